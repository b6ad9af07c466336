"""Where a species' persistence falls below one half as habitat gets worse."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from fragweb.experiment.design import Design
from fragweb.stats.estimates import PERCENTILES, percentiles
from fragweb.stats.tables import species_totals, wide

WORSENS_UPWARD = {"D": True, "lost": True, "p": True, "s": False}
BRACKETED = "bracketed"
NEVER_LOST = "not bracketed: still persists at the end of the sweep"
NEVER_PRESENT = "not bracketed: persists nowhere in the sweep"
_COLUMNS = ["parameter", "threshold", "low", "high", "last_kept", "first_lost", "returns", "status"]
# The interval's 5% of risk: a walk in from each end of the sweep, and the search for a dip.
_RISK_OF_A_WALK, _RISK_OF_A_DIP = 0.02, 0.01


def first_fall(persistence: np.ndarray) -> float:
    """The interpolated index at which persistence first falls below one half.

    It is +inf if persistence never falls, and −inf if it never reaches one half.
    """
    kept = persistence >= 0.5
    falls = np.flatnonzero(kept[:-1] & ~kept[1:])
    if not falls.size:
        return np.inf if kept.any() else -np.inf
    before, after = persistence[falls[0] : falls[0] + 2]
    return falls[0] + (before - 0.5) / (before - after)


def _leading(flags: np.ndarray) -> int:
    """How many are true before the first that is false."""
    return int(np.cumprod(flags).sum())


def fall_interval(survivors: np.ndarray, replicates: int) -> tuple[float, float]:
    """Positions along the sweep that enclose the true first fall, at least 95% of the time.

    Each point has an exact binomial test against one half. A walk that stops at its first
    failed test errs only if one particular test does, however many points there are and
    however they are correlated. docs/claims.md has the argument.
    """
    p_kept = bdtr(replicates - survivors, replicates, 0.5)
    p_lost = bdtr(survivors, replicates, 0.5)
    kept_at_start = _leading(p_kept <= _RISK_OF_A_WALK)
    lost_at_end = _leading(p_lost[::-1] <= _RISK_OF_A_WALK)
    surely_lost = [survivors.size - lost_at_end] if lost_at_end else []
    if kept_at_start:
        # A loss that the species returns from. Any point may show it, so they share the risk.
        surely_lost += np.flatnonzero(p_lost <= _RISK_OF_A_DIP / survivors.size).tolist()
    low = kept_at_start - 1 if kept_at_start else -np.inf
    return low, min(surely_lost, default=np.inf)


def _estimate(
    persists: pd.DataFrame, deterministic: bool, most: float, spread: bool
) -> dict[str, Any]:
    """The columns of one threshold, from `persists`: [value, replicate], best habitat first.

    A value above `most` destroys no more than `most` does, and counts as that.
    """
    values = np.minimum(persists.index.to_numpy(float), most)
    runs = persists.to_numpy(float)
    persistence = runs.mean(axis=1)
    position = first_fall(persistence)

    def value_at(position: float) -> float:
        """An end of the interval that lies beyond the sweep is infinite."""
        if np.isfinite(position):
            return round(float(np.interp(position, np.arange(values.size), values)), 12)
        return position * np.sign(values[-1] - values[0])

    # Without interpolation, which an infinite value would spoil.
    own = percentiles([value_at(first_fall(r)) for r in runs.T], "inverted_cdf") if spread else {}
    if not np.isfinite(position):
        return own | {"returns": False, "status": NEVER_LOST if position > 0 else NEVER_PRESENT}
    low = high = np.nan
    if not deterministic:
        low, high = sorted(map(value_at, fall_interval(runs.sum(axis=1), runs.shape[1])))
        high = min(high, most)
    last = int(position)
    return own | {
        "threshold": value_at(position),
        "low": low,
        "high": high,
        "last_kept": values[last],
        "first_lost": values[last + 1],
        "returns": bool((persistence[last + 1 :] >= 0.5).any()),
        "status": BRACKETED,
    }


def _total_loss(axis: str, setting: dict[str, Any], habitat_share: float | None) -> float:
    """The value along the axis at which no habitat is left; infinite if none is known."""
    if axis == "D" and habitat_share is not None:
        return setting.get("s", habitat_share)
    return 1.0 if axis == "lost" else np.inf


def extinction_thresholds(
    table: pd.DataFrame,
    swept: Sequence[str],
    deterministic: bool = False,
    habitat_share: float | None = None,
    spread: bool = False,
) -> pd.DataFrame:
    """A row for each swept one of D, lost, p and s, each species, and each setting of the rest.

    After those keys come `parameter`, `threshold`, its 95% interval `low` to `high`, the swept
    values `last_kept` and `first_lost`, whether the species `returns`, and a `status`.

    A `deterministic` model's thresholds have no interval. Given the `habitat_share`, nothing along
    D exceeds it, or the row's own s where that is swept. With `spread`, the percentiles of each
    replicate's own first loss come last.
    """
    table = species_totals(table)
    axes = [name for name in swept if name in WORSENS_UPWARD and table[name].nunique() > 1]
    labels = ["species", *(["area"] if "area" in table else [])]
    rows = []
    for axis in axes:
        keys = [*(name for name in swept if name != axis), *labels]
        for values, part in table.groupby(keys, sort=False):
            setting = dict(zip(keys, values, strict=True))
            persists = wide(part, axis, "replicate", "persists")
            best_first = persists.sort_index(ascending=WORSENS_UPWARD[axis])
            most = _total_loss(axis, setting, habitat_share)
            found = _estimate(best_first, deterministic, most, spread)
            rows.append(setting | {"parameter": axis} | found)
    others = [name for name in swept if [name] != axes]
    return pd.DataFrame(
        rows, columns=[*others, *labels, *_COLUMNS, *(PERCENTILES if spread else ())]
    )


def design_thresholds(
    table: pd.DataFrame, design: Design, map_share: float | None, spread: bool = False
) -> pd.DataFrame:
    """An experiment's `extinction_thresholds`. `map_share` is its map's habitat share, if any."""
    share = design.points[0].s if map_share is None else map_share
    return extinction_thresholds(table, design.swept, design.is_deterministic, share, spread)


def loss_axis(design: Design) -> str | None:
    """The varied parameter along which species are lost: the first of D, lost, p and s."""
    return next((name for name in WORSENS_UPWARD if name in design.varied), None)
