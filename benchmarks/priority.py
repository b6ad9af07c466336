"""What ranking the land costs, beside the study's own runs: python -m benchmarks.priority

The study has five species, a baseline and one plan, on a stand-in for the Frederick map at 30 m.
Each job runs in a process of its own, which logs its CPU time and its peak of memory.
"""

import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.stand_in_map import HABITAT_CLASS, stand_in_habitat, write_map
from benchmarks.tables import finish, ratio, require, table
from fragweb.keys.config import Config
from fragweb.messages import validate
from fragweb.store.task import Task
from fragweb.workflow import costs
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import TaskFolder

_REPLICATES = 128
_TIMED_REPLICATES = 4  # they take alike, so a few stand for all
_MOST_MEGABYTES = 1000
_NOISE = 1.25  # allowed above n log n
_STUDY: dict[str, Any] = {
    "model": "web.lattice",
    "web": {
        "eats": {
            "caterpillar": ["oak"],
            "vole": ["oak"],
            "tit": ["caterpillar"],
            "hawk": ["tit", "vole"],
        }
    },
    "params": {"vole.e": 0.2, "tit.dispersal": "200 m", "hawk.dispersal": "1 km"},
    "landscape": {"kind": "raster", "path": "map.tif", "habitat": [HABITAT_CLASS]},
    "steps": 400,
    "replicates": _TIMED_REPLICATES,
    "priority": {"for": ["hawk"], "classes": [0]},
    "scenarios": {
        "as_is": [],
        "planting": [{"step": 100, "restore": "500 ha", "classes": [0], "order": "best"}],
    },
}
_UNCERTAIN = {"uncertain": {"mu": {"from": 0, "to": 0.2}}}


class _Cost(NamedTuple):
    seconds: float
    megabytes: float
    task: Task


def _do(task: Task) -> _Cost:
    file, log = TaskFolder(Path("tasks")).task_file(task), Path("job.log")
    command = [sys.executable, "-m", "fragweb.jobs", task.stage, str(file), "--log", str(log)]
    subprocess.run([*command, "--output", f"results/{task.outputs[0]}"], check=True)
    seconds, megabytes = re.findall(r"\(([\d.]+) s of CPU\), peak (\d+) MB", log.read_text())[-1]
    return _Cost(float(seconds), float(megabytes), task)


def _costs(habitat: np.ndarray, keys: dict[str, Any], last: str) -> dict[str, list[_Cost]]:
    """By stage, of the study's jobs up to its `last` stage."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_map(Path("map.tif"), habitat)
        config = {"experiments": {"study": _STUDY | keys}, "batch_seconds": 3600}
        plan = Plan(validate(Config, config), papers={})
        wanted = [
            t for t in plan.tasks.values() if t.stage == last and "/check/" not in t.outputs[0]
        ]
        done = [_do(task) for task in plan.with_their_sources(wanted)]
    return {stage: [c for c in done if c.task.stage == stage] for stage in ("rank", "simulate")}


def _against_the_runs(
    habitat: np.ndarray, idle: dict[str, list[_Cost]]
) -> Iterator[tuple[object, ...]]:
    for name, keys in (("Known", {}), ("Uncertain", _UNCERTAIN)):
        found = _costs(habitat, keys, "simulate")
        (rank,) = found["rank"]
        runs = sum(each.seconds - idle["simulate"][0].seconds for each in found["simulate"])
        runs *= _REPLICATES / _TIMED_REPLICATES
        is_small = rank.megabytes < min(_MOST_MEGABYTES, costs.mem_mb(rank.task, attempt=1))
        yield (
            name,
            f"{rank.seconds:.0f}",
            f"{runs:.0f}",
            ratio(f"ranking, {name}", rank.seconds / runs, ceiling=1),
            f"{rank.megabytes:.0f}",
            require(f"memory of ranking, {name}", is_small),
        )


def _growth(habitat: np.ndarray, idle: float) -> Iterator[tuple[object, ...]]:
    """On a quarter of the map and on all of it, with dispersal that reaches as many cells."""
    quarter = habitat[: habitat.shape[0] // 2, : habitat.shape[1] // 2]
    small, large = (
        _costs(each, {}, "rank")["rank"][0].seconds - idle for each in (quarter, habitat)
    )
    expected = habitat.size * math.log(habitat.size) / (quarter.size * math.log(quarter.size))
    growth = ratio("growth of ranking", large / small, ceiling=_NOISE * expected)
    yield (
        f"{quarter.size:,} and {habitat.size:,}",
        f"{small:.1f} and {large:.1f}",
        growth,
        f"{expected:.1f}×",
    )


def print_tables() -> None:
    habitat = stand_in_habitat()
    tiny = habitat[::40, ::40]
    _costs(tiny, {}, "simulate")  # compiles the kernels
    idle = _costs(tiny, {}, "simulate")  # what any job takes to start
    table(
        f"Rates | Ranking, s | {_REPLICATES} replicates, s | Ratio, at most 1× | Peak, MB "
        "| Under 1 GB and its request",
        _against_the_runs(habitat, idle),
    )
    table("Cells | Ranking, s | Ratio | n log n", _growth(habitat, idle["rank"][0].seconds))


if __name__ == "__main__":
    print_tables()
    finish()
