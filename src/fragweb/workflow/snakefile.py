"""The adapter for Snakemake: one load of the Snakefile, and what fills in its rules."""

import atexit
import math
import os
import re
import shlex
import sys
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger

from fragweb.errors import FragwebError
from fragweb.keys.config import merged
from fragweb.messages import not_one_of
from fragweb.outputs import families
from fragweb.papers.catalogue import EDITS, edited_copies
from fragweb.readers.yaml_file import read_yaml
from fragweb.readers.yaml_lines import with_lines
from fragweb.sources import PACKAGE, TOP, libraries
from fragweb.store.files import check_writable
from fragweb.store.task import BATCH_STAGES, EXPERIMENTS, Task, place_of
from fragweb.workflow import costs
from fragweb.workflow.fork_server import is_worth_a_server, serving
from fragweb.workflow.freshness import Freshness, shorten
from fragweb.workflow.invocation import STATE, Invocation, remember, write_state_files
from fragweb.workflow.progress import Progress
from fragweb.workflow.slurm import working_status_command
from fragweb.workflow.stages import TaskFolder, modules_of

_CONFIG = "config.yaml"
_DEFAULT_JOB_RATE = 100
_NULLS = ("null", "Null", "NULL", "~")
# Snakemake does not pass --replace-workflow-config on to a cluster's nodes. This key goes instead.
_REPLACE = "fragweb_replace_workflow_config"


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
        given = _with_nulls(dict(command_line.config))
        is_replaced = given.pop(_REPLACE, command_line.replace_workflow_config)
        if is_replaced and (given or command_line.configfiles):
            files = []
            command_line.config_args = [*(command_line.config_args or ()), f"{_REPLACE}=True"]
        files += command_line.configfiles
        for file in command_line.configfiles:
            # This refuses nested aliases, before `_beyond` walks through them.
            read_yaml(Path(os.path.relpath(file)))
        set_in_a_snakefile = _beyond(config, command_line.overwrite_config)
        values = merged(given, set_in_a_snakefile)
    return Invocation(
        files=list(dict.fromkeys(os.path.relpath(file) for file in files)),
        values=values,
        paper_copies=os.path.relpath(copies) if copies else None,
    )


def _with_nulls(value: Any) -> Any:
    """Snakemake reads a `null` under --config as text."""
    if isinstance(value, list):
        return [_with_nulls(part) for part in value]
    if isinstance(value, dict):
        return {key: None if part in _NULLS else _with_nulls(part) for key, part in value.items()}
    return value


