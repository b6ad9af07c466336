"""What Kondoh says his figures show."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean, most, share
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.kondoh.communities import TYPE_I, TYPE_II, chain_length

claim = Claims()
# Up to here random habitat percolates, so a collapse is not for want of habitat.
_AMPLE_HABITAT = 0.4


def _lengths(tables: Tables, **rates: float) -> pd.DataFrame:
    """A row for each replicate, a column for each D."""
    return chain_length(select(tables["gradient"], **rates), ["replicate", "D"]).unstack()


def _collapsed(tables: Tables, **rates: float) -> pd.DataFrame:
    return _lengths(tables, **rates).loc[:, :_AMPLE_HABITAT] == 0


def _before_destruction(tables: Tables, measure: str) -> list[pd.DataFrame]:
    """For each c_n, each replicate's means over the second half of the intact period."""
    series, onset = tables["destruction.series"], tables.params("destruction").destroy_at
    late = series[series.step.between(onset / 2, onset)]
    return [
        part.groupby(["replicate", "species"])[measure].mean().unstack()
        for _, part in late.groupby("c_n")
    ]


@claim("fig1", "Chain length falls step by step", below=1)
def stepwise(tables: Tables) -> Estimate:
    """Places where the sequence of chain lengths along D differs from 3, 2, 1, 0."""
    lengths = chain_length(tables["mean_field"], ["D"])
    sequence = lengths[lengths != lengths.shift()].tolist()
    return exact(abs(len(sequence) - 4) + sum(map(np.not_equal, sequence, [3, 2, 1, 0])))


@claim("fig1", "Only the odd levels, counted from the top, respond to D", below=1)
def odd_levels(tables: Tables) -> Estimate:
    """Steps of D, within one chain length, at which an odd level fails to fall or an even
    level moves by more than 1e-9."""
    densities, faults = wide(tables["mean_field"], "D"), 0
    for length, part in densities.groupby(chain_length(tables["mean_field"], ["D"])):
        for level in range(length):
            change = part.iloc[:, level].diff().dropna()
            faults += (change >= 0 if (length - level) % 2 else change.abs() > 1e-9).sum()
    return exact(faults)


@claim("fig2", "With c_n = 1.2 the community survives the destruction", below=0.5, c_n=1.2)
@claim("fig2", "With c_n = 0.8 the whole community collapses", above=0.5, c_n=0.8)
def collapse(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that end with no species."""
    return share(~select(tables["destruction"], c_n=c_n).groupby("replicate").persists.any())


@claim("fig2", "Local density exceeds global density", above=0)
def clumping(tables: Tables) -> Estimate:
    """Local minus global density before the destruction; the least over species and c_n."""
    pairs = zip(
        *(_before_destruction(tables, m) for m in ("local_density", "occupancy")), strict=True
    )
    return least(mean(local[name] - overall[name]) for local, overall in pairs for name in local)


@claim("fig2", "Local density falls with trophic level", above=0)
def local_order(tables: Tables) -> Estimate:
    """A level's local density minus the next one's, before the destruction; the least over
    levels and c_n."""
    steps = ("plant", "herbivore"), ("herbivore", "enemy")
    parts = _before_destruction(tables, "local_density")
    return least(mean(local[lower] - local[upper]) for local in parts for lower, upper in steps)


@claim("fig3", "Collapse by overgrazing needs a high c_h", above=0)
def needs_high_c_h(tables: Tables) -> Estimate:
    """Margin by which collapse is the majority outcome at some point with c_h > 1, and at none
    with c_h ≤ 1."""
    collapsed = chain_length(tables["grid"], ["c_h", "c_n", "D", "replicate"]) == 0
    shares = [(point[0], share(runs)) for point, runs in collapsed.groupby(["c_h", "c_n", "D"])]
    high, low = (most(s for c_h, s in shares if (c_h > 1) == side) for side in (True, False))
    return least([high.minus(0.5), low.minus(0.5).negated()])


@claim("fig3", "A higher c_n moves the collapse to higher D", above=0)
def later_collapse(tables: Tables) -> Estimate:
    """The first D ≤ 0.4 with a collapse at c_n = 1.6, minus that at 0.8, with c_h = 1.8; over
    the replicates that collapse at both."""
    runs = (_collapsed(tables, c_h=1.8, c_n=c_n) for c_n in (1.6, 0.8))
    strong, weak = (each.idxmax(axis=1).where(each.any(axis=1)) for each in runs)
    return mean(strong - weak)


@claim("fig3", "A higher c_n makes the collapse rarer", below=0)
def rarer_collapse(tables: Tables) -> Estimate:
    """Share of the D ≤ 0.4 with a collapse at c_n = 1.6, minus that at 0.8, with c_h = 1.8."""
    strong, weak = (_collapsed(tables, c_h=1.8, c_n=c_n).mean(axis=1) for c_n in (1.6, 0.8))
    return mean(strong - weak)


@claim("fig3", "The mean field never shows the collapse", below=1)
def mean_field_collapse(tables: Tables) -> Estimate:
    """Points of the grid at which the mean field has no plants."""
    return exact((select(tables["mean_field_grid"], species="plant").occupancy <= 0).sum())


@claim("fig4", "In Type I the chain shortens monotonically", below=0.5)
def type_one(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one, in levels."""
    lengths = _lengths(tables, **TYPE_I)
    return most(mean(lengths[b] - lengths[a]) for a in lengths for b in lengths if b > a)


@claim("fig4", "Type II collapses, then plant and herbivore return at higher D", above=0.5)
def type_two(tables: Tables) -> Estimate:
    """The lesser of the share of runs that collapse at some D ≤ 0.4 and the share with two
    levels at some higher D, at the best such pair."""
    lengths = _lengths(tables, **TYPE_II)
    pairs = [(a, b) for a in lengths for b in lengths if a <= _AMPLE_HABITAT and b > a]
    return most(least([share(lengths[a] == 0), share(lengths[b] == 2)]) for a, b in pairs)


@claim("fig4", "With two levels, plants increase with D", above=0)
def plants_rise(tables: Tables) -> Estimate:
    """Slope of plant density on D over each replicate's two-level runs; the lesser of the types."""

    def slopes(rates: dict[str, float]) -> Estimate:
        table, by = select(tables["gradient"], **rates), ["replicate", "D"]
        runs = wide(table, by)[chain_length(table, by) == 2].reset_index().groupby("replicate")
        return mean([np.polyfit(run.D, run.plant, 1)[0] for _, run in runs if len(run) > 1])

    return least(map(slopes, (TYPE_I, TYPE_II)))
