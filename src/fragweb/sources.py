"""Hashes of the source that a module depends on, for reruns, provenance and the compile cache.

Imports are read from the text, so nothing is loaded. Models and papers are looked up by name
at run time, which keeps one paper's source out of another's hash.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*from (fragweb[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _file_of(module: str) -> Path | None:
    base = PACKAGE.parent.joinpath(*module.split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _read(module: str) -> tuple[Path, str, list[str]] | None:
    """A module's file, the hash of it and its template, and the names that it imports."""
    file = _file_of(module)
    if file is None:
        return None
    text = file.read_text(encoding="utf-8")
    if (template := file.with_suffix(".html")).is_file():
        text += template.read_text(encoding="utf-8")
    imported = []
    for parent, names in _IMPORT.findall(text):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return file, hashlib.sha256(text.encode()).hexdigest(), imported


@cache
def source_hashes(*modules: str) -> dict[str, str]:
    """The SHA-256 of each of the package's files that `modules` import, directly or not."""
    hashes: dict[str, str] = {}
    pending, seen = list(modules), set()
    while pending:
        module = pending.pop()
        if module not in seen and (found := _read(module)):
            file, sha256, imported = found
            hashes[file.relative_to(PACKAGE.parent).as_posix()] = sha256
            pending += imported
        seen.add(module)
    return dict(sorted(hashes.items()))


def source_digest(*modules: str) -> str:
    """One short hash that changes when any file of `source_hashes` does."""
    return hashlib.sha256(repr(source_hashes(*modules)).encode()).hexdigest()[:16]
