"""Where a matrix has its header, its rows' labels and its weights."""

from typing import NamedTuple

from fragweb.webs.headers import names_species, role_of
from fragweb.webs.links import is_number, weight_kind
from fragweb.webs.names import words
from fragweb.webs.table import Row, RowProblem, Table

_CORNER_WORDS = frozenset({"id", "no", "nr", "code", "index", "number"})
_FEW = 0.25  # of the cells: typing errors, or a column of notes
MOST_LABELS = 3  # columns that label the rows: a number, an id and a name


class Grid(NamedTuple):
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


def _numbered(rows: list[Row], notes: list[str]) -> Grid:
    """A bare square of numbers."""
    names = [str(number) for number in range(1, len(rows) + 1)]
    notes.append("has no names, so its species are numbered in the order of the rows")
    body = [Row(row.line, [name, *row.cells]) for name, row in zip(names, rows, strict=True)]
    return Grid(Row(rows[0].line, ["", *names]), body, labels=[0], start=1)


def find_grid(rows: list[Row], notes: list[str]) -> Grid:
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
    while start < left + MOST_LABELS and _labels_rows(start, header, full):
        start += 1
    return Grid(header, body, list(range(left, start)), start)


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
    return is_names and (_is_corner(header.at(column)) or bool(role_of(header.at(column))))


def looks_like_matrix(table: Table) -> bool:
    rows = [row for row in table.head if not row.is_comment()] or table.head
    body = rows[_header_index(rows) + 1 :]
    is_wide = any(len(row.cells) > MOST_LABELS for row in rows)
    cells = [cell for row in body for cell in row.cells[2 if is_wide else 1 :] if cell]
    return bool(cells) and sum(map(_is_text, cells)) < _FEW * len(cells)
