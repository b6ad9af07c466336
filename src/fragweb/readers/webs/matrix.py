"""A web as a matrix: a table with a cell for each pair of species.

Reading one takes three steps: find its header, its rows' labels and its weights; match each column
to the row of the same species; and take the links from the weights.
"""

import re
from collections import Counter
from itertools import combinations, islice, product
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.names import Spellings, quoted, some, words
from fragweb.keys.web import Side
from fragweb.readers.webs.links import TOTALS, Links, is_number, weight_kind
from fragweb.readers.webs.table import (
    MAX_COLUMNS,
    Row,
    RowProblem,
    Table,
    names_a_weight,
    names_remarks,
    names_species,
    role_of,
)
from fragweb.sim.models.community import check_species_count
from fragweb.spelling import is_number as is_plain_number

_CORNER_WORDS = frozenset({"id", "no", "nr", "code", "index", "number"})
_FEW = 0.25  # of the cells: typing errors, or a column of notes
_MOST_LABELS = 3  # columns that label the rows: a number, an id and a name

_ALIKE = 0.5  # the share of the shorter name's letter triples that the other has too
_NO_COINCIDENCE = 3  # so many names on the diagonal show that both sides are in one order
_R_PREFIX = re.compile(r"^X(?=[\d.])|^V(?=\d+$)")  # R starts each header with a letter
_ASIDE = re.compile(r",? ?[(\[]|,? n ?=")  # starts what is no part of a name
_SPELL_ALIKE = (
    "Spell each species alike in its row and its column. If they are different species, "
    "give one of them an empty row, or use an edge list"
)


class _MatrixLayout(NamedTuple):
    header: Row
    body: list[Row]
    labels: list[int]  # the columns that label the rows
    start: int  # the first column of weights


def _is_text(cell: str) -> bool:
    return weight_kind(cell) is None


def _header_index(rows: list[Row]) -> int:
    """The header reaches about as far to the right as any row does, and titles do not."""
    widest = max(len(row.cells) for row in rows)
    for index, row in enumerate(rows):
        if len(row.cells) >= max(2, widest / 2) and not _heads_a_header(row, rows[index + 1 :]):
            return index
    return 0


def _heads_a_header(row: Row, below: list[Row]) -> bool:
    """A title may hold the separator, and a word such as `Predators` may span the columns."""
    if len(below) < 2 or len(below[0].cells) < len(row.cells):
        return False
    past_the_labels = below[0].cells[2:]
    all_text = bool(past_the_labels) and all(map(_is_text, past_the_labels))
    blank_corner = bool(row.cells[0]) and not below[0].cells[0]
    return row.filled() <= below[0].filled() and (all_text or blank_corner)


def _is_corner(text: str) -> bool:
    return not text or names_species(text) or set(words(text)) <= _CORNER_WORDS


def _numbered(rows: list[Row], notes: list[str]) -> _MatrixLayout:
    """The layout of a bare square of numbers, with its species numbered."""
    names = [str(number) for number in range(1, len(rows) + 1)]
    notes.append("has no names, so its species are numbered in the order of the rows")
    body = [Row(row.line, [name, *row.cells]) for name, row in zip(names, rows, strict=True)]
    return _MatrixLayout(Row(rows[0].line, ["", *names]), body, labels=[0], start=1)


def _find_layout(rows: list[Row], links: Links) -> _MatrixLayout:
    notes = links.notes
    index = _header_index(rows)
    header, body = rows[index], rows[index + 1 :]
    if _is_bare_square([header, *body]):
        return _numbered([header, *body], notes)
    if not body:
        raise RowProblem(header.line, "no rows follow the header")
    full = [row for row in body if row.filled() > 1] or body
    if _lacks_row_labels(header, body):
        names = zip(header.cells, body, strict=True)
        body = full = [Row(row.line, [name, *row.cells]) for name, row in names]
        notes.append("its rows have no names, and were taken in the order of the columns")
    if header.cells[0] and all(len(row.cells) == len(header.cells) + 1 for row in full):
        header = Row(header.line, ["", *header.cells])  # R writes no corner cell
    left = min(next(c for c, text in enumerate(row.cells) if text) for row in body)
    start = left + 1
    while start < left + _MOST_LABELS and _labels_rows(start, header, full):
        start += 1
    columns = [name for name in header.cells[start:] if not links.ignores(name)]
    if start == 1 and _only_counts_rows(columns, body):
        body = [Row(r.line, [name, *r.cells[1:]]) for name, r in zip(columns, body, strict=True)]
        notes.append("its rows have only numbers, and were taken in the order of the columns")
    return _MatrixLayout(header, body, list(range(left, start)), start)


