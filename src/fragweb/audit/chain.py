"""Verifying a figure's files against its record, and printing them as a tree."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from fragweb.errors import FragwebError
from fragweb.storage.files import sha256_of
from fragweb.storage.records import FigureRecord, Step, read_figure_record

OK, CHANGED, MISSING = "ok", "CHANGED", "MISSING"
_FIGURE_SUFFIXES = (".png", ".pdf", ".parquet", ".json")


@dataclass(frozen=True)
class Chain:
    record: FigureRecord
    root: Path  # the scale's folder, wherever it is now
    status: dict[str, str]  # of each file

    def faults(self) -> dict[str, str]:
        return {path: status for path, status in self.status.items() if status != OK}


def find_records(target: Path) -> list[Path]:
    """The record of a figure, named by any of its files or by their stem, or all in a folder."""
    if target.is_dir():
        # A figure's other files betray a record that has gone missing.
        patterns = ("*.json", "*.png", "*.pdf")
        files = (path for pattern in patterns for path in target.absolute().rglob(pattern))
        stems = {
            path.relative_to(target.absolute()).with_suffix(".json")
            for path in files
            if path.parent.parent.name in ("figures", "experiments")
        }
        if not stems:
            raise FragwebError(f"{target} holds no figures")
        return [target / stem for stem in sorted(stems)]
    stem = target.with_suffix("") if target.suffix in _FIGURE_SUFFIXES else target
    return [stem.with_name(f"{stem.name}.json")]


@cache
def _checksum(path: Path, version: tuple[int, int]) -> str:
    """Figures share most of their files. `version` lets a change through the cache."""
    return sha256_of(path)


def _status(path: Path, expected: str) -> str:
    if not path.is_file():
        return MISSING
    stat = path.stat()
    return OK if _checksum(path, (stat.st_ctime_ns, stat.st_size)) == expected else CHANGED


def verify(record_path: Path) -> Chain:
    record = read_figure_record(record_path)
    own = PurePosixPath(record.path)
    if record_path.absolute().parts[-len(own.parts) :] != own.parts:
        raise FragwebError(f"{record_path} belongs at {own} in a results folder; move that whole")
    root = record_path.absolute().parents[len(own.parts) - 1]
    return Chain(
        record, root, {path: _status(root / path, sha) for path, sha in record.files.items()}
    )


def _settings(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items()).replace("'", "")


def _branches(chain: Chain, step: Step, indent: str, shown: set[str]) -> Iterator[str]:
    makers = {path: each for each in chain.record.steps for path in each.outputs}
    for number, path in enumerate(step.inputs, 1):
        last, maker = number == len(step.inputs), makers[path]
        again = "  (see above)" if maker.id in shown and maker.inputs else ""
        checksum = step.inputs[path].sha256[:12]
        yield f"{indent}{'└──' if last else '├──'} {path}  {checksum}  {chain.status[path]}{again}"
        if maker.id not in shown:
            shown.add(maker.id)
            yield from _branches(chain, maker, indent + ("    " if last else "│   "), shown)


def describe(chain: Chain) -> Iterator[str]:
    record = chain.record
    dirty = ", with uncommitted changes" if record.code.dirty else ""
    yield f"{record.paper} {record.figure}, scale {record.scale}, record {record.id}"
    yield f"commit: {record.code.commit or 'not under git'}{dirty}"
    yield f"packages: {', '.join(' '.join(pair) for pair in record.code.packages.items())}"
    for name, experiment in record.experiments.items():
        yield f"experiment {name}: {_settings(experiment)}"
    for kind, notes in (("assumption", record.assumptions), ("erratum", record.errata)):
        yield from (f"{kind}: {text}" for text in notes.values())
    yield ""
    inputs = {path for step in record.steps for path in step.inputs}
    for path, checksum in record.files.items():
        if path not in inputs:
            yield f"{path}  {checksum[:12]}  {chain.status[path]}"
    yield from _branches(chain, record.steps[-1], "", set())
