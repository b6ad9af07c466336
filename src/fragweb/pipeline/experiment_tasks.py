"""The tasks of one experiment: map, landscapes, batches, aggregation."""

import math
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from fragweb.engine.passes import estimated_seconds, passes
from fragweb.errors import FragwebError
from fragweb.schema.design import Design
from fragweb.storage.files import sha256_of
from fragweb.storage.task import Task, digest_of, made_by

_MAX_JOBS = 500  # of one stage and experiment
_MAX_STORED_CELLS = 20_000_000  # cells of landscapes or maps that one job holds


def _spans(count: int, longest: float) -> list[range]:
    """`range(count)` in nearly equal parts."""
    parts = min(math.ceil(count / max(longest, 1)), _MAX_JOBS)
    return [range(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


class ExperimentTasks:
    def __init__(self, design: Design, folder: str, batch_seconds: float) -> None:
        self.design, self.folder, self.batch_seconds = design, folder, batch_seconds
        self.cells = math.prod(design.shape)
        self.map = [self._map_task()] if design.on_map else []

    def _map_task(self) -> Task:
        """Reads the map now, so that a bad one stops the run before any job."""
        from fragweb.landscapes.raster import loss_warnings, read_raster  # GDAL is slow to load

        try:
            reading = read_raster(self.design.landscape)
        except FragwebError as error:
            raise FragwebError(f"{self.folder.replace('/', '.')}.landscape: {error}") from None
        largest_loss = max(point.habitat.D for point in self.design.points)
        for warning in reading.warnings + loss_warnings(reading.map, largest_loss):
            print(f"Warning: {self.folder}: {warning}", file=sys.stderr)
        self.cells, path = reading.map.valid.size, str(self.design.landscape.path)
        landscape = {k: v for k, v in self.design.resolved["landscape"].items() if k != "loss"}
        spec = {"landscape": landscape, "sha256": sha256_of(Path(path)), "crs": reading.map.crs}
        output = f"maps/{digest_of(spec)}.parquet"
        return Task("classify", [output], spec, external=path, megabytes=2e-5 * self.cells)

    @cached_property
    def landscapes(self) -> list[Task]:
        """Named by content, so that experiments on the same landscapes share them."""
        design, tasks = self.design, []
        habitats = sorted({point.habitat for point in design.points}, key=repr)
        cells = len(habitats) * self.cells
        for span in _spans(
            design.replicates, min(_MAX_STORED_CELLS, self.batch_seconds * 3e6) / cells
        ):
            spec = {
                "shape": None if design.on_map else list(design.shape),
                "loss": design.landscape.loss,
                "habitats": [habitat._asdict() for habitat in habitats],
                "seed": design.experiment.seed,
                "replicates": [span.start, span.stop],
            }
            inputs = made_by(*self.map)
            output = f"landscapes/{digest_of([spec, inputs])}.parquet"
            seconds, megabytes = 3e-7 * cells * len(span), 1e-4 * self.cells + 1e-6 * cells
            tasks.append(Task("landscapes", [output], spec, inputs, [], None, seconds, megabytes))
        return tasks

    @cached_property
    def batches(self) -> list[Task]:
        """Spans of the runs, a run being one replicate of one pass, in order of replicate."""
        design, groups = self.design, passes(self.design, self.cells)
        widest = max(map(len, groups))
        per_run = sum(estimated_seconds(design, self.cells, len(g)) for g in groups) / len(groups)
        longest = self.batch_seconds / per_run
        if design.model.lattice and (design.on_map or design.experiment.snapshots):
            longest = min(longest, _MAX_STORED_CELLS / (widest * self.cells))
        tasks = []
        for number, span in enumerate(_spans(design.replicates * len(groups), longest)):
            first, last = span[0] // len(groups), span[-1] // len(groups)
            needed = [
                task
                for task in (self.landscapes if design.model.lattice else [])
                if task.spec["replicates"][0] <= last and first < task.spec["replicates"][1]
            ]
            stage, kind = (
                ("simulate", "batches") if design.model.lattice else ("solve", "solutions")
            )
            tasks.append(
                Task(
                    stage,
                    [f"{kind}/{self.folder}/{number}.parquet"],
                    {
                        "experiment": design.resolved,
                        "cells": self.cells,
                        "runs": [span.start, span.stop],
                    },
                    made_by(*self.map, *needed),
                    [design.model.module],
                    seconds=per_run * len(span),
                    megabytes=1e-6 * self.cells * (150 + 40 * widest),
                )
            )
        return tasks

    def views(self) -> list[str]:
        experiment, lattice = self.design.experiment, self.design.model.lattice
        offered = {
            "replicates": True,
            "landscapes": lattice,
            "series": experiment.series,
            "snapshots": lattice and experiment.snapshots,
            "maps": lattice and self.design.on_map,
        }
        return [view for view, present in offered.items() if present]

    def table(self, view: str) -> Task:
        """The aggregation that gives one view of the experiment."""
        if view not in self.views():
            raise FragwebError(f"{self.folder} keeps no {view}; it has: {', '.join(self.views())}")
        rows = (
            len(self.design.points)
            * self.design.replicates
            * len(self.design.points[0].params.columns())
        )
        pictures = 2e-5 * self.cells * len(self.design.points) if view == "maps" else 0
        if view in ("maps", "snapshots"):  # figures inherit this, and draw in RGBA floats
            pictures += 6e-5 * self.cells
        return Task(
            "aggregate",
            [f"tables/{self.folder}/{view}.parquet"],
            {"experiment": self.design.resolved, "view": view},
            made_by(*(self.landscapes if view == "landscapes" else self.batches)),
            seconds=2 + 2e-6 * rows + pictures / 20,
            megabytes=2e-4 * rows + pictures,
        )

    def all(self) -> Iterator[Task]:
        yield from self.map
        yield from self.landscapes if self.design.model.lattice else []
        yield from self.batches
        yield from map(self.table, self.views())
