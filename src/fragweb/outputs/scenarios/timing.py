"""When things happen under a scenario: extinction, the debt and its payment, and settling."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.stats.fates import Runs, difference
from fragweb.stats.settling import has_died_out, has_settled


def steps_until_half(curve: pd.Series, start: float, end: float) -> float:
    """The steps that the curve takes to get half way from `start` to `end`, interpolated."""
    paid = ((curve - start) / (end - start)).to_numpy()
    steps = curve.index.to_numpy(float)
    (reached,) = np.nonzero(paid >= 0.5)
    if not reached.size or reached[0] == 0:
        return np.nan
    around = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(0.5, paid[around], steps[around]) - steps[0])


def _debt(course: pd.DataFrame, burn_in: int) -> dict[str, float]:
    """The columns on extinction debt, of a `course` that begins just after the last event.

    A debt below zero is a recovery to come.
    """
    start = course.iloc[0].to_numpy()
    half_time = (course.index[0] + course.index[-1]) / 2
    late = course[course.index > max(burn_in, half_time)]
    end = np.zeros_like(start) if has_died_out(course) else late.to_numpy().mean(axis=0)
    debt, low, high = map(
        float, difference(Runs(start, start > 0), Runs(end, course.iloc[-1].to_numpy() > 0))
    )
    is_real = debt != 0 and not low <= 0 <= high
    half = steps_until_half(course.mean(axis=1), start.mean(), end.mean()) if is_real else np.nan
    return {
        "after_event": start.mean(),
        "final": end.mean(),
        "debt": debt,
        "debt_low": low,
        "debt_high": high,
        "half_paid_steps": half,
    }


def _extinction_steps(series: pd.DataFrame, course: pd.DataFrame) -> np.ndarray:
    """For each replicate, the first look from which it is always absent; infinite if it lives."""
    looks = pd.concat([series[series.index < course.index[0]], course])
    absent_for_good = (looks.to_numpy()[::-1] == 0).cumprod(axis=0).sum(axis=0)
    return np.append(looks.index.to_numpy(float), np.inf)[len(looks) - absent_for_good]


def courses(parts: Iterable[pd.DataFrame], design: Design) -> Iterator[dict[str, pd.DataFrame]]:
    """Each point's occupancy by species: a row for each step, and a column for each replicate.

    `parts` are those of a table of series, and only one point's values are held at a time.
    """
    keys = [*design.swept, "species"]
    pieces = (each for part in parts for each in part.groupby(keys, sort=False))
    for _, of_a_point in groupby(pieces, key=lambda piece: piece[0][:-1]):
        steps, values = defaultdict(list), defaultdict(list)
        for (*_, species), rows in of_a_point:
            values[species].append(rows.occupancy.to_numpy())
            steps[species].append(rows.step.unique())
        yield {
            str(species): pd.DataFrame(
                np.concatenate(values.pop(species)).reshape(design.replicates, -1).T,
                pd.unique(np.concatenate(looks)),
            )
            for species, looks in steps.items()
        }


def timing(
    runs: pd.DataFrame,
    series: pd.DataFrame,
    aftermath: pd.DataFrame,
    last: int | None,
    burn_in: int,
) -> dict[str, Any]:
    """A species' step of extinction, debt and settling. `last` is the last event's step."""
    course = aftermath.combine_first(series[series.index > (last or 0)])
    is_exact = "extinct_at" in runs
    died = runs.extinct_at.fillna(np.inf) if is_exact else _extinction_steps(series, course)
    median = np.median(died)
    debt = {"last_event": float(last or 0)} | _debt(course, burn_in)
    return {
        "extinction_step": median if np.isfinite(median) else np.nan,
        **(dict.fromkeys(debt, np.nan) if last is None else debt),
        "settled": has_settled(course),
    }
