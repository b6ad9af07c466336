"""Which config a run was given. The results remember it, so that an audit can plan it again."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from fragweb.errors import FragwebError
from fragweb.experiment.inputs import Maps
from fragweb.keys.config import Config, merged
from fragweb.messages import validate
from fragweb.papers.catalogue import EDITS, project_papers
from fragweb.readers.yaml_file import read_yaml
from fragweb.sources import TOP
from fragweb.store.files import write_atomically
from fragweb.workflow.plan import Plan

STATE = Path(".fragweb")  # task files and facts about maps; safe to delete between runs


def write_state_files(project: Path) -> None:
    """Keeps the folder out of git, and the schema that editors use in step with the package."""
    schema = (TOP / "workflow" / "schemas" / "config.schema.json").read_bytes()
    for name, content in ((".gitignore", b"*\n"), ("config.schema.json", schema)):
        path = project / STATE / name
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content)


_HISTORY = Path("logs", "configs.json")
_REMEMBERED = 20


class Invocation(BaseModel):
    """Paths are relative to the working directory."""

    files: list[str] = []  # each merges into those before it
    values: dict[str, Any] = {}  # from --config or an importing workflow; they come last
    paper_copies: str | None = None  # in a project of release 0.1.0

    def config(self, **fixed: Any) -> Config:
        """The checked config as its files read now, with the `fixed` keys in place of theirs."""
        content: dict[str, Any] = {}
        for file in self.files:
            content = merged(content, read_yaml(Path(file)))
        return validate(Config, merged(content, self.values) | fixed)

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


def remembered(root: Path) -> list[tuple[Path, Invocation]]:
    """The runs that wrote to `root`, latest first, each with its working directory."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        entries = json.loads((root / _HISTORY).read_bytes())
        return [(root.resolve() / each["workdir"], Invocation(**each)) for each in entries]
    return []


def remember(root: Path, invocation: Invocation) -> None:
    entries = []
    for workdir, each in [(Path.cwd(), invocation), *remembered(root)]:
        entry = {
            "workdir": os.path.relpath(workdir, root.resolve()),
            **each.model_dump(mode="json"),
        }
        if entry not in entries:
            entries.append(entry)
    with suppress(FragwebError):  # a run that has to write will say so itself
        write_atomically(root / _HISTORY, json.dumps(entries[:_REMEMBERED], indent=1).encode())
