"""A user's raster → habitat and valid cells."""

from fragweb.jobs.job import Job
from fragweb.landscapes.raster import read_raster
from fragweb.landscapes.spec import LandscapeSpec
from fragweb.storage.rows import map_table


def run(job: Job) -> None:
    spec = LandscapeSpec(**job.spec["landscape"] | {"path": job.task.external})
    job.write_table(map_table(read_raster(spec).map))
