"""Landscapes for some replicates, with what each one reached."""

import pandas as pd

from fragweb.jobs.job import Job
from fragweb.landscapes.build import build_landscape
from fragweb.landscapes.metrics import cluster_sizes, local_density
from fragweb.landscapes.spec import Habitat
from fragweb.seeds import Seed
from fragweb.storage.rows import landscape_cells, read_map


def run(job: Job) -> None:
    spec = job.spec
    rows = []
    ground = next(map(read_map, job.read_all("maps/")), None) or tuple(spec["shape"])
    wrapped = spec.get("edges") != "closed"
    for replicate in range(*spec["replicates"]):
        for habitat in spec["habitats"]:
            seed = Seed(spec["seed"], replicate)
            built = build_landscape(ground, Habitat(**habitat), spec["loss"], seed, wrapped)
            sizes = cluster_sizes(built.habitat, built.wrapped)
            measured = {
                "s_reached": built.habitat.sum() / built.valid.sum(),
                "q_reached": local_density(built.habitat, built.valid, built.wrapped),
                "mean_cluster_size": sizes.mean() if sizes.size else 0.0,
            }
            rows.append({**habitat, "replicate": replicate, **measured, **landscape_cells(built)})
    job.write_table(pd.DataFrame(rows).astype({"s": float, "q": float}))
