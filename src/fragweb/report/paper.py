"""A paper's page: its conclusions, claims, figures and readings."""

from fragweb.papers.claims import totals
from fragweb.report.page import rows_of, template
from fragweb.store.job import Job

_TABLES = ("conclusions", "claims", "readings", "effects")


def render(job: Job) -> dict[str, str]:
    """The page, by its file's name."""
    name = job.spec["name"]
    rows = {
        table: [row for row in rows_of(job, f"{table}.parquet") if row["paper"] == name]
        for table in _TABLES
    }
    page = template(__name__).render(
        job.spec | rows,
        figures=[record for path, record in job.records.items() if path.startswith("figures/")],
        totals=totals(row["standing"] for row in rows["claims"]),
    )
    return {f"{name}.html": page}
