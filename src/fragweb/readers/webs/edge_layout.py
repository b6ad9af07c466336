"""Which row of an edge list is its header, and what each of its columns holds."""

import re
from typing import NamedTuple

from fragweb.keys.names import quoted, some, words
from fragweb.keys.web import Side
from fragweb.readers.webs.interactions import eater
from fragweb.readers.webs.links import Links, is_number, weight_kind
from fragweb.readers.webs.table import (
    Row,
    RowProblem,
    Table,
    columns_of,
    names_a_weight,
    names_species,
    role_of,
)

ADD_HEADER = "start the file with a row that heads the columns consumer and resource"
_THIRD = 2
# None stands for a header such as `species`, which takes the role that the other leaves.
_SIDE_BY_ROLES: dict[tuple[str | None, ...], Side] = {
    ("consumer", "resource"): "first",
    (None, "resource"): "first",
    ("consumer", None): "first",
    ("resource", "consumer"): "second",
    (None, "consumer"): "second",
    ("resource", None): "second",
}
_GLOBI_ENDS = ("sourcetaxonname", "targettaxonname")
_KIND_HEADER = re.compile(r"((link|interaction)?type|interaction|relation(ship)?)(name)?")
_TARGET = re.compile(r"target|to\b")
_NUMBERED = re.compile(r"(\D+?)[ ._#(]*\d+\)?")


class Layout(NamedTuple):
    first_row: int  # its index in the table
    header: Row | None
    consumers: list[int]  # the columns: several if they are numbered, as `prey 2` is
    prey: list[int]
    weight: int | None
    terms: int | None = None  # a column of terms such as `eats` and `eatenBy`
    terms_direct: bool = False  # if so, `consumers` is the source, and a term may turn its row

    def species(self) -> list[int]:
        """The columns of species, from the left."""
        return sorted(self.consumers + self.prey)


def names_a_kind(text: str) -> bool:
    """Whether a header is one such as `interaction type`."""
    return bool(_KIND_HEADER.fullmatch("".join(words(text))))


def _is_weights(columns: list[int], body: list[Row]) -> bool:
    cells = [row.at(column) for row in body for column in columns]
    kinds = [weight_kind(cell) for cell in cells if cell]
    return 2 * kinds.count(None) < len(kinds)


def _without_numbers(row: Row, body: list[Row]) -> list[str]:
    """The row's cells, with `prey` for `prey 2`. In a matrix, `plant 2` is a species, and stays."""
    matches = {column: _NUMBERED.fullmatch(text) for column, text in enumerate(row.cells)}
    stems = {c: m[1] for c, m in matches.items() if m and role_of(m[1]) in ("consumer", "resource")}
    plain = [column for column, text in enumerate(row.cells) if role_of(text)]
    if not (plain and stems):
        return row.cells
    species_are_numbers = len(plain) > 1 and _is_weights(plain, body)
    if _is_weights(list(stems), body) and not species_are_numbers:
        return row.cells
    return [stems.get(column, text) for column, text in enumerate(row.cells)]


def _globi_ends(cells: list[str]) -> list[int]:
    """GloBI names each end at many ranks. These are its two own names; [] in other files."""
    spelt = ["".join(words(text)) for text in cells]
    return [spelt.index(end) for end in _GLOBI_ENDS] if all(e in spelt for e in _GLOBI_ENDS) else []


def lone_source(cells: list[str]) -> int | None:
    """The column headed `source`, if none is headed `target`. It often cites a publication."""
    spelt = [" ".join(words(text)).removesuffix("s") for text in cells]
    is_lone = "source" in spelt and not any("target" in text for text in spelt)
    return spelt.index("source") if is_lone else None


def _ends(cells: list[str]) -> list[int]:
    """The columns that a row would give to species, if it were the header."""
    if of_globi := _globi_ends(cells):
        return sorted(of_globi)
    consumers, resources = columns_of("consumer", cells), columns_of("resource", cells)
    if consumers and resources:
        return sorted(consumers + resources)
    ends = [column for column, text in enumerate(cells) if role_of(text)]
    if len(ends) < 2:
        return ends
    named = sorted(consumers + resources + columns_of("end", cells))
    ends = named if len(named) >= 2 else ends
    source = lone_source(cells)
    if len(ends) > 2 or ends[1] - ends[0] > 1:
        ends = [column for column in ends if column != source]
    return ends


def header_index(table: Table) -> int | None:
    """The header's index in the table, or None. Above it there may be titles, but no links."""
    for index, row in enumerate(table.head):
        if len(_ends(_without_numbers(row, table.head[index + 1 :]))) >= 2:
            above = [each for each in table.head[:index] if not each.is_comment()]
            below = {text for each in table.head[index:] for text in each.cells[:_THIRD]}
            links = (each for each in above if each.filled() >= 2)
            is_data = any(below.intersection(each.cells[:_THIRD]) - {""} for each in links)
            return None if is_data else index
    return None


