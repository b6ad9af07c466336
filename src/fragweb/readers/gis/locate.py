"""From a path as typed to the one raster or vector layer that it stands for.

Zip, tar and compressed files are unpacked into scratch. Sizes are checked before any writing.
"""

import bz2
import gzip
import lzma
import os
import re
import shutil
import sqlite3
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing
from functools import partial
from operator import attrgetter
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.names import settle_path
from fragweb.readers.gis.inputs import WHAT_IS_A_MAP, Inputs, Source, choose, first_bytes, listing
from fragweb.readers.gis.offline import is_address, refuse_services, remote
from fragweb.readers.gis.points import is_point_table
from fragweb.readers.text import open_text

MAX_UNPACKED_BYTES = 1_000_000_000  # the largest map allowed, as text at over 30 bytes a cell
_CHUNK = 1 << 22
_HEADER_BYTES = 400
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK = slice(257, 262)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)
_SIDECARS = (".prj", ".aux.xml", ".tfw", ".tifw", ".wld", ".hdr", ".msk", ".vat.dbf", ".vat.cpg")
_FOLDER_FORMATS = (".gdb", ".zarr")
_LIKELY_MAPS = {
    *(".asc", ".bil", ".bip", ".bsq", ".fgb", ".flt", ".geojson", ".gpkg", ".grd", ".gz", ".img"),
    *(".jp2", ".kml", ".nc", ".rst", ".sdat", ".shp", ".tif", ".tiff", ".vrt", ".zip"),
    *_FOLDER_FORMATS,
}
_NEVER_MAPS = {
    *(".aux", ".clr", ".cpg", ".csv", ".dbf", ".doc", ".docx", ".hdr", ".htm", ".html", ".jgw"),
    *(".lyr", ".md", ".ovr", ".pdf", ".pgw", ".prj", ".qml", ".rels", ".shx", ".wld", ".xml"),
}

_MAX_NESTING = 4
SHAPEFILE_MARK = b"\0\0\x27\x0a"
_FLATGEOBUF_MARK = b"fgb\x03"
_SQLITE_MARK = b"SQLite format 3\0"
# The part of a data set that GDAL opens, for a user who names another part.
_MAIN_PARTS = {
    ".gri": [".grd"],
    ".sgrd": [".sdat"],
    ".rdc": [".rst"],
    ".hdr": [".bil", ".bip", ".bsq", ".flt", ".dat", ".img", ".envi", ""],
    ".dbf": [".shp"],
    ".shx": [".shp"],
}
_GEOPACKAGE_RASTERS = "SELECT table_name FROM gpkg_contents WHERE data_type LIKE '%tiles' OR \
data_type LIKE '%coverage'"
_GEOPACKAGE_VECTORS = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"


class _Member(NamedTuple):
    size: int
    open: Callable[[], Any]


def _is_archive(path: Path) -> bool:
    start = first_bytes(path)
    return start.startswith((*_STREAMS, *_ZIP)) or start[_TAR_MARK] == b"ustar"


def _unpack(source: Source, inputs: Inputs) -> Source:
    """The map in an archive, with its sidecars beside it."""
    start = first_bytes(source.path)
    try:
        for mark, open_stream in _STREAMS.items():
            if start.startswith(mark):
                return _decompress(source, open_stream, inputs)
        if start.startswith(_ZIP):
            with zipfile.ZipFile(source.path) as zipped:
                members = {
                    entry.filename: _Member(entry.file_size, partial(zipped.open, entry))
                    for entry in zipped.infolist()
                    if not entry.filename.endswith(("/", "\\"))
                }
                return _extract(source, members, inputs)
        with tarfile.open(source.path, "r:") as tar:
            members = {
                item.name: _Member(item.size, partial(tar.extractfile, item))
                for item in tar
                if item.isfile()
            }
            return _extract(source, members, inputs)
    except _DAMAGE as error:
        raise FragwebError(
            f"{source.name} cannot be unpacked: it is truncated or damaged ({error})"
        ) from None
    except RuntimeError:  # zipfile's word for a password, or for a method that it lacks
        raise FragwebError(
            f"{source.name} has a password or an unusual compression; unpack it yourself"
        ) from None


def _refuse_past_limit(count: int, source: Source) -> None:
    if count > MAX_UNPACKED_BYTES:
        raise FragwebError(
            f"{source.name} is too large: it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes, "
            "the most that is allowed. Unpack it yourself, and read a part of it with within"
        )


def _count_bytes(count: int, source: Source, inputs: Inputs) -> None:
    inputs.unpacked_bytes += count
    _refuse_past_limit(inputs.unpacked_bytes, source)


