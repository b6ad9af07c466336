"""The papers' claims, effects and readings, each in one table."""

import pandas as pd

from fragweb.papers.claims import CLAIM_COLUMNS, READING_COLUMNS
from fragweb.papers.effects import EFFECT_COLUMNS
from fragweb.store.job import Job


def gather(job: Job) -> None:
    """The job: put the papers' tables together."""
    columns = {"claims": CLAIM_COLUMNS, "effects": EFFECT_COLUMNS, "readings": READING_COLUMNS}
    for path in job.task.outputs:
        name = path.removesuffix(".parquet")
        parts = [part for part in job.read_all(f"{name}/") if len(part)]
        whole = pd.concat(parts) if parts else pd.DataFrame(columns=columns[name])
        job.write_table(whole, path)
