"""A table as CSV, for people and their spreadsheets."""

import math

import numpy as np
import pandas as pd

from fragweb.store.rows import unpack

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_MOST_CELLS = 100_000  # of all maps in one file
_AXES = ("layer", "row", "column")


def csv_cell(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet would run it as a formula."""
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def _cell_by_cell(table: pd.DataFrame, packed: str) -> pd.DataFrame:
    """A row for each cell of the packed maps. Of large ones, every nth row and column is taken."""
    parts = []
    for number, cell in enumerate(table[packed]):
        labels = table.iloc[[number]].drop(columns=packed)
        if not isinstance(cell, bytes):
            parts.append(labels)
            continue
        cells = np.atleast_2d(unpack(cell))
        stride = math.ceil(math.sqrt(cells.size * len(table) / _MOST_CELLS))
        taken = cells[..., ::stride, ::stride]
        *layers, rows, columns = np.indices(taken.shape).reshape(taken.ndim, -1)
        places = dict(
            zip(_AXES[-taken.ndim :], [*layers, rows * stride, columns * stride], strict=True)
        )
        values = pd.DataFrame(places | {packed: taken.ravel()})
        parts.append(labels.merge(values, how="cross", suffixes=("", "_of_map")))
    return pd.concat(parts)


def to_csv(table: pd.DataFrame) -> bytes:
    """The table as the bytes of a CSV, in which no spreadsheet takes a name for a formula."""
    for name in [name for name in table if pd.api.types.infer_dtype(table[name]) == "bytes"]:
        table = _cell_by_cell(table, name)
    texts = {
        name: column.map({text: csv_cell(text) for text in column.dropna().unique()})
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) == "string"
    }
    safe = table.assign(**texts).rename(columns=csv_cell)
    return safe.to_csv(index=False, lineterminator="\n").encode()
