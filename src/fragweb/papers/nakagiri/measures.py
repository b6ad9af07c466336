"""What the figures and claims of Nakagiri & Tainaka both read from the lattice's tables."""

import pandas as pd

from fragweb.stats.estimates import Estimate
from fragweb.stats.tables import Tables, select
from fragweb.stats.thresholds import BRACKETED, extinction_thresholds

P_C = 0.5  # the threshold of bond percolation on a square lattice
RATES = ["r", "d_x", "d_y"]
SPECIES = ("prey", "predator")


def lost_at(barriers: pd.DataFrame, species: str) -> Estimate | None:
    """The p at which a species' persistence falls below one half, if the sweep has one."""
    found = select(extinction_thresholds(barriers, ["p"]), species=species).iloc[0]
    return Estimate(found.threshold, found.low, found.high) if found.status == BRACKETED else None


def _has_published_rates(tables: Tables) -> pd.Series:
    published = tables.designs["other_presses"].model.params()
    return tables["other_presses"][RATES].eq([getattr(published, n) for n in RATES]).all(axis=1)


def at_other_rates(tables: Tables) -> pd.DataFrame:
    """The runs that start without barriers, at rates that are not the paper's."""
    return tables["other_presses"][~_has_published_rates(tables)]


def jumps(tables: Tables) -> pd.DataFrame:
    """The predator in the runs from p_before to p, at the paper's rates."""
    return select(tables["other_presses"][_has_published_rates(tables)], species="predator")
