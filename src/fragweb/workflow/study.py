"""`fragweb.study`: the jobs of the DAG for one experiment, in this process and a scratch folder."""

import io
import os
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
from fragweb.messages import not_one_of, validate
from fragweb.outputs import families
from fragweb.outputs.job import work_of
from fragweb.readers.yaml_lines import errors_with_lines
from fragweb.report.experiment import answer_of, as_text, sections_of
from fragweb.store.job import Job
from fragweb.store.rows import unpack
from fragweb.store.tables import read_table
from fragweb.store.task import EXPERIMENTS, Task
from fragweb.workflow.in_memory import progress_bar
from fragweb.workflow.invocation import Invocation
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import modules_of, perform

_VIEWS = ("draws", "series", "snapshots", "maps", "richness")  # their `state` and `map` hold arrays
_CALLERS_FRAME = 3
_NOTEBOOK_DOTS_PER_INCH = 120
_SECONDS_OF_ANY_JOB = 0.05


class Study(SimpleNamespace):
    """What an experiment gives. Each table is an attribute, and None if it does not apply."""

    answer: str  # as the report begins
    findings: dict[str, list[str]]  # the comparison in sentences, by scenario
    plots: dict[str, Figure]
    warnings: list[str]

    def __repr__(self) -> str:
        tables = [name for name, value in vars(self).items() if isinstance(value, pd.DataFrame)]
        head = f"Study with the tables {', '.join(tables)}, and plots: {', '.join(self.plots)}"
        return f"{self.answer}\n{head}"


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


def _plan_of_file(file: Path, name: str | None) -> Plan:
    with errors_with_lines([file]):
        config = Invocation(files=[str(file)]).config()
        names = list(config.experiments)
        if name is None and len(names) != 1:
            remedy = f"choose one with name=: {', '.join(names)}" if names else "add one"
            raise FragwebError(f"{file} has {len(names)} experiments; {remedy}")
        name = name or names[0]
        if name not in names:
            raise FragwebError(f"{file}: {not_one_of('experiment', name, names)}")
        only = {"experiments": {name: config.experiments[name]}, "papers": []}
        return Plan(config.model_copy(update=only), papers={})


def _plan(experiment: Mapping[str, Any], name: str) -> Plan:
    checked = read_design(experiment).experiment.model_copy(update={"scales": {}})
    try:
        return Plan(validate(Config, {"experiments": {name: checked}}), papers={})
    except FragwebError as error:
        raise FragwebError(str(error).replace(f"{EXPERIMENTS}.{name}.", "")) from None


def _stored(path: Path) -> pd.DataFrame | None:
    if not path.exists():
        return None
    table = read_table(path)
    packed = table.columns.intersection(["map", "state"])
    return table.assign(**{name: table[name].map(unpack) for name in packed})


def study(
    experiment: Mapping[str, Any] | str | os.PathLike[str], name: str | None, progress: bool | None
) -> Study:
    """What `fragweb.study` returns."""
    if isinstance(experiment, str | os.PathLike):
        plan = _plan_of_file(Path(experiment), name)
    else:
        plan = _plan(experiment, name or "study")
    ((name, design),) = plan.designs.items()
    for message in plan.warnings[name]:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)
    paths = {
        attribute: f"{EXPERIMENTS}/{name}/{stem}.parquet"
        for family in families()
        for attribute, stem in family.tables.items()
    }
    paths |= {view: f"tables/{EXPERIMENTS}/{name}/{view}.parquet" for view in _VIEWS}
    wanted = [plan.tasks[path] for path in paths.values() if path in plan.tasks]
    wanted += [task for task in plan.target(EXPERIMENTS) if task.stage == "figure"]
    tasks = plan.with_their_sources(wanted)
    seconds = [task.seconds + _SECONDS_OF_ANY_JOB for task in tasks]
    plots = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress_bar(design.model.name, sum(seconds), progress) as bar,
    ):
        root = Path(scratch)
        for task, share in zip(tasks, seconds, strict=True):
            if task.stage == "figure":
                plots[task.spec["figure"]] = _figure(task, root)
            else:
                perform(task, root)
            bar.update(share)
        tables = {attribute: _stored(root / path) for attribute, path in paths.items()}
        sections = sections_of(plan.pages[name].spec, design, lambda path: read_table(root / path))
    later = [message for section in sections.values() for message in section.warnings]
    for message in later:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)
    answer = answer_of(sections)
    return Study(
        **tables,
        answer=as_text(answer, warnings=[]),
        findings=dict(answer.findings),
        plots=plots,
        warnings=[*plan.warnings[name], *later],
    )
