"""What Kondoh says of Fig. 2, where habitat is destroyed under a settled community."""

import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, least, mean, most, share
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.kondoh.communities import (
    COLLAPSED,
    ENEMY,
    HERBIVORE,
    MAJORITY,
    PLANT,
    SOMETIMES,
    SPECIES,
    THREE_LEVELS,
    TWO_LEVELS,
    chain_length,
)

claim = Claims()


def _fates(tables: Tables, c_n: float) -> pd.Series:
    """The last chain length of each run that had three levels when the habitat was destroyed."""
    runs = select(tables["destruction.series"], c_n=c_n)
    lengths = chain_length(runs, ["step", "replicate"]).unstack()
    at_onset = lengths.loc[: tables.params("destruction").destroy_at].iloc[-1]
    return lengths.iloc[-1].where(at_onset == THREE_LEVELS)


def _before_and_after(tables: Tables, measure: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's means over the second half of the intact period, and after the destruction.

    Only the steps with all three species count.
    """
    series = tables["destruction.series"]
    by = ["c_n", "replicate", "step"]
    values = wide(series, by, values=measure).where(chain_length(series, by) == THREE_LEVELS)
    step = values.index.get_level_values("step")
    onset = tables.params("destruction").destroy_at
    before = values[(onset / 2 <= step) & (step <= onset)]
    after = values[step > onset]
    return before.groupby(["c_n", "replicate"]).mean(), after.groupby(["c_n", "replicate"]).mean()


def _means(runs: pd.DataFrame) -> list[Estimate]:
    """One for each c_n and column."""
    return [mean(part[column]) for _, part in runs.groupby("c_n") for column in part]


@claim(
    "fig2",
    "With c_n = 0.8 the destruction can make the whole community collapse",
    source="Fig. 2 caption",
    above=SOMETIMES,
    set_after_result=True,
    loses=SPECIES,
    c_n=0.8,
)
def collapse(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and no species at
    the end. The bound is one of the paper's 20 runs."""
    return share(_fates(tables, c_n) == COLLAPSED)


@claim(
    "fig2",
    "With c_n = 1.2 the community survives the destruction",
    source="Fig. 2 caption",
    above=MAJORITY,
    set_after_result=True,
    alive=(PLANT, HERBIVORE),
    c_n=1.2,
)
def survival(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and at least two
    at the end. Plants left alone are an outcome of overgrazing (§2.2), and do not count."""
    return share(_fates(tables, c_n) >= TWO_LEVELS)


@claim(
    "fig2",
    "Local density always exceeds global density",
    source="§3",
    above=0,
    set_after_result=True,
    alive=SPECIES,
)
def clumping(tables: Tables) -> Estimate:
    """Local minus global density while all three species are present; the least over species,
    c_n, and the periods before and after the destruction."""
    local = _before_and_after(tables, "local_density")
    overall = _before_and_after(tables, "occupancy")
    excesses = [near - far for near, far in zip(local, overall, strict=True)]
    return least(estimate for excess in excesses for estimate in _means(excess))


@claim("fig2", "Local density falls with trophic level", source="§2.2", above=0, alive=SPECIES)
def local_order(tables: Tables) -> Estimate:
    """A level's local density minus the next one's, before the destruction; the least over
    levels and c_n."""
    before, _ = _before_and_after(tables, "local_density")
    lower, upper = before[[PLANT, HERBIVORE]], before[[HERBIVORE, ENEMY]]
    return least(_means(lower - upper.to_numpy()))


@claim(
    "fig2",
    "Fragmentation lowers the local density of every species",
    source="§2.2",
    below=0,
    set_after_result=True,
    alive=SPECIES,
)
def local_fall(tables: Tables) -> Estimate:
    """Local density after the destruction, while all three species are present, minus that
    before it; the greatest over species and c_n."""
    before, after = _before_and_after(tables, "local_density")
    return most(_means(after - before))
