"""Whether a stored result is the one that its task would make now, and if not, what has changed.

The answer comes from the record inside the result. Dates and `.snakemake/` play no part, since
neither survives a copy from a cluster.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError
from fragweb.experiment.design import beyond_runs
from fragweb.experiment.inputs import changed_layer_files, map_file_names
from fragweb.messages import first_few
from fragweb.store.records import Record, changed_packages, changed_sources
from fragweb.store.task import BATCH_STAGES, EXPERIMENTS, Task, place_of
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import modules_of

_LONGEST_VALUE = 60
_MOST_NAMES = 4
# How work is cut into these jobs changes no number, and their experiment is compared further on.
_CUT_STAGES = ("landscapes", *BATCH_STAGES)


def shorten(value: Any) -> str:
    """A value as a short text, for a message."""
    text = json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def some(names: list[str]) -> str:
    """The first few names, and how many more there are."""
    return first_few(names, _MOST_NAMES)


def _are_alike_lists(then: Any, now: Any) -> bool:
    """Whether both are lists of mappings, with the same keys in each place."""
    if not (isinstance(then, list) and isinstance(now, list) and len(then) == len(now)):
        return False
    pairs = zip(then, now, strict=True)
    return all(isinstance(a, dict) and isinstance(b, dict) and set(a) == set(b) for a, b in pairs)


def _differences(then: Any, now: Any, key: str = "") -> Iterator[str]:
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        for name in {**then, **now}:
            yield from _differences(then.get(name), now.get(name), f"{key}.{name}".lstrip("."))
    elif _are_alike_lists(then, now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            # Each scenario is a mapping of its own, and is known by its name.
            yield from _differences(*pair, key if key == "scenarios" else f"{key}.{number}")
    elif json.dumps(then) != json.dumps(now):  # as stored, so that a tuple equals its list
        yield f"{key} {shorten(then)} → {shorten(now)}"


def _with_files_apart(task: Task) -> tuple[dict[str, Any], dict[str, str]]:
    """Its experiment, and the checksums of its web's files."""
    experiment = task.settings["experiment"] | beyond_runs(task.spec)
    if "web" not in experiment:
        return experiment, {}
    web = dict(experiment["web"])
    checksums = web.pop("checksums", {})
    return experiment | {"web": web}, checksums


def _changed_event_files(then: Task, plan: Plan) -> list[str]:
    """Those that give other cells today, though the events and the map are as they were."""

    def besides_the_cells(task: Task) -> dict[str, Any]:
        return {key: value for key, value in task.spec.items() if key != "digests"}

    today = (plan.tasks[path] for path in plan.map_files)
    alike = [now for now in today if besides_the_cells(now) == besides_the_cells(then)]
    found = [changed_layer_files(then.spec, now.spec["digests"]) for now in alike]
    return min(found, key=len, default=[])


def _task_changes(then: Task, plan: Plan) -> Iterator[str]:
    now = plan.task(then.outputs[0])
    if then.stage == "classify":
        if now is None and "priority" in then.spec:
            yield "priority: its keys, its files or its map"
        elif now is None and "scenarios" not in then.spec:
            yield f"map: {map_file_names(then.spec)} is no longer read as it was"
        elif now is None and (edited := _changed_event_files(then, plan)):
            yield f"files of events: {some(edited)}"
    elif now is None:
        *folders, name, _ = "", "", *then.outputs[0].split("/")
        if folders[-1] == EXPERIMENTS and name not in plan.designs:
            yield f"experiments: the last config has none called {name}"
        else:
            yield f"parameters: {then.outputs[0]} is no longer made"
    elif "experiment" in then.settings:
        name, _ = place_of(then.outputs[0])
        (earlier, files_then), (later, files_now) = map(_with_files_apart, (then, now))
        files = {*files_then, *files_now}
        if edited := sorted(file for file in files if files_then.get(file) != files_now.get(file)):
            yield f"web files of {name}: {some(edited)}"
        if found := list(_differences(earlier, later)):
            yield f"parameters of {name}: {some(found)}"
    elif then.stage == "scoreboard" and list(then.inputs) != list(now.inputs):
        yield f"papers: {then.outputs[0]} covers others than the config chooses"
    elif found := list(_differences(then.settings, now.settings)):
        yield f"settings of {then.outputs[0]}: {some(found)}"


def changed_parameters(record: Record, plan: Plan) -> list[str]:
    """What the plan asks for otherwise than the record's chain did, a line for each."""
    steps = [step for step in record.steps if step.stage not in _CUT_STAGES]
    found = [change for step in steps for change in _task_changes(record.task(step), plan)]
    if not found and any(plan.task(step.outputs[0]) is None for step in steps):
        return [UNDESCRIBED]  # the events of a batch, whose record only names its experiment
    return list(dict.fromkeys(found))


def changed_code(record: Record, packages: bool = True) -> list[str]:
    """The sources and packages that have changed since, anywhere in the record's chain.

    Those that read a map do not count: its task has a digest of the cells that they read today.
    """
    sources, versions = set[str](), set[str]()
    one_step_for_each = {
        (step.stage, step.code): step for step in record.steps if step.stage != "classify"
    }
    for step in one_step_for_each.values():
        code = record.codes[step.code]
        modules = modules_of(record.task(step))
        sources.update(changed_sources(code, modules))
        versions.update(changed_packages(code, modules) if packages else [])
    kinds = {"sources": sources, "packages": versions}
    return [f"{kind}: {some(sorted(found))}" for kind, found in kinds.items() if found]


# A batch only names its experiment, so it cannot say what changed there.
UNDESCRIBED = "settings: an experiment, or how it is cut into batches"


class Freshness:
    def __init__(self, plan: Plan, root: Path, compare_packages: bool = True) -> None:
        self._plan = plan
        self._root = root
        self._compare_packages = compare_packages
        self._ids: dict[Task, str] = {}  # of the stored records
        self._reasons: dict[str, list[str]] = {}

    def reasons(self, task: Task) -> list[str]:
        """Why its stored outputs are out of date. Empty if they are not, or if there are none."""
        if task.record_path not in self._reasons:
            self._reasons[task.record_path] = self._examine(task)
        return self._reasons[task.record_path]

    def _examine(self, task: Task) -> list[str]:
        missing = [path for path in task.outputs if not (self._root / path).exists()]
        if len(missing) == len(task.outputs):
            return []
        record = self._record(task)
        if record:
            self._ids[task] = record.id
            if changes := self._changes(record, task):
                return changes
        if missing:
            return [f"missing: {missing[0]}"]
        chain = {step.id for step in record.steps} if record else None
        for path in task.inputs:
            source = self._plan.tasks[path]
            if upstream := self.reasons(source):
                return upstream
            if chain and source in self._ids and self._ids[source] not in chain:
                return [f"rebuilt since: {path}"]
        return []

    def _changes(self, record: Record, task: Task) -> list[str]:
        changes = changed_code(record, self._compare_packages)
        if record.own_task().digest != task.digest:
            changes += changed_parameters(record, self._plan) or [UNDESCRIBED]
        return changes

    def _record(self, task: Task) -> Record | None:
        """None for a file that is damaged or of a newer format: that is the user's to delete."""
        from fragweb.store.tables import read_record  # a first run need not load pyarrow

        try:
            return read_record(self._root / task.record_path)
        except FragwebError:
            return None
