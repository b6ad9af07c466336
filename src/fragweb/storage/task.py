"""A task: all that one job needs to know. Paths are relative to `results/<scale>/`."""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fragweb.sources import source_digest


def digest_of(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Task:
    stage: str  # the name of its rule, and of its module in `fragweb.jobs`
    outputs: list[str]
    spec: dict[str, Any]
    inputs: dict[str, str] = field(default_factory=dict)  # the digest of the task behind each
    modules: list[str] = field(default_factory=list)  # those that it loads by name
    external: str | None = None  # a user's map; its path stays out of every record
    seconds: float = 5
    megabytes: float = 0  # beyond what every job needs

    @cached_property
    def digest(self) -> str:
        """Changes with what is computed here or upstream, and not with the source."""
        return digest_of([self.stage, self.outputs, self.spec, self.inputs])

    def all_modules(self) -> list[str]:
        return [f"fragweb.jobs.{self.stage}", *self.modules]

    def encode(self) -> str:
        """One shell-safe word. It holds a hash of the source, so an edit reruns the job."""
        names = "stage", "outputs", "spec", "inputs", "modules", "external"
        content = [
            source_digest(*self.all_modules()),
            {name: getattr(self, name) for name in names},
        ]
        return base64.urlsafe_b64encode(zlib.compress(json.dumps(content).encode())).decode()

    @classmethod
    def decode(cls, word: str) -> "Task":
        return cls(**json.loads(zlib.decompress(base64.urlsafe_b64decode(word)))[1])


def made_by(*tasks: Task) -> dict[str, str]:
    """The tables that `tasks` write, as the inputs of another."""
    return {p: task.digest for task in tasks for p in task.outputs if p.endswith(".parquet")}
