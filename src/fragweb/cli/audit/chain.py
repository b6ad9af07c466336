"""Finding the results in a folder, and verifying the files behind each against its record."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import get_args

from fragweb.errors import FragwebError
from fragweb.keys.experiment import Scale
from fragweb.sources import stamp
from fragweb.store.files import sha256_of
from fragweb.store.records import Record
from fragweb.store.tables import check_seal, read_record

OK, _CHANGED, MISSING = "ok", "CHANGED", "MISSING"

_SUFFIXES = (".parquet", ".json", ".png", ".pdf", ".csv", ".tif", ".gpkg", ".gif", ".html")
_FOLDERS = (
    "maps landscapes batches solutions tables figures experiments claims readings effects report"
)
_TABLES_AT_THE_TOP = (
    "claims.parquet",
    "effects.parquet",
    "readings.parquet",
    "conclusions.parquet",
)


@dataclass(frozen=True)
class Chain:
    record: Record
    root: Path  # the scale's folder, wherever it is now
    status: dict[str, str]  # of each file

    def faults(self) -> dict[str, str]:
        return {path: status for path, status in self.status.items() if status != OK}

    def own_files(self) -> list[str]:
        """The files that the last job wrote, up to the one that holds the record."""
        outputs = self.record.steps[-1].outputs
        folders = tuple(f"{output}/" for output in outputs)
        earlier = [path for path in self.status if path in outputs or path.startswith(folders)]
        return [*earlier, self.record.path]


def _record_file(file: Path) -> Path:
    """The file whose record covers `file`, which may also be a figure's name without a suffix."""
    if file.suffix in (".csv", ".gpkg"):  # a copy of a table, or of a figure's data
        return _record_file(file.with_suffix(".parquet"))
    if file.name == "answer.txt":
        return file.with_name("report.json")
    if file.suffix == ".tif":
        folder = file.absolute().parent
        if folder.name == "priority":
            return folder / "check.parquet"
        is_nested = (folder.parent.name, folder.name) == ("geotiff", "change")
        return (folder.parent if is_nested else folder).with_suffix(".parquet")
    if file.suffix == ".gif" and not file.with_suffix(".json").exists():  # before release 0.2.0
        return file.with_name("plot.json")
    if file.suffix == ".parquet":
        is_figure = any(file.with_suffix(s).exists() for s in (".json", ".png", ".pdf"))
        return file.with_suffix(".json") if is_figure else file
    if file.suffix in (".png", ".pdf", ".gif", ".json", ".html"):
        return file.with_suffix(".json")
    return file.with_name(f"{file.name}.json")


@cache
def _checksum(path: Path, version: str) -> str:
    """Results share most of their files. `version` lets a change through the cache."""
    return sha256_of(path)


def _status(path: Path, expected: str) -> str:
    if not path.is_file():
        return MISSING
    return OK if _checksum(path, repr(stamp(path))) == expected else _CHANGED


def _root_of(record_path: Path, record: Record) -> Path:
    own = PurePosixPath(record.path).parts
    if record_path.absolute().parts[-len(own) :] != own:
        raise FragwebError(
            f"{record_path} belongs at {record.path} in a results folder; move that whole"
        )
    return record_path.absolute().parents[len(own) - 1]


def _verify(record_path: Path) -> Chain:
    record = read_record(record_path)
    root = _root_of(record_path, record)
    check_seal(record_path, record)
    status = {path: _status(root / path, sha256) for path, sha256 in record.files.items()}
    return Chain(record, root, status)


@dataclass
class Inventory:
    chains: dict[Path, Chain] = field(default_factory=dict)  # by the file that holds the record
    unreadable: dict[Path, str] = field(default_factory=dict)  # with what is wrong
    unrecorded: list[Path] = field(default_factory=list)  # reports of format 1

    def add(self, record_path: Path) -> None:
        try:
            self.chains[record_path] = _verify(record_path)
        except FragwebError as error:
            self.unreadable[record_path] = str(error)

    def results(self) -> dict[Path, Chain]:
        """What a user looks at, and any table that none of those covers."""
        covered = {c.root / path for c in self.chains.values() for path in c.record.files}
        return {
            path: chain
            for path, chain in self.chains.items()
            if path.absolute() not in covered
            or path.suffix == ".json"
            or chain.record.path in _TABLES_AT_THE_TOP
        }


def _files(folder: Path) -> Iterator[Path]:
    """The files under the folder that are of the kinds that fragweb writes."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] != ".")
        files = (Path(parent, name) for name in sorted(names) if name[0] != ".")
        yield from (file for file in files if file.suffix in _SUFFIXES)


def _is_in_an_output_place(file: Path, roots: set[Path]) -> bool:
    for root in file.absolute().parents:
        if root in roots or (root.name in get_args(Scale) and root.parent.name == "results"):
            first = file.absolute().relative_to(root).parts[0]
            return first in (*_FOLDERS.split(), *_TABLES_AT_THE_TOP)
    return False


def inventory_of_folder(folder: Path) -> Inventory:
    files = list(_files(folder))
    found = Inventory()
    for record_path in dict.fromkeys(map(_record_file, files)):
        found.add(record_path)
    roots = {chain.root for chain in found.chains.values()}
    # A user's own files, outside our subfolders, are none of our business.
    found.unreadable = {
        path: fault
        for path, fault in found.unreadable.items()
        if _is_in_an_output_place(path, roots)
    }
    if not found.chains and not found.unreadable:
        raise FragwebError(f"{folder} holds no figures or other results")
    covered = {c.root / path for c in found.chains.values() for path in c.record.files}
    for file in files:
        is_beside_a_record = _record_file(file) in found.chains and file not in found.chains
        if is_beside_a_record and file.absolute() not in covered:
            found.unreadable[file] = f"{file} is in no record. Delete it, or move it elsewhere."
    _excuse_reports_of_format_1(found)
    return found


def _excuse_reports_of_format_1(found: Inventory) -> None:
    """Count reports of format 1 as unrecorded, not unreadable: that format gave them no record."""
    newer = {chain.root for chain in found.chains.values() if chain.record.format_version > 1}
    for path in list(found.unreadable):
        page = path.with_suffix(".html")
        if page.is_file() and not path.exists() and newer.isdisjoint(path.absolute().parents):
            del found.unreadable[path]
            found.unrecorded.append(page)


def inventory_of_file(file: Path) -> Inventory:
    found = Inventory()
    record_path = _record_file(file)
    if file.is_file() and not record_path.exists() and file.suffix in (".csv", ".tif", ".gif"):
        raise FragwebError(f"{file} has no record beside it; audit it in its results folder")
    found.add(record_path)
    chain = found.chains.get(record_path)
    if chain and file.suffix in _SUFFIXES:
        name = file.absolute().relative_to(chain.root).as_posix()
        if name not in chain.own_files():
            raise FragwebError(f"{file} is not among the files that {record_path} records")
    return found
