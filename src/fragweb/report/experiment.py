"""An experiment's page, which holds its own pictures, and its answer as plain text."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from fragweb.experiment.design import Design, beyond_runs, restore_design
from fragweb.outputs import Answer, Section, families
from fragweb.outputs.job import section_of, tables_among
from fragweb.report.page import template
from fragweb.store.job import Job
from fragweb.store.records import FigureRecord
from fragweb.store.task import place_of


def sections_of(
    spec: dict[str, Any], design: Design, read: Callable[[str], pd.DataFrame]
) -> dict[str, Section]:
    """Each family's part of the report, by its package. `spec` is that of the page's task."""
    design = restore_design(design.resolved | beyond_runs(spec))
    tables = tables_among(spec["tables"], read, spec["name"], design)
    tables = replace(tables, options=spec["origins"])
    return {
        family.package: section_of(family, tables, spec["files"].get(family.name, []))
        for family in families(design)
    }


def answer_of(sections: dict[str, Section]) -> Answer:
    """What all families answer, each kind of sentence together."""
    answers = [section.answer for section in sections.values()]
    return Answer(
        cautions=[each for answer in answers for each in answer.cautions],
        lead=[each for answer in answers for each in answer.lead],
        basis=[each for answer in answers for each in answer.basis],
        findings={name: lines for answer in answers for name, lines in answer.findings.items()},
    )


def as_text(answer: Answer, warnings: list[str]) -> str:
    """The answer in paragraphs, the most important first. The first can stand alone."""
    paragraphs = [
        [*answer.cautions, *answer.lead],
        [" ".join(answer.basis), *(f"Warning: {warning}" for warning in warnings)],
        [f"{name}: {' '.join(sentences)}" for name, sentences in answer.findings.items()],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _figures(job: Job) -> list[dict[str, Any]]:
    """Each figure's record, its settings, and its picture as an address that holds it."""
    found = []
    for path, record in job.records.items():
        if isinstance(record, FigureRecord):
            png = job.read_file(str(PurePosixPath(path).with_suffix(".png")))
            picture = f"data:image/png;base64,{b64encode(png).decode()}"
            shown = {"record": record, "picture": picture, "stem": place_of(path)[1]}
            found.append(record.own_task().spec | shown)
    return found


def render(job: Job) -> dict[str, str]:
    """The page and the text, by their files' names."""
    spec = job.spec
    design = restore_design(job.experiments()[spec["name"]])
    sections = sections_of(spec, design, job.read)
    answer = answer_of(sections)
    warnings = [*spec["warnings"], *(each for part in sections.values() for each in part.warnings)]
    paths = [path for files in spec["files"].values() for path in files]
    figures = _figures(job)
    stems = {figure["stem"] for figure in figures}
    tables = [place_of(path)[1] for path in paths if path.endswith(".csv")]
    page = template(__name__).render(
        spec,
        answer=answer,
        warnings=warnings,
        figures=figures,
        csvs=[f"{stem}.csv" for stem in tables if stem not in stems],
        families=[
            template(f"{package}.report").make_module(section.values)
            for package, section in sections.items()
        ],
        code=job.code,
    )
    return {"report.html": page, "answer.txt": as_text(answer, warnings)}
