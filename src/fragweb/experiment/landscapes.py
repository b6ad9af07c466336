"""The landscapes of an experiment, each with the changes of its scenario."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.keys.events import Scenarios, read_spelt_out
from fragweb.sim.landscapes import Habitat, level_of
from fragweb.sim.landscapes.events import Intervention, Timeline, lay_out
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import USUAL, Landscape
from fragweb.sim.landscapes.metrics import cluster_sizes, local_density
from fragweb.sim.seeds import Seed
from fragweb.store.job import Job
from fragweb.store.rows import (
    Layers,
    landscape_cells,
    read_layer_table,
    read_map,
    timeline_cells,
    unpack,
)

_OF_A_RANKING = ("order", "classes")  # the layers that an event may get without naming a file


class Builder(NamedTuple):
    """What all of an experiment's landscapes are built from. `ground` is a shape or a map."""

    ground: tuple[int, int] | HabitatMap
    loss: str
    wrapped: bool
    scenarios: Scenarios
    layers: Layers

    def timelines(
        self, habitats: Iterable[Habitat], seed: Seed
    ) -> Iterator[tuple[Habitat, Timeline]]:
        """Each distinct habitat with its timeline, for one replicate.

        Scenarios share the landscape that they start on.
        """
        hectares = self.ground.hectares_per_cell() if isinstance(self.ground, HabitatMap) else None
        by_start = defaultdict(list)
        for habitat in dict.fromkeys(habitats):
            by_start[habitat.without_scenario()].append(habitat)
        for start, alike in by_start.items():
            built = build_landscape(self.ground, start, self.loss, seed, self.wrapped)
            for each in alike:
                if each.scenario:
                    yield each, lay_out(built, each, self._events_of(each.scenario), seed, hectares)
                else:
                    yield each, Timeline(built, built.habitat, asked=[], changed=[])

    def _events_of(self, scenario: str) -> list[Intervention]:
        events = []
        for number, event in enumerate(self.scenarios[scenario]):
            named = {
                key: f"{scenario}.{number}.{key}" for key in (*event.requests(), *_OF_A_RANKING)
            }
            read = {key: self.layers[name] for key, name in named.items() if name in self.layers}
            events.append(
                Intervention(
                    event.step,
                    event.over,
                    restores=event.action == "restore",
                    amount=event.amount,
                    order=read.get("order", event.order),
                    place=read.get("destroy", read.get("restore")),
                    restorable=read.get("classes"),
                    other_map=read.get("map"),
                    lines=read.get("barrier", read.get("open")),
                    within=read.get("within"),
                    permanent=event.permanent,
                    quality=level_of(event.quality) if event.quality else USUAL,
                    introduces=tuple(event.introduce or ()),
                )
            )
        return events


def _measured(built: Landscape) -> dict[str, float]:
    sizes = cluster_sizes(built.habitat, built.wrapped)
    return {
        "s_reached": built.habitat.sum() / built.valid.sum(),
        "q_reached": local_density(built.habitat, built.valid, built.wrapped),
        "mean_cluster_size": sizes.mean() if sizes.size else 0.0,
    }


def _of_scenario(timeline: Timeline) -> dict[str, Any]:
    start = timeline.landscape.habitat
    cells = np.count_nonzero(timeline.landscape.valid)
    return timeline_cells(timeline) | {
        "habitat_gained": np.count_nonzero(timeline.final & ~start) / cells,
        "habitat_lost": np.count_nonzero(start & ~timeline.final) / cells,
    }


def make_landscapes(job: Job) -> None:
    """The job: write some replicates' landscapes, with the s and q that each one reached."""
    spec = job.spec
    maps = [p for p in job.task.inputs if p not in (spec.get("layers"), spec.get("ranks"))]
    layers = dict(read_layer_table(job.read(spec["layers"]))) if "layers" in spec else {}
    if "ranks" in spec:
        row = job.read(spec["ranks"]).iloc[0]
        ranked = {name: unpack(row[name]) for name in set(spec["ranked"].values())}
        layers |= {key: ranked[name] for key, name in spec["ranked"].items()}
    builder = Builder(
        read_map(job.read(maps[0])) if maps else tuple(spec["shape"]),
        spec["loss"],
        spec.get("edges") != "closed",
        read_spelt_out(spec.get("scenarios", []), {}),
        layers,
    )
    habitats = [Habitat(**each) for each in spec["habitats"]]
    rows = []
    for replicate in range(*spec["replicates"]):
        starts: dict[Habitat, dict[str, Any]] = {}  # which all scenarios share
        for habitat, timeline in builder.timelines(habitats, Seed(spec["seed"], replicate)):
            if (start := habitat._replace(scenario="")) not in starts:
                starts[start] = _measured(timeline.landscape) | landscape_cells(timeline.landscape)
            row = habitat.as_stored() | {"replicate": replicate} | starts[start]
            rows.append(row | _of_scenario(timeline) if habitat.scenario else row)
    job.write_table(pd.DataFrame(rows).astype({"s": float, "q": float}))
