"""The tasks of one experiment: map, landscapes, batches, aggregation."""

import math
import statistics
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from fragweb.errors import FragwebError
from fragweb.experiment.design import Design
from fragweb.experiment.inputs import LayerFacts, MapFacts, quality_paths, spelt_out_qualities
from fragweb.experiment.passes import passes, shared_steps
from fragweb.keys.events import event_paths
from fragweb.sim.landscapes import rule_as_written
from fragweb.store.task import Definition, Task, digest_of, made_by
from fragweb.workflow.costs import ExperimentCosts

VIEWS = (
    "replicates",
    "draws",
    "landscapes",
    "series",
    "aftermath",
    "frames",
    "snapshots",
    "maps",
    "richness",
)
_MAX_JOBS = 500  # of one stage and experiment
_MAX_STORED_CELLS = 20_000_000  # cells of landscapes or maps that one job holds
_PASSES_TOGETHER = 4  # so few are not parted, even if their batch grows long
_LAYERS = 3  # that each of those cells may have; more count as more cells


def _spans(count: int, longest: float, unit: int = 1) -> list[range]:
    """`range(count)` in nearly equal parts, each a multiple of `unit`."""
    units = count // unit
    parts = min(math.ceil(units / max(longest / unit, 1)), _MAX_JOBS)
    return [range(*(unit * (units * end // parts) for end in (n, n + 1))) for n in range(parts)]


class ExperimentTasks:
    def __init__(
        self,
        design: Design,
        folder: str,
        batch_seconds: float,
        map_facts: MapFacts | None,
        layer_facts: LayerFacts | None = None,
    ) -> None:
        self.design = design
        self.folder = folder
        self.batch_seconds = batch_seconds
        self.map_facts = map_facts
        self.layer_facts = layer_facts
        self.priority_facts: LayerFacts | None = None
        self.cells = map_facts.cells if map_facts else math.prod(design.shape)
        self._costs = ExperimentCosts(design, self.cells, layer_facts.size if layer_facts else 0)
        self._habitats = sorted({point.habitat for point in design.points}, key=repr)
        name = folder.partition("/")[2].replace("/", "-")
        self.definition = Definition.of(name, {"experiment": design.resolved})
        self.map = [self._map_task(map_facts)] if map_facts else []
        self.layers = [self._layers_task(layer_facts)] if layer_facts else []
        self.ranks: list[Task] = []  # the ranking of the land, if events take their cells from it
        self.ranked: dict[str, str] = {}  # its layers' names, by keys such as road.0.order
        self.keeps_maps = True  # on a map, of where each species lives
        self.further: dict[str, Task] = {}  # tables of other work on it, which outputs may read

    def _map_task(self, facts: MapFacts) -> Task:
        spec: dict[str, Any] = {"digest": facts.digest}
        if self.design.qualities:
            spec["qualities"] = spelt_out_qualities(self.design.qualities)
        return self.reading_task(spec, quality_paths(self.design.qualities))

    def _layers_task(self, facts: LayerFacts) -> Task:
        design = self.design
        spec = {"scenarios": design.resolved["scenarios"], "digests": facts.digests}
        spec["map"] = self.map_facts and self.map_facts.digest
        spec["shape"] = None if design.on_map else list(design.shape)
        return self.reading_task(spec, event_paths(design.scenarios))

    def reading_task(self, what: dict[str, Any], paths: dict[str, str]) -> Task:
        rule = {k: v for k, v in self.design.resolved["landscape"].items() if k != "loss"}
        spec = {"landscape": rule, **what}
        if self.design.niches:
            spec["niches"] = list(map(rule_as_written, self.design.niches))
        return Task(
            "classify",
            [f"maps/{digest_of(spec)}.parquet"],
            spec,
            external=self.design.landscape.given() | paths,
            **self._costs.classify()._asdict(),
        )

    @cached_property
    def landscapes(self) -> list[Task]:
        """Named by content, so that experiments on the same landscapes share them."""
        design = self.design
        if not design.model.lattice:
            return []
        habitats = self._habitats
        family: dict[str, object] = {
            "shape": None if design.on_map else list(design.shape),
            "loss": design.landscape.loss,
            "habitats": [habitat.as_stored() for habitat in habitats],
            "seed": design.experiment.seed,
        }
        if not design.on_map and not design.landscape.wrapped:
            family["edges"] = "closed"
        if design.scenarios:
            family["scenarios"] = design.resolved["scenarios"]
        if self.layers:
            family["layers"] = self.layers[0].outputs[0]
        if self.ranks:
            family |= {"ranks": self.ranks[0].outputs[0], "ranked": self.ranked}
        definition = Definition.of("landscapes", family)
        inputs = made_by(*self.map, *self.layers, *self.ranks)
        longest = min(
            _MAX_STORED_CELLS / (len(habitats) * self.cells),
            self.batch_seconds / self._costs.landscapes(len(habitats)).seconds,
        )
        tasks = []
        for span in _spans(design.replicates, longest):
            spec = {"replicates": [span.start, span.stop]}
            task = Task(
                "landscapes",
                [f"landscapes/{digest_of([definition.key, spec, inputs])}.parquet"],
                spec,
                inputs,
                definition=definition,
                **self._costs.landscapes(len(habitats) * len(span))._asdict(),
            )
            tasks.append(task)
        return tasks

    def _landscapes_of(self, replicates: range) -> Iterator[Task]:
        for task in self.landscapes:
            start, stop = task.spec["replicates"]
            if start < replicates.stop and replicates.start < stop:
                yield task

    @cached_property
    def batches(self) -> list[Task]:
        """Spans of the runs, a run being one replicate of one pass, in order of replicate."""
        design = self.design
        groups = passes(design, self.cells)
        widest = max(map(len, groups))
        seconds = [self._costs.run_seconds(group) for group in groups]
        longest = self.batch_seconds / statistics.fmean(seconds)
        if design.model.lattice and (design.on_map or design.experiment.snapshots):
            pictures = max(len(design.experiment.snapshots), 1)
            largest = design.volumes(self.cells).largest_run
            in_layers = max(largest.cells * design.on_map, largest.snapshot_cells)
            stored_cells = max(self.cells * pictures, in_layers / _LAYERS)
            longest = min(longest, _MAX_STORED_CELLS / (widest * stored_cells))
        stage, kind = ("simulate", "batches") if design.model.lattice else ("solve", "solutions")
        # The passes of a replicate share its fit and its trunk, if they are in one batch.
        share = design.unknowns.fitted or shared_steps(design)
        unit = len(groups) if share and len(groups) <= max(longest, _PASSES_TOGETHER) else 1
        without_maps = {} if self.keeps_maps else {"maps": False}
        tasks = []
        for number, span in enumerate(_spans(design.replicates * len(groups), longest, unit)):
            replicates = range(span[0] // len(groups), span[-1] // len(groups) + 1)
            landscapes = list(self._landscapes_of(replicates))
            stored = sum(len(range(*task.spec["replicates"])) for task in landscapes)
            runs = sum(len(groups[run % len(groups)]) for run in span)
            task = Task(
                stage,
                [f"{kind}/{self.folder}/{number}.parquet"],
                {"cells": self.cells, "runs": [span.start, span.stop]} | without_maps,
                made_by(*self.map, *landscapes),
                [design.model.module],
                self.definition,
                seconds=sum(seconds[run % len(groups)] for run in span),
                megabytes=self._costs.batch_megabytes(widest, runs, stored * len(self._habitats)),
            )
            tasks.append(task)
        return tasks

    def _table(self, view: str) -> Task:
        observed = self.design.experiment.as_written().get("observed", {})
        spans = [len(range(*task.spec["replicates"])) for task in self.landscapes]
        return Task(
            "aggregate",
            [f"tables/{self.folder}/{view}.parquet"],
            {"view": view} | ({"observed": observed} if view == "draws" else {}),
            made_by(*(self.landscapes if view == "landscapes" else self.batches)),
            definition=self.definition,
            inherited=[task.definition for task in self.landscapes[:1] if task.definition],
            **self._costs.table(
                view, self._habitats, max(spans, default=0) * len(self._habitats)
            )._asdict(),
        )

    @cached_property
    def tables(self) -> dict[str, Task]:
        """The aggregations, by the view of the experiment that each gives."""
        experiment = self.design.experiment
        lattice = self.design.model.lattice
        kept = self.design.kept(self.cells)
        levels = len(self.design.points[0].params.species())
        offered = {
            "replicates": True,
            "draws": self.design.has_draws,
            "landscapes": lattice,
            "series": experiment.series,
            "aftermath": experiment.series and experiment.scenarios,
            "frames": experiment.series and experiment.scenarios,
            "snapshots": lattice and experiment.snapshots,
            "maps": lattice and self.design.on_map and kept.maps_by_level(levels),
            "richness": self.design.on_map and kept.richness,
        }
        return {view: self._table(view) for view in VIEWS if offered[view]}

    def table(self, view: str) -> Task:
        if view not in self.tables:
            raise FragwebError(f"{self.folder} keeps no {view}; it has: {', '.join(self.tables)}")
        return self.tables[view]

    def all(self) -> list[Task]:
        return [*self.map, *self.layers, *self.landscapes, *self.batches, *self.tables.values()]
