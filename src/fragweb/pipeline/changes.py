"""What has changed since a record was written, in words."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from fragweb.pipeline.plan import Plan
from fragweb.storage.code import changed_packages, changed_sources
from fragweb.storage.records import Record
from fragweb.storage.task import BATCH_STAGES, Task

_LONGEST_VALUE = 60
_MOST_NAMES = 4
# How work is cut into these jobs changes no number, and their experiment is compared further on.
_CUT_STAGES = ("landscapes", *BATCH_STAGES)


def shorten(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def _differences(then: Any, now: Any, key: str = "") -> Iterator[str]:
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        for name in {**then, **now}:
            yield from _differences(then.get(name), now.get(name), f"{key}.{name}".lstrip("."))
    elif json.dumps(then) != json.dumps(now):  # as stored, so that a tuple equals its list
        yield f"{key} {shorten(then)} → {shorten(now)}"


def _with_files_apart(task: Task) -> tuple[dict[str, Any], dict[str, str]]:
    """Its experiment, and the checksums of its web's files."""
    experiment = task.settings["experiment"]
    if "web" not in experiment:
        return experiment, {}
    web = dict(experiment["web"])
    checksums = web.pop("checksums", {})
    return experiment | {"web": web}, checksums


def _task_changes(then: Task, now: Task | None) -> Iterator[str]:
    if then.stage == "classify":
        if now is None:
            yield f"map: {then.spec['landscape'].get('path')} is no longer read as it was"
    elif now is None:
        yield f"parameters: {then.outputs[0]} is no longer made"
    elif "experiment" in then.settings:
        name = then.outputs[0].split("/")[-2]
        (earlier, files_then), (later, files_now) = map(_with_files_apart, (then, now))
        files = {*files_then, *files_now}
        if edited := sorted(file for file in files if files_then.get(file) != files_now.get(file)):
            yield f"web files of {name}: {some(edited)}"
        if found := list(_differences(earlier, later)):
            yield f"parameters of {name}: {some(found)}"
    elif found := list(_differences(then.settings, now.settings)):
        yield f"settings of {then.outputs[0]}: {some(found)}"
    elif then.stage == "scoreboard" and list(then.inputs) != list(now.inputs):
        yield f"papers: {then.outputs[0]} covers others than the config chooses"


def changed_parameters(record: Record, plan: Plan) -> list[str]:
    found: list[str] = []
    for step in record.steps:
        if step.stage not in _CUT_STAGES:
            found += _task_changes(record.task(step), plan.task(step.outputs[0]))
    return list(dict.fromkeys(found))


def changed_code(record: Record, packages: bool = True) -> list[str]:
    """Anywhere in the chain."""
    sources, versions = set[str](), set[str]()
    one_step_for_each = {(step.stage, step.code): step for step in record.steps}
    for step in one_step_for_each.values():
        code = record.codes[step.code]
        modules = record.task(step).all_modules()
        sources.update(changed_sources(code, modules))
        versions.update(changed_packages(code, modules) if packages else [])
    kinds = {"sources": sources, "packages": versions}
    return [f"{kind}: {some(sorted(found))}" for kind, found in kinds.items() if found]
