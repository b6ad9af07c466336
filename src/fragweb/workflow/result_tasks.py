"""The tasks that turn aggregated tables into results: a paper's, and a user's experiment's."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from fragweb.errors import FragwebError
from fragweb.messages import not_one_of
from fragweb.outputs import OF_KEPT_RUNS, Output, families, outputs_of
from fragweb.papers.catalogue import Alternative, Paper
from fragweb.store.task import EXPERIMENTS, Task, figure_files, made_by
from fragweb.workflow import costs
from fragweb.workflow.experiment_tasks import VIEWS, ExperimentTasks


def _reader_task(
    stage: str, outputs: list[str], spec: dict[str, Any], module: str, tables: dict[str, Task]
) -> Task:
    work = {"figure": costs.DRAWING_SECONDS, "claims": costs.JUDGING_SECONDS}.get(stage, 0)
    return Task(
        stage,
        outputs,
        spec | {"tables": {name: task.outputs[0] for name, task in tables.items()}},
        made_by(*tables.values()),
        [module],
        seconds=work + costs.READING_SECONDS_PER_TABLE * len(tables),
        megabytes=sum(task.megabytes for task in tables.values()),
    )


def _tables(experiments: dict[str, ExperimentTasks], uses: Iterable[str]) -> dict[str, Task]:
    tables = {}
    for use in uses:
        experiment, _, view = use.partition(".")
        tables[use] = experiments[experiment].table(view or "replicates")
    return tables


def _reading(alternative: Alternative, uses: list[str]) -> dict[str, Any]:
    renamed = {use: alternative.rename(use) for use in uses}
    return {
        "note": alternative.note,
        "reading": alternative.name,
        "options": alternative.reading.options,
        "tables": {use: other for use, other in renamed.items() if other != use},
        "kind": alternative.reading.kind,
    }


def paper_tasks(
    name: str, paper: Paper, experiments: dict[str, ExperimentTasks], scale: str
) -> Iterator[Task]:
    """The paper's figures, and then its claims and effects."""
    package = f"fragweb.papers.{name}"
    for key, figure in paper.figures.items():
        notes = {
            note: paper.notes[note].model_dump(include={"kind", "text"}) for note in figure.notes
        }
        spec = {
            "paper": name,
            "figure": key,
            "scale": scale,
            "caption": " ".join(figure.caption.split()),
            "notes": notes,
            "options": paper.options(),
            "in_paper": figure.in_paper,
        }
        tables = _tables(experiments, figure.uses)
        yield _reader_task(
            "figure", figure_files(f"figures/{name}/{key}"), spec, f"{package}.figures", tables
        )
    if paper.claims is None:
        return
    # Claims and effects both get every table of the claims, under every reading.
    readings = [_reading(alternative, paper.claims) for alternative in paper.alternatives()]
    together = [_reading(alternative, paper.claims) for alternative in paper.combinations()]
    judged = [
        *paper.claims,
        *(use for each in (*readings, *together) for use in each["tables"].values()),
    ]
    spec = {"paper": name, "options": paper.options(), "readings": readings, "together": together}
    outputs = [f"claims/{name}.parquet", f"readings/{name}.parquet"]
    yield _reader_task("claims", outputs, spec, f"{package}.claims", _tables(experiments, judged))
    tables = _tables(experiments, [*judged, *(paper.effects or [])])
    yield _reader_task("effects", [f"effects/{name}.parquet"], spec, f"{package}.claims", tables)


def _check_names(outputs: list[Output], further: Iterable[str]) -> None:
    """Catches the slips of whoever adds an output, before any job."""
    files = Counter(file for output in outputs for file in output.files)
    if twice := [file for file, count in files.items() if count > 1]:
        raise FragwebError(f"two outputs make {twice[0]}; a picture needs a name that no table has")
    exported = [name for family in families() for name in family.tables.values()]
    known = [*VIEWS, "ground", "first_landscapes", *exported, *further]
    for output in outputs:
        if unknown := set(output.reads) - set(known):
            raise FragwebError(f"{output.make} reads an {not_one_of('table', min(unknown), known)}")


def output_tasks(name: str, experiment: ExperimentTasks, scale: str) -> dict[str, list[Task]]:
    """A task for each output of a user's experiment, by the name of its family."""
    given = experiment.tables | experiment.further
    if experiment.map:
        given["ground"] = experiment.map[0]
    if experiment.landscapes:
        given["first_landscapes"] = experiment.landscapes[0]
    outputs = list(outputs_of(experiment.design, given))
    _check_names([output for _, output in outputs], experiment.further)
    makers = {file: number for number, (_, each) in enumerate(outputs) for file in each.files}

    def sources_of(output: Output) -> Iterator[tuple[str, Task]]:
        needs_draws = any(table in OF_KEPT_RUNS for table in output.reads)
        for table in [*output.reads, *(["draws"] if needs_draws else [])]:
            if table in given:
                yield given[table].outputs[0], given[table]
            elif (file := f"{table}.parquet") in makers:
                yield f"{experiment.folder}/{file}", task_of(makers[file])

    @cache
    def task_of(number: int) -> Task:
        family, output = outputs[number]
        sources = dict(sources_of(output))
        spec = experiment.design.beyond_runs | dict(output.settings)
        modules = [family.package, family.module_of(output)]
        seconds = output.seconds + sum(task.seconds for task in sources.values())
        # A table that is also a CSV is about as large as `replicates`, whatever made it.
        megabytes = sum(
            (given["replicates"] if path.replace(".parquet", ".csv") in t.outputs else t).megabytes
            for path, t in sources.items()
        )
        if output.stage == "figure":
            spec |= {"paper": EXPERIMENTS, "experiment_name": name, "scale": scale}
            modules.append("fragweb.draw.files")
            seconds += costs.DRAWING_SECONDS
        if any(file.endswith(".csv") for file in output.files):
            megabytes *= costs.COPIES_IN_AN_EXPORT
        return Task(
            output.stage,
            [f"{experiment.folder}/{file}" for file in output.files],
            spec,
            {path: task.digest for path, task in sources.items()},
            modules,
            experiment.definition,
            seconds=seconds,
            megabytes=megabytes,
            rule=output.rule,
        )

    tasks: dict[str, list[Task]] = {}
    for number, (family, _) in enumerate(outputs):
        tasks.setdefault(family.name, []).append(task_of(number))
    return tasks