def _only_counts_rows(columns: list[str], body: list[Row]) -> bool:
    """Whether the rows of a square are labelled as R and pandas do it when they have no names."""
    counts = [list(map(str, range(first, first + len(columns)))) for first in (0, 1)]
    has_names = all(name and not is_number(_R_PREFIX.sub("", name)) for name in columns)
    return has_names and [row.at(0) for row in body] in counts


def _is_bare_square(rows: list[Row]) -> bool:
    """Numbers that label columns would all differ, and be the same as those of the rows."""
    is_square = all(len(row.cells) == len(rows) for row in rows)
    if not is_square or not all(is_number(cell) for row in rows for cell in row.cells):
        return False
    labels = rows[0].cells[1:]
    return len(set(labels)) < len(labels) or "0" in labels or len(rows) == 2


def _lacks_row_labels(header: Row, body: list[Row]) -> bool:
    is_square = header.filled() == len(header.cells) == len(body)
    if not is_square or any(len(row.cells) > len(body) or _is_text(row.at(0)) for row in body):
        return False
    firsts = [row.at(0) for row in body]
    return len(set(firsts)) < len(firsts) or set(firsts) <= {"", "0", "1"}


def _labels_rows(column: int, header: Row, body: list[Row]) -> bool:
    cells = [row.at(column) for row in body]
    is_names = all(cells) and 2 * sum(map(_is_text, cells)) > len(cells)
    corner = header.at(column)
    return is_names and (_is_corner(corner) or bool(role_of(corner.partition("\\")[0])))


def looks_like_matrix(table: Table) -> bool:
    rows = [row for row in table.head if not row.is_comment()] or table.head
    body = rows[_header_index(rows) + 1 :]
    is_wide = any(len(row.cells) > _MOST_LABELS for row in rows)
    cells = [cell for row in body for cell in row.cells[2 if is_wide else 1 :] if cell]
    return bool(cells) and sum(map(_is_text, cells)) < _FEW * len(cells)


def _triples(name: str) -> frozenset[str]:
    text = f" {' '.join(words(name))} "
    return frozenset(text[start : start + 3] for start in range(len(text) - 2))


class _Likeness:
    def __init__(self, names: list[str]) -> None:
        self._triples = {name: _triples(name) for name in names}
        self._stems = {name: re.sub(r"\d+|\b\w$", "", name) for name in names}

    def score(self, one: str, other: str) -> float:
        first, second = self._triples[one], self._triples[other]
        return len(first & second) / max(1, min(len(first), len(second)))

    def alike(self, one: str, other: str) -> bool:
        """`sp 1` and `sp 2`, or `sp A` and `sp B`, are meant to differ."""
        return self._stems[one] != self._stems[other] and self.score(one, other) >= _ALIKE

    def better_swapped(self, pairs: list[tuple[str, str]]) -> bool:
        own = {pair: self.score(*pair) for pair in pairs}
        return any(
            self.score(one[0], other[1]) + self.score(other[0], one[1]) > own[one] + own[other]
            for one, other in combinations(pairs, 2)
        )


def _by_label(columns: list[str], labels: list[str], rows: list[str]) -> dict[str, str]:
    spellings = Spellings(labels)
    row_of = dict(zip(labels, rows, strict=True))
    exact = set(columns) & set(labels)
    by_number = {float(label): label for label in labels if is_plain_number(label)}
    matched = {}
    for column in columns:
        label = spellings.find(column) or spellings.find(_R_PREFIX.sub("", column))
        if not label and is_plain_number(column):  # 1 and 1.0 are one id
            label = by_number.get(float(column))
        if label and (label == column or label not in exact):
            matched[column] = row_of[label]
    return matched


def _extends(one: str, other: str) -> bool:
    """Whether one name only adds to the other, as `Galaxias (N=6)` does to `Galaxias`."""
    shorter, longer = sorted((f"{one} ".casefold(), f"{other} ".casefold()), key=len)
    return longer.startswith(shorter)


