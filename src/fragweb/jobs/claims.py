"""One paper's tables → a verdict on each of its claims, under each reading."""

from importlib import import_module

from fragweb.analysis.judging import judge
from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import named_tables, readings_of


def run(job: Job) -> None:
    claims = import_module(job.task.modules[0]).claim
    tables = judge(job.spec["paper"], claims, named_tables(job), readings_of(job))
    for table, path in zip(tables, job.task.outputs, strict=True):
        job.write_table(table, path)
