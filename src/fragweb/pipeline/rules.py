"""What the Snakefile asks of the plan."""

import math
import os
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError
from fragweb.pipeline.plan import Plan
from fragweb.schema.config import read_config
from fragweb.schema.messages import not_one_of
from fragweb.schema.paper import read_papers
from fragweb.storage.files import check_writable
from fragweb.storage.task import Task

_BASE_MEGABYTES = 800
_START_SECONDS = 60  # imports and a first compilation on a slow file system
_SLOW_NODE = 4


class Stage:
    """One rule's output pattern, and the functions that fill in its directives."""

    def __init__(self, root: str, tasks: Mapping[str, Task], stem: str, suffix: str) -> None:
        self.stem, self.output = f"{root}/{stem}", f"{root}/{stem}{suffix}"
        self.log = f"{root}/logs/{stem}.log"
        self.shell = f"python -m fragweb.jobs {shlex.quote(root)} {{log:q}} {{params.task}}"
        self._root, self._tasks, self._pattern = root, tasks, stem + suffix

    def _task(self, wildcards: Any) -> Task:
        path = self._pattern.format_map(dict(wildcards.items()))
        if path not in self._tasks:
            folder = path.rpartition("/")[0]
            beside = [known for known in self._tasks if known.startswith(folder)]
            choices = not_one_of("target", path, beside) if beside else f"unknown target {path!r}"
            sys.exit(f"Error: {choices}")
        return self._tasks[path]

    def beside(self, *names: str) -> list[str]:
        """More outputs, in the same folder."""
        return [f"{self.stem.rpartition('/')[0]}/{name}" for name in names]

    def inputs(self, wildcards: Any) -> list[str]:
        return [f"{self._root}/{path}" for path in self._task(wildcards).inputs]

    def task(self, wildcards: Any) -> str:
        return self._task(wildcards).encode()

    def spec(self, key: str) -> Callable[[Any], Any]:
        return lambda wildcards: self._task(wildcards).spec[key]

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return math.ceil((_BASE_MEGABYTES + self._task(wildcards).megabytes) * attempt)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        """In minutes."""
        seconds = _START_SECONDS + _SLOW_NODE * self._task(wildcards).seconds
        return math.ceil(seconds / 60) * attempt


class Rules:
    """Bad input ends the program here, before any job and without a traceback."""

    def __init__(self, project: str, overrides: Mapping[str, Any]) -> None:
        try:
            config = read_config(Path("config.yaml"), overrides)
            self.plan = Plan(config, read_papers(Path(project, "workflow", "papers")))
        except FragwebError as error:
            sys.exit(f"Error in the configuration:\n{error}")
        self.root = f"results/{config.scale}"
        self.papers = self.plan.papers
        # Jobs must find this Python even if its environment was never activated.
        os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def stage(self, stem: str, suffix: str = ".parquet") -> Stage:
        return Stage(self.root, self.plan.tasks, stem, suffix)

    def target(self, name: str) -> list[str]:
        return [f"{self.root}/{path}" for task in self.plan.targets[name] for path in task.outputs]

    def check_results_folder(self) -> None:
        try:
            check_writable(Path(self.root))
        except FragwebError as error:
            sys.exit(f"Error: {error}")
