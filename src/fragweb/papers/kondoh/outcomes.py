"""Estimates of which communities occur along a gradient of destruction."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import Estimate, exact, mean, most, share
from fragweb.papers.kondoh.communities import (
    AMPLE_HABITAT,
    COLLAPSED,
    MAJORITY,
    THREE_LEVELS,
    along_gradient,
    chain_length,
)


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
