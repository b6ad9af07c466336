"""One load of the Snakefile: its config, its plan, and where its files go."""

import atexit
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from fragweb.errors import FragwebError
from fragweb.pipeline.freshness import Freshness
from fragweb.pipeline.invocation import Invocation, remember
from fragweb.pipeline.papers import EDITS, edited_copies
from fragweb.pipeline.progress import Progress
from fragweb.pipeline.state import STATE, write_state_files
from fragweb.pipeline.warm_start import fork_server, is_worth_a_server
from fragweb.schema.config import merged
from fragweb.schema.yaml_file import read_yaml
from fragweb.sources import PACKAGE
from fragweb.storage.files import check_writable
from fragweb.storage.task import Task
from fragweb.storage.task_files import TaskFolder

_CONFIG = "config.yaml"
_DEFAULT_JOB_RATE = 100


def _short(path: Path) -> str:
    """Relative to the working directory if it lies there."""
    path = path.absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _default_config_file(workflow: Any) -> list[Path]:
    """In the working directory, or else beside the project's Snakefile."""
    imported = workflow.modifier.base_snakefile  # None unless we are a module
    snakefile = workflow.included_stack[max(len(workflow.included_stack) - 2, 0)]
    beside = Path(snakefile.get_basedir().get_path_or_uri(secret_free=True), _CONFIG)
    # A file that the importing workflow loaded is its own; it passes on our part.
    theirs = {Path(file).resolve() for file in workflow.configfiles} if imported else set()
    found = [path for path in (Path(_CONFIG), beside) if path.is_file()]
    return [path for path in found[:1] if path.resolve() not in theirs]


def _invocation(workflow: Any, config: Mapping[str, Any], copies: Path | None) -> Invocation:
    """Snakemake has read each --configfile as YAML 1.1, so we read those again, strictly."""
    command_line = workflow.config_settings
    files = _default_config_file(workflow)
    values = dict(config)
    if set(command_line.overwrite_config) <= set(config):  # an importer may keep it from us
        files += command_line.configfiles
        for file in command_line.configfiles:
            # This refuses nested aliases, before `_beyond` walks through them.
            read_yaml(Path(os.path.relpath(file)))
        set_in_a_snakefile = _beyond(config, command_line.overwrite_config)
        values = merged(dict(command_line.config), set_in_a_snakefile)
    return Invocation(
        files=list(dict.fromkeys(os.path.relpath(file) for file in files)),
        values=values,
        paper_copies=os.path.relpath(copies) if copies else None,
    )


def _beyond(config: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """The keys, at any depth, whose values `base` does not explain."""
    found = {}
    for key, value in config.items():
        if key not in base or repr(value) != repr(base[key]):
            nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
            found[key] = _beyond(value, base[key]) if nested else value
    return {key: value for key, value in found.items() if value != {}}


class Run:
    def __init__(
        self, workflow: Any, config: Mapping[str, Any], paper_copies: Path | None = None
    ) -> None:
        self._workflow = workflow
        self._deployed = bool(workflow.deployment_settings.deployment_method)
        with self.exit_on_error():
            self._invocation = _invocation(workflow, config, paper_copies)
            if workflow.is_main_process:
                logger.info(f"Config: {self._invocation.describe()}")
            self.plan = self._invocation.plan()
            unread = [] if paper_copies else edited_copies(Path("workflow", "papers"))
        self.scale = self.plan.config.scale
        self._results = f"results/{self.scale}"
        self.root = Path(workflow.modifier.path_modifier.replace_prefix(self._results))
        self.task_folder = TaskFolder(STATE / self.scale, replace=workflow.is_main_process)
        # A deployed job has its own packages, which Snakemake watches.
        self._freshness = Freshness(self.plan, self.root, compare_packages=not self._deployed)
        if workflow.is_main_process:
            self._warn(unread)
            with self.exit_on_error("Error: "):
                write_state_files(Path())
            Progress(workflow, self.plan, self.root, self.reasons, self._begin).listen()

    def _warn(self, unread_papers: list[Path]) -> None:
        for name, warnings in self.plan.warnings.items():
            for warning in warnings:
                logger.warning(f"Warning: experiments/{name}: {warning}")
        for path in unread_papers:
            logger.warning(f"Warning: {path} is not read; put your edits in {EDITS / path.name}")

    def _begin(self, tasks: list[Task]) -> None:
        self.prepare_results()
        if self._workflow.local_exec and not self._deployed and is_worth_a_server(tasks):
            until_exit = ExitStack()
            until_exit.enter_context(fork_server(tasks))
            atexit.register(until_exit.close)
        # With a rate limit, Snakemake 9.27 starts another once-a-second timer after every job,
        # which costs a whole core after a few hundred. No option turns the limit off, and jobs on
        # this machine never reach the default.
        limiter = self._workflow.scheduler.job_rate_limiter
        if self._workflow.local_exec and limiter and limiter.max_jobs >= _DEFAULT_JOB_RATE:
            self._workflow.scheduler.job_rate_limiter = None

    def prepare_results(self) -> None:
        with self.exit_on_error("Error: "):
            check_writable(self.root)
        remember(self.root, self._invocation)

    @staticmethod
    @contextmanager
    def exit_on_error(heading: str = "Error in the configuration:\n") -> Iterator[None]:
        """Bad input ends the program here, before any job and without a traceback."""
        try:
            yield
        except FragwebError as error:
            sys.exit(f"{heading}{error}")

    def reasons(self, task: Task) -> list[str]:
        """Why a result is out of date. On a cluster's node that has been settled already."""
        return self._freshness.reasons(task) if self._workflow.is_main_process else []

    def result(self, path: str) -> str:
        """As rules name it, before any prefix of a module."""
        return f"{self._results}/{path}"

    def as_input(self, path: Path) -> str:
        """A file outside the results, named so that a module's prefix leaves it alone."""
        return str(path if self.root == Path(self._results) else path.absolute())

    def outputs(self, target: str) -> list[str]:
        with self.exit_on_error():
            tasks = self.plan.target(target)
        return [path for task in tasks for path in task.outputs if path not in task.undeclared]

    def target(self, name: str) -> Callable[[Any], list[str]]:
        """The files of a paper, of `experiments` or of `all`."""
        return lambda wildcards: [self.result(path) for path in self.outputs(name)]

    def fragweb_jobs(self, wildcards: Any = None, input: Any = None) -> str:
        """The command that runs `fragweb.jobs`, in a conda environment or container too."""
        if self._deployed:
            return f"python -P {shlex.quote(_short(PACKAGE / 'jobs'))}"
        return f"{shlex.quote(_short(Path(sys.executable)))} -m fragweb.jobs"
