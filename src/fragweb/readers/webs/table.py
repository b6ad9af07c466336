"""A table's rows, whatever file they came from, and what its headers say about its columns.

Text is split here, at whichever separator fits it best.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Literal, NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.names import tidy, words
from fragweb.sim.models.community import MAX_SPECIES
from fragweb.spelling import is_number

HEAD_ROWS = 60  # titles and headers are sought among these
MAX_COLUMNS = 2 * MAX_SPECIES  # with room for names that are ignored
DATE_MARK = "the date "  # starts the text of a cell that a workbook holds as one
_COMMENT = re.compile(r"#+( |$)|```")  # `#1` may be a name
_tidy = lru_cache(maxsize=4 * MAX_COLUMNS)(tidy)

_SEPARATORS = "\t;|,:"  # of two that fit equally well, the earlier wins
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
_COMMA_BESIDE_TEXT = re.compile(r"(?<!\d),|,(?!\d)")
_PADDING_AFTER_QUOTE = re.compile(r'(?<=[^\s"]") +(?=[,;|\t]|$)', re.MULTILINE)

Role = Literal["consumer", "resource", "end"]  # an end of a link, with no word on who eats

_ROLE_WORDS: dict[Role, str] = {
    "consumer": "consumer con predator pred parasitoid parasite herbivore grazer pollinator eater",
    "resource": "resource res prey host plant food diet eaten eats",
    "end": "source target from to node vertex species sp spp taxon v x col column var",
}
_ROLES = {
    form: role
    for role, listed in _ROLE_WORDS.items()
    for word in listed.split()
    for form in (word, f"{word}s")
}
# `prey name` holds species, and so does `prey id` if nothing else does. `prey mass` does not.
_NAME_WORDS = frozenset(
    words("name names species sp spp taxon taxa taxonomy scientific latin label item node")
)
_CODE_WORDS = frozenset(words("id code no nr number index common group guild genus family"))
_WEIGHT_WORDS = frozenset(
    words("weight weights strength value link links interaction interactions count counts n")
    + words("frequency freq flux flow proportion fraction share percent presence present visits")
)
_WEIGHT_HINTS = _WEIGHT_WORDS | frozenset(words("prop pct perc percentage frac prob probability"))
_WEB_WORDS = frozenset(words("web foodweb network site study location ecosystem community"))
_REMARKS = ("note", "remark", "comment", "source", "reference")
_ROLE_PHRASES: dict[str, Role] = {
    **dict.fromkeys(["eaten by", "consumed by", "preyed on by", "preyed upon by"], "consumer"),
    **dict.fromkeys(["feeds on", "preys on"], "resource"),
}
_WEIGHT_QUALIFIERS = frozenset(words("diet edge of number no feeding trophic"))


class Row(NamedTuple):
    line: int
    cells: list[str]  # tidied, with no blanks at the end
    width: int = 0  # as written, with those blanks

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
            yield Row(line, cells, len(written))


def _with_corner(head: list[Row]) -> list[Row]:
    """R numbers the rows but gives that column no header, which shifts all the others."""
    rows = [row for row in head if not row.is_comment()]
    for index, header in enumerate(rows[:-1]):
        body = rows[index + 1 :]
        numbers = {row.cells[0] for row in body if is_number(row.cells[0])}
        is_short = all(row.width == header.width + 1 for row in body)
        has_names = any(row.filled() > 2 and not is_number(row.at(1)) for row in body)
        if is_short and has_names and 2 * len(numbers) > len(body):
            return [Row(row.line, ["", *row.cells]) if row is header else row for row in head]
    return head


class Table:
    """Only its head is read at first, so that a web that is too large is refused early."""

    def __init__(self, lines: Iterable[tuple[int, list[str]]]) -> None:
        self._rest = _filled_rows(lines)
        self.head = _with_corner(list(islice(self._rest, HEAD_ROWS)))
        if not self.head:
            raise FragwebError("is empty")

    def rows_from(self, index: int) -> Iterator[Row]:
        """The rows from `index` on, without comments. They can be gone through only once."""
        return (row for row in chain(self.head[index:], self._rest) if not row.is_comment())


def _widths(lines: list[str], separator: str) -> list[int]:
    """The number of cells in each line that this separator splits."""
    lines = [line for line in lines if separator in line]
    readers = (csv.reader([line], delimiter=separator, skipinitialspace=True) for line in lines)
    widths = (len(next(reader)) for reader in readers)
    return [width for width in widths if width > 1]


def _agreement(widths: list[int]) -> int:
    return max(Counter(widths).values(), default=0)


def _separator(text: str) -> str:
    filled = (line.strip(" \n") for line in io.StringIO(text) if line.strip())
    lines = [line[: csv.field_size_limit()] for line in islice(filled, HEAD_ROWS)]
    widths = {separator: _widths(lines, separator) for separator in _SEPARATORS}

    def splits_most(separator: str) -> bool:
        return 2 * len(widths[separator]) >= len(lines)

    for separator in filter(splits_most, "\t;|"):
        split = [line for line in lines if separator in line]
        if not any(map(_COMMA_BESIDE_TEXT.search, split)):
            return separator  # any commas are decimal
    best = max(_SEPARATORS, key=lambda separator: _agreement(widths[separator]))
    if splits_most(best):
        return best
    by_spaces = _agreement(_widths(lines, " "))
    return " " if by_spaces > 2 * _agreement(widths[best]) else best


def delimited_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it starts on."""
    if "\0" in text:
        raise FragwebError("is no text; save it as CSV or xlsx")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    if '" ' in text and separator != " ":
        text = _PADDING_AFTER_QUOTE.sub("", text)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise RowProblem(
            start,
            f"a quotation mark is unpaired, or a cell is too long ({error}); "
            'within a quoted name, write " twice',
        ) from None