def _by_position(
    columns: list[str], rows: list[str], matched: dict[str, str], line: int
) -> list[tuple[str, str]]:
    """Of a square matrix with labels left over: the pairs that are one species, if it is clear."""
    row_at = dict(zip(columns, rows, strict=True))
    spare_columns = [column for column in columns if column not in matched]
    spare_rows = sorted(set(rows) - set(matched.values()))
    likeness = _Likeness(spare_columns + spare_rows)
    aligned = bool(matched) and all(row_at[column] == row for column, row in matched.items())
    pairs = [(column, row_at[column]) for column in spare_columns]
    if aligned:
        alike = sum(likeness.alike(*pair) for pair in pairs)
        if 2 * alike > len(pairs) and not likeness.better_swapped(pairs):
            return pairs
    # With no name in common it is a web of two levels, unless one side only adds to the names.
    resembles = likeness.alike if matched else _extends
    partners = ((c, next((r for r in spare_rows if resembles(c, r)), "")) for c in spare_columns)
    doubtful = [(column, row) for column, row in partners if row]
    if 2 * len(doubtful) > len(spare_columns) or (aligned and len(matched) >= _NO_COINCIDENCE):
        raise RowProblem(line, _may_be(*(doubtful or pairs)[0]))
    return []


def _may_be(column: str, row: str) -> str:
    return (
        f"the column {quoted(column)} has no row of that name, and may be the row "
        f"{quoted(row)}. {_SPELL_ALIKE}"
    )


def _check_spares(columns: list[str], rows: list[str], line: int, notes: list[str]) -> None:
    """Of the labels left over, `vole (N=4)` is hardly another species than `vole`.

    `oak aphid` is another than `oak`, so added words are doubted only if most columns have them.
    """
    lower = {name: name.casefold() for name in columns + rows}
    pairs = []
    for column, row in product(columns, rows):
        if lower[column].startswith(lower[row]) or lower[row].startswith(lower[column]):
            shorter, longer = sorted((lower[column], lower[row]), key=len)
            if _ASIDE.match(longer, len(shorter)):
                raise RowProblem(line, _may_be(column, row))
            if _extends(column, row):
                pairs.append((column, row))
    if 2 * len(dict(pairs)) > len(columns):
        notes.append(_may_be(*min(pairs)))


def _species_of_columns(
    columns: list[str], rows: list[str], labels: list[list[str]], line: int, notes: list[str]
) -> list[str]:
    """Each column's species. `rows` are names; `labels` are all that label rows, ids included."""
    matched = max((_by_label(columns, each, rows) for each in labels), key=len)
    exactly = {label for each in labels for label in each}
    if respelt := [column for column in matched if column not in exactly]:
        notes.append(f"columns were matched to rows despite case or punctuation: {some(respelt)}")
    is_square_with_spares = len(matched) < len(columns) == len(rows)
    if is_square_with_spares and (pairs := _by_position(columns, rows, matched, line)):
        column, row = min(pairs)
        notes.append(
            "columns that are spelt otherwise than their rows were matched by position "
            f"({len(pairs):,} of them), such as {quoted(column)} to {quoted(row)}"
        )
        matched |= dict(pairs)
    spare = [column for column in columns if column not in matched]
    _check_spares(spare, sorted(set(rows) - set(matched.values())), line, notes)
    if matched and len(matched) < min(len(columns), len(rows)):
        notes.append(
            f"columns with no row of their name were read as further species: {some(spare)}"
        )
    return [matched.get(column, column) for column in columns]


def _side_in_corner(layout: _MatrixLayout) -> Side | None:
    r"""`prey\predator` gives the rows first, and a single word heads the rows' names."""
    for column in reversed(layout.labels):
        of_rows, slash, of_columns = layout.header.at(column).partition("\\")
        roles = (role_of(of_rows), role_of(of_columns.lstrip("\\")))
        if roles == ("consumer", "resource" if slash else None):
            return "rows"
        if roles == ("resource", "consumer" if slash else None):
            return "columns"
    return None


def _side(layout: _MatrixLayout, side: Side | None, notes: list[str]) -> Side:
    said = _side_in_corner(layout)
    if said and side and said != side:
        notes.append(f"its corner cell puts the consumers in the {said}, but {side} was given")
    if chosen := side or said:
        return chosen
    raise FragwebError(
        "is a matrix that does not say who eats whom; give consumers: rows or columns "
        "(--consumers), whichever are the species that eat"
    )


def _check_labels(labels: list[tuple[int, str]], what: str) -> None:
    counts = Counter(name for _, name in labels)
    for line, name in reversed(labels):
        if counts[name] > 1:
            fix = f"put the names in the first {'column' if what == 'row' else 'row'}"
            fix = fix if is_number(name) else "merge or rename them"
            raise RowProblem(line, f"two {what}s are named {quoted(name)}; {fix}")
        if name.casefold() in TOTALS:
            raise RowProblem(
                line, f"the {what} {quoted(name)} looks like a sum; list it under ignore"
            )


