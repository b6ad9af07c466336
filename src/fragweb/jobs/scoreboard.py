"""The papers' claims, effects and readings, each in one table."""

import pandas as pd

from fragweb.analysis.claims import CLAIM_COLUMNS, READING_COLUMNS
from fragweb.analysis.effects import EFFECT_COLUMNS
from fragweb.jobs.job import Job


def run(job: Job) -> None:
    for name, columns in (
        ("claims", CLAIM_COLUMNS),
        ("effects", EFFECT_COLUMNS),
        ("readings", READING_COLUMNS),
    ):
        parts = [part for part in job.read_all(f"{name}/") if len(part)]
        whole = pd.concat(parts) if parts else pd.DataFrame(columns=columns)
        job.write_table(whole, f"{name}.parquet")
