"""A table with a cell for each pair of species."""

from collections import Counter
from itertools import islice

from fragweb.errors import FragwebError
from fragweb.webs.headers import names_a_weight, role_of
from fragweb.webs.links import TOTALS, Links, is_number
from fragweb.webs.matrix_grid import MOST_LABELS, Grid, find_grid
from fragweb.webs.matrix_labels import species_of_columns
from fragweb.webs.names import quoted
from fragweb.webs.spec import Side
from fragweb.webs.table import MAX_COLUMNS, Row, RowProblem, Table
from fragweb.webs.web import check_species_count


def _side_in_corner(grid: Grid) -> Side | None:
    r"""`prey\predator` gives the rows first, and a single word heads the rows' names."""
    for column in reversed(grid.labels):
        of_rows, slash, of_columns = grid.header.at(column).partition("\\")
        roles = (role_of(of_rows), role_of(of_columns.lstrip("\\")))
        if roles == ("consumer", "resource" if slash else None):
            return "rows"
        if roles == ("resource", "consumer" if slash else None):
            return "columns"
    return None


def _side(grid: Grid, side: Side | None, notes: list[str]) -> Side:
    said = _side_in_corner(grid)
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


def _named_rows(grid: Grid) -> list[tuple[str, Row]]:
    """Of several labels, the name is the last that is no number."""
    worded = [c for c in grid.labels if not all(is_number(row.at(c)) for row in grid.body)]
    column = (worded or grid.labels)[-1]
    named = []
    for row in grid.body:
        name = row.at(column) or next((row.at(c) for c in grid.labels if row.at(c)), "")
        if not name:
            raise RowProblem(row.line, "has weights but no name; name its species, or remove it")
        for position in range(grid.start, len(row.cells)):
            if not grid.header.at(position) and row.cells[position]:
                raise RowProblem(
                    row.line,
                    f"{quoted(row.cells[position])} is in a column with no name; name it, or "
                    "put quotes around a name or number that holds the separator",
                )
        named.append((name, row))
    return named


def _check_no_footnote(grid: Grid, links: Links) -> None:
    """Where every zero is written, a row with none is hardly a species."""
    bare = [row for row in grid.body if len(row.cells) <= grid.start]
    full = [row for row in grid.body if len(row.cells) > grid.start]
    has_zeros = any("0" in row.cells[grid.start :] for row in full)
    if has_zeros and all(len(row.cells) == len(grid.header.cells) for row in full):
        for row in bare:
            name = row.cells[-1]
            if name not in grid.header.cells and not links.ignores(name):
                raise RowProblem(
                    row.line,
                    f"{quoted(name)} has no weights. Fill its row with zeros if it is a species; "
                    "otherwise remove it, or list it under ignore",
                )


def _columns(grid: Grid, named: list[tuple[str, Row]], links: Links) -> dict[int, str]:
    """The species in each column that holds one."""
    header = grid.header
    labels = {c: header.cells[c] for c in range(grid.start, len(header.cells)) if header.cells[c]}
    _check_labels(
        [(header.line, name) for name in labels.values() if not links.ignores(name)], "column"
    )
    if len(labels) == 1 and names_a_weight(only := next(iter(labels.values()))):
        raise RowProblem(
            header.line,
            f"{quoted(only)} is no species; an edge list needs a consumer and a resource column",
        )
    # What is ignored and on one side only, such as a sum, must not hide that the rest is square.
    row_labels = {row.at(column) for _, row in named for column in grid.labels}
    labels = {
        c: name for c, name in labels.items() if name in row_labels or not links.ignores(name)
    }
    if len(named) != len(labels):
        headed = set(labels.values())
        named = [
            (name, row)
            for name, row in named
            if name in links.eats or headed.intersection(row.cells[: grid.start])
        ]
    species = species_of_columns(
        columns=list(labels.values()),
        rows=[name for name, _ in named],
        labels=[[row.at(column) for _, row in named] for column in grid.labels],
        line=header.line,
        notes=links.notes,
    )
    for name in species:
        links.add_species(name, header.line)
    columns = {c: name for c, name in zip(labels, species, strict=True) if name in links.eats}
    _check_labels([(header.line, name) for name in columns.values()], "column")
    return columns


def read_matrix(table: Table, side: Side | None, links: Links) -> None:
    links.check_room_for(max(len(set(row.cells)) for row in table.head) - MOST_LABELS)
    rows = list(islice(table.rows_from(0), MAX_COLUMNS))
    if len(rows) == MAX_COLUMNS:
        check_species_count(len(rows) - 1)
    if not rows:
        raise FragwebError("holds only comments")
    grid = find_grid(rows, links.notes)
    consumers_in_rows = _side(grid, side, links.notes) == "rows"
    _check_no_footnote(grid, links)
    named = _named_rows(grid)
    for name, row in named:
        links.add_species(name, row.line)
    kept = [(name, row) for name, row in named if name in links.eats]
    _check_labels([(row.line, name) for name, row in kept], "row")
    columns = _columns(grid, named, links)
    for name, row in kept:
        for column, other in columns.items():
            weight = row.at(column)
            if weight not in ("", "0") and links.is_link(weight, row.line, grid.header.at(column)):
                consumer, prey = (name, other) if consumers_in_rows else (other, name)
                links.add_link(consumer, prey)
