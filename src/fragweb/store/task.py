"""A task: all that one job needs to know. Paths are relative to `results/<scale>/`."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

# An experiment may have hundreds of these jobs. Their records name its definition, and leave it
# to the aggregated table to hold.
BATCH_STAGES = ("simulate", "solve")
EXPERIMENTS = "experiments"  # the folder of a user's own, which stands where a paper's name would


def digest_of(content: object) -> str:
    """A hash of JSON-like `content` in 16 hexadecimal digits, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def place_of(path: str) -> tuple[str, str]:
    """An experiment's name, and the rest of the path of one of its files, without the suffix."""
    parts = path.rpartition(".")[0].split("/")
    name, *rest = parts[1 if parts[0] == EXPERIMENTS else 2 :]
    return name, "/".join(rest)


def figure_files(stem: str) -> list[str]:
    """The paths of a figure's two pictures, its data twice, and its record."""
    return [f"{stem}.{suffix}" for suffix in ("png", "pdf", "csv", "parquet", "json")]


def record_among(outputs: Sequence[str]) -> str:
    """The one of a job's outputs whose record covers the others."""
    return [path for path in outputs if path.endswith((".json", ".parquet"))][-1]


class Definition(NamedTuple):
    """Settings that many tasks share, such as an experiment. They are stored once, by key."""

    key: str
    content: dict[str, Any]

    @classmethod
    def of(cls, name: str, content: dict[str, Any]) -> "Definition":
        """The definition of `content`, with the key NAME-DIGEST."""
        return cls(f"{name}-{digest_of(content)}", content)

    @property
    def name(self) -> str:
        """The key without its digest."""
        return self.key.rpartition("-")[0]


@dataclass(frozen=True, eq=False)
class Task:
    stage: str  # the kind of job
    outputs: list[str]
    spec: dict[str, Any]
    inputs: dict[str, str] = field(default_factory=dict)  # the digest of the task behind each
    modules: list[str] = field(default_factory=list)  # those that it loads by name
    definition: Definition | None = None
    inherited: list[Definition] = field(default_factory=list)  # those that its inputs only name
    external: dict[str, Any] = field(default_factory=dict)  # users' paths, kept out of records
    seconds: float = 0  # beyond what every job needs
    megabytes: float = 0  # likewise
    rule: str = ""  # the name of its rule, where that is not its stage

    @cached_property
    def digest(self) -> str:
        """A hash that changes with what is computed here or upstream, and not with the source."""
        shared = [self.definition.key] if self.definition else []
        return digest_of([self.stage, self.outputs, self.spec, self.inputs, *shared])

    @property
    def settings(self) -> dict[str, Any]:
        """The shared definition's content, overlaid with the task's own `spec`."""
        return (self.definition.content if self.definition else {}) | self.spec

    @property
    def record_path(self) -> str:
        """The output written last, whose record covers the others."""
        return record_among(self.outputs)


def made_by(*tasks: Task) -> dict[str, str]:
    """The `inputs` of a task that reads the tables of `tasks`: each path's task digest."""
    return {p: task.digest for task in tasks for p in task.outputs if p.endswith(".parquet")}
