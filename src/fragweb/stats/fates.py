"""Intervals of means where a species may die out.

Runs then fall into two heaps, and a rare heap may be missing: ten extinct runs give Student's
interval no width. So each end also allows for one more run, at the limit on its side. That is
Gaffke's bound, as a beta distribution of the same mean and variance. For values of only 0 and 1
it is Clopper and Pearson's interval. docs/claims.md has its coverage.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from fragweb.stats.estimates import MIN_REPLICATES, TAIL, half_width, summarise, summary_keys

Ends = tuple[Any, Any]
_ALL_THE_LAND = 1.0  # the only limit on a survivor, if no run has one


def _upper_end(mean: Any, sd: Any, count: Any, least: Any, most: Any) -> Any:
    span = np.where(count >= MIN_REPLICATES, most - least, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        room = (most - mean) / span
        centre = 1 - room * count / (count + 1)
        squares = (count - 1) * (sd / span) ** 2 + room**2 * count / (count + 1)
        size = centre * (1 - centre) * (count + 1) * (count + 2) / squares - 1
        return least + span * betaincinv(centre * size, (1 - centre) * size, 1 - TAIL)


def interval(mean: Any, sd: Any, count: Any, seen: Ends, limits: Ends) -> Ends:
    """Student's 95% interval, widened for one more run at either of the `limits`.

    `seen` has the least and the most of the runs. The interval stays Student's where the limits
    are NaN, and with only two runs.
    """
    margin = half_width(sd, count)
    return (
        np.fmin(mean - margin, -_upper_end(-mean, sd, count, -seen[1], -limits[0])),
        np.fmax(mean + margin, _upper_end(mean, sd, count, seen[0], limits[1])),
    )


def summarise_fates(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """As `summarise`, with the wider interval for a species that dies out in some run."""
    summary = summarise(table, by)
    held = table.groupby(summary_keys(table, by), sort=False).occupancy
    seen = held.min().to_numpy(), held.max().to_numpy()
    most = np.where(summary.persistence > 0, seen[1], _ALL_THE_LAND)
    limits = np.where(summary.persistence < 1, [np.zeros_like(most), most], np.nan)
    low, high = interval(summary["mean"], summary.sd, summary.replicates, seen, tuple(limits))
    return summary.assign(low=low.clip(lower=0), high=high.clip(upper=1))


class Runs(NamedTuple):
    """One point's runs, by replicate. A second axis is for species."""

    held: np.ndarray
    alive: np.ndarray

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Runs":
        """From the rows of one species at one point."""
        return cls(rows.occupancy.to_numpy(), rows.persists.to_numpy(bool))

    def least_survivor(self) -> Any:
        """The least that a survivor holds: how far a change of fate moves a run."""
        return self.held.min(axis=0, where=self.alive, initial=_ALL_THE_LAND)


def _limits(runs: Runs, other: Runs, step: Any) -> Ends:
    """The differences seen, or that of a run in which a species that dies out survives instead."""
    seen = runs.held - other.held
    step = np.minimum(step, np.minimum(runs.least_survivor(), other.least_survivor()))
    dies, other_dies = ~runs.alive.all(axis=0), ~other.alive.all(axis=0)
    least = np.fmin(seen.min(axis=0), np.where(other_dies, runs.held.min(axis=0) - step, np.nan))
    most = np.fmax(seen.max(axis=0), np.where(dies, step - other.held.min(axis=0), np.nan))
    return np.where(dies | other_dies, least, np.nan), np.where(dies | other_dies, most, np.nan)


def _estimate(values: np.ndarray, least: Any, most: Any) -> tuple[Any, Any, Any]:
    mean = values.mean(axis=0)
    sd = values.std(axis=0, ddof=1) if len(values) > 1 else np.nan
    seen = values.min(axis=0), values.max(axis=0)
    return mean, *interval(mean, sd, len(values), seen, (least, most))


def difference(runs: Runs, other: Runs, step: Any = _ALL_THE_LAND) -> tuple[Any, Any, Any]:
    """The mean of `runs` less `other`, paired by replicate, and the ends of its 95% interval.

    `step` is the `least_survivor` of any further runs that show what a survivor holds.
    """
    return _estimate(runs.held - other.held, *_limits(runs, other, step))


def weighted_difference(
    runs: Runs, other: Runs, weights: np.ndarray, step: Any = _ALL_THE_LAND
) -> tuple[float, float, float]:
    """As `difference`, for a weighted sum of species. In the further run, one changes its fate."""
    seen = runs.held - other.held
    sums = seen @ weights
    down, up = ((limit - seen.mean(axis=0)) * weights for limit in _limits(runs, other, step))
    down, up = (np.where(weights > 0, reach, np.nan) for reach in (down, up))
    least = np.minimum(sums.min(), sums.mean() + np.fmin.reduce(down))
    return _estimate(sums, least, np.maximum(sums.max(), sums.mean() + np.fmax.reduce(up)))


def runs_by(table: pd.DataFrame, key: str) -> tuple[list[str], dict[Any, Runs]]:
    """The species, and their `Runs` for each value of `key`. Each run lists the species alike."""
    species = list(table.species.unique())
    return species, {
        value: Runs(*(column.reshape(-1, len(species)) for column in Runs.of(rows)))
        for value, rows in table.groupby(key, sort=False)
    }
