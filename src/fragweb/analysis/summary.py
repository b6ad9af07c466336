"""Means and spread over replicates."""

from collections.abc import Sequence

import pandas as pd

from fragweb.analysis.estimates import half_width


def summarise(table: pd.DataFrame, by: Sequence[str], value: str = "occupancy") -> pd.DataFrame:
    """A row for each point and species: `mean`, `sd`, a 95% interval, and `persistence`."""
    keys = [
        *by,
        *(name for name in ("species", "area", "rank") if name in table and name not in by),
    ]
    grouped = table.groupby(keys, sort=False)
    summary = grouped[value].agg(mean="mean", sd="std", replicates="count")
    margin = half_width(summary.sd, summary.replicates)
    summary["low"] = (summary["mean"] - margin).clip(lower=0)
    summary["high"] = (summary["mean"] + margin).clip(upper=1)
    if "persists" in table:
        summary["persistence"] = grouped.persists.mean()
    return summary.reset_index()
