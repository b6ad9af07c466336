"""Estimate a finished run's wall time on a cluster, by rescheduling its measured jobs.

python -m benchmarks.cluster_estimate results/paper
"""

import heapq
import re
import sys
from pathlib import Path
from typing import NamedTuple

from fragweb.pipeline.plan import Plan
from fragweb.schema.config import Config
from fragweb.schema.paper import read_papers

SUBMITTED = ("classify", "landscapes", "simulate")
SECONDS_PER_SUBMISSION = 10  # assumed: scheduling, Snakemake's start on the node, and polling


class Job(NamedTuple):
    seconds: float
    submitted: bool
    needs: frozenset[str]


def measured_jobs(results: Path) -> dict[str, Job]:
    """By their first output."""
    papers = read_papers(Path(__file__).parents[1] / "workflow" / "papers")
    tasks, jobs = Plan(Config.model_validate({"scale": results.name}), papers).tasks, {}
    for task in tasks.values():
        log = (results / "logs" / task.outputs[0]).with_suffix(".log")
        if log.exists():
            (seconds,) = re.findall(r"^done in ([\d.]+) s", log.read_text(), re.MULTILINE)
            needs = frozenset(tasks[path].outputs[0] for path in task.inputs)
            jobs[task.outputs[0]] = Job(float(seconds), task.stage in SUBMITTED, needs)
    return jobs


def wall_seconds(jobs: dict[str, Job], cores: int, local_cores: int) -> float:
    """Start every ready job for which a core is free, the longest first."""
    waiting = sorted(jobs, key=lambda name: -jobs[name].seconds)
    free, now, done = {True: cores, False: local_cores}, 0.0, set[str]()
    running: list[tuple[float, str]] = []
    while waiting or running:
        for name in list(waiting):
            job = jobs[name]
            if free[job.submitted] and job.needs <= done:
                free[job.submitted] -= 1
                waiting.remove(name)
                end = now + job.seconds + SECONDS_PER_SUBMISSION * job.submitted
                heapq.heappush(running, (end, name))
        now, name = heapq.heappop(running)
        free[jobs[name].submitted] += 1
        done.add(name)
    return now


if __name__ == "__main__":
    found = measured_jobs(Path(sys.argv[1]))
    for label, submitted in (("submitted", True), ("local", False)):
        times = [job.seconds for job in found.values() if job.submitted == submitted]
        print(f"{len(times)} {label} jobs: {sum(times):.0f} s in all, {max(times):.0f} s at most")
    print("| Cluster cores | 2 local cores | 16 local cores |\n|---|---|---|")
    for count in (16, 128, 1024):
        minutes = (f"{wall_seconds(found, count, local) / 60:.1f} min" for local in (2, 16))
        print(f"| {count} | {' | '.join(minutes)} |")
