"""Vector files: their shapes, attributes and projection.

GeoJSON and its kin are checked and copied as UTF-8 first, since GDAL would fetch a projection that
is given as a link, and drops a geometry that it cannot read.
"""

import json
import math
import re
import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio.crs import CRS

from fragweb.errors import FragwebError
from fragweb.readers.gis.inputs import WHAT_IS_A_MAP, Inputs, Source, first_bytes
from fragweb.readers.gis.locate import SHAPEFILE_MARK, choose_layer, is_json, is_wanted
from fragweb.readers.gis.offline import remote
from fragweb.readers.text import open_text

_START_OF_DOCUMENT = re.compile(r"[^\s\x1a\x1e]")
_GEOMETRY = re.compile(r"(multi)?(point|linestring|polygon)|geometrycollection", re.IGNORECASE)

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_DBASE_VERSIONS = (b"\x03", b"\x04", b"\x30", b"\x83")


def _vetted_copy(source: Source, inputs: Inputs) -> str:
    """The name by which GDAL may open the copy, with one driver alone."""
    whole = _parse(source)
    if "geometryType" in whole:
        driver = "ESRIJSON"
    elif whole.get("type") == "Topology":
        driver = "TopoJSON"
    elif "type" in whole:
        driver = "GeoJSON"
        _check_features(whole.get("features"), source.name)
    else:
        raise FragwebError(f"{source.name} is JSON, but not a map. {WHAT_IS_A_MAP}")
    copy = inputs.new_folder() / (re.sub(r"[^\w-]", "_", source.path.stem) + ".json")
    copy.write_text(json.dumps(whole))
    return f"{driver}:{copy}"


def _parse(source: Source) -> dict[str, Any]:
    with open_text(source.path) as file:
        text = file.read()
    decoder = json.JSONDecoder(object_hook=partial(_refuse_links, name=source.name), strict=False)
    documents = []
    position = 0
    try:
        while start := _START_OF_DOCUMENT.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise FragwebError(f"{source.name} is truncated or damaged JSON: {error}") from None
    if len(documents) > 1:  # a feature on each line
        return {"type": "FeatureCollection", "features": documents}
    return documents[0]


def _refuse_links(members: dict[str, Any], name: str) -> dict[str, Any]:
    for key, crs in members.items():
        if key.lower() == "crs" and isinstance(crs, dict):
            kinds = [str(kind).lower() for member, kind in crs.items() if member.lower() == "type"]
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise remote(name, "its crs is a link")
    return members


def _check_features(features: Any, name: str) -> None:
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        where = f"{name}, feature {number}"
        if not isinstance(feature, dict) or "geometry" not in feature:
            raise FragwebError(f"{where}: should be a Feature, with a geometry")
        feature["type"] = "Feature"  # GDAL skips one that spells this any other way
        if (geometry := feature["geometry"]) is None:
            continue
        kind = geometry.get("type") if isinstance(geometry, dict) else geometry
        if not isinstance(geometry, dict) or not _GEOMETRY.fullmatch(str(kind)):
            raise FragwebError(f"{where}: {kind!r} is no type of geometry, such as Polygon")
        if "geometries" not in geometry:
            _check_coordinates(geometry.get("coordinates"), where)


def _check_coordinates(coordinates: Any, where: str) -> None:
    if isinstance(coordinates, list):
        is_position = bool(coordinates) and not isinstance(coordinates[0], list)
        for part in coordinates[:2] if is_position else coordinates:  # heights are not used
            _check_coordinates(part, where)
    elif type(coordinates) not in (int, float) or not math.isfinite(coordinates):
        raise FragwebError(f"{where}: the coordinate {coordinates!r} is not a number")


class Features(NamedTuple):
    shapes: np.ndarray  # of Shapely geometries, with None where a feature has none
    attributes: dict[str, list[Any]]
    crs: str  # as WKT; empty if the file has none


class VectorLayer(NamedTuple):
    """A layer that has been vetted, and can be read in whole or in part."""

    source: Source
    target: str  # the name by which GDAL may open it
    layer: str
    crs: str
    bounds: tuple[float, float, float, float]

    def read(self, bounds: tuple[float, ...] | None = None) -> Features:
        with _reading(self.source) as pyogrio:
            facts, _, shapes, columns = pyogrio.raw.read(
                self.target, layer=self.layer, bbox=bounds, force_2d=True, datetime_as_string=True
            )
        shapes = shapely.from_wkb(shapes, on_invalid="fix")  # closes rings that were left open
        return Features(shapes, _attributes(facts, columns), self.crs)


@contextmanager
def _reading(source: Source) -> Iterator[Any]:
    pyogrio = import_module("pyogrio")  # it loads a second GDAL, which rasters do not need
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about rings and measures, which are handled here
            yield pyogrio
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise FragwebError(
            f"{source.name} cannot be read: it is truncated or damaged, or holds no map ({error})"
        ) from None


