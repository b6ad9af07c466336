"""Figures, verdicts and records → one page that needs no network."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from fragweb.analysis.wording import STANDINGS, figure_title, subscripted, totals
from fragweb.jobs.job import Job
from fragweb.jobs.own_report import own_studies, own_template
from fragweb.plotting.rule_graph import lay_out


def _number(value: Any) -> str:
    if pd.isna(value):
        return "–"
    return (
        f"{value:.4g}".replace("-", "−").replace("inf", "∞")
        if isinstance(value, float)
        else str(value)
    )


def _rows(job: Job, path: str) -> list[dict[str, Any]]:
    return job.read(path).to_dict("records") if path in job.task.inputs else []


def run(job: Job) -> None:
    figures = [job.records[path] for path in job.spec["figures"]]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(
        number=_number,
        plain=lambda v: json.dumps(v, ensure_ascii=False).replace('"', ""),
        subscripted=subscripted,  # escapes its text, so its result is safe
        figure_title=figure_title,
        totals=lambda claims: totals(row["standing"] for row in claims),
    )
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    page = template.render(
        scale=job.spec["scale"],
        papers=job.spec["papers"],
        figures=figures,
        claims=_rows(job, "claims.parquet"),
        readings=_rows(job, "readings.parquet"),
        effects=_rows(job, "effects.parquet"),
        own=own_studies(job),
        own_section=own_template(environment),
        standings=STANDINGS,
        graph=lay_out(job.spec["rules"]),
    )
    job.write(job.task.outputs[0], page.encode())
    job.write_record()
