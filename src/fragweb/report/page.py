"""What all pages share: the job that writes one, the frame, and how a figure is shown."""

import json
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from fragweb.draw.text import figure_title, subscripted
from fragweb.sources import PACKAGE
from fragweb.store.job import Job
from fragweb.store.records import named_sources


def _number(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        return f"{value:.4g}".replace("-", "−").replace("inf", "∞")
    return str(value)


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(PACKAGE), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_ENVIRONMENT.filters.update(
    number=_number,
    plain=lambda value: json.dumps(value, ensure_ascii=False).replace('"', ""),
    subscripted=subscripted,  # escapes its text, so its result is safe
    figure_title=figure_title,
    sources=named_sources,
)


def template(module: str) -> Template:
    """The template that stands beside a module."""
    return _ENVIRONMENT.get_template(f"{'/'.join(module.split('.')[1:])}.html")


def rows_of(job: Job, path: str) -> list[dict[str, Any]]:
    """The rows of one of the job's tables; none if it has no such input."""
    return job.read(path).to_dict("records") if path in job.task.inputs else []


def write_page(job: Job) -> None:
    """The job. Its first module gives the text of each output, by the file's name."""
    folder = Path(job.task.outputs[0]).parent
    for name, text in import_module(job.task.modules[0]).render(job).items():
        job.write((folder / name).as_posix(), text.encode())
    job.write_record()
