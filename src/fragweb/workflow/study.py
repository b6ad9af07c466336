"""`fragweb.study`: the jobs of the DAG for one experiment, in this process and a scratch folder."""

import io
import tempfile
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from fragweb.draw.theme import use_theme
from fragweb.errors import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.keys.config import Config
from fragweb.outputs import Section, families
from fragweb.outputs.job import section_of, tables_among, work_of
from fragweb.store.job import Job
from fragweb.store.rows import unpack
from fragweb.store.tables import read_table
from fragweb.store.task import EXPERIMENTS, Task
from fragweb.workflow.in_memory import progress_bar
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import modules_of, perform

_NAME = "study"
_VIEWS = ("series", "snapshots", "maps", "richness")  # their `state` and `map` hold arrays
_CALLERS_FRAME = 3
_NOTEBOOK_DOTS_PER_INCH = 120
_SECONDS_OF_ANY_JOB = 0.05


class Study(SimpleNamespace):
    """What an experiment gives. Each table is an attribute, and None if it does not apply."""

    findings: dict[str, list[str]]  # the comparison in sentences, by scenario
    plots: dict[str, Figure]
    warnings: list[str]

    def __repr__(self) -> str:
        tables = [name for name, value in vars(self).items() if isinstance(value, pd.DataFrame)]
        head = f"Study with the tables {', '.join(tables)}, and plots: {', '.join(self.plots)}"
        told = [f"{name}: " + "\n  ".join(lines) for name, lines in self.findings.items()]
        return "\n".join([head, *told])


def _as_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    with matplotlib.rc_context():
        use_theme()
        figure.savefig(file, format="png", dpi=_NOTEBOOK_DOTS_PER_INCH)
    return file.getvalue()


def _figure(task: Task, root: Path) -> Figure:
    """Draws it, and leaves the user's own Matplotlib settings as they were."""
    ((_, draw, tables),) = work_of(Job(task, root, modules_of(task)))
    with matplotlib.rc_context():
        use_theme()
        figure, _ = draw(tables)
    figure._repr_png_ = partial(_as_png, figure)  # a notebook shows it without pyplot
    return figure


def _plan(experiment: Mapping[str, Any]) -> Plan:
    checked = read_design(experiment).experiment.model_copy(update={"scales": {}})
    try:
        return Plan(Config(experiments={_NAME: checked}), papers={})
    except FragwebError as error:
        raise FragwebError(str(error).replace(f"{EXPERIMENTS}.{_NAME}.", "")) from None


def _stored(path: Path) -> pd.DataFrame | None:
    if not path.exists():
        return None
    table = read_table(path)
    packed = table.columns.intersection(["map", "state"])
    return table.assign(**{name: table[name].map(unpack) for name in packed})


def _sections(plan: Plan, root: Path) -> list[Section]:
    shown = plan.shown[_NAME]
    design = plan.designs[_NAME]
    paths = [*shown["map"], *(path for files in shown["files"].values() for path in files)]
    tables = tables_among(paths, lambda path: read_table(root / path), _NAME, design)
    return [
        section_of(each, tables, shown["files"].get(each.name, [])) for each in families(design)
    ]


def study(experiment: Mapping[str, Any], progress: bool | None) -> Study:
    """What `fragweb.study` returns."""
    plan = _plan(experiment)
    for message in plan.warnings[_NAME]:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)
    paths = {
        attribute: f"{EXPERIMENTS}/{_NAME}/{name}.parquet"
        for family in families()
        for attribute, name in family.tables.items()
    }
    paths |= {view: f"tables/{EXPERIMENTS}/{_NAME}/{view}.parquet" for view in _VIEWS}
    wanted = [plan.tasks[path] for path in paths.values() if path in plan.tasks]
    wanted += [task for task in plan.target(EXPERIMENTS) if task.stage == "figure"]
    tasks = plan.with_their_sources(wanted)
    seconds = [task.seconds + _SECONDS_OF_ANY_JOB for task in tasks]
    plots = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress_bar(experiment["model"], sum(seconds), progress) as bar,
    ):
        root = Path(scratch)
        for task, share in zip(tasks, seconds, strict=True):
            if task.stage == "figure":
                plots[task.spec["figure"]] = _figure(task, root)
            else:
                perform(task, root)
            bar.update(share)
        tables = {attribute: _stored(root / path) for attribute, path in paths.items()}
        sections = _sections(plan, root)
    later = [message for section in sections for message in section.warnings]
    for message in later:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)
    answers = [section.answer for section in sections if section.answer]
    return Study(
        **tables,
        findings={subject: lines for each in answers for subject, lines in each.sentences.items()},
        plots=plots,
        warnings=[*plan.warnings[_NAME], *later],
    )
