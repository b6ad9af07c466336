"""One paper's tables → what each erratum and each reading does to the numbers."""

from importlib import import_module

from fragweb.analysis.effects import effect_table, effects_of_reading
from fragweb.jobs.job import Job
from fragweb.jobs.named_tables import named_tables, readings_of


def run(job: Job) -> None:
    tables = named_tables(job)
    effects = list(import_module(job.task.modules[0]).effects(tables))
    for reading in readings_of(job):
        effects += effects_of_reading(reading, tables)
    job.write_table(effect_table(job.spec["paper"], effects))
