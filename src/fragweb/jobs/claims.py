"""One paper's tables → a verdict on each of its claims."""

from importlib import import_module

from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import named_tables


def run(job: Job) -> None:
    claims = import_module(job.task.modules[0]).claim
    verdicts = claims.verdicts(job.spec["paper"], named_tables(job))
    for path in job.task.outputs:
        job.write_table(verdicts, path)
