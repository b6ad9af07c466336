"""A user's raster → habitat and valid cells."""

from fragweb.jobs.job import Job
from fragweb.landscapes.raster import read_raster
from fragweb.pipeline.stored import map_table
from fragweb.schema.experiment import LandscapeSpec


def run(job: Job) -> None:
    spec = LandscapeSpec(**job.spec["landscape"] | {"path": job.task.external})
    job.write_table(map_table(read_raster(spec).map))
