"""A user's map → habitat and valid cells."""

from fragweb.errors import FragwebError
from fragweb.jobs.job import Job
from fragweb.landscapes.niches import read_with_niches
from fragweb.landscapes.spec import Bounds, LandscapeSpec
from fragweb.storage.map_digest import map_digest
from fragweb.storage.rows import map_table


def run(job: Job) -> None:
    spec = LandscapeSpec(**job.spec["landscape"] | job.task.external)
    written = job.spec.get("niches", [])
    rules = [Bounds(**rule) if isinstance(rule, dict) else rule for rule in written]
    habitat_map = read_with_niches(spec, rules).map
    if map_digest(habitat_map) != job.spec["digest"]:
        raise FragwebError(f"{spec.path} has changed since this run began. Run snakemake again.")
    job.write_table(map_table(habitat_map))
