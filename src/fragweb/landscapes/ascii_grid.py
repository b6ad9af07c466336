"""ESRI ASCII grids as people save them, rewritten in the one spelling that GDAL reads right.

GDAL takes any word that is not a number for zero, so every value is checked on the way.
"""

import itertools
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fragweb.errors import FragwebError
from fragweb.text import open_text

_GEOMETRY = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
]
_NODATA = "nodata_value"
_SPELLINGS = {"nodata": _NODATA, "xllcentre": "xllcenter", "yllcentre": "yllcenter"}
_NO_NUMBER = {"na", "null", "*"}


def _words(line: str) -> list[str]:
    """Blanks separate values; Ctrl-Z is an old end-of-file mark."""
    return line.lower().replace("\x1a", "").replace("\N{MINUS SIGN}", "-").split()


def _numbers(words: list[str], where: str, nodata: str = "") -> np.ndarray:
    numbers = []
    for word in words:
        try:
            missing = word == nodata or word in _NO_NUMBER
            numbers.append(np.nan if missing else float(word.replace(",", ".")))
        except ValueError:
            raise FragwebError(f"{where}: {word!r} is not a number") from None
    return np.array(numbers)


def is_ascii_grid(path: Path) -> bool:
    with open_text(path) as file:
        return bool(re.match(rf"\s*({'|'.join(_GEOMETRY)}|nodata\w*)\s", file.read(200), re.I))


def _split(path: Path) -> tuple[dict[str, str], Iterator[tuple[int, list[str]]]]:
    """The header, and the numbered lines of values."""

    def lines() -> Iterator[tuple[int, list[str]]]:
        with open_text(path) as file:
            yield from ((n, words) for n, line in enumerate(file, 1) if (words := _words(line)))

    header: dict[str, str] = {}
    body = lines()
    for number, words in body:
        key = _SPELLINGS.get(words[0], words[0])
        if key not in (*_GEOMETRY, _NODATA):
            return header, itertools.chain([(number, words)], body)
        if len(words) != 2:
            raise FragwebError(f"{path}, line {number}: {key} should be followed by one value")
        header[key] = words[1]
    return header, body


def grid_shape(path: Path) -> tuple[int, int]:
    header = _split(path)[0]
    for key in ("nrows", "ncols"):
        if not re.fullmatch(r"[1-9]\d*([.,]0)?", header.get(key, "")):
            raise FragwebError(f"{path}: the header needs {key}, a whole number above 0")
    rows, columns = _numbers([header["nrows"], header["ncols"]], str(path))
    return int(rows), int(columns)


def rewrite(path: Path, folder: Path) -> Path:
    """A clean copy in `folder`, with nodata as NaN."""
    rows, columns = grid_shape(path)
    header, body = _split(path)
    for needed in (
        ["xllcorner", "xllcenter"],
        ["yllcorner", "yllcenter"],
        ["cellsize", "dx"],
        ["cellsize", "dy"],
    ):
        if not set(needed) & set(header):
            raise FragwebError(f"{path}: the header needs {' or '.join(needed)}")
    nodata_word = header.pop(_NODATA, "nan")
    is_number = re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", nodata_word)
    nodata = _numbers([nodata_word], str(path))[0] if is_number else np.nan
    clean, count = folder / "grid.asc", 0
    with clean.open("w", encoding="ascii") as file:
        for key in filter(header.__contains__, _GEOMETRY):
            file.write(f"{key} {_numbers([header[key]], f'{path}, {key}')[0]:.17g}\n")
        file.write(f"{_NODATA} nan\n")
        for number, words in body:
            values = _numbers(words, f"{path}, line {number}", nodata_word)
            values[np.isclose(values, nodata, rtol=1e-6, atol=0) | np.isinf(values)] = np.nan
            file.write(" ".join(map(repr, values.tolist())) + "\n")
            count += values.size
    if count != rows * columns:
        fault = "is truncated: it has" if count < rows * columns else "has too many values:"
        raise FragwebError(
            f"{path} {fault} {count:,} values, and its header promises {rows} × {columns} = "
            f"{rows * columns:,}"
        )
    for suffix in (".prj", ".PRJ"):
        if path.with_suffix(suffix).is_file():
            shutil.copyfile(path.with_suffix(suffix), clean.with_suffix(".prj"))
    return clean
