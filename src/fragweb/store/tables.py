"""Parquet files with a record in their metadata, sealed with their own checksum."""

import hashlib
import io
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fragweb.errors import FragwebError
from fragweb.store.records import Record, damaged, parse_record

RECORD_KEY = b"fragweb"
# The seal is the SHA-256 of the whole file with zeros in the seal's own place.
_SEAL_KEY = b"fragweb.sha256"
_BLANK_SEAL = b"0" * 64
_LARGEST_FOOTER = 2**31 - 1  # format 1 wrote some beyond pyarrow's default limit


def _seal_position(content: bytes) -> slice:
    after_key = content.rfind(_SEAL_KEY) + len(_SEAL_KEY)
    start = after_key + 2  # Thrift puts a field header and a length before the value
    return slice(start, start + len(_BLANK_SEAL))


def _seal_of(content: bytes) -> bytes:
    place = _seal_position(content)
    view = memoryview(content)
    digest = hashlib.sha256(view[: place.start])
    digest.update(_BLANK_SEAL)
    digest.update(view[place.stop :])
    return digest.hexdigest().encode()


def to_parquet(frame: Any, record: Record) -> bytes:
    """The bytes of a sealed Parquet file that holds `frame` and its record.

    `frame` is a DataFrame, untyped because the Snakefile reads records here and must not load
    pandas.
    """
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = table.replace_schema_metadata({RECORD_KEY: record.model_dump_json()})
    buffer = io.BytesIO()
    with pq.ParquetWriter(
        buffer, table.schema, compression="zstd", write_page_checksum=True
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_SEAL_KEY: _BLANK_SEAL})
    unsealed = buffer.getvalue()
    buffer.seek(_seal_position(unsealed).start)
    buffer.write(_seal_of(unsealed))
    return buffer.getvalue()


def check_seal(path: Path, record: Record) -> None:
    """Raise if a table was edited and saved with its record. Format 1 has no seal."""
    if record.format_version > 1 and path.suffix == ".parquet":
        content = path.read_bytes()
        if content[_seal_position(content)] != _seal_of(content):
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


def read_table(path: Path, columns: list[str] | None = None) -> Any:
    """A Parquet file's table as a pandas DataFrame, with every page's checksum verified."""
    with _open(path) as file:
        try:
            return file.read(columns).to_pandas()
        except (pa.ArrowException, OSError):
            raise damaged(path, "is damaged") from None
