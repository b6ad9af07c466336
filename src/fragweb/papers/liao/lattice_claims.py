"""How occupancy responds to s and q in Figs 4 and 5, and how the lattice settles.

What Liao et al. say of how well the pair approximation predicts the lattice.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.liao.measures import (
    CHAINS,
    CONNECTIVITIES,
    EVERY_SPECIES,
    HIGH_Q,
    HIGH_S,
    LOW_Q,
    LOW_S,
    MIDDLE_Q,
    MIDDLE_S,
    MODELS,
    PUBLISHED_STEPS,
    SHARES,
    SPECIES,
    beside_lattice,
    cut,
    estimate,
    shared_range,
    summed,
)
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact, least, mean, most
from fragweb.stats.tables import Tables, select, wide

claim = Claims()
# One statement on both figures, and one that is judged on each.
on_both = partial(claim, alive=EVERY_SPECIES)
on_fig4 = partial(claim, "fig4", levels=2, alive=SPECIES[2])
on_fig5 = partial(claim, "fig5", levels=3, alive=SPECIES[3])

_CENSUS_SHARE = 0.1  # the paper averages the last tenth of a run
_VISIBLE = 0.01  # a lower occupancy cannot be told from the axis in the figures
_SHORTEST_LINE = 0.15  # of s: more than one step of the sweep, since two points are always in line


@on_both("fig5", "On the lattice too, higher levels are lost first", source="Discussion", above=0)
def higher_first_on_lattice(tables: Tables) -> Estimate:
    """The largest occupancy that a level has at a point where the next is extinct; the least over
    the levels of Figs 4 and 5."""

    def alone() -> Iterator[Estimate]:
        for levels in CHAINS:
            runs = wide(select(tables["lattice"], levels=levels), ["replicate", "s", "q"])
            for lower, upper in pairwise(runs.columns):
                without_next = runs[lower].where(runs[upper] == 0, 0).groupby("replicate").max()
                yield mean(without_next) if runs[upper].any() else exact(np.nan)

    return least(alone())


@on_both("fig4", "Connectivity raises occupancy in both models", source="Results", above=0)
def connectivity_helps(tables: Tables) -> Estimate:
    """The slope of the summed occupancies along q; the least over the three s, the two models
    and Figs 4 and 5."""
    return least(
        estimate(model, summed(cut(tables, model, levels, s=s)).pipe(axis_slope))
        for model, levels, s in product(MODELS, CHAINS, SHARES)
    )


@on_both("fig4", "The gain from connectivity tails off", source="Results", above=0)
def gain_tails_off(tables: Tables) -> Estimate:
    """The gain in summed occupancies from q = 0.6 to 0.7 minus that from 0.8 to 0.9, averaged over
    the three s; the least over the two models and Figs 4 and 5."""

    def decline(model: str, levels: int) -> Estimate:
        cuts = pd.concat(summed(cut(tables, model, levels, s=s)) for s in SHARES)
        totals = cuts.groupby("q").mean()
        earlier, later = totals.loc[0.7] - totals.loc[0.6], totals.loc[0.9] - totals.loc[0.8]
        return estimate(model, earlier - later)

    return least(decline(model, levels) for model, levels in product(MODELS, CHAINS))


def _lead_of_middle(tables: Tables, model: str, levels: int) -> Estimate:
    totals = {s: summed(cut(tables, model, levels, s=s)) for s in SHARES}

    def lead(other: float) -> Estimate:
        shared = shared_range(tables, totals, MIDDLE_S, other)
        middle, side = (totals[s].loc[shared] for s in (MIDDLE_S, other))
        return estimate(model, (middle.max() - middle.min()) - (side.max() - side.min()))

    return least(map(lead, (LOW_S, HIGH_S)))


_MIDDLING = "On the lattice, connectivity matters most at middling s"


@on_fig5(_MIDDLING, source="Results", above=0, set_after_result=True)
@on_fig4(_MIDDLING, source="Results", above=0, set_after_result=True)
def middling_share(tables: Tables, levels: int) -> Estimate:
    """The range of the summed occupancies over q at s = 0.5, minus that at s = 0.3 or 0.7,
    whichever is nearer; each pair over the same q."""
    return _lead_of_middle(tables, "lattice", levels)


@claim(
    "fig4",
    "In the approximation, connectivity matters most at middling s",
    source="Abstract",
    above=0,
    set_after_result=True,
)
def middling_share_predicted(tables: Tables) -> Estimate:
    """The range of the summed occupancies over q at s = 0.5, minus that at s = 0.3 or 0.7,
    whichever is nearer; each pair over the same q. The lesser of Figs 4 and 5."""
    return least(_lead_of_middle(tables, "approximation", levels) for levels in CHAINS)


_COMPENSATES = "(s, q) = (0.3, 0.9) holds more than (0.5, 0.025)"


@on_fig5(_COMPENSATES, source="Results", above=0, set_after_result=True)
@on_fig4(_COMPENSATES, source="Results", above=0, set_after_result=True)
def connected_beats_larger(tables: Tables, levels: int) -> Estimate:
    """The difference in summed occupancies; the lesser of the two models."""

    def lead(model: str) -> Estimate:
        connected = summed(cut(tables, model, levels, s=LOW_S)).loc[0.9]
        larger = summed(cut(tables, model, levels, s=MIDDLE_S)).loc[0.025]
        return estimate(model, connected - larger)

    return least(map(lead, MODELS))


def _straightness(curves: pd.DataFrame) -> pd.Series:
    """Pearson's correlation of each curve with its axis, weighted by the axis."""

    def spread(values: pd.Series | pd.DataFrame) -> pd.Series:
        return np.sqrt(axis_mean((values - axis_mean(values)) ** 2))

    heights = spread(curves)
    return (axis_slope(curves) * spread(curves.index.to_series()) / heights).where(heights != 0, 0)


