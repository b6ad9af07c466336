"""Provenance: format version 1. docs/provenance.md describes it.

A stored record must open in every later release: add fields only with defaults, and give any
other change a new version and a migration.
"""

import json
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from fragweb.errors import FragwebError
from fragweb.sources import PACKAGE, source_hashes
from fragweb.storage.task import Task, digest_of

FORMAT_VERSION = 1
_PACKAGES = (
    "fragweb numpy scipy numba llvmlite pandas pyarrow matplotlib seaborn pydantic rasterio "
    "snakemake"
)
# Records travel, and a replay acts on them: it must stay in its folder and in this package.
RelativePath = Annotated[str, Field(pattern=r"^([^./][^/]*/)*[^./][^/]*$")]
Module = Annotated[str, Field(pattern=r"^fragweb(\.[a-z]\w*)+$")]


class Code(BaseModel):
    commit: str | None = Field(description="of fragweb's checkout, else the project's, else null")
    dirty: bool | None = Field(description="whether the tree had uncommitted changes")
    sources: dict[str, str] = Field(description="SHA-256 of each source file that the job used")
    packages: dict[str, str]


class Input(BaseModel):
    sha256: str
    task: str = Field(description="digest of the task that was to make it")


class Step(BaseModel):
    """One job. Paths are relative to the scale's folder."""

    id: str = Field(description="digest of the task, the inputs' checksums and the code")
    stage: str = Field(pattern="^[a-z]+$")
    spec: dict[str, Any]
    modules: list[Module]
    inputs: dict[RelativePath, Input]
    outputs: list[RelativePath]
    code: Code

    def task(self) -> Task:
        inputs = {path: each.task for path, each in self.inputs.items()}
        return Task(self.stage, self.outputs, self.spec, inputs, self.modules)


class Record(BaseModel):
    """In the metadata of every Parquet file."""

    format_version: int = FORMAT_VERSION
    id: str = Field(description="that of the last step")
    path: str = Field(description="where this file belongs")
    files: dict[RelativePath, str] = Field(
        description="SHA-256 of every file that came before this one"
    )
    steps: list[Step] = Field(description="each after those that it reads")


class FigureRecord(Record):
    """A figure's .json file."""

    paper: str
    figure: str
    scale: str
    caption: str
    experiments: dict[str, dict[str, Any]] = Field(description="with all parameters and the seed")
    assumptions: dict[str, str]
    errata: dict[str, str]
    code: Code
    checksum: str = Field("", description="digest of all the other fields")

    def expected_checksum(self) -> str:
        return digest_of(self.model_dump(exclude={"checksum"}, exclude_unset=True))


def _git(folder: Path, *arguments: str) -> str | None:
    try:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


@cache
def _commit() -> tuple[str | None, bool | None]:
    for folder, tracked in ((PACKAGE, "sources.py"), (Path.cwd(), "Snakefile")):
        if _git(folder, "ls-files", tracked) and (commit := _git(folder, "rev-parse", "HEAD")):
            return commit, bool(_git(folder, "status", "--porcelain"))
    return None, None


def new_step(task: Task, checksums: dict[str, str]) -> Step:
    commit, dirty = _commit()
    packages = {name: version(name) for name in _PACKAGES.split()}
    code = Code(
        commit=commit,
        dirty=dirty,
        sources=source_hashes(*task.all_modules()),
        packages={"python": platform.python_version(), **packages},
    )
    return Step(
        id=digest_of([task.digest, checksums, code.model_dump()]),
        stage=task.stage,
        spec=task.spec,
        modules=task.modules,
        inputs={path: Input(sha256=checksums[path], task=t) for path, t in task.inputs.items()},
        outputs=task.outputs,
        code=code,
    )


def damaged(path: Path, fault: str) -> FragwebError:
    return FragwebError(f"{path} {fault}. Delete it and run snakemake again to rebuild it.")


def parse_record(text: bytes, path: Path) -> Record:
    try:
        content = json.loads(text)
        if content["format_version"] > FORMAT_VERSION:
            raise FragwebError(
                f"{path} has format version {content['format_version']}, and this fragweb reads "
                f"up to version {FORMAT_VERSION}. Upgrade fragweb."
            )
        return (FigureRecord if path.suffix == ".json" else Record).model_validate(content)
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, KeyError, TypeError):
        raise damaged(path, "holds no readable fragweb record") from None


def read_figure_record(path: Path) -> FigureRecord:
    try:
        record = parse_record(path.read_bytes(), path)
    except OSError as error:
        raise FragwebError(f"{path} is missing or unreadable: {error.strerror}") from None
    assert isinstance(record, FigureRecord)
    if record.checksum != record.expected_checksum():
        raise damaged(path, "was changed after it was written")
    return record
