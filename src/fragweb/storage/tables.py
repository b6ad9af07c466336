"""Parquet files with a record in their metadata, and arrays inside their cells."""

import io
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fragweb.errors import FragwebError
from fragweb.storage.records import Record, damaged, parse_record

RECORD_KEY = b"fragweb"


def to_parquet(frame: pd.DataFrame, record: Record) -> bytes:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = table.replace_schema_metadata({RECORD_KEY: record.model_dump_json()})
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    return buffer.getvalue()


def _open(path: Path) -> pq.ParquetFile:
    if not path.is_file():
        raise FragwebError(f"{path} is missing. Run snakemake again to rebuild it.")
    try:
        return pq.ParquetFile(path, page_checksum_verification=True)
    except (pa.ArrowException, OSError):
        raise damaged(path, "is truncated, or is not a Parquet file") from None


def read_record(path: Path) -> Record:
    with _open(path) as file:
        metadata = file.schema_arrow.metadata or {}
    if RECORD_KEY not in metadata:
        raise damaged(path, "was not written by fragweb")
    return parse_record(metadata[RECORD_KEY], path)


def read_table(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    with _open(path) as file:
        try:
            return file.read(columns).to_pandas()
        except (pa.ArrowException, OSError):
            raise damaged(path, "is damaged") from None
