"""What one replicate of one point yields, as the row of a batch and in tidy tables."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.points import Point
from fragweb.sim.models import Column, Fit, Params
from fragweb.store.rows import pack, unpack

EXTINCTION_COLUMNS = ("extinct_at", "lost_all_prey")
_ARRAYS = ("series", "aftermath", "frames", "snapshots", "maps", "richness")

# The small pictures of a run that are kept for an animation.
_FRAMES = 48
_LONGEST_SIDE = 360  # a larger lattice shows every second cell, or every third, and so on
_MOST_SCENARIOS = 6
# A cell's code. From OCCUPIED on it counts the highest level of a chain, or the species of a web.
NO_HABITAT, EMPTY, OCCUPIED = range(3)


@dataclass
class Outcome:
    point: int
    replicate: int
    occupancy: np.ndarray  # [column]
    persists: np.ndarray  # [column]: present when the run ended
    # Of the first point alone. [species]: the share that it holds today of the cells that suit it.
    held: np.ndarray = field(default_factory=lambda: np.empty(0))
    fitted: str | None = None  # each `Fit` of the replicate, as JSON
    stable: bool | None = None
    series: np.ndarray | None = None  # [time, group, (step, occupancy, local density)]
    aftermath: np.ndarray | None = None  # [time, group, (step, occupancy)], after the last event
    frames: np.ndarray | None = None  # [frame, row, column], in the codes above
    snapshots: np.ndarray | None = None  # [snapshot, level, row, column]
    maps: np.ndarray | None = None  # [level, row, column]: mean occupancy; NaN at nodata
    richness: np.ndarray | None = None  # [row, column]: the sum of those, kept for a web
    extinct_at: np.ndarray | None = None  # [column]; see `Extinctions`
    lost_all_prey: np.ndarray | None = None

    def fits(self) -> list[Fit]:
        return [Fit(*each) for each in json.loads(self.fitted or "[]")]


def by_species(params: Params, values: np.ndarray) -> np.ndarray:
    """Values by column as values by species: ranks are added up, and areas averaged."""
    columns = params.columns()
    places = [params.species().index(column.species) for column in columns]
    return np.bincount(places, values) / len({column.area for column in columns})


def in_order(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """The outcomes, sorted by point and then by replicate."""
    return sorted(outcomes, key=lambda outcome: (outcome.point, outcome.replicate))


def groups(params: Params) -> list[Column]:
    """The columns with their ranks added up."""
    return list(dict.fromkeys(column._replace(rank=None) for column in params.columns()))


def swept_values(point: Point) -> dict[str, Any]:
    """A point's swept values as table cells. A list such as `areas` becomes text, to group by."""
    return {
        name: ", ".join(f"{part:g}" for part in value) if isinstance(value, tuple) else value
        for name, value in point.swept.items()
    }


def label_rows(
    design: Design,
    points: Sequence[int],
    replicates: Sequence[int],
    columns: Sequence[Sequence[Column]],
) -> pd.DataFrame:
    """The key columns for a table with a row for each of each run's `columns`."""
    lengths = [len(each) for each in columns]
    swept = pd.DataFrame([swept_values(point) for point in design.points])
    table = swept.iloc[np.repeat(points, lengths)].reset_index(drop=True)
    table["replicate"] = np.repeat(replicates, lengths)
    labels = pd.DataFrame([column for each in columns for column in each])
    return pd.concat([table, labels.dropna(axis=1, how="all")], axis=1)


def replicate_table(design: Design, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each point, replicate and column of the model, such as a species.

    Its columns are the swept parameters, `replicate`, `species` with any `area` or `rank`,
    `occupancy` and `persists`. Some models add `stable`, or `extinct_at` and `lost_all_prey`.
    """
    outcomes = in_order(outcomes)
    by_point = [point.params.columns() for point in design.points]
    points, replicates = [o.point for o in outcomes], [o.replicate for o in outcomes]
    table = label_rows(design, points, replicates, [by_point[point] for point in points])
    table["occupancy"] = np.concatenate([outcome.occupancy for outcome in outcomes])
    table["persists"] = np.concatenate([outcome.persists for outcome in outcomes])
    if outcomes[0].stable is not None:
        table["stable"] = [o.stable for o in outcomes for _ in by_point[o.point]]
    for name in EXTINCTION_COLUMNS:
        if getattr(outcomes[0], name) is not None:
            table[name] = np.concatenate([getattr(outcome, name) for outcome in outcomes])
    return table


def is_filmed(design: Design, index: int, replicate: int) -> bool:
    """Whether a run keeps frames: the first scenarios do, at the first setting and replicate."""
    return replicate == 0 and index < min(len(design.scenarios), _MOST_SCENARIOS)


def frame_steps(design: Design) -> list[int]:
    """The steps at which frames are kept, evenly spaced from 0 to the end."""
    return sorted({round(design.steps * frame / _FRAMES) for frame in range(_FRAMES + 1)})


def stride_of(shape: tuple[int, ...]) -> int:
    """The n for which a frame shows every nth row and column of a lattice of this shape."""
    return math.ceil(max(shape) / _LONGEST_SIDE)


def outcome_table(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """A batch's table: a row for each outcome, and a column for each field that is set.

    Each outcome is packed as it comes, so that few maps are ever held unpacked.
    """
    table = pd.DataFrame(
        {
            name: pack(value) if name in _ARRAYS else value
            for name, value in vars(outcome).items()
            if value is not None
        }
        for outcome in outcomes
    )
    return table.assign(frames=None) if "aftermath" in table and "frames" not in table else table


def read_outcomes(table: pd.DataFrame) -> Iterator[Outcome]:
    """The outcomes that `outcome_table` stored."""
    for row in table.to_dict("records"):
        packed = {name: row.pop(name) for name in _ARRAYS if name in row}
        # Only a few runs have frames.
        arrays = {name: unpack(cell) for name, cell in packed.items() if isinstance(cell, bytes)}
        yield Outcome(**row | arrays)