@on_both(
    "fig4",
    "Occupancy rises linearly with habitat share",
    source="Results",
    above=0.975,
    set_after_result=True,
)
def linear_in_share(tables: Tables) -> Estimate:
    """The correlation of a species' occupancy with s, where it lives in most runs; the least over
    species, the three q, the two models and Figs 4 and 5. Curves that stay below 0.01 are left
    out. The bound is 95% of the variance."""

    def lines() -> Iterator[Estimate]:
        for model, levels, q in product(MODELS, CHAINS, CONNECTIVITIES):
            curves = cut(tables, model, levels, q=q)
            if curves.isna().all(axis=None):
                yield exact(np.nan)
            for species in SPECIES[levels]:
                survival = (curves[species] > 0).mean(axis="columns")
                living = curves[species][survival > 1 / 2]
                span = living.index.max() - living.index.min()
                if span > _SHORTEST_LINE and living.mean(axis="columns").max() > _VISIBLE:
                    yield estimate(model, _straightness(living))

    return least(lines())


@on_both("fig5", "Habitat helps more where it is clustered", source="Discussion", above=0)
def steeper_when_clustered(tables: Tables) -> Estimate:
    """The slope of the summed occupancies along s at q = 0.9, minus that at q = 0.1 or 0.5 over
    the same s; the least over these two, the two models and Figs 4 and 5."""

    def lead(model: str, levels: int, other: float) -> Estimate:
        totals = {q: summed(cut(tables, model, levels, q=q)) for q in CONNECTIVITIES}
        shared = shared_range(tables, totals, HIGH_Q, other)
        clustered, scattered = (totals[q].loc[shared].pipe(axis_slope) for q in (HIGH_Q, other))
        return estimate(model, clustered - scattered)

    return least(lead(*case) for case in product(MODELS, CHAINS, (LOW_Q, MIDDLE_Q)))


@claim(
    "settling",
    "The runs are long enough for a steady state",
    source="Methods",
    below=0.05,
    set_after_result=True,
    alive=SPECIES[3],
)
def settled(tables: Tables) -> Estimate:
    """The share by which the summed occupancies change from the paper's last 10,000 steps to the
    last tenth of a run at least twice as long; the largest over q, at s = 0.5. A shorter run is
    compared with its own midpoint."""
    series = tables["settling.series"]
    steps = tables.designs["settling"].steps
    if not series.groupby("species").occupancy.max().all():
        return exact(np.nan)

    def census(end: float) -> pd.DataFrame:
        window = series[series.step.between((1 - _CENSUS_SHARE) * end, end)]
        return wide(window, ["replicate", "step"], "q").groupby("replicate").mean()

    early, late = census(min(PUBLISHED_STEPS, steps / 2)), census(steps)
    drift = (late - early) / early.mean()
    changes = [mean(change) for _, change in drift.loc[:, early.any()].items()]
    return most([*changes, *(change.negated() for change in changes)])


_OVERESTIMATES = "The approximation generally overestimates occupancy"