def _beyond(config: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """The keys, at any depth, whose values `base` does not explain."""
    found = {}
    for key, value in config.items():
        if key not in base or repr(value) != repr(base[key]):
            nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
            found[key] = _beyond(value, base[key]) if nested else value
    return {key: value for key, value in found.items() if value != {}}


class Run:
    """Its config, its plan, and where its files go."""

    # What every rule that runs a job gives as `conda` and `shell`.
    environment = str(TOP / "environment.yml")
    command = "{params.job} {input.task:q} --output {params.first_output:q} --log {log:q}"
    caption = str(TOP / "workflow" / "report" / "figure.rst")  # in Snakemake's own report

    def __init__(
        self, workflow: Any, config: Mapping[str, Any], paper_copies: Path | None = None
    ) -> None:
        self._workflow = workflow
        self._deployed = bool(workflow.deployment_settings.deployment_method)
        self._invocation = Invocation()  # until its files have been found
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

    def _begin(self, asked: list[Task], tasks: list[Task]) -> None:
        """A real run has settled what it asks for, and which of those `tasks` it has to do."""
        remember(self.root, self._invocation, asked)
        if not tasks:
            return
        self.prepare_results()
        if self._workflow.executor_plugin.name == "slurm":
            settings = self._workflow.executor_settings
            with self.exit_on_error("Error: "):
                settings.status_command = working_status_command(settings.status_command)
        if self._workflow.local_exec and not self._deployed and is_worth_a_server(len(tasks)):
            users = Counter(name for task in tasks for name in libraries(*modules_of(task)))
            until_exit = ExitStack()
            until_exit.enter_context(serving([name for name in users if users[name] > 1]))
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

    @contextmanager
    def exit_on_error(self, heading: str = "Error in the configuration:\n") -> Iterator[None]:
        """Bad input ends the program here, before any job and without a traceback."""
        try:
            yield
        except FragwebError as error:
            sys.exit(heading + with_lines(str(error), list(map(Path, self._invocation.files))))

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
        return [path for task in tasks for path in task.outputs]

    def target(self, name: str) -> Callable[[Any], list[str]]:
        """The files of a paper, of `experiments` or of `all`."""
        return lambda wildcards: [self.result(path) for path in self.outputs(name)]

    def jobs(self, pattern: str) -> "RuleJobs":
        """The jobs of the rule whose first output is `pattern`, in `results/<scale>/`."""
        return RuleJobs(self, pattern)

    def output_tasks(self, stage: str) -> list[Task]:
        """The tasks of that stage among the outputs of a user's experiments."""
        return [task for task in self.plan.target(EXPERIMENTS) if task.stage == stage]

    def picture_names(self) -> str:
        """A regular expression for the names of the pictures that a user's experiments get."""
        names = {place_of(task.outputs[0])[1] for task in self.output_tasks("figure")}
        return "|".join(sorted(names | {"plot"}))

    def include_families(self, besides: Collection[str] = ()) -> None:
        """Include each family's rules.smk, and the rule of the page that they all add to."""
        # Snakemake puts each folder on the path, where its modules would hide a user's.
        import_path = list(sys.path)
        for family in families():
            if family.name not in besides:
                self._workflow.include(str(family.folder / "rules.smk"))
        self._workflow.include(str(PACKAGE / "outputs" / "rules.smk"))
        sys.path[:] = import_path

    def fragweb_jobs(self) -> str:
        """The command that runs `fragweb.jobs`, in a conda environment or container too."""
        if self._deployed:
            return f"python -P {shlex.quote(_short(PACKAGE / 'jobs.py'))}"
        return f"{shlex.quote(_short(Path(sys.executable)))} -m fragweb.jobs"


_DISPOSABLE_STAGES = ("landscapes", *BATCH_STAGES)
_ONE_NAME = "[^/.]+"
_WILDCARDS = {"digest": "[0-9a-f]+", "batch": "(check/)?[0-9]+", "view": "(check/)?[a-z]+"}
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


class RuleJobs:
    """The jobs of one rule, as the functions that fill in its directives.

    Snakemake compares dates, and we compare records. So the inputs of a current result are
    marked `ancient` if they are newer than it, and an outdated result gets a newer task file.
    """

    def __init__(self, run: Run, pattern: str) -> None:
        self._run = run
        self._pattern = pattern
        self.resources = {"mem_mb": self.mem_mb, "runtime": self.runtime}
        # For each rule apart, since global constraints would bind a user's own rules too.
        self.wildcards = {
            name: _WILDCARDS.get(name, _ONE_NAME) for name in re.findall(r"{(\w+)}", pattern)
        }

    def find(self, wildcards: Any) -> Task:
        path = self._pattern.format_map(dict(wildcards.items()))
        with self._run.exit_on_error():
            if task := self._run.plan.task(path):
                return task
        folder = path.rpartition("/")[0]
        beside = [known for known in self._run.plan.tasks if known.startswith(folder)]
        if beside and folder.startswith(f"{EXPERIMENTS}/"):
            names = ", ".join(dict.fromkeys(Path(p).stem for p in beside if p.count("/") == 2))
            sys.exit(f"Error: unknown target: {folder} has no {Path(path).stem}. It has: {names}")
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
        # A deleted batch is not missed. A deleted result must pass a change on to a user's rule.
        made = min(dates, default=0 if task.stage in _DISPOSABLE_STAGES else math.inf)
        inputs = []
        for path in paths:
            misdated = self._date(path) > made and not run.reasons(task)
            inputs.append(ancient(run.result(path)) if misdated else run.result(path))
        return inputs

    def setting(self, key: str) -> Callable[..., Any]:
        # Snakemake does not rerun for a change in a parameter that takes `input`. After a copy
        # it would compare with what it last ran here, not with what made the result.
        return lambda wildcards, input: _abridged(self.find(wildcards).settings[key])

    def params(self, *settings: str) -> dict[str, Callable[..., Any]]:
        """The parts of the job's command, and those of its settings that Snakemake should show."""
        return {
            "job": lambda wildcards, input: (
                f"{self._run.fragweb_jobs()} {self.find(wildcards).stage}"
            ),
            "first_output": lambda wildcards, input, output: output[0],
            **{key: self.setting(key) for key in settings},
        }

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
