"""Batches → one tidy table, once every point and replicate is there exactly once."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from fragweb.errors import FragwebError
from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.draws import KEPT, draw_table, draw_warnings
from fragweb.experiment.outcome import (
    EXTINCTION_COLUMNS,
    Outcome,
    frame_steps,
    groups,
    in_order,
    label_rows,
    read_outcomes,
    replicate_table,
    swept_values,
)
from fragweb.experiment.volume import PART_ROWS
from fragweb.store.job import Job
from fragweb.store.rows import habitat_of, pack
from fragweb.store.task import place_of

_OF_EVERY_RUN = ["point", "replicate", "occupancy", "persists"]


def _check_complete(
    job: Job, design: Design, expected: Iterable[object], found: Iterable[object]
) -> None:
    surplus = Counter(found)
    surplus.subtract(product(expected, range(design.replicates)))
    if wrong := [key for key, count in surplus.items() if count]:
        folder = (job.root / next(iter(job.task.inputs))).parent
        raise FragwebError(
            f"{folder}: {len(wrong)} runs are missing or repeated, such as (point, replicate) = "
            f"{wrong[0]}. Delete the folder and run snakemake again to rebuild it."
        )


def _runs(job: Job, design: Design) -> pd.DataFrame:
    """Each point and replicate, in order, with the path of its `batch`."""
    runs = pd.concat(job.read(p, ["point", "replicate"]).assign(batch=p) for p in job.task.inputs)
    _check_complete(
        job, design, range(len(design.points)), zip(runs.point, runs.replicate, strict=True)
    )
    return runs.sort_values(["point", "replicate"])


def _outcomes(job: Job, design: Design, array: str | None = None) -> Iterator[Outcome]:
    _runs(job, design)
    wanted = [array] if array else ["stable", *EXTINCTION_COLUMNS]
    for table in job.read_all(columns=[*_OF_EVERY_RUN, *wanted]):
        yield from read_outcomes(table)


def _through_time(
    job: Job, design: Design, array: str, measures: list[str]
) -> Iterator[pd.DataFrame]:
    """The table in parts, each of whole runs, read from only the batches that hold them."""
    by_point = [groups(point.params) for point in design.points]
    labels = label_rows(design, range(len(by_point)), [0] * len(by_point), by_point)
    starts = np.cumsum([0, *map(len, by_point)])
    runs = _runs(job, design)
    (first,) = read_outcomes(job.read(runs.batch.iloc[0], [*_OF_EVERY_RUN, array]).head(1))
    in_a_part = max(PART_ROWS // (len(getattr(first, array)) * max(map(len, by_point))), 1)
    for start in range(0, len(runs), in_a_part):
        kept: list[Outcome] = []
        for batch, wanted in runs[start : start + in_a_part].groupby("batch"):
            kept += read_outcomes(
                job.read(str(batch), [*_OF_EVERY_RUN, array]).merge(wanted.drop(columns="batch"))
            )
        kept = in_order(kept)
        arrays = [getattr(outcome, array) for outcome in kept]
        rows = [
            np.tile(np.arange(starts[outcome.point], starts[outcome.point + 1]), len(times))
            for outcome, times in zip(kept, arrays, strict=True)
        ]
        table = labels.iloc[np.concatenate(rows)].reset_index(drop=True)
        table["replicate"] = np.repeat([o.replicate for o in kept], list(map(len, rows)))
        table[["step", *measures]] = np.vstack(
            [each.reshape(-1, each.shape[-1]) for each in arrays]
        )
        yield table


def _frames(job: Job, design: Design) -> pd.DataFrame:
    filmed = in_order(each for each in _outcomes(job, design, "frames") if each.frames is not None)
    return pd.DataFrame(
        {**swept_values(design.points[outcome.point]), "step": step, "cells": pack(cells)}
        for outcome in filmed
        for step, cells in zip(frame_steps(design), np.asarray(outcome.frames), strict=True)
    )


def _snapshots(design: Design, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    rows = {}
    steps = sorted(set(design.experiment.snapshots))
    for outcome in outcomes:
        assert outcome.snapshots is not None
        point = design.points[outcome.point]
        for step, state in zip(steps, outcome.snapshots, strict=True):
            row = {**swept_values(point), "replicate": outcome.replicate, "step": step}
            rows[outcome.point, outcome.replicate, step] = row | {"state": pack(state)}
    return pd.DataFrame([rows[key] for key in sorted(rows)])


def _summed(job: Job, design: Design, array: str) -> dict[int, np.ndarray]:
    """Each point's arrays, summed over the replicates."""
    # Batches come in order of replicate however they are cut, so the sums round alike.
    sums: dict[int, np.ndarray] = {}
    for outcome in _outcomes(job, design, array):
        sums[outcome.point] = sums.get(outcome.point, 0) + getattr(outcome, array)
    return sums


def _richness(job: Job, design: Design) -> pd.DataFrame:
    sums = _summed(job, design, "richness")
    replicates = design.replicates
    return pd.DataFrame(
        {"point": index, **swept_values(point), "map": pack(sums.pop(index) / replicates)}
        for index, point in enumerate(design.points)
    )


def _maps(job: Job, design: Design) -> pd.DataFrame:
    sums = _summed(job, design, "maps")
    return pd.DataFrame(
        {
            "point": index,
            **swept_values(point),
            "species": name,
            "map": pack(cells / design.replicates),
        }
        for index, point in enumerate(design.points)
        for name, cells in zip(point.params.species(), sums.pop(index), strict=True)
    )


def _landscapes(job: Job, design: Design) -> Iterator[pd.DataFrame]:
    """The table in parts, each of whole replicates."""
    found = []
    for table in job.read_all():
        found += [(habitat_of(row), row.replicate) for row in table.itertuples()]
        yield table.drop(columns=["intact", "barriers"])
    _check_complete(job, design, {point.habitat for point in design.points}, found)


def _draws(job: Job, design: Design) -> pd.DataFrame:
    """The observations are this job's own setting, so that changing them simulates nothing."""
    design = restore_design(job.spec["experiment"] | {"observed": job.spec["observed"]})
    columns = [*_OF_EVERY_RUN, "held", "fitted"]
    outcomes = (each for table in job.read_all(columns=columns) for each in read_outcomes(table))
    draws = draw_table(design, outcomes)
    if not draws[KEPT].any():
        name, _ = place_of(job.task.outputs[0])
        again = "" if design.unknowns.fitted else " Changing observed simulates nothing again."
        reasons = ". Also, ".join(reversed(draw_warnings(draws, design)))
        raise FragwebError(f"experiments.{name}.observed: {reasons}.{again}")
    return draws


def aggregate(job: Job) -> None:
    """The job: write one view of an experiment, such as `replicates` or `series`, as a table."""
    design = restore_design(job.spec["experiment"])
    views: dict[str, Callable[[], pd.DataFrame | Iterator[pd.DataFrame]]] = {
        "replicates": lambda: replicate_table(design, list(_outcomes(job, design))),
        "draws": lambda: _draws(job, design),
        "series": lambda: _through_time(job, design, "series", ["occupancy", "local_density"]),
        "aftermath": lambda: _through_time(job, design, "aftermath", ["occupancy"]),
        "frames": lambda: _frames(job, design),
        "snapshots": lambda: _snapshots(design, _outcomes(job, design, "snapshots")),
        "maps": lambda: _maps(job, design),
        "richness": lambda: _richness(job, design),
        "landscapes": lambda: _landscapes(job, design),
    }
    job.write_table(views[job.spec["view"]]())
