"""A task under way: checked inputs, atomic outputs, and the record that links them."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

import pandas as pd

from fragweb.errors import FragwebError
from fragweb.sources import edited_sources, stamp
from fragweb.store.files import sha256_of, whole_or_absent
from fragweb.store.records import (
    Code,
    Input,
    Record,
    Step,
    code_key,
    current_code,
    damaged,
    to_json,
)
from fragweb.store.tables import check_seal, read_parts, read_record, read_table, write_parquet
from fragweb.store.task import BATCH_STAGES, Task, digest_of, place_of


class Job:
    """One task as it runs: it reads only checked inputs, and writes only declared outputs."""

    def __init__(self, task: Task, root: Path, modules: list[str]) -> None:
        """`root` is the scale's folder, and `modules` are those that do the work."""
        self.task = task
        self._modules = modules
        self.root = root
        self.spec = task.settings
        self.code = current_code(modules)
        self._stamps = {path: stamp(root / path) for path in task.inputs}
        self.records = {path: self._checked_record(path) for path in task.inputs}
        self.step = self._new_step()
        self._declared = set(task.outputs)
        self._files: dict[str, str] = {}
        for path, record in self.records.items():
            self._files |= record.files
            self._files[path] = self.step.inputs[path].sha256
        self._sealed_inputs = list(task.inputs)

    def _checked_record(self, path: str) -> Record:
        record = read_record(self.root / path)
        if record.path != path or record.own_task().digest != self.task.inputs[path]:
            raise damaged(self.root / path, "belongs to another experiment, batch or scale")
        return record

    def _new_step(self) -> Step:
        task = self.task
        checksums = {path: sha256_of(self.root / path) for path in task.inputs}
        return Step(
            id=digest_of([task.digest, checksums, self.code.model_dump()]),
            stage=task.stage,
            definition=task.definition.key if task.definition else None,
            spec=task.spec,
            modules=task.modules,
            inputs={p: Input(sha256=checksums[p], task=task.inputs[p]) for p in task.inputs},
            outputs=task.outputs,
            code=code_key(self.code),
        )

    def experiments(self) -> dict[str, dict[str, Any]]:
        """The resolved experiment behind each input table, by its folder: NAME, or NAME/check."""
        # Stored maps and landscapes may serve several experiments, and name none.
        settings = {path: record.own_task().settings for path, record in self.records.items()}
        return {
            "/".join(place_of(path)).rpartition("/")[0]: each["experiment"]
            for path, each in settings.items()
            if "experiment" in each
        }

    def read(self, path: str, columns: list[str] | None = None) -> pd.DataFrame:
        """The table at `path`, which is relative to the scale's folder."""
        return read_table(self.root / path, columns)

    def read_parts(self, path: str) -> Iterator[pd.DataFrame]:
        """The same table a part at a time, in order."""
        return read_parts(self.root / path)

    def read_file(self, path: str) -> bytes:
        """The content of a file that an input's record covers, such as a picture."""
        try:
            content = (self.root / path).read_bytes()
        except OSError as error:
            raise FragwebError(f"{self.root / path} is unreadable: {error.strerror}") from None
        if hashlib.sha256(content).hexdigest() != self._files[path]:
            raise damaged(self.root / path, "was changed after it was written")
        return content

    def read_all(
        self, folder: str = "", columns: list[str] | None = None
    ) -> Iterator[pd.DataFrame]:
        """The input tables whose paths start with `folder`."""
        return (self.read(path, columns) for path in self.task.inputs if path.startswith(folder))

    def _record_fields(self, path: str) -> dict[str, Any]:
        """The fields of the `Record` for an output: the inputs' steps, and then this one."""
        steps: dict[str, Step] = {}
        codes: dict[str, Code] = {}
        definitions = dict(self.task.inherited)
        for record in self.records.values():
            steps |= {step.id: step for step in record.steps}
            codes |= record.codes
            definitions |= record.definitions
        if self.task.definition:
            definitions[self.task.definition.key] = self.task.definition.content
        used = {step.definition for step in (*steps.values(), self.step)}
        if self.task.stage in BATCH_STAGES:
            used = set()
        return {
            "id": self.step.id,
            "path": path,
            "files": dict(self._files),
            "steps": [*steps.values(), self.step],
            "definitions": {key: definitions[key] for key in sorted(definitions.keys() & used)},
            "codes": codes | {self.step.code: self.code},
        }

    def _verify_what_was_read(self) -> None:
        """The record's checksums were taken at the start; they must still tell the truth."""
        edited = edited_sources(*self._modules)
        edited += [p for p, earlier in self._stamps.items() if stamp(self.root / p) != earlier]
        if edited:
            raise FragwebError(
                f"{', '.join(edited)} changed while {self.task.outputs[0]} was being made. "
                "Run snakemake again."
            )
        while self._sealed_inputs:
            path = self._sealed_inputs.pop()
            check_seal(self.root / path, self.records[path])

    @contextmanager
    def _writing(self, path: str) -> Iterator[BinaryIO]:
        if not {path, *map(str, PurePosixPath(path).parents)} & self._declared:
            raise ValueError(f"{path} is no output of the task for {self.task.outputs[0]}")
        with whole_or_absent(self.root / path) as file:
            yield file
            self._verify_what_was_read()
        self._files[path] = sha256_of(self.root / path)

    def write(self, path: str, content: bytes) -> None:
        """Write a declared output atomically. Later outputs record its checksum."""
        with self._writing(path) as file:
            file.write(content)

    def write_table(
        self, frame: pd.DataFrame | Iterable[pd.DataFrame], path: str | None = None
    ) -> None:
        """Write a table or its parts, with its record; by default to the task's first output."""
        path = path or self.task.outputs[0]
        parts = [frame] if isinstance(frame, pd.DataFrame) else frame
        with self._writing(path) as file:
            write_parquet(file, parts, Record(**self._record_fields(path)))

    def write_record(
        self, kind: type[Record] = Record, path: str | None = None, **fields: Any
    ) -> None:
        """Write a .json record, which covers the outputs that cannot hold one themselves."""
        path = path or self.task.record_path
        self.write(path, to_json(kind(**self._record_fields(path), **fields)))
