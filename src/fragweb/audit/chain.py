"""Verifying the files behind a result against its record."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

from fragweb.errors import FragwebError
from fragweb.sources import stamp
from fragweb.storage.files import sha256_of
from fragweb.storage.records import Record
from fragweb.storage.tables import check_seal, read_record

OK, CHANGED, MISSING = "ok", "CHANGED", "MISSING"


@dataclass(frozen=True)
class Chain:
    record: Record
    root: Path  # the scale's folder, wherever it is now
    status: dict[str, str]  # of each file

    def faults(self) -> dict[str, str]:
        return {path: status for path, status in self.status.items() if status != OK}

    def own_files(self) -> list[str]:
        """Those that the last job wrote, up to the one that holds the record."""
        outputs = self.record.steps[-1].outputs
        folders = tuple(f"{output}/" for output in outputs)
        earlier = [path for path in self.status if path in outputs or path.startswith(folders)]
        return [*earlier, self.record.path]


def record_file(file: Path) -> Path:
    """The file whose record covers `file`, which may also be a figure's name without a suffix."""
    if file.suffix == ".csv":
        return file.with_suffix(".parquet")
    if file.suffix == ".tif":
        folder = file.absolute().parent
        is_nested = (folder.parent.name, folder.name) == ("geotiff", "change")
        return (folder.parent if is_nested else folder).with_suffix(".parquet")
    if file.suffix == ".gif":
        return file.with_name("plot.json")
    if file.suffix == ".parquet":
        is_figure = any(file.with_suffix(s).exists() for s in (".json", ".png", ".pdf"))
        return file.with_suffix(".json") if is_figure else file
    if file.suffix in (".png", ".pdf", ".json", ".html"):
        return file.with_suffix(".json")
    return file.with_name(f"{file.name}.json")


@cache
def _checksum(path: Path, version: str) -> str:
    """Results share most of their files. `version` lets a change through the cache."""
    return sha256_of(path)


def _status(path: Path, expected: str) -> str:
    if not path.is_file():
        return MISSING
    return OK if _checksum(path, repr(stamp(path))) == expected else CHANGED


def root_of(record_path: Path, record: Record) -> Path:
    own = PurePosixPath(record.path).parts
    if record_path.absolute().parts[-len(own) :] != own:
        raise FragwebError(
            f"{record_path} belongs at {record.path} in a results folder; move that whole"
        )
    return record_path.absolute().parents[len(own) - 1]


def verify(record_path: Path) -> Chain:
    record = read_record(record_path)
    root = root_of(record_path, record)
    check_seal(record_path, record)
    status = {path: _status(root / path, sha256) for path, sha256 in record.files.items()}
    return Chain(record, root, status)
