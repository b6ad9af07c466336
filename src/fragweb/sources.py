"""Where the package's files are, and which of them a job depends on.

The hashes decide on reruns, go into records, and name the compile cache. Imports are read from the
text, so nothing is loaded. Models, papers and families are looked up by name at run time, which
keeps the source of one out of the hash of another.
"""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).absolute().parent
# The Snakefile and its rules are inside the package in a wheel, and at the top of a checkout.
TOP = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
# These word errors and keep records. They change no result, so no job depends on them.
_BOOKKEEPING = (
    "fragweb",
    "fragweb.errors",
    "fragweb.messages",
    "fragweb.sources",
    "fragweb.store.job",
)
_OWN_IMPORT = re.compile(r"^\s*from (fragweb[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_ANY_IMPORT = re.compile(r"^\s*(?:from|import) (\w+)", re.MULTILINE)


class _Source(NamedTuple):
    name: str  # such as fragweb/sim/seeds.py
    sha256: str
    stamps: dict[Path, object]  # of its files, just before they were hashed
    modules: list[str]  # the names in fragweb that it imports
    libraries: list[str]


def stamp(path: Path) -> list[int] | None:
    """A file's size, mtime and ctime; None if it cannot be found.

    Every write changes them, even one that restores the file's content and date.
    """
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _file_of(module: str) -> Path | None:
    base = PACKAGE.parent.joinpath(*module.split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _read(module: str) -> _Source | None:
    """A module's file, together with its template if it has one."""
    file = _file_of(module)
    if file is None:
        return None
    files = [path for path in (file, file.with_suffix(".html")) if path.is_file()]
    stamps: dict[Path, object] = {path: stamp(path) for path in files}
    text = "".join(path.read_text(encoding="utf-8") for path in files)
    modules = []
    for parent, names in _OWN_IMPORT.findall(text):
        modules += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return _Source(
        name=file.relative_to(PACKAGE.parent).as_posix(),
        sha256=hashlib.sha256(text.encode()).hexdigest(),
        stamps=stamps,
        modules=modules,
        libraries=_ANY_IMPORT.findall(text),
    )


@cache
def _closure(*modules: str) -> list[_Source]:
    """`modules`, and all of the package that they import, directly or not."""
    found: dict[str, _Source] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in found and module not in _BOOKKEEPING and (source := _read(module)):
            found[module] = source
            pending += source.modules
    return sorted(found.values(), key=lambda source: source.name)


@cache
def source_hashes(*modules: str) -> dict[str, str]:
    """The SHA-256 of each file behind `modules`, as this process first saw it."""
    return {source.name: source.sha256 for source in _closure(*modules)}


def source_digest(*modules: str) -> str:
    """One short hash that changes when any file of `source_hashes` does."""
    return hashlib.sha256(repr(source_hashes(*modules)).encode()).hexdigest()[:16]


def edited_sources(*modules: str) -> list[str]:
    """The files written to since they were hashed: what was imported may not match the hash."""
    return [
        source.name
        for source in _closure(*modules)
        if any(stamp(path) != earlier for path, earlier in source.stamps.items())
    ]


@cache
def libraries(*modules: str) -> set[str]:
    """The top-level names that the source behind `modules` imports."""
    return {name for source in _closure(*modules) for name in source.libraries}
