"""The report: figures, verdicts and records on one page that needs no network."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, StrictUndefined, Template

from fragweb.draw.text import figure_title, subscripted
from fragweb.experiment.design import restore_design
from fragweb.outputs import Answer, families
from fragweb.outputs.job import section_of, tables_among
from fragweb.papers.claims import STANDINGS, totals
from fragweb.store.job import Job
from fragweb.store.records import FigureRecord
from fragweb.store.task import EXPERIMENTS

_WIDTH, _ROW = 560, 72
_HALF_HEIGHT = 14


def _lay_out_rules(edges: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Boxes and curves for an SVG, with each rule one row below the lowest that it reads."""
    sources: dict[str, list[str]] = defaultdict(list)
    for source, target in edges:
        sources[target].append(source)
    depth: dict[str, int] = {}
    rows: dict[int, list[str]] = defaultdict(list)
    for rule in TopologicalSorter(dict(sources)).static_order():
        depth[rule] = 1 + max((depth[source] for source in sources[rule]), default=-1)
        rows[depth[rule]].append(rule)
    boxes = {
        rule: (_WIDTH * (index + 1) // (len(row) + 1), _ROW * level + 2 * _HALF_HEIGHT)
        for level, row in rows.items()
        for index, rule in enumerate(sorted(row))
    }

    def curve(source: str, target: str) -> str:
        (x1, y1), (x2, y2) = boxes[source], boxes[target]
        y1 = y1 + _HALF_HEIGHT
        y2 = y2 - _HALF_HEIGHT
        # An edge that skips rows bows outward, past the boxes between.
        bow = 75 * min(depth[target] - depth[source] - 1, 3) * (1 if x1 + x2 > _WIDTH else -1)
        middle = (y1 + y2) // 2
        return f"M{x1},{y1} C{x1 + bow},{middle} {x2 + bow},{middle} {x2},{y2}"

    curves = [curve(*edge) for edge in edges]
    return {"width": _WIDTH, "height": _ROW * len(rows), "boxes": boxes, "curves": curves}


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


class _Experiment(NamedTuple):
    """What the page shows of a user's experiment."""

    warnings: list[str]
    csvs: list[str]
    answers: list[Answer]
    parts: list[Callable[..., str]]  # each family's HTML, given the page's macros


def _template(environment: Environment, folder: Path) -> Template:
    return environment.from_string((folder / "report.html").read_text("utf-8"))


def _experiment(job: Job, environment: Environment, name: str) -> _Experiment:
    spec = job.spec["experiments"][name]
    design = restore_design(job.experiments()[name])
    own = [path for path in job.task.inputs if path.startswith(f"{EXPERIMENTS}/{name}/")]
    tables = tables_among([*own, *spec["map"]], job.read, name, design)
    shown = _Experiment(list(spec["warnings"]), [], [], [])
    for family in families(design):
        files = spec["files"].get(family.name, [])
        section = section_of(family, tables, files)
        shown.warnings.extend(section.warnings)
        shown.csvs.extend(path for path in files if path.endswith(".csv"))
        shown.answers.extend([section.answer] if section.answer else [])
        records = (job.records.get(path) for path in files)
        figures = [record for record in records if isinstance(record, FigureRecord)]
        template = _template(environment, family.folder)
        shown.parts.append(partial(template.render, section.values, figures=figures))
    return shown


def write_report(job: Job) -> None:
    """The job."""
    figures = [job.records[path] for path in job.spec["figures"]]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters.update(
        number=_number,
        plain=lambda v: json.dumps(v, ensure_ascii=False).replace('"', ""),
        subscripted=subscripted,  # escapes its text, so its result is safe
        figure_title=figure_title,
        totals=lambda claims: totals(row["standing"] for row in claims),
    )
    template = _template(environment, Path(__file__).parent)
    page = template.render(
        scale=job.spec["scale"],
        papers=job.spec["papers"],
        figures=figures,
        seed=job.spec["seed"],
        conclusions=_rows(job, "conclusions.parquet"),
        claims=_rows(job, "claims.parquet"),
        readings=_rows(job, "readings.parquet"),
        effects=_rows(job, "effects.parquet"),
        own={name: _experiment(job, environment, name) for name in job.spec["experiments"]},
        standings=STANDINGS,
        graph=_lay_out_rules(job.spec["rules"]),
    )
    job.write(job.task.outputs[0], page.encode())
    job.write_record()