class _Heading(NamedTuple):
    role: Role
    is_code: bool


@lru_cache(maxsize=4096)  # a matrix repeats a few cells
def _heading(text: str) -> _Heading | None:
    found = words(text)
    if found == ["x"]:  # a mark in a matrix, or R's header of row numbers, unlike X1 and X2
        return None
    if phrase := _ROLE_PHRASES.get(" ".join(found).removeprefix("is ")):
        return _Heading(phrase, is_code=False)
    if len(found) == 1 and _ROLES.get(found[0].rstrip("012")) == "end":
        return _Heading("end", is_code=False)
    telling = [word for word in found if word not in _NAME_WORDS | _CODE_WORDS]
    roles = {_ROLES.get(word) for word in telling}
    if len(roles) == 1 and (role := roles.pop()):
        return _Heading(role, is_code=bool(_CODE_WORDS.intersection(found)))
    if len(found) == 2 and _ROLES.get(found[0]) == "end" and found[1] in ("1", "2", "a", "b"):
        return _Heading("end", is_code=False)
    return None


def role_of(text: str) -> Role | None:
    found = _heading(text)
    return found.role if found else None


def names_a_weight(text: str) -> bool:
    found = set(words(text.partition("(")[0]))
    return bool(found & _WEIGHT_WORDS) and found <= _WEIGHT_WORDS | _WEIGHT_QUALIFIERS


def hints_at_a_weight(text: str) -> bool:
    """Whether a header is one such as `diet_prop`, which only might be the weight."""
    return bool(_WEIGHT_HINTS.intersection(words(text)))


def names_a_number(text: str) -> bool:
    """Whether a header is one such as `id`, `row no` or R's `X`."""
    return set(words(text)) <= {"x", "row", "unnamed", "0"} or words(text)[-1] in _CODE_WORDS


def names_a_web(text: str) -> bool:
    """Whether a header is one such as `foodweb.name` or `site`, which tells webs apart."""
    found = set(words(text)) - {"food", "name", "id", "code", "no", "number"}
    return bool(found) and found <= _WEB_WORDS


def names_remarks(text: str) -> bool:
    return text.casefold().removesuffix("s") in _REMARKS


def names_species(text: str) -> bool:
    """Whether a header is one such as `Species` or `Scientific name`."""
    found = set(words(text))
    return bool(found) and found <= _NAME_WORDS


def columns_of(role: Role, header: list[str]) -> list[int]:
    """The role's columns: those that hold names if there are any, or else those with codes."""
    headings = {column: _heading(text) for column, text in enumerate(header)}
    found = {column: each for column, each in headings.items() if each and each.role == role}
    return [column for column, each in found.items() if not each.is_code] or list(found)
