"""Estimates: 95% intervals over replicates, and means and slopes along a sweep.

Points of one replicate share random numbers, so a comparison is made within each replicate
first, and the interval is that of the differences.

Means and slopes along a sweep are weighted so as not to depend on how its values are spaced. A
curve is indexed by its axis. A frame of curves gives a value for each column, as in pandas.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

MIN_REPLICATES = 3
TAIL = 0.025
PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


class Estimate(NamedTuple):
    """A value and the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def minus(self, number: float) -> "Estimate":
        """This estimate, with its value and both ends lowered by `number`."""
        return Estimate(*(end - number for end in self))

    def negated(self) -> "Estimate":
        """The estimate of the same quantity with its sign turned."""
        return Estimate(-self.value, -self.high, -self.low)


def exact(value: Any) -> Estimate:
    """A deterministic result, as an estimate whose interval has no width."""
    return Estimate(float(value), float(value), float(value))


def half_width(deviation: Any, count: Any, chosen_from: int = 1) -> Any:
    """Half the width of Student's 95% interval for a mean of `count` values.

    Bonferroni's correction applies if the mean was `chosen_from` several.
    """
    return stdtrit(count - 1, 1 - TAIL / chosen_from) * deviation / np.sqrt(count)


def mean(replicates: Any, chosen_from: int = 1) -> Estimate:
    """The mean of one value for each replicate, with Student's interval.

    NaNs are left out. With fewer than three values the interval is infinite.
    """
    values = np.asarray(replicates, float)
    values = values[~np.isnan(values)]
    if values.size < MIN_REPLICATES:
        return Estimate(values.mean() if values.size else np.nan, -np.inf, np.inf)
    margin = half_width(values.std(ddof=1), values.size, chosen_from)
    return Estimate(values.mean(), values.mean() - margin, values.mean() + margin)


def mean_interval(replicates: np.ndarray) -> tuple[float, float, float]:
    """The mean, and Student's 95% interval, which one replicate does not have."""
    mean = float(replicates.mean())
    if replicates.size < 2:
        return mean, np.nan, np.nan
    margin = half_width(replicates.std(ddof=1), replicates.size)
    return mean, mean - margin, mean + margin


def share(replicates: Any) -> Estimate:
    """The share of replicates that are true, with Clopper and Pearson's interval.

    A tie may count as a half.
    """
    hits = float(np.sum(replicates))
    count = len(replicates)
    low = betaincinv(hits, count - hits + 1, TAIL) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - TAIL) if hits < count else 1.0
    return Estimate(hits / count, low, high)


def least(estimates: Iterable[Estimate]) -> Estimate:
    """The smallest of several: it clears a bound only if every one of them does."""
    ends = np.array(list(estimates)).reshape(-1, 3)
    return Estimate(*ends.min(axis=0)) if ends.size else exact(np.nan)


def most(estimates: Iterable[Estimate]) -> Estimate:
    """The largest of several: it stays below a bound only if every one of them does."""
    return least(estimate.negated() for estimate in estimates).negated()


def percentiles(replicates: Any, method: Any = "linear") -> dict[str, Any]:
    """The `PERCENTILES` by name, over the first axis."""
    found = np.quantile(replicates, list(PERCENTILES.values()), axis=0, method=method)
    return dict(zip(PERCENTILES, found, strict=True))


def summary_keys(table: pd.DataFrame, by: Sequence[str]) -> list[str]:
    """The columns that tell a summary's rows apart."""
    labels = ("species", "area", "rank")
    return [*by, *(name for name in labels if name in table and name not in by)]


def summarise(table: pd.DataFrame, by: Sequence[str], value: str = "occupancy") -> pd.DataFrame:
    """A row for each point and species: `mean`, `sd`, `replicates`, `low` and `high`.

    The 95% interval is clipped to 0 and 1. A table with `persists` also gives `persistence`, the
    share of replicates in which the species persists.
    """
    grouped = table.groupby(summary_keys(table, by), sort=False)
    summary = grouped[value].agg(mean="mean", sd="std", replicates="count")
    margin = half_width(summary.sd, summary.replicates)
    summary["low"] = (summary["mean"] - margin).clip(lower=0)
    summary["high"] = (summary["mean"] + margin).clip(upper=1)
    if "persists" in table:
        summary["persistence"] = grouped.persists.mean()
    return summary.reset_index()


def _weights(axis: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """The trapezoid rule: each value stands for half the way to either defined neighbour."""
    half_gaps = np.diff(axis) / 2 * (defined[:, :-1] & defined[:, 1:])
    weights = np.zeros(defined.shape)
    weights[:, :-1] += half_gaps
    weights[:, 1:] += half_gaps
    # Isolated points span no stretch of the axis, so they count alike.
    return np.where(weights.any(axis=1, keepdims=True), weights, defined)


def _weighted(curves: pd.Series | pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The axis, and a row of values and of weights for each curve. Values of no weight are 0."""
    if curves.index.has_duplicates:
        raise ValueError(f"a curve needs one value for each {curves.index.name}")
    curves = curves.sort_index()
    axis = curves.index.to_numpy(float)
    values = np.ascontiguousarray(np.atleast_2d(curves.to_numpy(float).T))
    weights = _weights(axis, ~np.isnan(values))
    return axis, np.where(weights > 0, values, 0), weights


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The ratio of the rows' sums; NaN where there is nothing to divide by."""
    total = below.sum(axis=1)
    return above.sum(axis=1) / np.where(total > 0, total, np.nan)


def _for_each(curves: pd.Series | pd.DataFrame, results: np.ndarray) -> Any:
    return pd.Series(results, curves.columns) if curves.ndim == 2 else results.item()


def axis_mean(curves: pd.Series | pd.DataFrame) -> Any:
    """Each curve's mean height, by the trapezoid rule. Stretches beside a NaN are left out."""
    _, values, weights = _weighted(curves)
    return _for_each(curves, _ratio(values * weights, weights))


def axis_slope(curves: pd.Series | pd.DataFrame) -> Any:
    """Each curve's least-squares slope, weighted as in `axis_mean`; NaN below two points."""
    axis, values, weights = _weighted(curves)
    centred = axis - _ratio(axis * weights, weights)[:, None]
    first = values.sum(axis=1, keepdims=True, where=(weights > 0).cumsum(axis=1) == 1)
    rise = values - first  # so that a flat curve gives exactly 0
    slopes = _ratio(weights * centred * rise, weights * centred**2)
    return _for_each(curves, np.where(np.count_nonzero(weights, axis=1) > 1, slopes, np.nan))


def axis_means(rows: pd.DataFrame, axis: str, value: str = "occupancy") -> pd.Series:
    """`axis_mean` for each replicate of tidy rows. Rows at one point of the axis are averaged."""
    curves = rows.groupby([axis, "replicate"])[value].mean().unstack("replicate")
    return axis_mean(curves)
