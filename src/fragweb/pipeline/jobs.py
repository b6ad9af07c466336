"""The jobs of one rule, as the functions that fill in its directives."""

import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from fragweb.errors import FragwebError
from fragweb.pipeline import costs
from fragweb.pipeline.changes import shorten
from fragweb.pipeline.run import Run
from fragweb.schema.messages import not_one_of
from fragweb.storage.task import Task

_LONGEST_LIST = 20
_MOST_KEYS = 100  # a web has one for each species
_PATTERN_CHARACTERS = re.compile(r"[{}<>]")  # Snakemake would take them for a wildcard


def _abridged(value: Any) -> Any:
    """Snakemake keeps a copy of `params` for each output; the task's files hold it all."""
    if isinstance(value, dict) and len(value) > _MOST_KEYS:
        return f"{len(value):,} keys: {shorten(list(value)[:_LONGEST_LIST])}"
    if isinstance(value, dict):
        return {key: _abridged(part) for key, part in value.items()}
    if isinstance(value, list) and len(value) > _LONGEST_LIST:
        return f"{len(value):,} values: {shorten(value[:_LONGEST_LIST])}"
    return [_abridged(part) for part in value] if isinstance(value, list) else value


class Jobs:
    """Snakemake compares dates, and we compare records. So the inputs of a current result are
    marked `ancient` if they are newer than it, and an outdated result gets a newer task file."""

    def __init__(self, run: Run, pattern: str) -> None:
        self._run = run
        self._pattern = pattern

    def find(self, wildcards: Any) -> Task:
        path = self._pattern.format_map(dict(wildcards.items()))
        with self._run.exit_on_error():
            if task := self._run.plan.task(path):
                return task
        folder = path.rpartition("/")[0]
        beside = [known for known in self._run.plan.tasks if known.startswith(folder)]
        choices = not_one_of("target", path, beside) if beside else f"unknown target {path!r}"
        sys.exit(f"Error: {choices}")

    def task_file(self, wildcards: Any) -> str:
        """The job's settings, as JSON."""
        run = self._run
        task = self.find(wildcards)
        reasons = run.reasons(task)
        with run.exit_on_error("Error: "):
            path = run.task_folder.task_file(task, self._replaced(task, reasons))
        if not reasons:
            return ancient(run.as_input(path))
        self._make_newer(path, task)
        return run.as_input(path)

    def definition_file(self, wildcards: Any) -> str:
        """The settings that it shares with other jobs, as JSON."""
        definition = self.find(wildcards).definition
        if definition is None:
            raise FragwebError(f"the jobs of {self._pattern} share no settings")
        return ancient(self._run.as_input(self._run.task_folder.definition_file(definition)))

    def map_files(self, wildcards: Any) -> list[str]:
        """A user's map, with its sidecars. What was read from them decides on a rerun."""
        return self._users_files(self._run.plan.map_files, wildcards)

    def web_files(self, wildcards: Any) -> list[str]:
        """A user's web and traits. Their checksums decide on a rerun."""
        return self._users_files(self._run.plan.web_files, wildcards)

    def _users_files(self, by_output: dict[str, list[str]], wildcards: Any) -> list[str]:
        output = self.find(wildcards).outputs[0]
        files = by_output.get(output, [])
        plain = [file for file in files if not _PATTERN_CHARACTERS.search(file)]
        return [ancient(self._run.as_input(Path(file))) for file in plain]

    def reads(self, pattern: str) -> Callable[[Any], list[str]]:
        """Those of the job's inputs that match, in `results/<scale>/`."""

        def inputs(wildcards: Any) -> list[str]:
            task = self.find(wildcards)
            return self.as_inputs(task, [path for path in task.inputs if fnmatch(path, pattern)])

        return inputs

    def as_inputs(self, task: Task, paths: list[str]) -> list[str]:
        run = self._run
        dates = [date for path in task.outputs if (date := self._date(path))]
        made = min(dates, default=0)
        inputs = []
        for path in paths:
            if path in run.plan.tasks[path].undeclared:
                continue
            misdated = self._date(path) > made and not run.reasons(task)
            inputs.append(ancient(run.result(path)) if misdated else run.result(path))
        return inputs

    def setting(self, key: str) -> Callable[..., Any]:
        # Snakemake does not rerun for a change in a parameter that takes `input`. After a copy
        # it would compare with what it last ran here, not with what made the result.
        return lambda wildcards, input: _abridged(self.find(wildcards).settings[key])

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return costs.mem_mb(self.find(wildcards), attempt)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return costs.runtime_minutes(self.find(wildcards), attempt)

    def _date(self, path: str) -> float:
        try:
            return (self._run.root / path).stat().st_mtime
        except OSError:
            return 0

    def _replaced(self, task: Task, reasons: list[str]) -> dict[str, Any] | None:
        """Snakemake passes over a newer input whose content it has seen, so name the very file."""
        if not reasons:
            return None
        stored = [self._run.root / path for path in task.outputs]
        arrived = max(path.stat().st_ctime for path in stored if path.exists())
        return {"result_of": datetime.fromtimestamp(arrived).isoformat(), "changed": reasons}

    def _make_newer(self, task_file: Path, task: Task) -> None:
        if max(map(self._date, task.outputs)) < task_file.stat().st_mtime:
            return
        task_file.touch()
        for path in task.outputs:
            if self._date(path) >= task_file.stat().st_mtime:  # from a clock ahead of ours
                with suppress(OSError):
                    os.utime(self._run.root / path, (time.time() - 60,) * 2)
