"""What the report says of a user's scenarios: the comparison, and the events."""

from typing import Any, NamedTuple

import pandas as pd

from fragweb.analysis.comparison_text import Account, account, three_digits
from fragweb.jobs.job import Job
from fragweb.schema.design import read_design

_MAX_ROWS = 120
_COMPARISON = {
    "species": "species",
    "mean": "mean",
    "persistence": "persistence",
    "shift": "shift",
    "low": "low",
    "high": "high",
    "extinction_step": "extinct at step",
    "debt": "debt",
    "half_paid_steps": "steps to half",
    "settled": "settled",
}
_EVENTS = {
    "step": "step",
    "event": "event",
    "cells_asked": "cells asked for",
    "cells_changed": "cells changed",
    "changed_ha": "changed (ha)",
}


class ScenarioSection(NamedTuple):
    account: Account
    shortfalls: list[str]
    comparison: list[dict[str, Any]]
    events: list[dict[str, Any]]
    is_cut_short: bool


def scenarios_first(figures: list[Any]) -> list[Any]:
    return sorted(figures, key=lambda record: record.figure not in ("plot", "changes", "sweep"))


def _rows(table: pd.DataFrame, keys: list[str], headings: dict[str, str]) -> list[dict[str, Any]]:
    shown = table[[*keys, *(name for name in headings if name in table)]].head(_MAX_ROWS)
    counts = shown.columns.intersection(["cells_asked", "cells_changed", "changed_ha"])
    rounded = {name: shown[name].map(three_digits) for name in counts}
    return shown.assign(**rounded).rename(columns=headings).to_dict("records")


def scenario_section(job: Job, name: str, experiment: dict[str, Any]) -> ScenarioSection | None:
    if "scenarios" not in experiment:
        return None
    design = read_design(experiment)
    comparison = job.read(f"experiments/{name}/scenarios.parquet")
    events = job.read(f"experiments/{name}/events.parquet")
    keys = list(dict.fromkeys([*design.varied, "scenario"]))
    in_words = comparison.assign(settled=comparison.settled.map({True: "yes", False: "no"}))
    return ScenarioSection(
        account(comparison, design),
        list(events.shortfall.dropna().unique()),
        _rows(in_words, keys, _COMPARISON),
        _rows(events, keys, _EVENTS),
        is_cut_short=max(len(comparison), len(events)) > _MAX_ROWS,
    )
