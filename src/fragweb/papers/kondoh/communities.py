"""Kondoh's outcomes: how long the food chain is."""

from collections.abc import Sequence

import pandas as pd

from fragweb.analysis.tables import select, wide

PLANT, HERBIVORE, ENEMY = SPECIES = ("plant", "herbivore", "enemy")
BROKEN, COLLAPSED, PLANT_ALONE, TWO_LEVELS, THREE_LEVELS = range(-1, 4)

# The pairs of colonisation rates that the paper draws, and two without some consumers.
TYPE_I, TYPE_II = {"c_h": 1.6, "c_n": 1.6}, {"c_h": 1.6, "c_n": 0.8}
FIG_3F, FIG_3G, FIG_3H = (
    {"c_h": 1.2, "c_n": 0.8},
    {"c_h": 1.8, "c_n": 0.8},
    {"c_h": 1.8, "c_n": 1.6},
)
NO_CONSUMERS, NO_ENEMY = {"c_h": 0.0, "c_n": 0.0}, {"c_h": 1.8, "c_n": 0.0}
FASTEST = 2.0  # c/2 is a probability
BOTH_FASTEST = {"c_h": FASTEST, "c_n": FASTEST}

# Up to this D random habitat percolates, so a collapse is not for want of habitat.
AMPLE_HABITAT = 0.4
MAJORITY = 0.5
PUBLISHED_RUNS = 20
SOMETIMES = 1 / PUBLISHED_RUNS  # how often a thing must happen if the paper says that it "can"


def chain_length(table: pd.DataFrame, by: Sequence[str], values: str = "occupancy") -> pd.Series:
    """By the long-run mean, as in Fig. 3; `BROKEN` if a level is there without its food."""
    present = wide(table, by, values=values) > 0
    length = present.sum(axis=1)
    unbroken = present.cummin(axis=1).sum(axis=1) == length
    return length.where(unbroken, BROKEN).rename("length")


def along_gradient(table: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    """Chain lengths, with a row for each replicate and a column for each D."""
    return chain_length(select(table, **rates), ["replicate", "D"]).unstack()


def frequencies(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The share of runs with each chain length, in a column for each."""
    lengths = chain_length(table, [*by, "replicate"])
    shares = lengths.groupby(list(by)).value_counts(normalize=True).unstack()
    return shares.reindex(columns=[*range(THREE_LEVELS + 1), BROKEN]).fillna(0)
