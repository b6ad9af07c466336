"""What one reading of a map touches: the user's files, a scratch folder and the warnings."""

import logging
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import rasterio
from rasterio.errors import NotGeoreferencedWarning

from fragweb.errors import FragwebError
from fragweb.messages import first_few

WHAT_IS_A_MAP = (
    "A map is a raster (GeoTIFF, ESRI ASCII grid, NetCDF or another format of GDAL) or polygons "
    "(GeoPackage, shapefile, GeoJSON), and may be zipped or gzipped"
)
_GDAL_OPTIONS = {
    # Behind the checks of offline.py: the only name that GDAL may fetch is no address.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES",  # or a truncated JPEG reads as grey
    "GDAL_ONE_BIG_READ": "NO",  # or a truncated raw file reads as zeros
    "GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES",  # or axes without CF's names are dropped
}
_TRIAL_BYTES = 1 << 16
_MAX_FROM_GDAL = 5
_MAX_LISTED = 30


class Source(NamedTuple):
    path: Path
    name: str  # for messages: as the user wrote it
    layer: str | None = None
    is_vector: bool = False
    takes_lines: bool = False  # whether layers of lines and points count as much as polygons


@dataclass
class Inputs:
    scratch: Path
    warnings: list[str] = field(default_factory=list)
    unpacked_bytes: int = 0
    from_gdal: list[str] = field(default_factory=list)  # warnings that no reader has dealt with
    _files: dict[Path, Path] = field(default_factory=dict)
    _folders: dict[Path, dict[str, list[Path]]] = field(default_factory=dict)

    @property
    def files(self) -> list[Path]:
        return list(self._files.values())

    def record(self, *paths: Path) -> None:
        """Note files that were read; a folder stands for those in it."""
        for path in paths:
            if path.is_dir():
                self.record(*sorted(path.iterdir()))
            elif path.is_file() and not path.resolve().is_relative_to(self.scratch):
                self._files.setdefault(path.resolve(), path)

    def sidecars(self, path: Path, endings: Sequence[str]) -> list[Path]:
        """The files beside `path` that add one of `endings` to its name or stem, in any case."""
        if path.parent not in self._folders:  # listed once, for a mosaic of thousands of tiles
            listed = self._folders.setdefault(path.parent, defaultdict(list))
            with suppress(PermissionError):
                for file in path.parent.iterdir():
                    listed[file.name.lower()].append(file)
        names = {(base + ending).lower() for base in (path.name, path.stem) for ending in endings}
        found = {file for name in names for file in self._folders[path.parent].get(name, [])}
        return sorted(file for file in found - {path} if file.is_file())

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))


class _Listener(logging.Handler):
    def __init__(self, heard: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.heard = heard

    def emit(self, record: logging.LogRecord) -> None:
        self.heard.append(re.sub(r"^CPLE_\w+( in |:)", "", record.getMessage()).strip())


@contextmanager
def _passing_on_warnings(inputs: Inputs) -> Iterator[None]:
    """Rasterio logs GDAL's warnings, where nobody sees them."""
    logger, listener = logging.getLogger("rasterio"), _Listener(inputs.from_gdal)
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
    logger.addHandler(listener)
    try:
        yield
    finally:
        logger.removeHandler(listener)
        logger.setLevel(level)
    folders = rf"{re.escape(str(inputs.scratch))}/\w+/|{re.escape(str(Path.cwd()))}/"
    for message in list(dict.fromkeys(inputs.from_gdal))[:_MAX_FROM_GDAL]:
        inputs.warn(f"GDAL warns: {re.sub(folders, '', message)}")


def _cannot_write(error: OSError) -> FragwebError:
    return FragwebError(
        f"cannot write to the temporary folder, which reading a map needs ({error.strerror}). "
        "Make room there, or name another in TMPDIR"
    )


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    try:
        folder = tempfile.TemporaryDirectory()
    except OSError as error:
        raise _cannot_write(error) from None
    with folder:
        scratch = Path(folder.name).resolve()
        try:
            yield scratch
        except Exception:
            # A copy that was cut short looks like a damaged map, so see whether it could grow.
            copies = [path for path in scratch.rglob("*") if path.is_file()]
            largest = max(copies, key=lambda path: path.stat().st_size, default=scratch / "trial")
            try:
                with largest.open("ab") as file:
                    file.write(bytes(_TRIAL_BYTES))
            except OSError as error:
                raise _cannot_write(error) from None
            raise


@contextmanager
def open_inputs() -> Iterator[Inputs]:
    """Yield fresh `Inputs`, with GDAL set up safely.

    On leaving, the scratch folder is deleted and GDAL's own warnings join the others.
    """
    with _scratch_folder() as scratch, rasterio.Env(**_GDAL_OPTIONS), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        inputs = Inputs(scratch)
        with _passing_on_warnings(inputs):
            yield inputs


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file; nothing for a folder, or a file that is missing."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def listing(items: Sequence[object]) -> str:
    """The items for a message, with a count in place of the last ones if there are many."""
    return first_few(items, _MAX_LISTED)


def as_bounds(bounds: Sequence[float]) -> str:
    return f"[{', '.join(f'{bound:.10g}' for bound in bounds)}]"


def choose(choices: Sequence[str], wanted: str | None, name: str, key: str = "layer") -> str:
    """The choice that the user's `key` names, or the only one."""
    if wanted is None and len(choices) == 1:
        return choices[0]
    if wanted is None:
        raise FragwebError(
            f"{name} has {len(choices)} {key}s; choose one with {key}: {listing(choices)}"
        )
    if wanted in choices:
        return wanted
    alike = [choice for choice in choices if choice.casefold() == wanted.casefold()]
    if len(alike) != 1:
        raise FragwebError(f"{name} has no {key} {wanted!r}; it has {listing(choices) or 'none'}")
    return alike[0]
