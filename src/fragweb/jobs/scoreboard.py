"""The papers' claims in one table, and their effects in another."""

import pandas as pd

from fragweb.analysis.claims import CLAIM_COLUMNS
from fragweb.analysis.effects import EFFECT_COLUMNS
from fragweb.jobs.job import Job


def run(job: Job) -> None:
    for name, columns in (
        ("claims", CLAIM_COLUMNS),
        ("effects", EFFECT_COLUMNS),
        ("readings", CLAIM_COLUMNS),
    ):
        tables = list(job.read_all(f"{name}/")) or [pd.DataFrame(columns=columns)]
        job.write_table(pd.concat(tables), f"{name}.parquet")
