"""Kondoh's outcomes: how long the food chain is, and how often, as habitat is destroyed."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from fragweb.stats.estimates import Estimate, exact, mean, most, share
from fragweb.stats.tables import select, wide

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
SOMETIMES = 1 / 20  # one of the paper's runs: how often a thing must happen if it "can"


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


def from_three_levels(table: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    """`along_gradient`, for the replicates that have three levels on the intact lattice."""
    lengths = along_gradient(table, rates)
    return lengths[lengths[0] == THREE_LEVELS]


def overgrazed(table: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    """Where those replicates collapse, for each D that leaves ample habitat."""
    return from_three_levels(table, rates).loc[:, :AMPLE_HABITAT] == COLLAPSED


def largest_rise(lengths: pd.DataFrame) -> Estimate:
    """Of the mean chain length, from one D to any higher one."""
    if lengths.empty:
        return exact(np.nan)
    return most(mean(higher - lower) for lower, higher in combinations(lengths.to_numpy().T, 2))


def succession(stages: Sequence[tuple[pd.DataFrame, float]]) -> Estimate:
    """The least margin by which each stage, at a higher D than the last, is frequent enough.

    A stage is where an outcome occurs, `[replicate, D]`, and the share of runs that it must
    exceed. The values of D are the best ones: `reached` holds, for each D, the best margin of the
    stages so far at any lower D.
    """
    reached = np.inf
    for occurs, needed in stages:
        margins = pd.DataFrame([share(occurs[D]).minus(needed) for D in occurs])
        best = np.minimum(margins, reached).cummax()
        reached = best.shift(fill_value=-np.inf)
    return Estimate(*best.iloc[-1])


def in_coexistence_region(grid: pd.DataFrame) -> pd.DataFrame:
    """A row for each run whose rates keep three levels at D = 0, in more than half the runs."""
    runs = chain_length(grid, ["c_h", "c_n", "D", "replicate"]).reset_index()
    coexist = (runs.length == THREE_LEVELS).where(runs.D == 0).astype(float)
    return runs[coexist.groupby([runs.c_h, runs.c_n]).transform("mean") > MAJORITY]
