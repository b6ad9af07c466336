"""The tables that a figure, claim or effect asked for."""

from typing import Any

from fragweb.analysis.readings import Reading
from fragweb.analysis.tables import Tables
from fragweb.jobs.job import Job
from fragweb.schema.design import read_design


def experiments_of(job: Job) -> dict[str, dict[str, Any]]:
    """The resolved experiment behind each table, by the name of its folder."""
    # Stored maps and landscapes may serve several experiments, and name none.
    paths = [path for path in job.spec["tables"].values() if path.startswith("tables/")]
    return {path.split("/")[-2]: job.experiment_of(path) for path in paths}


def named_tables(job: Job) -> Tables:
    tables = {name: job.read(path) for name, path in job.spec["tables"].items()}
    designs = {name: read_design(each) for name, each in experiments_of(job).items()}
    return Tables(tables, designs, job.spec.get("options", {}))


def readings_of(job: Job) -> list[Reading]:
    """Those besides the main one."""
    return [Reading(**each) for each in job.spec["readings"]]
