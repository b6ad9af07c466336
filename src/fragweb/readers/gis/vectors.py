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
from contextlib import contextmanager, suppress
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
from fragweb.readers.gis.points import is_point_table, read_points
from fragweb.readers.text import open_text

_START_OF_DOCUMENT = re.compile(r"[^\s\x1a\x1e]")
_GEOMETRY = re.compile(r"(multi)?(point|linestring|polygon)|geometrycollection", re.IGNORECASE)

_HANDLED_HERE = re.compile(r"closed ring|measured \(M\)|Several features with id", re.IGNORECASE)
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_DBASE_VERSIONS = (b"\x03", b"\x04", b"\x30", b"\x83")


def _vetted_copy(whole: dict[str, Any], source: Source, inputs: Inputs) -> str:
    """The name by which GDAL may open a copy of the document, with one driver alone."""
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
    decoder = json.JSONDecoder(object_hook=partial(_vetted_object, name=source.name), strict=False)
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


def _vetted_object(members: dict[str, Any], name: str) -> dict[str, Any]:
    for key, crs in members.items():
        if key.lower() == "crs" and isinstance(crs, dict):
            kinds = [str(kind).lower() for member, kind in crs.items() if member.lower() == "type"]
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise remote(name, "its crs is a link")
    if isinstance(properties := members.get("properties"), dict):
        # Pyogrio fails on some lists, and none is a class.
        properties |= {key: json.dumps(v) for key, v in properties.items() if isinstance(v, list)}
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

    def take(self, indices: np.ndarray) -> "Features":
        columns = {name: [entries[i] for i in indices] for name, entries in self.attributes.items()}
        return Features(self.shapes[indices], columns)


class VectorLayer(NamedTuple):
    """A layer that has been vetted, and can be read in whole or in part."""

    source: Source
    inputs: Inputs
    target: str  # the name by which GDAL may open it
    layer: str
    crs: str  # as WKT; empty if the file has none
    bounds: tuple[float, float, float, float]
    features: int  # that have a shape

    def read(self, bounds: tuple[float, ...] | None = None) -> Features:
        with _reading(self.source, self.inputs) as pyogrio:
            facts, _, shapes, columns = pyogrio.raw.read(
                self.target, layer=self.layer, bbox=bounds, force_2d=True, datetime_as_string=True
            )
        try:
            shapes = shapely.from_wkb(shapes, on_invalid="fix")  # closes rings that were left open
            # GDAL straightens every curve but those in a collection, on which GEOS then fails.
            is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
            shapely.is_valid(shapes[is_collection])
        except (NotImplementedError, shapely.errors.GEOSException):
            raise FragwebError(
                f"{self.source.name} has a curve inside a collection of shapes. Save it with "
                "straight segments: as GeoJSON, or by ogr2ogr -nlt CONVERT_TO_LINEAR"
            ) from None
        return Features(shapes, _attributes(facts, columns, self.source, self.inputs))


@contextmanager
def _reading(source: Source, inputs: Inputs) -> Iterator[Any]:
    pyogrio = import_module("pyogrio")  # it loads a second GDAL, which rasters do not need
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)  # as which GDAL's arrive
            yield pyogrio
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise FragwebError(
            f"{source.name} cannot be read: it is truncated or damaged, or holds no map ({error})"
        ) from None
    messages = (f"{source.name}: {warning.message}" for warning in caught)
    inputs.from_gdal += [message for message in messages if not _HANDLED_HERE.search(message)]


def _attributes(
    facts: dict[str, Any], columns: list[np.ndarray], source: Source, inputs: Inputs
) -> dict[str, list[Any]]:
    is_dbase = source.path.suffix.lower() in (".shp", ".dbf")
    is_guessed = is_dbase and not inputs.sidecars(source.path, [".cpg"])

    def mended(entry: Any) -> Any:
        """With no .cpg, text is read as Latin-1; but bytes are seldom valid UTF-8 by chance."""
        if is_guessed and isinstance(entry, str):
            with suppress(UnicodeError):
                return entry.encode("latin-1").decode()
        return entry

    def entries(column: np.ndarray) -> list[Any]:
        # By way of text, so that a float32 0.7 stays 0.7.
        column = column.astype(str).astype(float) if column.dtype == "float32" else column
        return list(map(mended, column.tolist()))

    return dict(zip(map(mended, facts["fields"]), map(entries, columns), strict=True))


def open_layer(source: Source, inputs: Inputs, is_boundary: bool = False) -> VectorLayer:
    has_projection = True
    if is_point_table(source):
        points, has_projection = read_points(source, inputs)
        target = _vetted_copy(points, source, inputs)
    else:
        target = _vetted_name(source, inputs)
    with _reading(source, inputs) as pyogrio:
        kinds = dict(pyogrio.list_layers(target).tolist())
        layers = [name for name, kind in kinds.items() if is_wanted(kind, source)]
        layers = layers or [name for name, kind in kinds.items() if kind]
        layer = choose_layer(layers, source, is_boundary)
        crs = pyogrio.read_info(target, layer=layer)["crs"] if has_projection else None
        # The extent that a file states may be stale, so each feature is asked.
        boxes = pyogrio.read_bounds(target, layer=layer)[1]
    # An empty shape has a box of zeros, which would stretch the bounds to the origin.
    boxes = boxes[:, np.isfinite(boxes).all(0)]
    boxes = boxes[:, boxes.any(0)] if boxes.any() else boxes
    if not boxes.size:
        raise FragwebError(
            f"{source.name} holds no {'shapes' if source.takes_lines else 'polygons'}: it is empty"
        )
    bounds = (*boxes[:2].min(1).tolist(), *boxes[2:].max(1).tolist())
    crs = _believable_crs(crs, bounds)
    return VectorLayer(source, inputs, target, layer, crs, bounds, boxes.shape[1])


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
    with _reading(source, inputs) as pyogrio:
        target = _plain_name(source, [".cpg"], inputs)
        facts, _, _, columns = pyogrio.raw.read(target, read_geometry=False)
    return _attributes(facts, columns, source, inputs)


def _vetted_name(source: Source, inputs: Inputs) -> str:
    if is_json(source.path):
        return _vetted_copy(_parse(source), source, inputs)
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
    if not has_area.any():
        raise FragwebError(f"{name} holds no polygons; points and lines have no area")
    if left_out := len(features.shapes) - len(set(owners[has_area].tolist())):
        inputs.warn(f"{name} has features with no area, which were left out: {left_out:,}")
    return features.take(owners[has_area])._replace(shapes=shapes[has_area])
