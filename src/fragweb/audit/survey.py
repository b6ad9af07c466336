"""Every output in a folder, and the records that cover them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from fragweb.audit.chain import Chain, record_file, verify
from fragweb.errors import FragwebError
from fragweb.schema.experiment import Scale

_SUFFIXES = (".parquet", ".json", ".png", ".pdf", ".csv", ".tif", ".gif", ".html")
_FOLDERS = (
    "maps landscapes batches solutions tables figures experiments claims readings effects report"
)
_TABLES_AT_THE_TOP = ("claims.parquet", "effects.parquet", "readings.parquet")


@dataclass
class Survey:
    chains: dict[Path, Chain] = field(default_factory=dict)  # by the file that holds the record
    unreadable: dict[Path, str] = field(default_factory=dict)  # with what is wrong
    unrecorded: list[Path] = field(default_factory=list)  # reports of format 1

    def add(self, record_path: Path) -> None:
        try:
            self.chains[record_path] = verify(record_path)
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
    """Those of the kinds that fragweb writes."""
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


def survey_folder(folder: Path) -> Survey:
    files = list(_files(folder))
    found = Survey()
    for record_path in dict.fromkeys(map(record_file, files)):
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
        is_beside_a_record = record_file(file) in found.chains and file not in found.chains
        if is_beside_a_record and file.absolute() not in covered:
            found.unreadable[file] = f"{file} is in no record. Delete it, or move it elsewhere."
    _excuse_reports_of_format_1(found)
    return found


def _excuse_reports_of_format_1(found: Survey) -> None:
    """They had no record."""
    newer = {chain.root for chain in found.chains.values() if chain.record.format_version > 1}
    for path in list(found.unreadable):
        page = path.with_suffix(".html")
        if page.is_file() and not path.exists() and path.absolute().parents[1] not in newer:
            del found.unreadable[path]
            found.unrecorded.append(page)


def survey_file(file: Path) -> Survey:
    found = Survey()
    record_path = record_file(file)
    if file.is_file() and not record_path.exists() and file.suffix in (".csv", ".tif", ".gif"):
        raise FragwebError(f"{file} has no record beside it; audit it in its results folder")
    found.add(record_path)
    chain = found.chains.get(record_path)
    if chain and file.suffix in _SUFFIXES:
        name = file.absolute().relative_to(chain.root).as_posix()
        if name not in chain.own_files():
            raise FragwebError(f"{file} is not among the files that {record_path} records")
    return found
