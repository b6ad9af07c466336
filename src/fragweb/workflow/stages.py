"""How a task reaches its job: as a JSON file that people can read, given to one function.

The files are named by content, so planning one config never disturbs a run of another. Each
has a folder to itself: they are written while the DAG is built, and Snakemake would miss a new
file in a folder that it has already listed.
"""

import json
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError
from fragweb.sources import source_digest
from fragweb.store.files import write_atomically
from fragweb.store.task import EXPERIMENTS, Definition, Task, digest_of

# The function that does each stage's jobs. It is loaded by name, so a job depends on no other.
_FUNCTIONS = {
    "classify": "fragweb.experiment.inputs:classify",
    "rank": "fragweb.experiment.priority.orders:rank",
    "landscapes": "fragweb.experiment.landscapes:make_landscapes",
    "simulate": "fragweb.experiment.lattices:simulate",
    "solve": "fragweb.experiment.equilibria:solve",
    "aggregate": "fragweb.experiment.aggregate:aggregate",
    "figure": "fragweb.draw.files:draw_figure",
    "claims": "fragweb.papers.judging:judge_paper",
    "effects": "fragweb.papers.effects:measure_effects",
    "scoreboard": "fragweb.papers.scoreboard:gather",
    "report": "fragweb.report.page:write_page",
}
_OF_EVERY_FAMILY = "fragweb.outputs.job:make_outputs"


def _function_of(task: Task) -> list[str]:
    """Its module, and its name."""
    if task.outputs[0].startswith(f"{EXPERIMENTS}/") and task.stage != "report":
        return _OF_EVERY_FAMILY.split(":")
    if task.stage not in _FUNCTIONS:
        raise FragwebError(f"unknown stage {task.stage!r}. Allowed: {', '.join(_FUNCTIONS)}")
    return _FUNCTIONS[task.stage].split(":")


def modules_of(task: Task) -> list[str]:
    """The modules that do the task. Its result depends on them, and on all that they import."""
    return [_function_of(task)[0], *task.modules]


def _write(path: Path, content: dict[str, Any], replace: bool) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"
    with suppress(OSError):
        if path.is_file() and (not replace or path.read_bytes() == text):
            return
    write_atomically(path, text)


class TaskFolder:
    def __init__(self, folder: Path, replace: bool = True) -> None:
        """Without `replace`, files that exist are left as they are."""
        self._folder, self._replace = folder, replace
        self._definitions: dict[str, Path] = {}

    def definition_file(self, definition: Definition) -> Path:
        if definition.key not in self._definitions:
            path = self._folder / "definitions" / definition.key / "settings.json"
            _write(path, definition.content, self._replace)
            self._definitions[definition.key] = path
        return self._definitions[definition.key]

    def task_file(self, task: Task, replaces: dict[str, Any] | None = None) -> Path:
        """`replaces` describes the outdated result that the job will overwrite."""
        source = source_digest(*modules_of(task))
        version = digest_of([task.digest, source, task.external])[:8]
        path = self._folder / f"{Path(task.outputs[0]).with_suffix('')}-{version}" / "task.json"
        content = {
            "outputs": task.outputs,
            "definition": task.definition and str(self.definition_file(task.definition)),
            "spec": task.spec,
            "inputs": task.inputs,
            "external": task.external,
            "inherited": [str(self.definition_file(each)) for each in task.inherited],
            "modules": task.modules,
            "source": source,
        }
        _write(path, content | ({"replaces": replaces} if replaces else {}), self._replace)
        return path


def _read(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        raise FragwebError(f"{path} is missing or damaged; snakemake -n writes it again") from None


def _read_definition(file: str) -> Definition:
    name = Path(file).parent.name.rpartition("-")[0]
    return Definition.of(name, _read(Path(file)))


def read_task(stage: str, path: Path) -> Task:
    """The task in a file. It is refused if it was planned for other source than is here now."""
    content = _read(path)
    task = Task(
        stage,
        content["outputs"],
        content["spec"],
        content["inputs"],
        content["modules"],
        definition=content["definition"] and _read_definition(content["definition"]),
        inherited=[_read_definition(file) for file in content["inherited"]],
        external=content["external"],
    )
    if source_digest(*modules_of(task)) != content["source"]:
        raise FragwebError(
            f"fragweb's source has changed since {task.outputs[0]} was planned. "
            "Run snakemake again."
        )
    return task


def perform(task: Task, root: Path) -> None:
    """Do the task in this process. `root` is the scale's folder."""
    from fragweb.store.job import Job  # the Snakefile must not load pandas

    module, name = _function_of(task)
    job = Job(task, root, modules_of(task))  # which hashes the source before it is imported
    getattr(import_module(module), name)(job)
