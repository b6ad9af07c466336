"""The tasks of the pages: one for each experiment and each paper, and a front page over them."""

from itertools import chain
from typing import Any

from fragweb.experiment.design import Design
from fragweb.outputs import families
from fragweb.papers.catalogue import Paper
from fragweb.store.task import Task, made_by
from fragweb.workflow.experiment_tasks import ExperimentTasks

_OF_A_PAPERS_PAGE = {"title", "citation", "summary", "figures", "notes"}


def _records_and_tables(tasks: list[Task]) -> dict[str, str]:
    """The inputs of a page that shows the tasks: the record of each, or else its tables."""
    recorded = [task for task in tasks if task.record_path.endswith(".json")]
    tabled = [task for task in tasks if task not in recorded]
    return {task.record_path: task.digest for task in recorded} | made_by(*tabled)


def _origins(design: Design) -> dict[str, Any]:
    """Where the rates came from. A resolved experiment has only their values."""
    traits = design.web.traits if design.web else {}
    return {
        "typed": list(design.experiment.params),
        "traits": [f"{species}.{name}" for species, values in traits.items() for name in values],
        "sources": dict(design.web.sources) if design.web else {},
    }


def experiment_page(
    name: str, experiment: ExperimentTasks, outputs: dict[str, list[Task]], warnings: list[str]
) -> Task:
    """The report of one of a user's experiments. `outputs` are its families' tasks."""
    design = experiment.design
    # Only the answer of a single point asks its series whether it has settled.
    read = ["draws"] if design.varied or design.scenarios else ["series", "draws"]
    views = [task for view, task in experiment.tables.items() if view in read]
    shown = [*experiment.map, *views, *chain(*outputs.values())]
    spec = {
        "name": name,
        "title": design.experiment.title or name,
        "description": design.experiment.description,
        "warnings": warnings,
        "origins": _origins(design),
        **design.beyond_runs,
        **({"priority": priority.spelt_out()} if (priority := design.experiment.priority) else {}),
        "tables": list(made_by(*(task for task in shown if task.stage != "figure"))),
        "files": {
            family: [path for task in tasks for path in task.outputs]
            for family, tasks in outputs.items()
        },
    }
    modules = ["fragweb.report.experiment", *(f"{f.package}.report" for f in families(design))]
    files = [f"{experiment.folder}/{file}" for file in ("report.html", "answer.txt", "report.json")]
    return Task("report", files, spec, _records_and_tables(shown), modules, rule="own_report")


def report_page(name: str, kind: str, spec: dict[str, Any], shown: list[Task]) -> Task:
    """A page in report/. `kind` is its module there."""
    files = [f"report/{name}.html", f"report/{name}.json"]
    return Task("report", files, spec, _records_and_tables(shown), [f"fragweb.report.{kind}"])


def paper_page(name: str, paper: Paper, shown: list[Task], run: dict[str, Any]) -> Task:
    """A paper's page. `run` has the scale and the seed."""
    spec = run | {"name": name, "paper": paper.model_dump(include=_OF_A_PAPERS_PAGE)}
    return report_page(name, "paper", spec, shown)


def paper_at_a_glance(paper: Paper) -> dict[str, Any]:
    """What the front page needs of a paper, besides its conclusions."""
    picture = paper.picture or next(iter(paper.figures), "")
    return {"title": paper.title, "summary": paper.summary, "picture": picture}


def experiment_at_a_glance(page: Task, pictures: list[Task]) -> dict[str, Any]:
    """What the front page needs of an experiment, besides its answer."""
    first = next(task for task in pictures if task.spec.get("part") == "answer")
    return {"title": page.spec["title"], "picture": first.spec["figure"]}
