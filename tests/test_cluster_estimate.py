"""The estimate of a run's wall time on a cluster."""

import re

import pytest

from benchmarks.cluster_estimate import (
    LOCAL_STAGES,
    SECONDS_PER_SUBMISSION,
    Job,
    measured_jobs,
    wall_seconds,
)
from fragweb.errors import FragwebError
from tests.project import CHECKOUT


def test_only_the_last_two_rules_stay_on_the_submitting_machine():
    text = "".join(file.read_text() for file in (CHECKOUT / "workflow/rules").glob("*.smk"))
    rules = re.findall(r"^rule (\w+):\n((?:    .*\n)+)", text, re.MULTILINE)
    assert {name for name, body in rules if "localrule" in body} == set(LOCAL_STAGES)
    assert all(".resources," in body for _, body in rules)


@pytest.mark.parametrize(("cores", "work", "submissions"), [(1, 70, 3), (2, 40, 2), (3, 30, 1)])
def test_jobs_wait_for_a_core_and_for_their_inputs(cores, work, submissions):
    times = {"a": 30, "b": 20, "c": 20}
    jobs = {name: Job("simulate", seconds, frozenset()) for name, seconds in times.items()}
    jobs["page"] = Job("report", 1, frozenset(times))
    assert wall_seconds(jobs, cores) == work + submissions * SECONDS_PER_SUBMISSION + 1


def test_a_runs_logs_are_read_and_an_unfinished_run_is_refused(project):
    with pytest.raises(FragwebError, match="holds no run"):
        measured_jobs(project.results)
    project.configure(papers=[], experiments={"a": {"model": "kondoh.ode", "sweep": {"D": [0, 1]}}})
    project.snakemake()
    jobs = measured_jobs(project.results)
    assert len(jobs) == len(list(project.results.rglob("*.log"))) == 7
    table = jobs["tables/experiments/a/replicates.parquet"]
    assert table.needs == {"solutions/experiments/a/0.parquet"} and table.cpu_seconds > 0
    (project.results / "logs/claims.log").write_text("Error: no space left")
    with pytest.raises(FragwebError, match=r"claims\.log tells of no finished job"):
        measured_jobs(project.results)
