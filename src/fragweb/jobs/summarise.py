"""A user's experiment as Parquet and CSV: replicates, summary and extinction thresholds."""

from fragweb.analysis.hectares import (
    replicates_in_hectares,
    summary_in_hectares,
    thresholds_in_hectares,
)
from fragweb.analysis.summary import summarise
from fragweb.analysis.thresholds import design_thresholds
from fragweb.jobs.job import Job
from fragweb.storage.rows import read_map


def run(job: Job) -> None:
    design = job.design
    (replicates,) = job.read_all("tables/")
    ground = next(map(read_map, job.read_all("maps/")), None)
    summary = summarise(replicates, design.swept)
    thresholds = design_thresholds(replicates, design, ground.share() if ground else None)
    if ground:
        replicates = replicates_in_hectares(replicates, design, ground)
        summary = summary_in_hectares(summary, design, ground)
        thresholds = thresholds_in_hectares(thresholds, ground)
    parquets = job.task.outputs[::2]
    csvs = job.task.outputs[1::2]
    for table, parquet, csv in zip((replicates, summary, thresholds), parquets, csvs, strict=True):
        job.write(csv, table.to_csv(index=False, lineterminator="\n").encode())
        job.write_table(table, parquet)
