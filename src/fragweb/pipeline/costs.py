"""Rough time and memory of a job, for progress and for a cluster's resources."""

import math

from fragweb.errors import FragwebError
from fragweb.storage.task import Task

START_SECONDS = 0.5  # Python, and the imports that the fork server leaves to a job
DRAWING_SECONDS = 1.5
JUDGING_SECONDS = 10  # every claim of a paper, under every reading and probe
READING_SECONDS_PER_TABLE = 0.1

# The libraries, compiling a kernel, and the two Snakemake processes around a job on Slurm.
_BASE_MEGABYTES = 800
_COLD_START_SECONDS = 60  # imports and a first compilation on a slow file system
_SLOW_NODE = 4
_MOST_MEGABYTES = 64_000


def seconds(task: Task) -> float:
    return START_SECONDS + task.seconds


def mem_mb(task: Task, attempt: int) -> int:
    return math.ceil((_BASE_MEGABYTES + task.megabytes) * attempt)


def runtime_minutes(task: Task, attempt: int) -> int:
    return math.ceil((_COLD_START_SECONDS + _SLOW_NODE * task.seconds) / 60) * attempt


def check_memory(task: Task, where: str) -> None:
    """For the products of points, replicates and cells that no single limit catches."""
    if task.megabytes > _MOST_MEGABYTES:
        raise FragwebError(
            f"{where}: a {task.stage} job would need about {task.megabytes / 1000:,.0f} GB; "
            f"allowed: {_MOST_MEGABYTES // 1000} GB. Use fewer points, replicates or cells."
        )
