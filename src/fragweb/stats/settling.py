"""Whether a run had settled when it ended."""

import numpy as np
import pandas as pd

from fragweb.stats.estimates import half_width

# Shares of the occupancy, from the last quarter but one to the last.
_NOTICEABLE_DRIFT = 0.02  # a run that surely drifts by more has not settled
_EXCLUDED_DRIFT = 0.1  # nor has one whose noise could hide this much
_FEWEST_LOOKS = 4  # in the last half


def has_died_out(course: pd.DataFrame) -> bool:
    """Whether the species is absent at the last step of every run."""
    return not course.iloc[-1].any()


def has_settled(course: pd.DataFrame) -> bool:
    """Whether the runs show that their last two quarters are alike.

    `course` has a row for each step, and a column for each replicate.
    """
    if has_died_out(course):
        return True
    first, last = course.index[[0, -1]]
    late = course[course.index > (first + last) / 2]
    if len(late) < _FEWEST_LOOKS:
        return False
    is_fourth = late.index > first + 0.75 * (last - first)
    third, fourth = late[~is_fourth].mean().to_numpy(), late[is_fourth].mean().to_numpy()
    drifts = fourth - third
    if drifts.size > 1:
        noise = half_width(drifts.std(ddof=1), drifts.size)
    else:  # by its own scatter
        noise = 2 * late[is_fourth].to_numpy().std()
    drift, level = np.abs(drifts.mean()), max(third.mean(), fourth.mean())
    is_drifting = drift > max(noise, _NOTICEABLE_DRIFT * level)
    return bool(not is_drifting and drift + noise <= _EXCLUDED_DRIFT * level)
