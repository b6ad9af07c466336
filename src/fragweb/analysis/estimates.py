"""Numbers with 95% intervals over replicates.

Points of one replicate share random numbers, so a comparison is made within each replicate
first, and the interval is that of the differences.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

MIN_REPLICATES = 3
_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def minus(self, number: float) -> "Estimate":
        return Estimate(*(end - number for end in self))

    def negated(self) -> "Estimate":
        return Estimate(-self.value, -self.high, -self.low)


def exact(value: Any) -> Estimate:
    """A deterministic result."""
    return Estimate(float(value), float(value), float(value))


def half_width(deviation: Any, count: Any, chosen_from: int = 1) -> Any:
    """Of Student's interval for a mean; with Bonferroni's correction if it was one of several."""
    return stdtrit(count - 1, 1 - _TAIL / chosen_from) * deviation / np.sqrt(count)


def mean(replicates: Any, chosen_from: int = 1) -> Estimate:
    """Of one value for each replicate; those in which it is undefined are left out."""
    values = np.asarray(replicates, float)
    values = values[~np.isnan(values)]
    if values.size < MIN_REPLICATES:
        return Estimate(values.mean() if values.size else np.nan, -np.inf, np.inf)
    margin = half_width(values.std(ddof=1), values.size, chosen_from)
    return Estimate(values.mean(), values.mean() - margin, values.mean() + margin)


def share(replicates: Any) -> Estimate:
    """Of the replicates in which something happened, with Clopper and Pearson's interval."""
    hits = int(np.sum(replicates))
    count = len(replicates)
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1.0
    return Estimate(hits / count, low, high)


def least(estimates: Iterable[Estimate]) -> Estimate:
    """The smallest of several: it clears a bound only if every one of them does."""
    ends = np.array(list(estimates)).reshape(-1, 3)
    return Estimate(*ends.min(axis=0)) if ends.size else exact(np.nan)


def most(estimates: Iterable[Estimate]) -> Estimate:
    return least(estimate.negated() for estimate in estimates).negated()