def _named_rows(layout: _MatrixLayout) -> list[tuple[str, Row]]:
    """Of several labels, the name is the last that is no number."""
    worded = [c for c in layout.labels if not all(is_number(row.at(c)) for row in layout.body)]
    column = (worded or layout.labels)[-1]
    named = []
    for row in layout.body:
        name = row.at(column) or next((row.at(c) for c in layout.labels if row.at(c)), "")
        if not name:
            raise RowProblem(row.line, "has weights but no name; name its species, or remove it")
        for position in range(layout.start, len(row.cells)):
            if not layout.header.at(position) and row.cells[position]:
                raise RowProblem(
                    row.line,
                    f"{quoted(row.cells[position])} is in a column with no name; name it, or "
                    "put quotes around a name or number that holds the separator",
                )
        named.append((name, row))
    return named


def _check_no_footnote(layout: _MatrixLayout, links: Links) -> None:
    """Where every zero is written, a row with none is hardly a species."""
    bare = [row for row in layout.body if len(row.cells) <= layout.start]
    full = [row for row in layout.body if len(row.cells) > layout.start]
    has_zeros = any("0" in row.cells[layout.start :] for row in full)
    if has_zeros and all(len(row.cells) == len(layout.header.cells) for row in full):
        for row in bare:
            name = row.cells[-1]
            if name not in layout.header.cells and not links.ignores(name):
                raise RowProblem(
                    row.line,
                    f"{quoted(name)} has no weights. Fill its row with zeros if it is a species; "
                    "otherwise remove it, or list it under ignore",
                )


def _columns(layout: _MatrixLayout, named: list[tuple[str, Row]], links: Links) -> dict[int, str]:
    """The species in each column that holds one."""
    header = layout.header
    labels = {c: header.cells[c] for c in range(layout.start, len(header.cells)) if header.cells[c]}
    _check_labels(
        [(header.line, name) for name in labels.values() if not links.ignores(name)], "column"
    )
    if len(labels) == 1 and names_a_weight(only := next(iter(labels.values()))):
        raise RowProblem(
            header.line,
            f"{quoted(only)} is no species; an edge list needs a consumer and a resource column",
        )
    # What is ignored and on one side only, such as a sum, must not hide that the rest is square.
    row_labels = {row.at(column) for _, row in named for column in layout.labels}
    labels = {
        column: name
        for column, name in labels.items()
        if name in row_labels or not (links.ignores(name) or names_remarks(name))
    }
    if len(named) != len(labels):
        headed = set(labels.values())
        named = [
            (name, row)
            for name, row in named
            if name in links.eats or headed.intersection(row.cells[: layout.start])
        ]
    species = _species_of_columns(
        columns=list(labels.values()),
        rows=[name for name, _ in named],
        labels=[[row.at(column) for _, row in named] for column in layout.labels],
        line=header.line,
        notes=links.notes,
    )
    for name in species:
        links.add_species(name, header.line)
    columns = {c: name for c, name in zip(labels, species, strict=True) if name in links.eats}
    _check_labels([(header.line, name) for name in columns.values()], "column")
    return columns


def read_matrix(table: Table, side: Side | None, links: Links) -> None:
    links.check_room_for(max(len(set(row.cells)) for row in table.head) - _MOST_LABELS)
    rows = list(islice(table.rows_from(0), MAX_COLUMNS))
    if len(rows) == MAX_COLUMNS:
        check_species_count(len(rows) - 1)
    if not rows:
        raise FragwebError("holds only comments")
    layout = _find_layout(rows, links)
    consumers_in_rows = _side(layout, side, links.notes) == "rows"
    _check_no_footnote(layout, links)
    named = _named_rows(layout)
    for name, row in named:
        links.add_species(name, row.line)
    kept = [(name, row) for name, row in named if name in links.eats]
    _check_labels([(row.line, name) for name, row in kept], "row")
    columns = _columns(layout, named, links)
    for name, row in kept:
        for column, other in columns.items():
            weight = row.at(column)
            if weight not in ("", "0") and links.is_link(
                weight, row.line, layout.header.at(column)
            ):
                consumer, prey = (name, other) if consumers_in_rows else (other, name)
                links.add_link(consumer, prey)
