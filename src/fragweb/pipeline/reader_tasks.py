"""Tasks that read tables by name: figures, claims and effects."""

from dataclasses import replace
from typing import Any

from fragweb.pipeline import costs
from fragweb.storage.task import Task, made_by

_FIGURE_SUFFIXES = ("png", "pdf", "parquet", "json")


def reader_task(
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


def figure_files(stem: str) -> list[str]:
    return [f"{stem}.{suffix}" for suffix in _FIGURE_SUFFIXES]


def figure_task(stem: str, spec: dict[str, Any], module: str, tables: dict[str, Task]) -> Task:
    return reader_task("figure", figure_files(stem), spec, module, tables)


def with_further_figures(
    figure: Task, captions: dict[str, str], tables: dict[str, Task], module: str
) -> Task:
    """The same job draws these too, so they need no rule. `module` has a function for each."""
    folder = figure.outputs[0].rpartition("/")[0]
    files = [path for name in captions for path in figure_files(f"{folder}/{name}")]
    added = {name: task for name, task in tables.items() if name not in figure.spec["tables"]}
    spec = {
        "further": [*figure.spec.get("further", []), *map(list, captions.items())],
        "tables": figure.spec["tables"] | {name: task.outputs[0] for name, task in added.items()},
    }
    return replace(
        figure,
        outputs=figure.outputs + files,
        spec=figure.spec | spec,
        inputs=figure.inputs | made_by(*added.values()),
        modules=[module],
        seconds=figure.seconds + costs.DRAWING_SECONDS * len(captions),
        megabytes=figure.megabytes + sum(task.megabytes for task in added.values()),
        undeclared=figure.undeclared + files,
    )
