"""A web as an edge list: a table with a row for each link.

Its header and its columns of species and weights are found first, and then each row is checked.
"""

from collections import Counter
from typing import NamedTuple

from fragweb.keys.names import quoted, some, words
from fragweb.keys.web import Side
from fragweb.readers.webs.links import TOTALS, Links, is_number, weight_kind
from fragweb.readers.webs.table import (
    Row,
    RowProblem,
    Table,
    columns_of,
    names_a_weight,
    names_species,
    role_of,
)

_ADD_HEADER = "start the file with a row that heads the columns consumer and resource"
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

_SPECIES_AND_ONE_MORE = 3  # columns
_HEADER_PAIRS = ({"consumer", "resource"}, {"predator", "prey"})
_KIND_HEADERS = (["type"], ["interaction"], ["interaction", "type"], ["link", "type"])


class _Layout(NamedTuple):
    first_row: int  # its index in the table
    header: Row | None
    consumer: int
    prey: int
    weight: int | None


def _ends(row: Row) -> list[int]:
    """The columns that a row would give to species, if it were the header."""
    consumers, resources = columns_of("consumer", row.cells), columns_of("resource", row.cells)
    if consumers and resources:
        return sorted(consumers + resources)
    return [column for column, text in enumerate(row.cells) if role_of(text)]


def header_index(table: Table) -> int | None:
    """The header's index in the table, or None. Above it there may be titles, but no links."""
    for index, row in enumerate(table.head):
        if len(_ends(row)) >= 2:
            above = [each for each in table.head[:index] if not each.is_comment()]
            below = {text for each in table.head[index:] for text in each.cells[:_THIRD]}
            links = (each for each in above if each.filled() >= 2)
            is_data = any(below.intersection(each.cells[:_THIRD]) - {""} for each in links)
            return None if is_data else index
    return None


def _headed_columns(header: Row, side: Side | None) -> tuple[int, int]:
    """The consumer's column and the prey's."""
    ends = _ends(header)
    headings = some(header.cells[column] for column in ends)
    if len(ends) > 2:
        raise RowProblem(
            header.line,
            f"{headings} could each hold the species; head just two columns consumer and "
            "resource, and rename the others",
        )
    first, second = ends
    texts = [header.cells[column] for column in ends]
    roles = [None if names_species(text) else role_of(text) for text in texts]
    said = _SIDE_BY_ROLES.get(tuple(roles))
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
    return (first, second) if (said or side) == "first" else (second, first)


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


def _unheaded_layout(table: Table, side: Side | None) -> _Layout:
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
    consumer, prey = (left, left + 1) if side == "first" else (left + 1, left)
    third = left + _THIRD
    if body and all(is_number(row.at(left + 1)) and not is_number(row.at(left)) for row in body):
        raise RowProblem(
            body[0].line,
            f"{quoted(body[0].at(left + 1))} looks like a weight, and the file like a matrix; "
            f"give consumers: rows or columns, or else {_ADD_HEADER}",
        )
    thirds = [row.at(third) for row in body if row.at(third)]
    weighted = all(map(is_number, thirds)) and bool(thirds or is_number(first.at(third)))
    if weighted and first.at(third) and weight_kind(first.at(third)) is None:
        return _Layout(pairs[0] + 1, first, consumer, prey, _weight_column(first, body))
    return _Layout(pairs[0], None, consumer, prey, third if weighted else None)


def _find_layout(table: Table, side: Side | None) -> _Layout:
    index = header_index(table)
    if index is None:
        return _unheaded_layout(table, side)
    header = table.head[index]
    weight = _weight_column(header, table.head[index + 1 :])
    return _Layout(index + 1, header, *_headed_columns(header, side), weight)


def _check_width(row: Row, layout: _Layout) -> None:
    """A separator within a name would shift the columns."""
    last_used = max(layout.consumer, layout.prey, layout.weight or 0)
    width = len(layout.header.cells) if layout.header else last_used + 1
    if len(row.cells) > width:
        fix = "give that column a header" if layout.header else _ADD_HEADER
        raise RowProblem(
            row.line,
            f"{quoted(row.cells[-1])} lies beyond the {width} columns; put quotes around a name "
            f"or number that holds the separator, or {fix}",
        )


def _check_names(row: Row, layout: _Layout, links: Links) -> None:
    left, right = (row.at(column) for column in sorted((layout.consumer, layout.prey)))
    if right and not left:
        raise RowProblem(
            row.line,
            f"the name beside {quoted(right)} is blank, which may mean the one above; "
            "fill it in. A species with no link goes in the left column",
        )
    is_sum = left.casefold() in TOTALS and (not right or is_number(right))
    if is_sum and not links.ignores(left):
        raise RowProblem(row.line, f"{quoted(left)} looks like a sum; list it under ignore")
    if {left.casefold(), right.casefold()} in _HEADER_PAIRS:
        links.notes.append(f"{some((left, right))} were read as species, and not as a header")


