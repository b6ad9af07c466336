"""The rows of a table, whatever file they came from."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.webs.names import tidy
from fragweb.webs.web import MAX_SPECIES

HEAD_ROWS = 60  # titles and headers are sought among these
MAX_COLUMNS = 2 * MAX_SPECIES  # with room for names that are ignored
DATE_MARK = "the date "  # starts the text of a cell that a workbook holds as one
_COMMENT = re.compile(r"#+( |$)|```")  # `#1` may be a name
_tidy = lru_cache(maxsize=4 * MAX_COLUMNS)(tidy)


class Row(NamedTuple):
    line: int
    cells: list[str]  # tidied, with no blanks at the end

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))


class RowProblem(FragwebError):
    """Whoever opened the file adds its name, and says `line` or `row`."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def check_no_date(text: str, line: int) -> None:
    if text.startswith(DATE_MARK):
        raise RowProblem(
            line,
            f"a cell holds {text}, perhaps made by the spreadsheet from a name or a number; "
            "format the cell as text, and type it again",
        )


def _filled_rows(lines: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, written in lines:
        cells = list(map(_tidy, written))
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise RowProblem(
                line, f"has {len(cells):,} columns; allowed: at most {MAX_SPECIES:,} species"
            )
        if cells:
            yield Row(line, cells)


class Table:
    """Only its head is read at first, so that a web that is too large is refused early."""

    def __init__(self, lines: Iterable[tuple[int, list[str]]]) -> None:
        self._rest = _filled_rows(lines)
        self.head = list(islice(self._rest, HEAD_ROWS))
        if not self.head:
            raise FragwebError("is empty")

    def rows_from(self, index: int) -> Iterator[Row]:
        """Without comments. The rows can be gone through only once."""
        return (row for row in chain(self.head[index:], self._rest) if not row.is_comment())
