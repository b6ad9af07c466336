"""Where a species' persistence falls below one half as habitat gets worse."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import MIN_REPLICATES
from fragweb.analysis.tables import species_totals, wide

WORSENS_UPWARD = {"D": True, "p": True, "s": False}
BRACKETED = "bracketed"
NEVER_LOST = "not bracketed: still persists at the end of the sweep"
NEVER_PRESENT = "not bracketed: persists nowhere in the sweep"
_COLUMNS = ["parameter", "threshold", "low", "high", "last_kept", "first_lost", "returns", "status"]
_RESAMPLES = 1000


def _first_fall(persistence: np.ndarray) -> float:
    """Its position along the sweep, interpolated; +inf if it never falls, −inf if never up."""
    kept = persistence >= 0.5
    falls = np.flatnonzero(kept[:-1] & ~kept[1:])
    if not falls.size:
        return np.inf if kept.any() else -np.inf
    before, after = persistence[falls[0] : falls[0] + 2]
    return falls[0] + (before - 0.5) / (before - after)


def _estimate(persists: pd.DataFrame) -> dict[str, Any]:
    """From a row for each value, best habitat first, and a column for each replicate."""
    values, runs = persists.index.to_numpy(float), persists.to_numpy(float)
    position, count = _first_fall(runs.mean(axis=1)), runs.shape[1]
    if not np.isfinite(position):
        return {"returns": False, "status": NEVER_LOST if position > 0 else NEVER_PRESENT}

    def value_at(position: float) -> float:
        """An end of the interval that lies beyond the sweep is infinite."""
        if np.isfinite(position):
            return round(float(np.interp(position, np.arange(values.size), values)), 12)
        return position * np.sign(values[-1] - values[0])

    ends = [np.nan, np.nan]
    if count >= MIN_REPLICATES:
        # Whole replicates are resampled, since their points share random numbers.
        weights = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        positions = sorted(map(_first_fall, weights @ runs.T / count))
        # Outward to values of the sweep: replicates that all agree cannot place it between two.
        low, high = positions[_RESAMPLES // 40], positions[-1 - _RESAMPLES // 40]
        ends = sorted([value_at(np.floor(low)), value_at(np.floor(high) + 1)])
    last = int(position)
    return {
        "threshold": value_at(position),
        "low": ends[0],
        "high": ends[1],
        "last_kept": values[last],
        "first_lost": values[last + 1],
        "returns": bool((runs[last + 1 :].mean(axis=1) >= 0.5).any()),
        "status": BRACKETED,
    }


def extinction_thresholds(table: pd.DataFrame, swept: Sequence[str]) -> pd.DataFrame:
    """A row for each of D, p and s that is swept, each species, and each setting of the rest."""
    table, rows = species_totals(table), []
    axes = [name for name in swept if name in WORSENS_UPWARD and table[name].nunique() > 1]
    labels = ["species", *(["area"] if "area" in table else [])]
    for axis in axes:
        keys = [*(name for name in swept if name != axis), *labels]
        for values, part in table.groupby(keys, sort=False):
            persists = wide(part, axis, "replicate", "persists")
            found = _estimate(persists.sort_index(ascending=WORSENS_UPWARD[axis]))
            rows.append({**dict(zip(keys, values, strict=True)), "parameter": axis, **found})
    others = [name for name in swept if [name] != axes]
    return pd.DataFrame(rows, columns=[*others, *labels, *_COLUMNS])