def _attributes(facts: dict[str, Any], columns: list[np.ndarray]) -> dict[str, list[Any]]:
    def entries(column: np.ndarray) -> list[Any]:
        # By way of text, so that a float32 0.7 stays 0.7.
        return (column.astype(str).astype(float) if column.dtype == "float32" else column).tolist()

    return {name: entries(column) for name, column in zip(facts["fields"], columns, strict=True)}


def open_layer(source: Source, inputs: Inputs, is_boundary: bool = False) -> VectorLayer:
    target = _vetted_name(source, inputs)
    with _reading(source) as pyogrio:
        kinds = dict(pyogrio.list_layers(target).tolist())
        layers = [name for name, kind in kinds.items() if is_wanted(kind, source)]
        layers = layers or [name for name, kind in kinds.items() if kind]
        layer = choose_layer(layers, source, is_boundary)
        facts = pyogrio.read_info(target, layer=layer, force_total_bounds=True)
    bounds = facts["total_bounds"]
    if bounds is None or not np.isfinite(bounds).all():
        raise FragwebError(
            f"{source.name} holds no {'shapes' if source.takes_lines else 'polygons'}: it is empty"
        )
    return VectorLayer(source, target, layer, _believable_crs(facts["crs"], bounds), bounds)


def _believable_crs(name: str | None, bounds: tuple[float, ...]) -> str:
    """GeoJSON counts as degrees unless it says otherwise, yet is often saved in metres."""
    if not name or re.match(r'\w+\["Undefined', name):
        return ""
    crs = CRS.from_user_input(name)
    west, south, east, north = map(abs, bounds)
    is_off_globe = max(west, east) > 361 or max(south, north) > 91
    return "" if crs.is_geographic and is_off_globe else crs.to_wkt()


def read_dbase(source: Source, inputs: Inputs) -> dict[str, list[Any]]:
    inputs.record(source.path)
    if not first_bytes(source.path).startswith(_DBASE_VERSIONS):
        raise FragwebError(f"{source.name} is damaged: it is no dBase table")
    with _reading(source) as pyogrio:
        target = _plain_name(source, [".cpg"], inputs)
        facts, _, _, columns = pyogrio.raw.read(target, read_geometry=False)
    return _attributes(facts, columns)


def _vetted_name(source: Source, inputs: Inputs) -> str:
    if is_json(source.path):
        return _vetted_copy(source, inputs)
    if not first_bytes(source.path).startswith(SHAPEFILE_MARK):
        return _plain_name(source, [], inputs)
    if not inputs.sidecars(source.path, [".shx"]):
        raise FragwebError(
            f"{source.name} lacks its .shx file; keep a shapefile's .shx, .dbf and .prj beside it"
        )
    # The header gives the length in words of two bytes. GDAL skips shapes that are cut off.
    if source.path.stat().st_size < 2 * int.from_bytes(first_bytes(source.path)[24:28]):
        raise FragwebError(f"{source.name} is truncated: it is shorter than its header says")
    return _plain_name(source, _SHAPEFILE_PARTS, inputs)


def _plain_name(source: Source, endings: Sequence[str], inputs: Inputs) -> str:
    """Pyogrio reads a path as a URI, so one with a URI's punctuation is copied to scratch."""
    parts = [source.path, *inputs.sidecars(source.path, endings)]
    inputs.record(*parts)
    if not re.search(r"[!;?]", str(source.path.absolute())):
        return str(source.path.absolute())
    folder = inputs.new_folder()
    copies = [folder / re.sub(r"[!;?]", "_", part.name) for part in parts]
    for part, copy in zip(parts, copies, strict=True):
        (shutil.copytree if part.is_dir() else shutil.copyfile)(part, copy)
    return str(copies[0])


def single_parts(shapes: np.ndarray, name: str, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """Valid points, lines and polygons, and the index of the shape that each was part of."""
    shapes = shapes.copy()
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        inputs.warn(f"{name} has invalid shapes, which were repaired: {invalid.sum():,}")
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, wholes = shapely.get_parts(shapes, return_index=True)
        owners = owners[wholes]
    exists = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    return shapes[exists], owners[exists]


def polygons_of(features: Features, name: str, inputs: Inputs) -> Features:
    """A valid polygon for each part of each feature; points and lines are left out."""
    shapes, owners = single_parts(features.shapes, name, inputs)
    has_area = shapely.area(shapes) > 0
    shapes = shapes[has_area]
    owners = owners[has_area]
    if not len(shapes):
        raise FragwebError(f"{name} holds no polygons; points and lines have no area")
    if left_out := len(features.shapes) - len(set(owners.tolist())):
        inputs.warn(f"{name} has features with no area, which were left out: {left_out:,}")
    attributes = {
        column: [entries[owner] for owner in owners]
        for column, entries in features.attributes.items()
    }
    return Features(shapes, attributes, features.crs)
