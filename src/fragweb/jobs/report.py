"""Figures, verdicts and records → one page that needs no network."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from fragweb.analysis.claims import VERDICTS
from fragweb.jobs.job import Job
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
    own: dict[str, list[Any]] = {}
    for record in figures:
        if record.path.startswith("experiments/"):
            own.setdefault(record.path.split("/")[1], []).append(record)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(
        number=_number, plain=lambda v: json.dumps(v, ensure_ascii=False).replace('"', "")
    )
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    page = template.render(
        scale=job.spec["scale"],
        papers=job.spec["papers"],
        figures=figures,
        claims=_rows(job, "claims.parquet"),
        effects=_rows(job, "effects.parquet"),
        own=own,
        thresholds={name: _rows(job, f"experiments/{name}/thresholds.parquet") for name in own},
        verdicts=VERDICTS,
        graph=lay_out(job.spec["rules"]),
    )
    job.write(job.task.outputs[0], page.encode())
