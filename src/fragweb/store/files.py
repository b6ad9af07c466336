"""Files that are whole or absent, and errors that say what to do."""

import errno
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fragweb.errors import FragwebError


def sha256_of(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some disk space" if full else "Make the folder writable, or work in another,"
        raise FragwebError(
            f"cannot write {path}: {error.strerror}. {remedy} and run the same command again; "
            "finished files are kept."
        ) from None


def check_writable(folder: Path) -> None:
    """Make `folder` if need be, and raise a FragwebError unless a byte can be written there."""
    with _explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")


@contextmanager
def whole_or_absent(path: Path) -> Iterator[BinaryIO]:
    """A file to write and read, which takes its name only if the block ends well."""
    # A fixed name, so that the next try overwrites what a killed job left.
    partial = path.with_name(f".{path.name}.partial")
    with _explaining(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("w+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, making its folder if need be."""
    with whole_or_absent(path) as file:
        file.write(content)
