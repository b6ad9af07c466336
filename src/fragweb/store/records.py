"""Provenance: what made a file, with which code. docs/provenance.md describes format 2.

A stored record must open in every later release: add fields only with defaults, and give any
other change a new version and a migration.
"""

import json
import platform
import subprocess
from collections.abc import Iterable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from fragweb import __version__
from fragweb.errors import FragwebError
from fragweb.sources import PACKAGE, libraries, source_hashes
from fragweb.store.task import BATCH_STAGES, Definition, Task, digest_of

# Those that can change a result. A new version outdates the jobs that import it.
_LIBRARIES = (
    "numpy scipy numba llvmlite pandas pyarrow matplotlib seaborn pydantic jinja2 rasterio "
    "pyogrio shapely pyproj"
)
FORMAT_VERSION = 2
# Records travel, and a replay acts on them: it must stay in its folder and in this package.
_RelativePath = Annotated[str, Field(pattern=r"^([^./][^/]*/)*[^./][^/]*$")]
_Module = Annotated[str, Field(pattern=r"^fragweb(\.[a-z]\w*)+$")]


class Code(BaseModel):
    commit: str | None = Field(description="of fragweb's checkout, else the project's, else null")
    dirty: bool | None = Field(description="whether the tree had uncommitted changes")
    sources: dict[str, str] = Field(description="SHA-256 of each source file that the job used")
    packages: dict[str, str]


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


@cache
def _installed(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def current_code(modules: list[str]) -> Code:
    """The commit, source hashes and package versions with which `modules` would run."""
    commit, dirty = _commit()
    versions = {name: _installed(name) for name in (*_LIBRARIES.split(), "snakemake")}
    packages = {"python": platform.python_version(), "fragweb": __version__}
    packages |= {name: found for name, found in versions.items() if found}
    return Code(commit=commit, dirty=dirty, sources=source_hashes(*modules), packages=packages)


def changed_sources(code: Code, modules: list[str]) -> list[str]:
    """The files behind `modules` that were added, removed or edited since `code` was taken."""
    now = source_hashes(*modules)
    if now == code.sources:
        return []
    return sorted(file for file in {*now, *code.sources} if now.get(file) != code.sources.get(file))


def changed_packages(code: Code, modules: list[str]) -> list[str]:
    """A line such as `numpy 2.1 → 2.2` for each changed library that `modules` import."""
    imported = libraries(*modules)
    return [
        f"{name} {then} → {_installed(name) or 'absent'}"
        for name, then in code.packages.items()
        if name in imported and name in _LIBRARIES.split() and then != _installed(name)
    ]


class Input(BaseModel):
    sha256: str
    task: str = Field(description="digest of the task that was to make it")


class Step(BaseModel):
    """One job. Paths are relative to the scale's folder."""

    id: str = Field(description="digest of the task, the inputs' checksums and the code")
    stage: str = Field(pattern="^[a-z]+$")
    definition: str | None = Field(None, description="key of the settings that it shares")
    spec: dict[str, Any] = Field(description="its own settings")
    modules: list[_Module]
    inputs: dict[_RelativePath, Input]
    outputs: list[_RelativePath]
    code: str = Field(description="its key in `codes`")


class Record(BaseModel):
    """In the metadata of every Parquet file, and beside each report."""

    format_version: int = FORMAT_VERSION
    id: str = Field(description="that of the last step")
    path: str = Field(description="where this file belongs")
    files: dict[_RelativePath, str] = Field(
        description="SHA-256 of every file that came before this one"
    )
    steps: list[Step] = Field(min_length=1, description="each after those that it reads")
    definitions: dict[str, dict[str, Any]] = Field(
        description="by NAME-DIGEST; a figure's own are under `experiments`, a batch has none"
    )
    codes: dict[str, Code]

    @model_validator(mode="after")
    def _steps_have_their_code(self) -> Self:
        if any(step.code not in self.codes for step in self.steps):
            raise ValueError("a step's code is missing")
        return self

    def task(self, step: Step) -> Task:
        """The task that one of this record's steps carried out."""
        inputs = {path: each.task for path, each in step.inputs.items()}
        key = step.definition
        definition = Definition(key, self.definitions.get(key, {})) if key else None
        return Task(step.stage, step.outputs, step.spec, inputs, step.modules, definition)

    def own_task(self) -> Task:
        """The task that wrote this record's file."""
        return self.task(self.steps[-1])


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

    def experiment_definitions(self) -> dict[str, dict[str, Any]]:
        """The figure's experiments in the form of `definitions`, by NAME-DIGEST."""
        pairs = self.experiments.items()
        return dict(Definition.of(name, {"experiment": each}) for name, each in pairs)


def code_key(code: Code) -> str:
    """The key of `code` in a record's `codes`."""
    return digest_of(code.model_dump())


def damaged(path: Path, fault: str) -> FragwebError:
    """The error to raise for a stored file that must be rebuilt; `fault` follows its path."""
    return FragwebError(f"{path} {fault}. Delete it and run snakemake again to rebuild it.")


def to_json(record: Record) -> bytes:
    """A record as a file of its own, with a checksum of all its other fields."""
    content = record.model_dump(mode="json")
    if isinstance(record, FigureRecord):
        for key in record.experiment_definitions():
            content["definitions"].pop(key, None)
    content["checksum"] = digest_of(content)
    return json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"


def _from_format_1(content: dict[str, Any]) -> dict[str, Any]:
    """There each step held its code in full, and its experiment in `spec`, where it may stay."""
    codes = {digest_of(step["code"]): step["code"] for step in content["steps"]}
    steps = [step | {"code": digest_of(step["code"])} for step in content["steps"]]
    return content | {"steps": steps, "codes": codes, "definitions": {}}


def parse_record(text: bytes, path: Path) -> Record:
    """The record in JSON `text`, in the current layout. `path` is the file that held it."""
    try:
        content = json.loads(text)
        if content["format_version"] > FORMAT_VERSION:
            raise FragwebError(
                f"{path} has format version {content['format_version']}, and this fragweb reads "
                f"up to version {FORMAT_VERSION}. Upgrade fragweb."
            )
        checksum = content.pop("checksum", None)
        current = _from_format_1(content) if content["format_version"] == 1 else content
        record = (FigureRecord if "figure" in content else Record).model_validate(current)
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, KeyError, TypeError):
        raise damaged(path, "holds no readable fragweb record") from None
    if path.suffix == ".json" and checksum != digest_of(content):
        raise damaged(path, "was changed after it was written")
    if isinstance(record, FigureRecord):
        record.definitions |= record.experiment_definitions()
    return record


def named_sources(record: Record) -> dict[str, list[str]]:
    """The source files that a reader would open first: of the `model`s, and of the `drawing`."""

    def used(step: Step, starts: Iterable[str]) -> list[str]:
        paths = tuple(start.replace(".", "/") for start in starts)
        return [file for file in record.codes[step.code].sources if file.startswith(paths)]

    model = set()
    for step in record.steps:
        if step.stage in BATCH_STAGES:  # its module, and what that imports from the same folder
            model.update(used(step, (name.rpartition(".")[0] + "." for name in step.modules)))
    last = record.steps[-1]
    named = {name.replace(".", "/") + ".py" for name in last.modules} - {"fragweb/draw/files.py"}
    drawing = named.intersection(used(last, last.modules)) if last.stage == "figure" else set()
    return {"model": sorted(model), "drawing": sorted(drawing)}
