"""Batches → one tidy table, once every point and replicate is there exactly once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from fragweb.engine.outcome import (
    EXTINCTION_COLUMNS,
    Outcome,
    groups,
    in_order,
    label_rows,
    replicate_table,
    swept_values,
)
from fragweb.errors import FragwebError
from fragweb.jobs.job import Job
from fragweb.jobs.outcome_rows import read_outcomes
from fragweb.schema.design import Design
from fragweb.schema.frames import frame_steps
from fragweb.storage.arrays import pack
from fragweb.storage.rows import habitat_of


def _check_complete(job: Job, expected: Iterable[object], found: Iterable[object]) -> None:
    surplus = Counter(found)
    surplus.subtract(product(expected, range(job.design.replicates)))
    if wrong := [key for key, count in surplus.items() if count]:
        folder = (job.root / next(iter(job.task.inputs))).parent
        raise FragwebError(
            f"{folder}: {len(wrong)} runs are missing or repeated, such as (point, replicate) = "
            f"{wrong[0]}. Delete the folder and run snakemake again to rebuild it."
        )


def _outcomes(job: Job, array: str | None = None) -> Iterator[Outcome]:
    keys = pd.concat(job.read_all(columns=["point", "replicate"]))
    _check_complete(job, range(len(job.design.points)), keys.itertuples(index=False, name=None))
    wanted = [array] if array else ["stable", *EXTINCTION_COLUMNS]
    columns = ["point", "replicate", "occupancy", "persists", *wanted]
    for table in job.read_all(columns=columns):
        yield from read_outcomes(table)


def _through_time(job: Job, array: str, measures: list[str]) -> pd.DataFrame:
    design = job.design
    kept = in_order(_outcomes(job, array))
    arrays = [getattr(outcome, array) for outcome in kept]
    by_point = [groups(point.params) for point in design.points]
    columns = [by_point[o.point] * len(times) for o, times in zip(kept, arrays, strict=True)]
    table = label_rows(design, kept, columns)
    table[["step", *measures]] = np.vstack([each.reshape(-1, each.shape[-1]) for each in arrays])
    return table


def _frames(job: Job) -> pd.DataFrame:
    filmed = in_order(each for each in _outcomes(job, "frames") if each.frames is not None)
    return pd.DataFrame(
        {**swept_values(job.design.points[outcome.point]), "step": step, "cells": pack(cells)}
        for outcome in filmed
        for step, cells in zip(frame_steps(job.design), np.asarray(outcome.frames), strict=True)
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


def _summed(job: Job, array: str) -> dict[int, np.ndarray]:
    """Each point's arrays, over the replicates."""
    # Batches come in order of replicate however they are cut, so the sums round alike.
    sums: dict[int, np.ndarray] = {}
    for outcome in _outcomes(job, array):
        sums[outcome.point] = sums.get(outcome.point, 0) + getattr(outcome, array)
    return sums


def _richness(job: Job) -> pd.DataFrame:
    sums = _summed(job, "richness")
    replicates = job.design.replicates
    return pd.DataFrame(
        {"point": index, **swept_values(point), "map": pack(sums.pop(index) / replicates)}
        for index, point in enumerate(job.design.points)
    )


def _maps(job: Job) -> pd.DataFrame:
    sums = _summed(job, "maps")
    return pd.DataFrame(
        {
            "point": index,
            **swept_values(point),
            "species": name,
            "map": pack(cells / job.design.replicates),
        }
        for index, point in enumerate(job.design.points)
        for name, cells in zip(point.params.species(), sums.pop(index), strict=True)
    )


def _landscapes(job: Job) -> pd.DataFrame:
    table = pd.concat(job.read_all())
    found = [(habitat_of(row), row.replicate) for row in table.itertuples()]
    _check_complete(job, {point.habitat for point in job.design.points}, found)
    return table.drop(columns=["intact", "barriers"])


def run(job: Job) -> None:
    views = {
        "replicates": lambda: replicate_table(job.design, list(_outcomes(job))),
        "series": lambda: _through_time(job, "series", ["occupancy", "local_density"]),
        "aftermath": lambda: _through_time(job, "aftermath", ["occupancy"]),
        "frames": lambda: _frames(job),
        "snapshots": lambda: _snapshots(job.design, _outcomes(job, "snapshots")),
        "maps": lambda: _maps(job),
        "richness": lambda: _richness(job),
        "landscapes": lambda: _landscapes(job),
    }
    job.write_table(views[job.spec["view"]]())
