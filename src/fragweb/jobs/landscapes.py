"""Landscapes for some replicates, with what each one reached, and the changes of its scenario."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.jobs.job import Job
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.metrics import cluster_sizes, local_density
from fragweb.landscapes.spec import Habitat
from fragweb.scenarios.builder import Builder
from fragweb.scenarios.spec import read_spelt_out
from fragweb.scenarios.timeline import Timeline
from fragweb.seeds import Seed
from fragweb.storage.rows import landscape_cells, read_layer_table, read_map, timeline_cells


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


def run(job: Job) -> None:
    spec = job.spec
    maps = [path for path in job.task.inputs if path != spec.get("layers")]
    builder = Builder(
        read_map(job.read(maps[0])) if maps else tuple(spec["shape"]),
        spec["loss"],
        spec.get("edges") != "closed",
        read_spelt_out(spec.get("scenarios", []), {}),
        read_layer_table(job.read(spec["layers"])) if "layers" in spec else {},
    )
    habitats = [Habitat(**each) for each in spec["habitats"]]
    rows = []
    for replicate in range(*spec["replicates"]):
        for habitat, timeline in builder.timelines(habitats, Seed(spec["seed"], replicate)):
            built = timeline.landscape
            row = habitat.as_stored() | {"replicate": replicate}
            row |= _measured(built) | landscape_cells(built)
            rows.append(row | _of_scenario(timeline) if habitat.scenario else row)
    job.write_table(pd.DataFrame(rows).astype({"s": float, "q": float}))
