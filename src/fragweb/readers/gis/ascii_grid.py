"""ESRI and GRASS ASCII grids as people save them, rewritten in the spelling that GDAL reads right.

GDAL takes any word that is not a number for zero, so every value is checked on the way.
"""

import itertools
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from fragweb.errors import FragwebError
from fragweb.readers.gis.inputs import Inputs, Source
from fragweb.readers.text import open_text

_NODATA = "nodata_value"
_KEYS = {
    *("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy"),
    *(_NODATA, "north:", "east:", "type:"),
}
_SPELLINGS = {
    "nodata": _NODATA,
    "xllcentre": "xllcenter",
    "yllcentre": "yllcenter",
    "cols:": "ncols",
    "rows:": "nrows",
    "west:": "xllcorner",
    "south:": "yllcorner",
    "null:": _NODATA,
}
_NO_NUMBER = {"na", "null", "*"}
_PIECE = 1 << 20  # characters; a longer line is read in pieces

Lines = Iterator[tuple[int, list[str]]]


def _words(line: str) -> list[str]:
    """Blanks separate values; Ctrl-Z is an old end-of-file mark."""
    plain = line.lower().replace("\x1a", "").replace("\N{MINUS SIGN}", "-")
    return plain.replace(":", ": ").split()


def _numbers(words: list[str], where: str, nodata: str = "") -> np.ndarray:
    """NaN for the words that stand for no number."""
    with suppress(ValueError):
        return np.array(words, float)
    numbers = []
    for word in words:
        try:
            missing = word == nodata or word in _NO_NUMBER
            numbers.append(np.nan if missing else float(word.replace(",", ".")))
        except ValueError:
            raise FragwebError(f"{where}: {word[:40]!r} is not a number") from None
    return np.array(numbers)


def is_ascii_grid(path: Path) -> bool:
    with open_text(path) as file:
        words = _words(file.read(200))
    # An ESRI .hdr begins alike, but describes a binary file.
    return bool(words) and words[0] in {*_KEYS, *_SPELLINGS} and "byteorder" not in words


def _lines(path: Path) -> Lines:
    number = 1
    cut_word = ""
    with open_text(path) as file:
        while piece := file.readline(_PIECE):
            words = _words(cut_word + piece)
            cut_word = ""
            if len(piece) == _PIECE and not piece[-1].isspace() and len(words) > 1:
                cut_word = words.pop()
            if words:
                yield number, words
            number += piece.endswith("\n")
    if cut_word:
        yield number, [cut_word]


def _split(source: Source) -> tuple[dict[str, str], Lines]:
    """The header, and the numbered lines of values."""
    header: dict[str, str] = {}
    body = _lines(source.path)
    for number, words in body:
        key = _SPELLINGS.get(words[0], words[0])
        if key not in _KEYS:
            return header, itertools.chain([(number, words)], body)
        if len(words) != 2:
            raise FragwebError(
                f"{source.name}, line {number}: {key} should be followed by one value"
            )
        header[key] = words[1]
    return header, body


def grid_shape(source: Source) -> tuple[int, int]:
    header = _split(source)[0]
    for key in ("nrows", "ncols"):
        if not re.fullmatch(r"[1-9]\d*([.,]0)?", header.get(key, "")):
            raise FragwebError(f"{source.name}: the header needs {key}, a whole number above 0")
    rows, columns = _numbers([header["nrows"], header["ncols"]], source.name)
    return int(rows), int(columns)


def _geometry(header: dict[str, str], rows: int, columns: int, name: str) -> dict[str, float]:
    """Anchored by the corner: GDAL puts a grid at (0, 0) if it mixes corners and centres."""

    def number(*keys: str) -> float:
        for key in filter(header.__contains__, keys):
            if np.isfinite(value := _numbers([header[key]], f"{name}, {key}")[0]):
                return float(value)
        raise FragwebError(f"{name}: the header needs {' or '.join(keys)}")

    west, south = number("xllcorner", "xllcenter"), number("yllcorner", "yllcenter")
    if "north:" in header:
        width, height = (number("east:") - west) / columns, (number("north:") - south) / rows
    else:
        width, height = number("cellsize", "dx"), number("cellsize", "dy")
    if min(width, height) <= 0:
        raise FragwebError(f"{name}: the header needs a cellsize above 0")
    return {
        "ncols": columns,
        "nrows": rows,
        "xllcorner": west if "xllcorner" in header else west - width / 2,
        "yllcorner": south if "yllcorner" in header else south - height / 2,
        "dx": width,
        "dy": height,
    }


def rewrite(source: Source, inputs: Inputs) -> Path:
    """A clean copy in scratch, in which every missing value is the nodata value."""
    rows, columns = grid_shape(source)
    header, body = _split(source)
    nodata_word = header.get(_NODATA, "nan")
    is_number = re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", nodata_word)
    nodata = float(_numbers([nodata_word], source.name)[0]) if is_number else np.nan
    clean = inputs.new_folder() / "grid.asc"
    count = 0
    promise = f"its header promises {rows} × {columns} = {rows * columns:,}"
    with clean.open("w", encoding="ascii") as file:
        for key, value in _geometry(header, rows, columns, source.name).items():
            file.write(f"{key} {value!r}\n")
        file.write(f"{_NODATA} {nodata!r}\n")
        for number, words in body:
            where = f"{source.name}, line {number}"
            values = _numbers(words, where, nodata_word)
            values[np.isclose(values, nodata, rtol=1e-6, atol=0) | ~np.isfinite(values)] = nodata
            count += values.size
            if count > rows * columns:
                raise FragwebError(f"{source.name} has too many values by line {number}: {promise}")
            file.write(" ".join(map(repr, values.tolist())) + "\n")
    if count < rows * columns:
        raise FragwebError(f"{source.name} is truncated: it has {count:,} values, and {promise}")
    for ending, name in {".prj": "grid.prj", ".aux.xml": "grid.asc.aux.xml"}.items():
        for sidecar in inputs.sidecars(source.path, [ending]):
            shutil.copyfile(sidecar, clean.with_name(name))
            inputs.record(sidecar)
    return clean
