"""A task under way: checked inputs, atomic outputs, and the record that links them."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from fragweb.schema.design import Design, read_design
from fragweb.storage.files import sha256_of, write_atomically
from fragweb.storage.records import Record, Step, damaged, new_step, read_figure_record
from fragweb.storage.tables import read_record, read_table, to_parquet
from fragweb.storage.task import Task


class Job:
    def __init__(self, task: Task, root: Path) -> None:
        self.task, self.root, self.spec = task, root, task.spec
        self.records = {path: self._checked_record(path) for path in task.inputs}
        self.step = new_step(task, {path: sha256_of(root / path) for path in task.inputs})
        self.steps: dict[str, Step] = {}
        self.files: dict[str, str] = {}
        for path, record in self.records.items():
            self.steps |= {step.id: step for step in record.steps}
            self.files |= {**record.files, path: self.step.inputs[path].sha256}

    def _checked_record(self, path: str) -> Record:
        file = self.root / path
        record = read_figure_record(file) if file.suffix == ".json" else read_record(file)
        if record.path != path or record.steps[-1].task().digest != self.task.inputs[path]:
            raise damaged(file, "belongs to another experiment, batch or scale")
        return record

    @cached_property
    def design(self) -> Design:
        return read_design(self.spec["experiment"])

    def read(self, path: str, columns: list[str] | None = None) -> pd.DataFrame:
        return read_table(self.root / path, columns)

    def read_all(
        self, folder: str = "", columns: list[str] | None = None
    ) -> Iterator[pd.DataFrame]:
        """The input tables whose paths start with `folder`."""
        return (self.read(path, columns) for path in self.task.inputs if path.startswith(folder))

    def record_fields(self, path: str) -> dict[str, Any]:
        steps = [*self.steps.values(), self.step]
        return {"id": self.step.id, "path": path, "files": dict(self.files), "steps": steps}

    def write(self, path: str, content: bytes) -> None:
        """Later outputs of this job record the checksums of earlier ones."""
        write_atomically(self.root / path, content)
        self.files[path] = hashlib.sha256(content).hexdigest()

    def write_table(self, frame: pd.DataFrame, path: str | None = None) -> None:
        path = path or self.task.outputs[0]
        self.write(path, to_parquet(frame, Record(**self.record_fields(path))))


def perform(task: Task, root: Path) -> None:
    import_module(f"fragweb.jobs.{task.stage}").run(Job(task, root))
