"""A task: all that one job needs to know. Paths are relative to `results/<scale>/`."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

# An experiment may have hundreds of these jobs. Their records name its definition, and leave it
# to the aggregated table to hold.
BATCH_STAGES = ("simulate", "solve")


def digest_of(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


class Definition(NamedTuple):
    """Settings that many tasks share, such as an experiment. They are stored once, by key."""

    key: str
    content: dict[str, Any]

    @classmethod
    def of(cls, name: str, content: dict[str, Any]) -> "Definition":
        return cls(f"{name}-{digest_of(content)}", content)

    @property
    def name(self) -> str:
        return self.key.rpartition("-")[0]


@dataclass(frozen=True, eq=False)
class Task:
    stage: str  # the name of its module in `fragweb.jobs`
    outputs: list[str]
    spec: dict[str, Any]
    inputs: dict[str, str] = field(default_factory=dict)  # the digest of the task behind each
    modules: list[str] = field(default_factory=list)  # those that it loads by name
    definition: Definition | None = None
    inherited: list[Definition] = field(default_factory=list)  # those that its inputs only name
    external: dict[str, Any] = field(default_factory=dict)  # users' paths, kept out of records
    seconds: float = 0  # beyond what every job needs
    megabytes: float = 0  # likewise
    # Outputs that no rule names, since only some of a rule's jobs have them. Records cover them,
    # so a missing one reruns the job. Whoever reads one must read a named output too.
    undeclared: list[str] = field(default_factory=list)

    @cached_property
    def digest(self) -> str:
        """Changes with what is computed here or upstream, and not with the source."""
        shared = [self.definition.key] if self.definition else []
        return digest_of([self.stage, self.outputs, self.spec, self.inputs, *shared])

    @property
    def settings(self) -> dict[str, Any]:
        return (self.definition.content if self.definition else {}) | self.spec

    @property
    def record_path(self) -> str:
        """The output written last, whose record covers the others."""
        return [path for path in self.outputs if path.endswith((".json", ".parquet"))][-1]

    def all_modules(self) -> list[str]:
        return [f"fragweb.jobs.{self.stage}", *self.modules]


def made_by(*tasks: Task) -> dict[str, str]:
    """The tables that `tasks` write, as the inputs of another."""
    return {p: task.digest for task in tasks for p in task.outputs if p.endswith(".parquet")}
