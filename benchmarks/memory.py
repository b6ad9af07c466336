"""Each job's measured peak against its `mem_mb`, on experiments that stress one thing each.

Then the peaks of a study of ten plans, which must stay level from 50 draws to 500.

python -m benchmarks.memory [NAME ... | level]
"""

import io
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.stand_in_map import HABITAT_CLASS, stand_in_habitat, write_map
from benchmarks.tables import finish, ratio, require, table
from benchmarks.webs import cascade
from fragweb.workflow import costs
from fragweb.workflow.fork_server import ADDRESS_VARIABLE
from tests.project import Project
from tests.web_runs import web

SHORT = {"model": "swihart.lattice", "steps": 2, "replicates": 2}
MAP = {"kind": "raster", "path": "map.tif", "habitat": [HABITAT_CLASS]}
MAP_SIDE = 2500


def spread(count: int) -> dict[str, float]:
    return {"from": 0, "to": round((count - 1) * 1e-5, 5), "step": 1e-5}


EXPERIMENTS: dict[str, dict[str, Any]] = {
    "ranks": {"model": "lever.ode", "sweep": {"n_r": [1, 100_000], "mu": spread(50)}},
    "trajectory": {"model": "lever.ode", "params": {"n_r": 20_000}, "steps": 2},
    "points": {"model": "nakagiri.ode", "sweep": {"r": spread(100_000)}},
    "series": SHORT
    | {"size": 2, "steps": 1000, "series": True, "replicates": 20, "sweep": {"D": spread(100)}},
    "snapshots": SHORT
    | {"size": 1000, "steps": 50, "snapshots": list(range(50)), "sweep": {"D": [0, 0.1, 0.2]}},
    "ranked_snapshots": SHORT
    | {"model": "lever.lattice", "size": 1000, "steps": 40, "snapshots": list(range(40))},
    "darts": SHORT | {"model": "lever.lattice", "size": 1000, "params": {"dt": 1, "c_max": 10}},
    "map": SHORT
    | {
        "model": "liao.lattice",
        "params": {"levels": 3},
        "landscape": MAP,
        "sweep": {"D": spread(3)},
    },
    "scenarios": SHORT
    | {
        "landscape": MAP,
        "steps": 6,
        "scenarios": {
            "as_is": [],
            "cleared": [{"step": 1, "destroy": "map.tif"}, {"step": 2, "restore": "all"}],
            "eroded": [{"step": 1, "destroy": "60%", "order": "edge", "over": 2}],
        },
    },
    # The most species that always have maps of their own, and many that have only their richness.
    "small_web": SHORT | web(cascade(8, 12), landscape=MAP, sweep={"D": spread(2)}),
    "large_web": SHORT | web(cascade(300, 900), landscape=MAP),
    # With no plan free of events, each pass also runs the land without them.
    "quality": SHORT
    | web(cascade(30, 60), {"quality": 0.5, "dispersal": 2}, landscape=MAP)
    | {"scenarios": {f"fell {n}": [{"step": 1, "destroy": f"{n}%"}] for n in (1, 2)}},
}


LEVEL_CEILING = 1.5
DRAWS = (50, 500)
PLANS = web(cascade(7, 10), landscape=MAP, steps=400, burn_in=300) | {
    "uncertain": {"e": {"from": 0.05, "to": 0.15}},
    "scenarios": {"as_is": []}
    | {f"fell {n}": [{"step": 200, "destroy": f"{n}%"}] for n in range(1, 11)},
}
PLANS_SIDE = 150


def noise() -> np.ndarray:
    """It compresses worst and has the most clusters."""
    return np.random.default_rng(1).random((MAP_SIDE, MAP_SIDE)) < 0.5


def peaks(
    experiment: dict[str, Any], folder: Path, habitat: np.ndarray
) -> Iterator[tuple[str, int, int]]:
    """Each job's name, peak and request."""
    with redirect_stdout(io.StringIO()):
        project = Project(folder)
    project.configure(experiments={"stress": experiment})
    write_map(project.folder / "map.tif", habitat)
    tables = [
        f"results/smoke/{path}" for path in project.plan().tasks if path.startswith("tables/")
    ]
    wanted = [path for path in tables if not path.endswith("landscapes.parquet")]
    command = project.command("experiments", *wanted, "--cores", "1", "--quiet", "all")
    unforked = os.environ | {ADDRESS_VARIABLE: ""}  # as on a cluster, where the requests count
    done = subprocess.run(command, cwd=project.folder, env=unforked, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nThe experiment `{folder.name}` failed.")
    for task in dict.fromkeys(project.plan().tasks.values()):
        log = (project.results / "logs" / task.outputs[0]).with_suffix(".log")
        if log.exists():
            (peak,) = re.findall(r"peak (\d+) MB", log.read_text())
            name = f"{task.stage} {task.spec.get('view') or task.spec.get('figure') or ''}"
            yield name.strip(), int(peak), costs.mem_mb(task, attempt=1)


def stresses(names: list[str], folder: Path) -> Iterator[tuple[object, ...]]:
    for name in names:
        jobs = list(peaks(EXPERIMENTS[name], folder / name, noise()))
        job, peak, request = max(jobs, key=lambda job: job[1] / job[2])
        require(f"the request of {job} in {name}", peak <= request)
        yield name, job, peak, request, f"{peak / request:.2f}"


def levels(folder: Path) -> Iterator[tuple[object, ...]]:
    highest: dict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    habitat = stand_in_habitat()[:PLANS_SIDE, :PLANS_SIDE]
    for draws in DRAWS:
        for job, peak, request in peaks(
            PLANS | {"replicates": draws}, folder / str(draws), habitat
        ):
            require(f"the request of {job} at {draws} draws", peak <= request)
            highest[job][draws] = max(highest[job].get(draws, (0, 0)), (peak, request))
    for job, by_draws in highest.items():
        (few, _), (many, request) = by_draws.values()
        yield job, few, many, ratio(f"level, {job}", many / few, ceiling=LEVEL_CEILING), request


if __name__ == "__main__":
    asked = sys.argv[1:] or [*EXPERIMENTS, "level"]
    with tempfile.TemporaryDirectory() as scratch:
        if names := [name for name in asked if name != "level"]:
            header = "Stress | Tightest job | Peak, MB | mem_mb | Ratio"
            table(header, list(stresses(names, Path(scratch))))
        if "level" in asked:
            header = (
                f"Job | Peak at {DRAWS[0]} draws, MB | At {DRAWS[1]} | At most {LEVEL_CEILING}×"
            )
            table(f"{header} | mem_mb", list(levels(Path(scratch))))
    finish()