@on_fig5(_OVERESTIMATES, source="Results", above=0, set_after_result=True)
@on_fig4(_OVERESTIMATES, source="Results", above=0, set_after_result=True)
def overestimate(tables: Tables, levels: int) -> Estimate:
    """Approximation minus lattice, averaged along q, over the three s and over species."""

    def excess(s: float) -> pd.Series:
        observed, predicted = beside_lattice(tables, levels, s=s)
        errors = predicted - observed
        if not tables.option("count_absences"):
            errors = errors.where(observed > 0)
        return errors.pipe(axis_mean)

    return mean(pd.concat(map(excess, SHARES)).groupby("replicate").mean())


def _excess_errors(
    tables: Tables, levels: int, fixed: str, values: Iterable[float], pairs: Iterable[tuple]
) -> Estimate:
    """By how much the first cut of a pair is predicted worse than the second; the least."""
    misses, predictions = {}, {}
    for value in values:
        observed, predicted = beside_lattice(tables, levels, "approximation", **{fixed: value})
        misses[value], predictions[value] = summed((predicted - observed).abs()), summed(predicted)

    def error(value: float, shared: slice) -> pd.Series:
        size = misses[value].loc[shared].pipe(axis_mean)
        if tables.option("error") == "absolute":
            return size
        return size / predictions[value].loc[shared].pipe(axis_mean)

    def excess(worse: float, better: float) -> Estimate:
        shared = shared_range(tables, misses, worse, better)
        return mean(error(worse, shared) - error(better, shared))

    return least(excess(*pair) for pair in pairs)


_BIASED = "The approximation is more biased where habitat is scarce"


@on_fig5(_BIASED, source="Results", above=0, set_after_result=True)
@on_fig4(_BIASED, source="Results", above=0, set_after_result=True)
def biased_when_scarce(tables: Tables, levels: int) -> Estimate:
    """The size of the error at s = 0.3 minus that at 0.5, or at 0.5 minus that at 0.7, whichever
    is less; each pair over the same q."""
    return _excess_errors(tables, levels, "s", SHARES, pairwise(SHARES))


_CLOSEST = "The approximation is closest where q is high"


@on_fig5(_CLOSEST, source="Abstract", above=0, set_after_result=True)
@on_fig4(_CLOSEST, source="Abstract", above=0, set_after_result=True)
def closest_when_connected(tables: Tables, levels: int) -> Estimate:
    """The size of the error at q = 0.1 or 0.5, whichever is less, minus that at q = 0.9; each
    pair over the same s."""
    pairs = (LOW_Q, HIGH_Q), (MIDDLE_Q, HIGH_Q)
    return _excess_errors(tables, levels, "q", CONNECTIVITIES, pairs)


def _slope_shortfall(tables: Tables, levels: int, q: float) -> Estimate:
    observed, predicted = (summed(c).pipe(axis_slope) for c in beside_lattice(tables, levels, q=q))
    return mean((observed - predicted) / observed.abs().clip(lower=predicted.abs()))


_SIMILAR = "At high q, the approximation has the lattice's effect of habitat share"


@on_fig5(_SIMILAR, source="Results", below=0.2)
@on_fig4(_SIMILAR, source="Results", below=0.2)
def similar_impact(tables: Tables, levels: int) -> Estimate:
    """The gap between the two models' slopes of summed occupancies along s at q = 0.9, as a share
    of the steeper."""
    shortfall = _slope_shortfall(tables, levels, HIGH_Q)
    return most([shortfall, shortfall.negated()])


_UNDERESTIMATES = "At low q, the approximation largely underestimates the effect of habitat share"


@on_fig5(_UNDERESTIMATES, source="Results", above=0.2, set_after_result=True)
@on_fig4(_UNDERESTIMATES, source="Results", above=0.2, set_after_result=True)
def underestimated_impact(tables: Tables, levels: int) -> Estimate:
    """In highly fragmented landscapes, the lattice's slope of summed occupancies along s minus the
    approximation's, as a share of the steeper."""
    return _slope_shortfall(tables, levels, tables.option("fragmented_q"))


_SAME_COMMUNITY = "In clustered landscapes both models keep the same species"


@on_fig5(_SAME_COMMUNITY, source="Discussion", above=0.75)
@on_fig4(_SAME_COMMUNITY, source="Discussion", above=0.75)
def same_community(tables: Tables, levels: int) -> Estimate:
    """At q = 0.9, the share of the range of s over which the two chains are equally long."""
    observed, predicted = beside_lattice(tables, levels, q=HIGH_Q)
    agree = summed(observed > 0) == summed(predicted > 0)
    return mean(agree.astype(float).where(summed(observed).notna()).pipe(axis_mean))
