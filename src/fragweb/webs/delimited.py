"""Tables in text, with any separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from fragweb.errors import FragwebError
from fragweb.webs.table import HEAD_ROWS, RowProblem

_SEPARATORS = "\t;|,:"  # of two that fit equally well, the earlier wins
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
_COMMA_BESIDE_TEXT = re.compile(r"(?<!\d),|,(?!\d)")
_PADDING_AFTER_QUOTE = re.compile(r'(?<=[^\s"]") +(?=[,;|\t]|$)', re.MULTILINE)


def _widths(lines: list[str], separator: str) -> list[int]:
    """Of the lines that this separator splits."""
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
