"""`fragweb.study`: the jobs of the DAG for one experiment, in this process and a scratch folder."""

import io
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from fragweb.analysis.comparison_text import account
from fragweb.engine.in_memory import progress_bar
from fragweb.errors import FragwebError
from fragweb.jobs.job import Job, perform
from fragweb.jobs.named_tables import named_tables
from fragweb.pipeline.own_tasks import OWN
from fragweb.pipeline.plan import Plan
from fragweb.plotting.theme import use_theme
from fragweb.schema.config import Config
from fragweb.schema.design import read_design
from fragweb.storage.arrays import unpack
from fragweb.storage.tables import read_table
from fragweb.storage.task import Task

_NAME = "study"
_EXPORTED = ("replicates", "summary", "thresholds", "community", "extinctions", "events")
_CALLERS_FRAME = 3
_NOTEBOOK_DOTS_PER_INCH = 120
_SECONDS_OF_ANY_JOB = 0.05


@dataclass(frozen=True, repr=False)
class Study:
    """What an experiment gives. A table that it does not have is None."""

    replicates: pd.DataFrame
    summary: pd.DataFrame
    thresholds: pd.DataFrame
    series: pd.DataFrame | None
    snapshots: pd.DataFrame | None  # `state` holds arrays
    maps: pd.DataFrame | None  # `map` holds arrays
    richness: pd.DataFrame | None  # likewise
    community: pd.DataFrame | None
    extinctions: pd.DataFrame | None
    comparison: pd.DataFrame | None  # scenarios.csv
    events: pd.DataFrame | None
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


def _figures(task: Task, root: Path) -> dict[str, Figure]:
    """The user's own Matplotlib settings are left as they were."""
    tables = named_tables(Job(task, root))
    module = import_module(task.modules[0])
    names = [task.spec["figure"], *(name for name, _ in task.spec.get("further", []))]
    with matplotlib.rc_context():
        use_theme()
        figures = {name: getattr(module, name)(tables)[0] for name in names}
    for figure in figures.values():
        figure._repr_png_ = partial(_as_png, figure)  # a notebook shows it without pyplot
    return figures


def _plan(experiment: Mapping[str, Any]) -> Plan:
    checked = read_design(experiment).experiment.model_copy(update={"scales": {}})
    try:
        return Plan(Config(experiments={_NAME: checked}), papers={})
    except FragwebError as error:
        raise FragwebError(str(error).replace(f"{OWN}.{_NAME}.", "")) from None


def _stored(path: Path) -> pd.DataFrame | None:
    if not path.exists():
        return None
    table = read_table(path)
    packed = table.columns.intersection(["map", "state"])
    return table.assign(**{name: table[name].map(unpack) for name in packed})


def study(experiment: Mapping[str, Any], progress: bool | None) -> Study:
    plan = _plan(experiment)
    messages = list(plan.warnings[_NAME])
    for message in messages:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)
    tasks = [t for t in dict.fromkeys(plan.tasks.values()) if t.stage != "report"]
    tasks.sort(key=lambda task: task.stage == "figure")  # last; the rest are planned in order
    seconds = [task.seconds + _SECONDS_OF_ANY_JOB for task in tasks]
    plots: dict[str, Figure] = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress_bar(experiment["model"], sum(seconds), progress) as bar,
    ):
        root = Path(scratch)
        for task, share in zip(tasks, seconds, strict=True):
            if task.stage == "figure":
                plots |= _figures(task, root)
            else:
                with warnings.catch_warnings():  # a job may silence some
                    perform(task, root)
            bar.update(share)
        exports, views = root / OWN / _NAME, root / "tables" / OWN / _NAME
        tables: dict[str, Any] = {name: _stored(exports / f"{name}.parquet") for name in _EXPORTED}
        tables["comparison"] = _stored(exports / "scenarios.parquet")
        for view in ("series", "snapshots", "maps", "richness"):
            tables[view] = _stored(views / f"{view}.parquet")
    findings = {}
    if tables["comparison"] is not None:
        findings = account(tables["comparison"], read_design(experiment)).sentences
        for message in tables["events"].shortfall.dropna():
            warnings.warn(message, stacklevel=_CALLERS_FRAME)
            messages.append(message)
    return Study(**tables, findings=findings, plots=plots, warnings=messages)
