"""From a path as typed to the one raster or vector layer that it stands for."""

import os
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.archives import is_archive, unpack
from fragweb.landscapes.gis.inputs import Inputs, Source, choose, first_bytes, listing
from fragweb.landscapes.gis.offline import is_address, refuse_services, remote
from fragweb.landscapes.typed import settle_path
from fragweb.text import open_text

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


def locate(
    written: str,
    layer: str | None,
    inputs: Inputs,
    vector_only: bool = False,
    takes_lines: bool = False,
) -> Source:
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
        is_text_vector = is_json(source.path) or _is_kml(source.path)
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
        if not is_archive(source.path):
            return source
        inputs.record(source.path)
        source = unpack(source, inputs)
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
    address = f"{source.path.absolute().as_uri()}?immutable=1"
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
    # Edits wait in this log while a GIS holds the file open.
    inputs.record(*(log for log in inputs.sidecars(source.path, ["-wal"]) if log.stat().st_size))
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
