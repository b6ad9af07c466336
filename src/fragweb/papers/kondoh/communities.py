"""Kondoh's outcomes: how long the food chain is."""

from collections.abc import Sequence

import pandas as pd

from fragweb.analysis.tables import wide

TYPE_I, TYPE_II = {"c_h": 1.6, "c_n": 1.6}, {"c_h": 1.6, "c_n": 0.8}
BROKEN = -1


def chain_length(table: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """By the long-run mean, as in Fig. 3; `BROKEN` if a level is there without its food."""
    present = wide(table, by) > 0
    length = present.sum(axis=1)
    return length.where(present.cummin(axis=1).sum(axis=1) == length, BROKEN).rename("length")