def _note_what_was_passed_over(table: Table, layout: _Layout, header: Row, links: Links) -> None:
    for row in table.head[: layout.first_row - 1]:
        if row.filled() == header.filled() and not row.is_comment():
            links.notes.append(f"{some(filter(None, row.cells))} was read as a title, not a link")
    for column, text in enumerate(header.cells):
        if words(text) in _KIND_HEADERS and column != layout.weight:
            links.notes.append(f"every row was read as feeding, whatever is under {quoted(text)}")


def _check_no_hidden_weight(row: Row, layout: _Layout) -> None:
    """Beside the species, a single column with a zero in it may mean that this is no link."""
    if layout.header and layout.weight is None and layout.header.filled() == _SPECIES_AND_ONE_MORE:
        column = len(layout.header.cells) - 1
        text = row.at(column)
        is_extra = column not in (layout.consumer, layout.prey)
        if is_extra and is_number(text) and weight_kind(text) == "zero":
            raise RowProblem(
                row.line,
                f"{quoted(text)} under {quoted(layout.header.cells[column])} may mean no link; "
                "head that column weight if it does, and otherwise remove it",
            )


def _check_header(header: Row, names: list[str], side: Side | None, links: Links) -> None:
    """Once all species are known: was a link taken for the header?"""
    species = {name.casefold() for name in links.eats}
    if twice := [name for name in names if name.casefold() in species]:
        if side:
            raise RowProblem(
                header.line,
                f"this row may be a link, since {some(twice)} is among the species; "
                "give the file the header consumer_name, resource_name",
            )
        links.notes.append(f"its header is no link, though {some(twice)} is among the species")


def _check_first_link(row: Row, names: list[str], spellings: Counter[str], links: Links) -> None:
    """Once all species are known: was a header taken for a link?"""
    lower = {name.casefold() for name in names}
    uses = sum(count for name, count in spellings.items() if name.casefold() in lower)
    is_isolated = uses == len(names) < spellings.total()
    if is_isolated and not any(map(links.ignores, names)) and not all(map(is_number, names)):
        raise RowProblem(
            row.line,
            f"{some(names)} occur nowhere else, and may be a header. If so, list them under "
            f"ignore; if they are species, {_ADD_HEADER}",
        )


def _merge_cases(links: Links, spellings: Counter[str]) -> None:
    """`Oak` and `oak` are one species, in its commonest spelling."""
    chosen: dict[str, str] = {}
    for name in sorted(links.eats, key=lambda name: (-spellings[name], name.swapcase())):
        chosen.setdefault(name.casefold(), name)
    if others := set(links.eats) - set(chosen.values()):
        merged: dict[str, set[str]] = {name: set() for name in chosen.values()}
        for name, diet in links.eats.items():
            merged[chosen[name.casefold()]] |= {chosen[food.casefold()] for food in diet}
        links.eats = merged
        links.notes.append(f"names that differ only in case are one species: {some(others)}")


def read_edge_list(table: Table, side: Side | None, links: Links) -> None:
    layout = _find_layout(table, side)
    header = layout.header
    spellings: Counter[str] = Counter()
    for row in table.rows_from(layout.first_row):
        consumer, prey = row.at(layout.consumer), row.at(layout.prey)
        if header and row.cells == header.cells:  # two files were joined
            links.notes.append("a row that repeats the header was read as no link")
            continue
        _check_width(row, layout)
        _check_names(row, layout, links)
        for name in filter(None, (consumer, prey)):
            links.add_species(name, row.line)
            spellings[name] += 1
        if consumer in links.eats and prey in links.eats and _is_link(row, layout, links):
            links.add_link(consumer, prey)
    first = header or table.head[layout.first_row]
    names = [first.at(layout.consumer), first.at(layout.prey)]
    if header:
        _check_header(header, names, side, links)
        _note_what_was_passed_over(table, layout, header, links)
    else:
        _check_first_link(first, names, spellings, links)
    _merge_cases(links, spellings)


def _is_link(row: Row, layout: _Layout, links: Links) -> bool:
    if layout.weight is None:
        _check_no_hidden_weight(row, layout)
        return True
    under = layout.header.cells[layout.weight] if layout.header else "the third column"
    return links.is_link(row.at(layout.weight) or "NA", row.line, under)
