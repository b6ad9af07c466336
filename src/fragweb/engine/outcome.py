"""What one replicate of one point yields, and its tidy tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fragweb.models.base import Column, Params
from fragweb.schema.design import Design
from fragweb.schema.points import Point

EXTINCTION_COLUMNS = ("extinct_at", "lost_all_prey")


@dataclass
class Outcome:
    point: int
    replicate: int
    occupancy: np.ndarray  # [column]
    persists: np.ndarray  # [column]: present when the run ended
    stable: bool | None = None
    series: np.ndarray | None = None  # [time, group, (step, occupancy, local density)]
    aftermath: np.ndarray | None = None  # [time, group, (step, occupancy)], after the last event
    frames: np.ndarray | None = None  # [frame, row, column]; see `schema.frames`
    snapshots: np.ndarray | None = None  # [snapshot, level, row, column]
    maps: np.ndarray | None = None  # [level, row, column]: mean occupancy; NaN at nodata
    richness: np.ndarray | None = None  # [row, column]: the sum of those, kept for a web
    extinct_at: np.ndarray | None = None  # [column]; see `Extinctions`
    lost_all_prey: np.ndarray | None = None


def in_order(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return sorted(outcomes, key=lambda outcome: (outcome.point, outcome.replicate))


def groups(params: Params) -> list[Column]:
    """The columns with their ranks added up."""
    return list(dict.fromkeys(column._replace(rank=None) for column in params.columns()))


def swept_values(point: Point) -> dict[str, Any]:
    """As table cells; a list such as `areas` becomes text, so that it can be grouped by."""
    return {
        name: ", ".join(f"{part:g}" for part in value) if isinstance(value, tuple) else value
        for name, value in point.swept.items()
    }


def label_rows(
    design: Design, outcomes: Sequence[Outcome], columns: Sequence[Sequence[Column]]
) -> pd.DataFrame:
    """The key columns for a table with a row for each of each outcome's `columns`."""
    lengths = [len(each) for each in columns]
    swept = pd.DataFrame([swept_values(point) for point in design.points])
    table = swept.iloc[np.repeat([o.point for o in outcomes], lengths)].reset_index(drop=True)
    table["replicate"] = np.repeat([o.replicate for o in outcomes], lengths)
    labels = pd.DataFrame([column for each in columns for column in each])
    return pd.concat([table, labels.dropna(axis=1, how="all")], axis=1)


def replicate_table(design: Design, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    outcomes = in_order(outcomes)
    by_point = [point.params.columns() for point in design.points]
    table = label_rows(design, outcomes, [by_point[outcome.point] for outcome in outcomes])
    table["occupancy"] = np.concatenate([outcome.occupancy for outcome in outcomes])
    table["persists"] = np.concatenate([outcome.persists for outcome in outcomes])
    if outcomes[0].stable is not None:
        table["stable"] = [o.stable for o in outcomes for _ in by_point[o.point]]
    for name in EXTINCTION_COLUMNS:
        if getattr(outcomes[0], name) is not None:
            table[name] = np.concatenate([getattr(outcome, name) for outcome in outcomes])
    return table
