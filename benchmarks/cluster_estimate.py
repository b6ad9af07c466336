"""Estimate a finished run's wall time on a cluster, by rescheduling its measured jobs.

python -m benchmarks.cluster_estimate results/paper

A job counts with its CPU time, which other work on the machine changes less than its wall time.
"""

import heapq
import re
import sys
from collections import Counter
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.store.task import Task
from fragweb.workflow.invocation import remembered
from fragweb.workflow.plan import ALL, Plan

LOCAL_STAGES = ("scoreboard", "report")  # the rules with `localrule`
LOCAL_CORES = 2
CLUSTER_CORES = (16, 128, 1024)
# Assumed: scheduling, Snakemake's start on the node, the job's imports, and polling.
SECONDS_PER_SUBMISSION = 10
_CPU_SECONDS = re.compile(r"^done in .*\(([\d.]+) s of CPU\)", re.MULTILINE)


class Job(NamedTuple):
    stage: str
    cpu_seconds: float
    needs: frozenset[str]

    @property
    def is_submitted(self) -> bool:
        return self.stage not in LOCAL_STAGES

    @property
    def seconds(self) -> float:
        return self.cpu_seconds + (SECONDS_PER_SUBMISSION if self.is_submitted else 0)


def _latest_plan(results: Path) -> Plan:
    runs = remembered(results)
    if not runs:
        raise FragwebError(f"{results} holds no run; name a scale's folder, such as results/paper")
    workdir, invocation, _ = runs[0]
    with chdir(workdir):
        return invocation.plan()


def _cpu_seconds(results: Path, task: Task) -> float:
    log = (results / "logs" / task.outputs[0]).with_suffix(".log")
    found = _CPU_SECONDS.search(log.read_text()) if log.is_file() else None
    if not found:
        raise FragwebError(f"{log} tells of no finished job; the estimate needs a whole run")
    return float(found[1])


def measured_jobs(results: Path) -> dict[str, Job]:
    """By their first output."""
    plan = _latest_plan(results)
    jobs: dict[str, Job] = {}
    pending = list(plan.target(ALL))
    while pending:
        task = pending.pop()
        if task.outputs[0] not in jobs:
            sources = [plan.tasks[path] for path in task.inputs]
            needs = frozenset(source.outputs[0] for source in sources)
            jobs[task.outputs[0]] = Job(task.stage, _cpu_seconds(results, task), needs)
            pending += sources
    return jobs


def wall_seconds(jobs: dict[str, Job], cores: int) -> float:
    """Start every ready job for which a core is free, the longest first."""
    waiting = sorted(jobs, key=lambda name: (-jobs[name].seconds, name))
    free_cores = {True: cores, False: LOCAL_CORES}  # by whether the job is submitted
    running: list[tuple[float, str]] = []
    done: set[str] = set()
    now = 0.0
    while waiting or running:
        for name in list(waiting):
            job = jobs[name]
            if free_cores[job.is_submitted] and job.needs <= done:
                free_cores[job.is_submitted] -= 1
                waiting.remove(name)
                heapq.heappush(running, (now + job.seconds, name))
        now, name = heapq.heappop(running)
        free_cores[jobs[name].is_submitted] += 1
        done.add(name)
    return now


def _print_tables(jobs: dict[str, Job]) -> None:
    print("| Stage | Jobs | CPU time | Longest |\n|---|---|---|---|")
    for stage, count in Counter(job.stage for job in jobs.values()).most_common():
        times = [job.cpu_seconds for job in jobs.values() if job.stage == stage]
        print(f"| {stage} | {count} | {sum(times):.0f} s | {max(times):.1f} s |")
    print("\n| Cluster cores | Wall time |\n|---|---|")
    for cores in CLUSTER_CORES:
        print(f"| {cores} | {wall_seconds(jobs, cores) / 60:.1f} min |")
    print(f"| One for each job | {wall_seconds(jobs, len(jobs)) / 60:.1f} min |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        _print_tables(measured_jobs(Path(sys.argv[1])))
    except FragwebError as error:
        sys.exit(f"Error: {error}")
