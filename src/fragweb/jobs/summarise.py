"""A user's experiment as Parquet and CSV: replicates, summary and thresholds, and more tables
for a web and for scenarios."""

from pathlib import Path

import pandas as pd

from fragweb.analysis.community import community_summary, web_of
from fragweb.analysis.comparison import compare, event_table
from fragweb.analysis.extinctions import extinction_order
from fragweb.analysis.hectares import (
    replicates_in_hectares,
    summary_in_hectares,
    thresholds_in_hectares,
    with_habitat,
)
from fragweb.analysis.summary import summarise
from fragweb.analysis.thresholds import design_thresholds
from fragweb.jobs.job import Job
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.storage.rows import read_map
from fragweb.webs.as_text import csv_cell


def _as_csv(table: pd.DataFrame) -> bytes:
    """No spreadsheet may take a name for a formula."""
    texts = {
        name: column.map({text: csv_cell(text) for text in column.dropna().unique()})
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) == "string"
    }
    safe = table.assign(**texts).rename(columns=csv_cell)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def _of_scenarios(
    job: Job, views: dict[str, str], replicates: pd.DataFrame, ground: HabitatMap | None
) -> list[pd.DataFrame]:
    series, aftermath, landscapes = (
        job.read(views[view]) for view in ("series", "aftermath", "landscapes")
    )
    cell = ground.hectares_per_cell() if ground else None
    area = cell * int(ground.valid.sum()) if ground and cell else None
    return [
        compare(job.design, replicates, series, aftermath, landscapes, area),
        event_table(job.design, landscapes, cell),
    ]


def run(job: Job) -> None:
    design = job.design
    views = {Path(path).stem: path for path in job.task.inputs if path.startswith("tables/")}
    replicates = job.read(views["replicates"])
    ground = next(map(read_map, job.read_all("maps/")), None)
    summary = summarise(replicates, design.swept)
    thresholds = design_thresholds(replicates, design, ground.share() if ground else None)
    of_web = []
    if design.web:
        community = community_summary(replicates, design.swept, web_of(design))
        order = extinction_order(replicates, thresholds, design)
        if ground:
            community = with_habitat(community, design, ground)
            order = thresholds_in_hectares(order, ground) if "threshold" in order else order
        of_web = [community, order]
    of_scenarios = _of_scenarios(job, views, replicates, ground) if design.scenarios else []
    if ground:
        replicates = replicates_in_hectares(replicates, design, ground)
        summary = summary_in_hectares(summary, design, ground)
        thresholds = thresholds_in_hectares(thresholds, ground)
    parquets = job.task.outputs[::2]
    csvs = job.task.outputs[1::2]
    tables = [replicates, summary, thresholds, *of_web, *of_scenarios]
    for table, parquet, csv in zip(tables, parquets, csvs, strict=True):
        job.write(csv, _as_csv(table))
        job.write_table(table, parquet)
