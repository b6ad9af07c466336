"""A user's experiment as Parquet and CSV: replicates, summary and extinction thresholds."""

from fragweb.analysis.summary import summarise
from fragweb.analysis.thresholds import extinction_thresholds
from fragweb.jobs.job import Job


def run(job: Job) -> None:
    (replicates,) = job.read_all()
    swept = job.design.swept
    thresholds = extinction_thresholds(replicates, swept, not job.design.model.lattice)
    tables = replicates, summarise(replicates, swept), thresholds
    outputs = job.task.outputs
    for table, parquet, csv in zip(tables, outputs[::2], outputs[1::2], strict=True):
        job.write(csv, table.to_csv(index=False, lineterminator="\n").encode())
        job.write_table(table, parquet)