def _promised_bytes(start: bytes) -> int:
    """The least that an ASCII grid with this header takes: a digit and a blank for each cell."""
    sides = re.findall(rb"(?im)^\s*n(?:cols|rows)\s+(\d+)", start)
    return 2 * int(sides[0]) * int(sides[1]) if len(sides) == 2 else 0


def _decompress(source: Source, open_stream: Callable[..., Any], inputs: Inputs) -> Source:
    # A stream does not declare its size, so it is read once just to count.
    with open_stream(source.path) as stream:
        _refuse_past_limit(_promised_bytes(stream.read(_HEADER_BYTES)), source)
        stream.seek(0)
        while chunk := stream.read(_CHUNK):
            _count_bytes(len(chunk), source, inputs)
    has_own_suffix = source.path.suffix.lower() in (".gz", ".gzip", ".bz2", ".xz")
    inner = source.path.with_suffix("") if has_own_suffix else source.path
    target = inputs.new_folder() / inner.name
    with open_stream(source.path) as stream, target.open("wb") as file:
        shutil.copyfileobj(stream, file, _CHUNK)
    for sidecar in inputs.sidecars(inner, _SIDECARS) + inputs.sidecars(source.path, _SIDECARS):
        inputs.record(sidecar)
        copy_name = sidecar.name.replace(source.path.name, inner.name)
        shutil.copyfile(sidecar, target.with_name(copy_name))
    return source._replace(path=target)


def _inside(name: str) -> PurePosixPath:
    """A member's name as a path that stays within the folder."""
    parts = name.replace("\\", "/").replace(":", "_").split("/")
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


def _maps_among(paths: list[PurePosixPath]) -> list[PurePosixPath]:
    likely, possible = set(), set()
    for path in paths:
        folders = [folder for folder in path.parents if folder.suffix.lower() in _FOLDER_FORMATS]
        if folders:
            likely.add(folders[0])
        elif path.name.startswith(".") or "__MACOSX" in path.parts:
            continue
        elif path.suffix.lower() in _LIKELY_MAPS or path.name.lower() == "hdr.adf":
            likely.add(path)
        elif path.suffix.lower() not in _NEVER_MAPS and not _is_a_notice(path):
            possible.add(path)
    return sorted(likely or possible)


def _is_a_notice(path: PurePosixPath) -> bool:
    return path.name.lower().startswith(("readme", "licen", "citation", "metadata"))


def _choose_member(source: Source, paths: list[PurePosixPath]) -> tuple[PurePosixPath, str | None]:
    """The member that `layer` names, and what is left of `layer` after a colon."""
    maps = _maps_among(paths)
    wanted, _, inner_layer = (source.layer or "").replace("\\", "/").partition(":")
    for pool in (maps, paths):
        for spelling in (str, attrgetter("name"), attrgetter("stem")):
            named = [path for path in pool if spelling(path).casefold() == wanted.casefold()]
            if len(named) == 1:
                return named[0], inner_layer or None
    if not maps:
        raise FragwebError(f"{source.name} holds no map. {WHAT_IS_A_MAP}")
    if len(maps) == 1:
        return maps[0], source.layer
    return PurePosixPath(choose(list(map(str, maps)), source.layer, source.name)), None


def _belongs_to(path: PurePosixPath, chosen: PurePosixPath) -> bool:
    if chosen.suffix.lower() in (".vrt", ".adf"):  # these draw on files of any name
        return True
    stem = chosen.name.lower().partition(".")[0]
    is_sidecar = path.parent == chosen.parent and path.name.lower().partition(".")[0] == stem
    return is_sidecar or chosen in path.parents


def _extract(source: Source, listed: dict[str, _Member], inputs: Inputs) -> Source:
    members = {_inside(name): member for name, member in listed.items()}
    chosen, layer = _choose_member(source, list(members))
    needed = {path: member for path, member in members.items() if _belongs_to(path, chosen)}
    _count_bytes(sum(member.size for member in needed.values()), source, inputs)
    folder = inputs.new_folder()
    for path, member in needed.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        with member.open() as stream, (folder / path).open("wb") as file:
            shutil.copyfileobj(stream, file, _CHUNK)
    return source._replace(path=folder / chosen, name=f"{source.name} ({chosen.name})", layer=layer)


def locate(
    written: str,
    layer: str | None,
    inputs: Inputs,
    vector_only: bool = False,
    takes_lines: bool = False,
) -> Source:
    """The `Source` that a path and a layer name: unpacked, and known as raster or vector."""
    path = Path(settle_path(written))
    if not os.path.lexists(path):
        raise _missing(written)
    return unwrap(Source(path, written, layer, takes_lines=takes_lines), inputs, vector_only)


