"""Which code ran: the commit, the source's hashes and the packages' versions."""

import platform
import subprocess
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pydantic import BaseModel, Field

from fragweb import __version__
from fragweb.sources import PACKAGE, libraries, source_hashes

# Those that can change a result. A new version outdates the jobs that import it.
_LIBRARIES = (
    "numpy scipy numba llvmlite pandas pyarrow matplotlib seaborn pydantic jinja2 rasterio "
    "pyogrio shapely pyproj"
)


class Code(BaseModel):
    commit: str | None = Field(description="of fragweb's checkout, else the project's, else null")
    dirty: bool | None = Field(description="whether the tree had uncommitted changes")
    sources: dict[str, str] = Field(description="SHA-256 of each source file that the job used")
    packages: dict[str, str]


def _git(folder: Path, *arguments: str) -> str | None:
    try:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


@cache
def _commit() -> tuple[str | None, bool | None]:
    for folder, tracked in ((PACKAGE, "sources.py"), (Path.cwd(), "Snakefile")):
        if _git(folder, "ls-files", tracked) and (commit := _git(folder, "rev-parse", "HEAD")):
            return commit, bool(_git(folder, "status", "--porcelain"))
    return None, None


@cache
def _installed(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def current_code(modules: list[str]) -> Code:
    commit, dirty = _commit()
    versions = {name: _installed(name) for name in (*_LIBRARIES.split(), "snakemake")}
    packages = {"python": platform.python_version(), "fragweb": __version__}
    packages |= {name: found for name, found in versions.items() if found}
    return Code(commit=commit, dirty=dirty, sources=source_hashes(*modules), packages=packages)


def changed_sources(code: Code, modules: list[str]) -> list[str]:
    now = source_hashes(*modules)
    if now == code.sources:
        return []
    return sorted(file for file in {*now, *code.sources} if now.get(file) != code.sources.get(file))


def changed_packages(code: Code, modules: list[str]) -> list[str]:
    imported = libraries(*modules)
    return [
        f"{name} {then} → {_installed(name) or 'absent'}"
        for name, then in code.packages.items()
        if name in imported and name in _LIBRARIES.split() and then != _installed(name)
    ]
