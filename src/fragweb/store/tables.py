"""Parquet files with a record in their metadata, sealed with their own checksum."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from fragweb.errors import FragwebError
from fragweb.store.records import Record, damaged, parse_record

RECORD_KEY = b"fragweb"
# The seal is the SHA-256 of the whole file with zeros in the seal's own place.
_SEAL_KEY = b"fragweb.sha256"
_BLANK_SEAL = b"0" * 64
_BYTES_AT_A_TIME = 2**20
_LARGEST_FOOTER = 2**31 - 1  # format 1 wrote some beyond pyarrow's default limit


def _seal_position(file: BinaryIO) -> int:
    """The seal is in the footer. A file ends with the footer's length and four more bytes."""
    end = file.seek(-8, os.SEEK_END)
    footer = file.seek(max(end - int.from_bytes(file.read(4), "little"), 0))
    after_key = footer + file.read().rfind(_SEAL_KEY) + len(_SEAL_KEY)
    return after_key + 2  # Thrift puts a field header and a length before the value


def _seal_of(file: BinaryIO, position: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, position, _BYTES_AT_A_TIME):
        digest.update(file.read(min(_BYTES_AT_A_TIME, position - start)))
    file.seek(position + len(_BLANK_SEAL))
    digest.update(_BLANK_SEAL + file.read())
    return digest.hexdigest().encode()


def write_parquet(file: BinaryIO, parts: Iterable[Any], record: Record) -> None:
    """Write a sealed Parquet file of a table and its record, holding one of its parts at a time.

    The parts are DataFrames, untyped because the Snakefile reads records here and must not load
    pandas.
    """
    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables)
    schema = first.schema.with_metadata({RECORD_KEY: record.model_dump_json()})
    with pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
        writer.add_key_value_metadata({_SEAL_KEY: _BLANK_SEAL})
    position = _seal_position(file)
    seal = _seal_of(file, position)
    file.seek(position)
    file.write(seal)


def check_seal(path: Path, record: Record) -> None:
    """Raise if a table was edited and saved with its record. Format 1 has no seal."""
    if record.format_version > 1 and path.suffix == ".parquet":
        with path.open("rb") as file:
            position = file.seek(_seal_position(file))
            if file.read(len(_BLANK_SEAL)) != _seal_of(file, position):
                raise damaged(path, "was changed after it was written")


def _check_exists(path: Path) -> None:
    if not path.is_file():
        raise FragwebError(f"{path} is missing. Run snakemake again to rebuild it.")


def _open(path: Path) -> pq.ParquetFile:
    _check_exists(path)
    try:
        return pq.ParquetFile(
            path, page_checksum_verification=True, thrift_string_size_limit=_LARGEST_FOOTER
        )
    except (pa.ArrowException, OSError):
        raise damaged(path, "is truncated, or is not a Parquet file") from None


def read_record(path: Path) -> Record:
    """The record in a Parquet file's metadata, or in a .json file."""
    if path.suffix == ".json":
        _check_exists(path)
        try:
            return parse_record(path.read_bytes(), path)
        except OSError as error:
            raise FragwebError(f"{path} is unreadable: {error.strerror}") from None
    with _open(path) as file:
        metadata = file.metadata.metadata or {}
    if RECORD_KEY not in metadata:
        raise damaged(path, "was not written by fragweb")
    return parse_record(metadata[RECORD_KEY], path)


@contextmanager
def _reading(path: Path) -> Iterator[pq.ParquetFile]:
    with _open(path) as file:
        try:
            yield file
        except (pa.ArrowException, OSError):
            raise damaged(path, "is damaged") from None


def read_parts(path: Path, columns: list[str] | None = None) -> Iterator[Any]:
    """The table in the parts that it was written in, or smaller ones, one at a time."""
    with _reading(path) as file:
        for number in range(file.num_row_groups):
            yield file.read_row_group(number, columns).to_pandas()


def read_table(path: Path, columns: list[str] | None = None) -> Any:
    """A Parquet file's table as a pandas DataFrame, with every page's checksum verified.

    A packed array that many parts repeat, such as a map in each replicate, is held only once.
    """
    with _reading(path) as file:
        packed = [field.name for field in file.schema_arrow if field.type == pa.binary()]
        if file.num_row_groups < 2 or not packed:
            return file.read(columns).to_pandas()
    import pandas as pd  # the Snakefile must not load it

    held: dict[bytes, bytes] = {}
    parts = []
    for part in read_parts(path, columns):
        for name in part.columns.intersection(packed):
            part[name] = [held.setdefault(cell, cell) for cell in part[name]]
        parts.append(part)
    return pd.concat(parts, ignore_index=True)
