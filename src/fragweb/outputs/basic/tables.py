"""An experiment's replicates, their summary and its extinction thresholds."""

from collections.abc import Iterator

import pandas as pd

from fragweb.experiment.draws import with_draws
from fragweb.stats.estimates import PERCENTILES, summary_keys
from fragweb.stats.fates import summarise_fates
from fragweb.stats.habitat import (
    map_of,
    replicates_in_hectares,
    summary_in_hectares,
    thresholds_in_hectares,
)
from fragweb.stats.tables import Tables
from fragweb.stats.thresholds import design_thresholds


def _percentiles_last(table: pd.DataFrame) -> pd.DataFrame:
    return table[sorted(table, key=lambda name: name in PERCENTILES)]


def summarise_runs(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `replicates`, `summary` and `thresholds`, with hectares on a map that has a scale."""
    design, replicates, ground = tables.design, tables["replicates"], map_of(tables)
    has_draws = "draws" in tables.frames
    summary = summarise_fates(replicates, design.swept)
    thresholds = design_thresholds(
        replicates, design, ground.share() if ground else None, has_draws
    )
    if has_draws:
        held = replicates.groupby(summary_keys(replicates, design.swept), sort=False).occupancy
        summary = summary.assign(**{n: held.quantile(q).to_numpy() for n, q in PERCENTILES.items()})
        replicates = with_draws(tables["all_replicates"], tables["draws"], design)
    if ground:
        replicates = replicates_in_hectares(replicates, design, ground)
        summary = summary_in_hectares(summary, design, ground)
        thresholds = thresholds_in_hectares(thresholds, ground)
    yield "replicates", replicates
    yield "summary", _percentiles_last(summary)
    yield "thresholds", _percentiles_last(thresholds)
