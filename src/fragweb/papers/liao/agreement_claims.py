"""What Liao et al. say of how well the pair approximation predicts the lattice."""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, least, mean, most
from fragweb.analysis.sweeps import axis_mean, axis_slope
from fragweb.analysis.tables import Tables
from fragweb.papers.liao.cuts import (
    CONNECTIVITIES,
    HIGH_Q,
    LOW_Q,
    MIDDLE_Q,
    SHARES,
    SPECIES,
    beside_lattice,
    shared_range,
    summed,
)

claim = Claims()
on_fig4 = partial(claim, "fig4", levels=2, alive=SPECIES[2])
on_fig5 = partial(claim, "fig5", levels=3, alive=SPECIES[3])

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
