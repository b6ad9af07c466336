"""One paper's tables → what each erratum and assumption does to the numbers."""

from importlib import import_module

from fragweb.analysis.effects import effect_table
from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import named_tables


def run(job: Job) -> None:
    effects = import_module(job.task.modules[0]).effects(named_tables(job))
    job.write_table(effect_table(job.spec["paper"], effects))