def _two_ends(header: Row, body: list[Row]) -> tuple[list[list[int]], Side | None]:
    """The columns of the left end and of the right, and which the headers call the consumers."""
    cells = _without_numbers(header, body)
    ends: dict[int, list[int]] = {}  # by the first of them
    for column in _ends(cells):
        alike = (first for first in ends if words(cells[first]) == words(cells[column]))
        twins = (first for first in alike if header.cells[first] != header.cells[column])
        ends.setdefault(next(twins, column), []).append(column)
    if len(ends) != 2 or all(len(columns) > 1 for columns in ends.values()):
        headings = some(header.cells[column] for columns in ends.values() for column in columns)
        raise RowProblem(
            header.line,
            f"{headings} could each hold the species; head just two columns consumer and "
            "resource, and rename the others",
        )
    roles = [None if names_species(cells[first]) else role_of(cells[first]) for first in ends]
    return list(ends.values()), _SIDE_BY_ROLES.get(tuple(roles))


def _terms_column(header: Row, body: list[Row], links: Links) -> int | None:
    """A column such as `type` holds GloBI's terms if the file is GloBI's, or one is of feeding."""
    kinds = [
        c for c, text in enumerate(header.cells) if names_a_kind(text) and not links.ignores(text)
    ]
    feeding = [c for c in kinds if any(eater(row.at(c)) in ("source", "target") for row in body)]
    return next(iter(feeding or (kinds if _globi_ends(header.cells) else [])), None)


def _weight_column(header: Row, body: list[Row]) -> int | None:
    named = [column for column, text in enumerate(header.cells) if names_a_weight(text)]
    # `interaction` may as well head a column of words.
    weights = [c for c in named if any(row.at(c) and weight_kind(row.at(c)) for row in body)]
    plainly = [column for column in named if header.cells[column].casefold() == "weight"]
    if len(plainly or weights) > 1:
        raise RowProblem(
            header.line,
            f"{some(header.cells[column] for column in weights)} could each be the weight; "
            "head just one of them weight",
        )
    return next(iter(plainly or weights), None)


def _headed_layout(table: Table, index: int, side: Side | None, links: Links) -> Layout:
    header, *body = table.head[index:]
    weight = _weight_column(header, body)
    (left, right), said = _two_ends(header, body)
    terms = _terms_column(header, body, links)
    if terms is not None and not said:
        if _TARGET.match(" ".join(words(header.cells[left[0]]))):
            left, right = right, left
        return Layout(index + 1, header, left, right, weight, terms, terms_direct=True)
    headings = some(header.cells[column] for column in left + right)
    if said is None and side is None:
        raise RowProblem(
            header.line,
            f"the headers {headings} do not say who eats whom; give consumers: first or second "
            "(--consumers), or head the columns consumer and resource",
        )
    if said and side and said != side:
        raise RowProblem(
            header.line,
            f"the headers {headings} put the consumers {said}, but consumers = {side}; "
            "leave that key out, or mend the headers",
        )
    consumers, prey = (left, right) if (said or side) == "first" else (right, left)
    return Layout(index + 1, header, consumers, prey, weight, terms)


def _unheaded_layout(table: Table, side: Side | None) -> Layout:
    """The layout of a table with no header, or with one in words that we do not know."""
    pairs = [i for i, row in enumerate(table.head) if row.filled() >= 2 and not row.is_comment()]
    if not pairs:
        first = table.head[0]
        raise RowProblem(
            first.line,
            f"{quoted(first.cells[0])} is one column, and so are the rows below; "
            "a web needs a consumer and a resource in each row, or a matrix",
        )
    first, *body = (table.head[index] for index in pairs)
    left = min(next(c for c, text in enumerate(row.cells) if text) for row in (first, *body))
    consumer, prey = ([left], [left + 1]) if side == "first" else ([left + 1], [left])
    third = left + _THIRD
    if body and all(is_number(row.at(left + 1)) and not is_number(row.at(left)) for row in body):
        raise RowProblem(
            body[0].line,
            f"{quoted(body[0].at(left + 1))} looks like a weight, and the file like a matrix; "
            f"give consumers: rows or columns, or else {ADD_HEADER}",
        )
    thirds = [row.at(third) for row in body if row.at(third)]
    weighted = all(map(is_number, thirds)) and bool(thirds or is_number(first.at(third)))
    if weighted and first.at(third) and weight_kind(first.at(third)) is None:
        return Layout(pairs[0] + 1, first, consumer, prey, _weight_column(first, body))
    return Layout(pairs[0], None, consumer, prey, third if weighted else None)


def find_layout(table: Table, side: Side | None, links: Links) -> Layout:
    index = header_index(table)
    if index is None:
        return _unheaded_layout(table, side)
    return _headed_layout(table, index, side, links)
