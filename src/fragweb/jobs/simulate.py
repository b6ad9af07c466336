"""A batch of lattice runs."""

from collections.abc import Iterator

from fragweb.engine.lattices import simulate_points
from fragweb.engine.outcome import Outcome
from fragweb.engine.passes import passes
from fragweb.jobs.job import Job
from fragweb.jobs.outcome_rows import outcome_table
from fragweb.storage.rows import habitat_of, read_landscape, read_map


def _outcomes(job: Job) -> Iterator[Outcome]:
    design = job.design
    groups = passes(job.design, job.spec["cells"])
    habitat_map = next(map(read_map, job.read_all("maps/")), None)
    rows = {
        (habitat_of(row), row.replicate): row
        for table in job.read_all("landscapes/")
        for row in table.itertuples()
    }
    for run_number in range(*job.spec["runs"]):
        replicate, group = divmod(run_number, len(groups))
        habitats = [design.points[index].habitat for index in groups[group]]
        built = {
            each: read_landscape(rows[each, replicate], habitat_map, design.landscape.wrapped)
            for each in set(habitats)
        }
        landscapes = [built[each] for each in habitats]
        yield from simulate_points(design, groups[group], replicate, landscapes, design.on_map)


def run(job: Job) -> None:
    job.write_table(outcome_table(_outcomes(job)))
