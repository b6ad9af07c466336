"""What Liao et al. say of their lattice, and of how well the pair approximation predicts it."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from fragweb.papers.claims import AGREES, MUCH_GREATER, NO_IMPACT, Claims, relative_gap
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

_CENSUS_SHARE = 0.1  # the paper averages the last tenth of a run
_VISIBLE = 0.01  # a lower occupancy cannot be told from the axis in the figures
_SHORTEST_LINE = 0.15  # of s: more than one step of the sweep, since two points are always in line

claim = Claims()
on_both = partial(claim, alive=EVERY_SPECIES)  # a statement on both chains, Figs 4 and 5


@on_both(
    "fig5",
    "On the lattice, higher levels are lost first",
    source="Discussion",
    above=0,
    loses=SPECIES[3][1:],
)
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


@on_both("fig4", "In both models, connectivity raises occupancy", source="Results", above=0)
def connectivity_helps(tables: Tables) -> Estimate:
    """The slope of the summed occupancies along q; the least over the three s, the two models
    and Figs 4 and 5."""
    return least(
        estimate(model, summed(cut(tables, model, levels, s=s)).pipe(axis_slope))
        for model, levels, s in product(MODELS, CHAINS, SHARES)
    )


@on_both("fig4", "In both models, the gain from connectivity tails off", source="Results", above=0)
def gain_tails_off(tables: Tables) -> Estimate:
    """The gain in summed occupancies from q = 0.6 to 0.7 minus that from 0.8 to 0.9, averaged over
    the three s; the least over the two models and Figs 4 and 5."""

    def decline(model: str, levels: int) -> Estimate:
        cuts = pd.concat(summed(cut(tables, model, levels, s=s)) for s in SHARES)
        totals = cuts.groupby("q").mean()
        earlier, later = totals.loc[0.7] - totals.loc[0.6], totals.loc[0.9] - totals.loc[0.8]
        return estimate(model, earlier - later)

    return least(decline(model, levels) for model, levels in product(MODELS, CHAINS))


@on_both(
    "fig4",
    "In both models, connectivity matters most at intermediate habitat loss",
    source="Abstract; Results",
    above=0,
    set_after_result=True,
)
def middling_share(tables: Tables) -> Estimate:
    """The range of the summed occupancies along q at s = 0.5, minus that at s = 0.3 or 0.7; the
    least over these two, the two models and Figs 4 and 5."""

    def lead(model: str, levels: int, other: float) -> Estimate:
        totals = {s: summed(cut(tables, model, levels, s=s)) for s in SHARES}
        shared = shared_range(tables.option("q_shared_by"), totals, MIDDLE_S, other)
        middle, side = (totals[s].loc[shared] for s in (MIDDLE_S, other))
        return estimate(model, (middle.max() - middle.min()) - (side.max() - side.min()))

    return least(lead(*case) for case in product(MODELS, CHAINS, (LOW_S, HIGH_S)))


@on_both(
    "fig4",
    "A small, connected habitat can hold more than a larger, scattered one",
    source="Results",
    above=0,
    set_after_result=True,
)
def connected_beats_larger(tables: Tables) -> Estimate:
    """The summed occupancies at (s, q) = (0.3, 0.9) minus those at (0.5, 0.025); the least over
    the two models and Figs 4 and 5."""

    def lead(model: str, levels: int) -> Estimate:
        connected = summed(cut(tables, model, levels, s=LOW_S)).loc[0.9]
        larger = summed(cut(tables, model, levels, s=MIDDLE_S)).loc[0.025]
        return estimate(model, connected - larger)

    return least(lead(*case) for case in product(MODELS, CHAINS))


def _gaps_from_rising_line(curves: pd.DataFrame) -> pd.DataFrame:
    """From each curve's fitted line, which stops at zero. If that does not rise, they are 1."""
    axis, slopes = curves.index.to_series(), axis_slope(curves)
    lines = np.outer(axis - axis_mean(axis), slopes) + axis_mean(curves).to_numpy()
    gaps = relative_gap(curves, lines.clip(min=0))
    gaps.loc[:, slopes <= 0] = 1.0
    return gaps


@on_both(
    "fig5",
    "In both models, occupancy rises linearly with the amount of habitat",
    source="Results",
    quote="linearly promotes species persistence in both models",
    below=AGREES,
    set_after_result=True,
)
def linear_in_share(tables: Tables) -> Estimate:
    """The mean relative gap between a species' occupancy and a rising straight line, over the s
    at which it lives in most runs; the largest over species, the three q, the two models and
    Figs 4 and 5. Curves that stay below 0.01 are left out."""
    along_curve = axis_mean if tables.option("line_gap") == "mean" else pd.DataFrame.max

    def gaps() -> Iterator[Estimate]:
        for model, levels, q in product(MODELS, CHAINS, CONNECTIVITIES):
            curves = cut(tables, model, levels, q=q)
            if curves.isna().all(axis=None):
                yield exact(np.nan)
            for species in SPECIES[levels]:
                survival = (curves[species] > 0).mean(axis="columns")
                living = curves[species][survival > 1 / 2]
                span = living.index.max() - living.index.min()
                if span > _SHORTEST_LINE and living.mean(axis="columns").max() > _VISIBLE:
                    yield estimate(model, along_curve(_gaps_from_rising_line(living)))

    return most(gaps())


