"""GeoJSON and its kin, checked and copied as UTF-8.

GDAL would fetch a projection that is given as a link, and drops a geometry that it cannot read.
"""

import json
import math
import re
from functools import partial
from typing import Any

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.inputs import WHAT_IS_A_MAP, Inputs, Source
from fragweb.landscapes.gis.offline import remote
from fragweb.text import open_text

_START_OF_DOCUMENT = re.compile(r"[^\s\x1a\x1e]")
_GEOMETRY = re.compile(r"(multi)?(point|linestring|polygon)|geometrycollection", re.IGNORECASE)


def vetted_copy(source: Source, inputs: Inputs) -> str:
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
