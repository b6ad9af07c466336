"""Where an edge list has its header, its species and its weights."""

from typing import NamedTuple

from fragweb.webs.headers import columns_of, names_a_weight, names_species, role_of
from fragweb.webs.links import is_number, weight_kind
from fragweb.webs.names import quoted, some
from fragweb.webs.spec import Side
from fragweb.webs.table import Row, RowProblem, Table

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


class Layout(NamedTuple):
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
    """Above the header there may be titles, but no links."""
    for index, row in enumerate(table.head):
        if len(_ends(row)) >= 2:
            above = [each for each in table.head[:index] if not each.is_comment()]
            below = {text for each in table.head[index:] for text in each.cells[:_THIRD]}
            links = (each for each in above if each.filled() >= 2)
            is_data = any(below.intersection(each.cells[:_THIRD]) - {""} for each in links)
            return None if is_data else index
    return None


def _headed_columns(header: Row, side: Side | None) -> tuple[int, int]:
    """The consumer's and the prey's."""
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


def _unheaded_layout(table: Table, side: Side | None) -> Layout:
    """With no header, or one in words that we do not know."""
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
            f"give consumers: rows or columns, or else {ADD_HEADER}",
        )
    thirds = [row.at(third) for row in body if row.at(third)]
    weighted = all(map(is_number, thirds)) and bool(thirds or is_number(first.at(third)))
    if weighted and first.at(third) and weight_kind(first.at(third)) is None:
        return Layout(pairs[0] + 1, first, consumer, prey, _weight_column(first, body))
    return Layout(pairs[0], None, consumer, prey, third if weighted else None)


def find_layout(table: Table, side: Side | None) -> Layout:
    index = header_index(table)
    if index is None:
        return _unheaded_layout(table, side)
    header = table.head[index]
    weight = _weight_column(header, table.head[index + 1 :])
    return Layout(index + 1, header, *_headed_columns(header, side), weight)