def unwrap(source: Source, inputs: Inputs, vector_only: bool = False) -> Source:
    try:
        source = _out_of_archives(source, inputs)
        if source.path.is_dir():
            return _folder(source, inputs)
        for main_part in inputs.sidecars(
            source.path, _MAIN_PARTS.get(source.path.suffix.lower(), [])
        ):
            source = source._replace(path=main_part)
        inputs.record(source.path)
        refuse_services(source.path, source.name)
        if first_bytes(source.path).startswith(_SQLITE_MARK):
            return _geopackage_layer(source, inputs, vector_only)
        is_binary_vector = first_bytes(source.path).startswith((SHAPEFILE_MARK, _FLATGEOBUF_MARK))
        is_text_vector = is_json(source.path) or _is_kml(source.path) or is_point_table(source)
        return source._replace(is_vector=is_binary_vector or is_text_vector)
    except OSError as error:
        raise FragwebError(f"{source.name} cannot be read: {error.strerror}") from None


def _missing(written: str) -> FragwebError:
    if is_address(written):
        return remote("the path", written)
    advice = "paths are relative to the working directory"
    if re.match(r"[A-Za-z]:[\\/]|\\\\", written) and os.name != "nt":
        advice = "that is a Windows path, with a drive or backslashes, and this is not Windows"
    elif "\\" in written:
        advice += ", and each backslash was taken as /"
    return FragwebError(f"{written}: no such file; {advice}")


def _out_of_archives(source: Source, inputs: Inputs) -> Source:
    if not (source.path.is_file() or source.path.is_dir()):
        raise FragwebError(f"{source.name} is not a regular file; save the map to one")
    for _ in range(_MAX_NESTING):
        if not _is_archive(source.path):
            return source
        inputs.record(source.path)
        source = _unpack(source, inputs)
    raise FragwebError(f"{source.name}: archives are nested too deeply; unpack it yourself")


def _folder(source: Source, inputs: Inputs) -> Source:
    """ArcInfo grids, Zarr stores and file geodatabases are folders."""
    names = sorted(path.name for path in source.path.iterdir())
    is_geodatabase = source.path.suffix.lower() == ".gdb"
    marks = {"hdr.adf", ".zgroup", ".zarray", "zarr.json"}
    if not is_geodatabase and not marks & {name.lower() for name in names}:
        raise FragwebError(
            f"{source.name} is a folder; name the map in it: {listing(names) or 'it is empty'}"
        )
    inputs.record(source.path)
    return source._replace(is_vector=is_geodatabase)


def _start_of_text(path: Path) -> str:
    if not path.is_file():
        return ""
    with open_text(path) as file:
        return file.read(4096)


def is_json(path: Path) -> bool:
    return bool(re.match(r'[\s\x1e]*\{\s*"', _start_of_text(path)))


def _is_kml(path: Path) -> bool:
    return bool(re.match(r"\s*(<[?!][^>]*>\s*)*<kml\b", _start_of_text(path)))


def _geopackage_layer(source: Source, inputs: Inputs, vector_only: bool) -> Source:
    """A GeoPackage may hold both rasters and polygons."""
    # Edits wait in this log while a GIS holds the file open.
    logs = [log for log in inputs.sidecars(source.path, ["-wal"]) if log.stat().st_size]
    inputs.record(*logs)
    address = f"{source.path.absolute().as_uri()}?{'mode=ro' if logs else 'immutable=1'}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if "gpkg_contents" not in tables:
                return source
            rasters = [name for (name,) in database.execute(_GEOPACKAGE_RASTERS)]
            has_vectors = "gpkg_geometry_columns" in tables
            vectors = dict(database.execute(_GEOPACKAGE_VECTORS)) if has_vectors else {}
    except sqlite3.Error as error:
        raise FragwebError(
            f"{source.name} cannot be read: it is truncated or damaged ({error})"
        ) from None
    shapes = [name for name, kind in vectors.items() if is_wanted(kind, source)]
    layers = shapes if vector_only else rasters + shapes
    layer = choose_layer(layers or list(vectors) or rasters, source, vector_only)
    return source._replace(layer=layer, is_vector=layer in vectors)


def is_wanted(geometry_type: str | None, source: Source) -> bool:
    if source.takes_lines:
        return bool(geometry_type)
    return bool(re.search("polygon|surface|geometry|unknown", geometry_type or "", re.IGNORECASE))


def choose_layer(layers: list[str], source: Source, is_boundary: bool) -> str:
    if not layers:
        raise FragwebError(f"{source.name} holds no raster and no polygons")
    if is_boundary and len(layers) > 1:
        raise FragwebError(
            f"{source.name} has several layers ({listing(layers)}); save the boundary in a file "
            "of its own"
        )
    return choose(layers, source.layer, source.name)
