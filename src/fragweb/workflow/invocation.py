"""What a run was given and asked for. The results remember it, for an audit to plan it again."""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from functools import reduce
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pydantic import BaseModel

from fragweb.errors import FragwebError
from fragweb.experiment.inputs import Maps
from fragweb.keys.config import Config, merged
from fragweb.messages import validate
from fragweb.papers.catalogue import EDITS, project_papers
from fragweb.readers.yaml_file import read_yaml
from fragweb.sources import TOP
from fragweb.store.files import write_atomically
from fragweb.store.task import EXPERIMENTS, Task
from fragweb.workflow.plan import Plan

STATE = Path(".fragweb")  # task files and facts about maps; safe to delete between runs


def write_state_files(project: Path) -> None:
    """Keeps the folder out of git, and the schema that editors use in step with the package."""
    schema = (TOP / "workflow" / "schemas" / "config.schema.json").read_bytes()
    for name, content in ((".gitignore", b"*\n"), ("config.schema.json", schema)):
        path = project / STATE / name
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content)


HISTORY = Path("logs", "configs.json")
_LATEST_RUNS = 20  # an earlier one is remembered only while it is the last to ask for something
# Stores of work, which pass for no result: an unused file there is only wasted space.
CACHES = ("maps/", "landscapes/", "batches/", "solutions/")


class Invocation(BaseModel):
    """Paths are relative to the working directory."""

    files: list[str] = []  # each merges into those before it
    values: dict[str, Any] = {}  # from --config or an importing workflow; they come last
    paper_copies: str | None = None  # in a project of release 0.1.0

    def written(self) -> dict[str, Any]:
        """The merged files and values as they read now, unchecked."""
        return reduce(merged, [*(read_yaml(Path(file)) for file in self.files), self.values], {})

    def config(self, **fixed: Any) -> Config:
        """The checked config, with the `fixed` keys in place of its own."""
        return validate(Config, self.written() | fixed)

    def plan(self, **fixed: Any) -> Plan:
        """The plan of that config."""
        config = self.config(**fixed)
        papers = project_papers(Path(self.paper_copies) if self.paper_copies else None)
        return Plan(config, papers, Maps(STATE / "maps"))

    def describe(self) -> str:
        parts = [*self.files, *map(str, sorted(EDITS.glob("*.yaml")))]
        if self.values:
            parts.append(f"given values of {', '.join(self.values)}")
        return " + ".join(parts) or "no config.yaml here, so the defaults"


def owner_of(path: str) -> str:
    """What a result belongs to: `experiments/NAME`, a paper, or else the name of the file."""
    parts = PurePosixPath(path).with_suffix("").parts
    if EXPERIMENTS in parts[:-1][:2]:
        return f"{EXPERIMENTS}/{parts[parts.index(EXPERIMENTS) + 1]}"
    return parts[:2][-1]


class PastRun(NamedTuple):
    folder: Path  # its working directory
    invocation: Invocation
    asked: list[str] | None  # a file for each result; None in the note of an earlier release

    @property
    def owners(self) -> set[str]:
        return set(map(owner_of, self.asked or ()))


def remembered(root: Path) -> list[PastRun]:
    """The runs that asked for results in `root`, latest first."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [
            PastRun(
                Path(os.path.normpath(root.resolve() / each["workdir"])),
                Invocation(**each),
                each.get("asked"),
            )
            for each in json.loads((root / HISTORY).read_bytes())
        ]
    return []


def remember(root: Path, invocation: Invocation, tasks: Collection[Task]) -> None:
    """Note that this run asks for `tasks`, which are its targets and all that they need."""
    read = {path for task in tasks for path in task.inputs}
    paths = (task.record_path for task in tasks)
    asked = sorted(path for path in paths if not (path.startswith(CACHES) and path in read))
    kept: list[PastRun] = []
    for run in [PastRun(Path.cwd(), invocation, asked), *remembered(root)]:
        is_last_to_ask = run.owners.difference(*(later.owners for later in kept))
        if run not in kept and (len(kept) < _LATEST_RUNS or is_last_to_ask or run.asked is None):
            kept.append(run)
    entries = [
        {
            "workdir": os.path.relpath(run.folder, root.resolve()),
            **run.invocation.model_dump(mode="json"),
            "asked": run.asked,
        }
        for run in kept
    ]
    with suppress(FragwebError):  # a run that has to write will say so itself
        write_atomically(root / HISTORY, json.dumps(entries, indent=1).encode())
