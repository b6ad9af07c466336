"""A batch of an ODE model's points."""

from fragweb.engine.equilibria import solve_points
from fragweb.engine.passes import passes
from fragweb.jobs.job import Job
from fragweb.jobs.outcome_rows import outcome_table
from fragweb.storage.rows import read_map


def run(job: Job) -> None:
    groups = passes(job.design, job.spec["cells"])[slice(*job.spec["runs"])]
    habitat_map = next(map(read_map, job.read_all("maps/")), None)
    indices = [index for group in groups for index in group]
    job.write_table(outcome_table(solve_points(job.design, indices, habitat_map)))