@on_both("fig5", "More habitat helps more where it is clustered", source="Discussion", above=0)
def steeper_when_clustered(tables: Tables) -> Estimate:
    """The slope of the summed occupancies along s at q = 0.9, minus that at q = 0.1 or 0.5 over
    the same s; the least over these two, the two models and Figs 4 and 5."""

    def lead(model: str, levels: int, other: float) -> Estimate:
        totals = {q: summed(cut(tables, model, levels, q=q)) for q in CONNECTIVITIES}
        shared = shared_range(tables.option("shared_by"), totals, HIGH_Q, other)
        clustered, scattered = (totals[q].loc[shared].pipe(axis_slope) for q in (HIGH_Q, other))
        return estimate(model, clustered - scattered)

    return least(lead(*case) for case in product(MODELS, CHAINS, (LOW_Q, MIDDLE_Q)))


@claim(
    "settling",
    "The lattice runs are long enough for a steady state",
    source="Methods",
    quote="100000 time steps are enough for system stability",
    below=NO_IMPACT,
    set_after_result=True,
    alive=SPECIES[3],
)
def settled(tables: Tables) -> Estimate:
    """The relative gap in a species' occupancy between the last tenth of a run as in Figs 4 and 5
    and the last tenth of one twice as long; the largest over species and q, at s = 0.5."""
    series = tables["settling.series"]
    steps = tables.designs["settling"].steps
    if not series.groupby("species").occupancy.max().all():
        return exact(np.nan)

    def census(end: float) -> pd.Series:
        window = series[series.step.between((1 - _CENSUS_SHARE) * end, end)]
        return window.groupby(["species", "q", "replicate"]).occupancy.mean()

    early = census(min(PUBLISHED_STEPS, steps / tables.option("times_as_long")))
    late = census(steps)
    # With its sign, so that noise cancels over replicates and only a drift remains.
    drift = np.sign(late - early) * relative_gap(early, late)
    changes = [mean(change) for _, change in drift.groupby(["species", "q"])]
    return most([*changes, *(change.negated() for change in changes)])


@on_both(
    "errors",
    "The pair approximation generally overestimates occupancy",
    source="Results",
    above=0,
    set_after_result=True,
)
def overestimate(tables: Tables) -> Estimate:
    """Approximation minus lattice, averaged along q, over the three s and over species; the
    lesser of Figs 4 and 5."""

    def excess(levels: int, s: float) -> pd.Series:
        observed, predicted = beside_lattice(tables, levels, s=s)
        errors = predicted - observed
        if not tables.option("count_absences"):
            errors = errors.where(observed > 0)
        return errors.pipe(axis_mean)

    return least(
        mean(pd.concat(excess(levels, s) for s in SHARES).groupby("replicate").mean())
        for levels in CHAINS
    )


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
        shared = shared_range(tables.option("shared_by"), misses, worse, better)
        return mean(error(worse, shared) - error(better, shared))

    return least(excess(*pair) for pair in pairs)


@on_both(
    "fig5",
    "The pair approximation is more biased where habitat is scarce",
    source="Results",
    above=0,
    set_after_result=True,
)
def biased_when_scarce(tables: Tables) -> Estimate:
    """The relative error at s = 0.3 minus that at 0.5, or at 0.5 minus that at 0.7, each pair over
    the same q; the least over these two and Figs 4 and 5."""
    return least(_excess_errors(tables, n, "s", SHARES, pairwise(SHARES)) for n in CHAINS)


@on_both(
    "fig5",
    "The pair approximation is closest to the lattice in clustered landscapes",
    source="Abstract",
    above=0,
    set_after_result=True,
)
def closest_when_connected(tables: Tables) -> Estimate:
    """The relative error at q = 0.1 or 0.5 minus that at q = 0.9, each pair over the same s; the
    least over these two and Figs 4 and 5."""
    pairs = (LOW_Q, HIGH_Q), (MIDDLE_Q, HIGH_Q)
    return least(_excess_errors(tables, n, "q", CONNECTIVITIES, pairs) for n in CHAINS)


def _slopes_along_s(tables: Tables, q: float) -> Iterator[list[pd.Series]]:
    """For each chain, the slopes of the summed occupancies on the lattice and as predicted."""
    for levels in CHAINS:
        yield [summed(curves).pipe(axis_slope) for curves in beside_lattice(tables, levels, q=q)]


@on_both(
    "fig5",
    "In clustered landscapes, both models give a similar effect of the amount of habitat",
    source="Results",
    below=AGREES,
)
def similar_impact(tables: Tables) -> Estimate:
    """The relative gap between the two models' slopes of summed occupancies along s at q = 0.9;
    the larger of Figs 4 and 5."""
    return most(mean(relative_gap(*slopes)) for slopes in _slopes_along_s(tables, HIGH_Q))


@on_both(
    "fig4",
    "In fragmented landscapes, the pair approximation largely underestimates the effect of the "
    "amount of habitat",
    source="Results",
    quote="largely underestimates it in highly fragmented landscapes",
    above=MUCH_GREATER,
    set_after_result=True,
)
def underestimated_impact(tables: Tables) -> Estimate:
    """At q = 0.1, the lattice's slope of summed occupancies along s over the approximation's; the
    lesser of Figs 4 and 5."""
    slopes = _slopes_along_s(tables, tables.option("fragmented_q"))
    return least(mean(observed / predicted) for observed, predicted in slopes)


@on_both(
    "fig5",
    "In clustered landscapes, both models keep the same species",
    source="Discussion",
    below=AGREES,
    set_after_result=True,
)
def same_community(tables: Tables) -> Estimate:
    """At q = 0.9, the share of the range of s over which the two models keep different numbers
    of species; the larger of Figs 4 and 5."""

    def disagreement(levels: int) -> Estimate:
        observed, predicted = beside_lattice(tables, levels, q=HIGH_Q)
        differ = summed(observed > 0) != summed(predicted > 0)
        return mean(differ.astype(float).where(summed(observed).notna()).pipe(axis_mean))

    return most(map(disagreement, CHAINS))
