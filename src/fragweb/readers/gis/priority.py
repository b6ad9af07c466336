"""The classes, prices, exclusions and parcels that `priority` names, on the landscape's grid."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from fragweb.errors import FragwebError, blaming
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.priority import Priority
from fragweb.readers.gis.grid import Grid, surroundings
from fragweb.readers.gis.habitat import read_raster
from fragweb.readers.gis.inputs import Inputs, open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.overlay import mask_on, values_on
from fragweb.readers.gis.shapes import (
    NOTICEABLE_OVERHANG,
    Shapes,
    laid_on,
    misses,
    projections,
    round_the_globe,
    shapes_on,
)
from fragweb.readers.gis.vectors import Features, open_layer, single_parts
from fragweb.sim.landscapes import HabitatRule
from fragweb.sim.landscapes.habitat_map import HabitatMap


class PriorityReading(NamedTuple):
    """The layers are the masks `allowed` and `restorable`, and any of these:

    `restore price`, `destroy price`; `parcel windows` and `parcel shares`, as in `Parcels`;
    `parcel file`, its shapes and columns as JSON; and `parcel crs`.
    """

    layers: dict[str, np.ndarray]
    warnings: list[str]
    files: list[Path]


def _as_layer(text: str) -> np.ndarray:
    return np.frombuffer(text.encode(), np.uint8)


def _of_classes(rules: Sequence[HabitatRule], spec: LandscapeSpec, inputs: Inputs) -> Any:
    readings = [read_raster(spec.model_copy(update={"habitat": rule})) for rule in rules]
    for reading in readings:
        inputs.record(*reading.files)
        for warning in reading.warnings:
            inputs.warn(warning)
    return np.any([reading.map.habitat for reading in readings], axis=0)


def _excluded(path: str, ground: HabitatMap, inputs: Inputs) -> np.ndarray:
    source, grid = locate(path, None, inputs, takes_lines=True), Grid.of(ground)
    cells = (
        shapes_on(grid, source, inputs).cells()
        if source.is_vector
        else mask_on(grid, source, inputs)
    )
    if not cells[ground.valid].any():
        raise FragwebError(f"{path} misses the map: it marks none of its valid cells")
    return cells


def _prices(
    path: str, ground: HabitatMap, layers: dict[str, np.ndarray], inputs: Inputs
) -> dict[str, np.ndarray]:
    source = locate(path, None, inputs)
    if source.is_vector:
        raise FragwebError(f"{path} holds shapes; a cost is a raster of prices per hectare")

    def checked(prices: np.ndarray) -> np.ndarray:
        if (negative := prices[prices < 0]).size:
            raise FragwebError(
                f"{path} has a negative price in {negative.size:,} of its cells, down to "
                f"{negative.min():g}. A price is 0 or more; if that value marks a gap, make it the "
                "file's nodata"
            )
        return prices

    prices = values_on(Grid.of(ground), source, inputs, prepare=checked).astype(np.float32)
    gaps = ~np.isfinite(prices)
    if gaps[ground.valid].all():
        raise FragwebError(f"{path} misses the map: it has a price in none of its valid cells")
    if (unpriced := np.argwhere(gaps & layers["restorable"])).size:
        x, y = Grid.of(ground).transform @ (unpriced[0, 1] + 0.5, unpriced[0, 0] + 0.5)
        raise FragwebError(
            f"{path} has no price for {ground.area_text(len(unpriced))} of the land that may be "
            f"restored, first at ({x:.10g}, {y:.10g}). Fill the gaps, or put them under exclude"
        )
    prices[gaps] = 0
    if missing := np.count_nonzero(gaps & ground.habitat & layers["allowed"]):
        inputs.warn(
            f"{path} has no price for {ground.area_text(int(missing))} of the habitat, so the "
            "habitat is ranked by its value alone"
        )
        return {"restore price": prices}
    return {"restore price": prices, "destroy price": prices}


def _window(area: Any, restorable: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The top, left, rows and columns around an area in cells, and the shares that it restores."""
    parts = shapely.get_parts(area)
    area = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
    if area.is_empty:
        return [0, 0, 0, 0], np.empty(0, np.float32)
    left, top = np.floor(area.bounds[:2]).astype(int).tolist()
    right, bottom = np.ceil(area.bounds[2:]).astype(int).tolist()
    shape = bottom - top, right - left
    cover = Shapes(Features(parts, {}), translate(area, -left, -top), shape).cover()
    return [top, left, *shape], (cover * restorable[top:bottom, left:right]).ravel()


def _parcels(
    path: str, ground: HabitatMap, restorable: np.ndarray, inputs: Inputs
) -> dict[str, np.ndarray]:
    source, grid = locate(path, None, inputs), Grid.of(ground)
    if not source.is_vector:
        raise FragwebError(f"{path} is a raster; parcels are polygons, as in a GeoPackage")
    layer = open_layer(source, inputs)
    features = layer.read()
    parts, owners = single_parts(features.shapes, path, inputs)
    is_polygon = shapely.area(parts) > 0
    if not is_polygon.any():
        raise FragwebError(f"{path} holds no polygons; points and lines have no area")
    own_crs, map_crs = crs = projections(layer.crs, grid, path, inputs)
    # Only what is near is moved: a national register may not fit the map's projection.
    near = surroundings(grid._replace(crs=map_crs), 0, own_crs)
    taken = is_polygon if near is None else is_polygon & shapely.intersects(parts, near)
    copies, originals = round_the_globe(laid_on(parts[taken], crs, path), grid)
    copies, owners = grid.in_cells(copies), owners[taken][originals]
    frame = shapely.box(0, 0, *grid.shape[::-1])
    wholes = np.full(len(features.shapes), shapely.Polygon())
    for part, owner in zip(copies, owners, strict=True):
        if part.intersects(frame):
            wholes[owner] = wholes[owner] | part
    areas = shapely.intersection(wholes, frame)
    windows, shares = zip(*(_window(area, restorable) for area in areas), strict=True)
    inside, count = shapely.area(areas), len(areas)
    if not inside.any():
        raise misses(path, layer.bounds, crs, grid)
    if not any(map(np.any, shares)):
        raise FragwebError(f"none of the {count:,} parcels of {path} has land that may be restored")
    if off := np.count_nonzero(inside == 0):
        inputs.warn(f"{path}: {off:,} of {count:,} parcels miss the map, and get no value")
    if cut := np.count_nonzero(
        (inside > 0) & (inside < (1 - NOTICEABLE_OVERHANG) * shapely.area(wholes))
    ):
        inputs.warn(f"{path}: {cut:,} of {count:,} parcels count only for their part on the map")
    shapes = shapely.to_wkb(features.shapes, hex=True, byte_order=1).tolist()
    return {
        "parcel windows": np.array(windows),
        "parcel shares": np.concatenate(shares),
        "parcel file": _as_layer(json.dumps([shapes, features.attributes], default=str)),
        "parcel crs": _as_layer(layer.crs or ground.crs),
    }


def read_priority(
    priority: Priority,
    classes: Sequence[HabitatRule] | None,
    spec: LandscapeSpec,
    where: str = "priority",
    ground: HabitatMap | None = None,
) -> PriorityReading:
    """What a ranking needs besides the map. With no `classes`, all other land may be restored."""
    ground = ground or read_raster(spec).map
    paths = priority.paths()

    with open_inputs() as inputs:
        allowed = ground.valid
        if "exclude" in paths:
            with blaming(f"{where}.exclude"):
                allowed = allowed & ~_excluded(paths["exclude"], ground, inputs)
        restorable = allowed & ~ground.habitat
        with blaming(f"{where}.classes"):
            if classes is None:
                inputs.warn(
                    "priority has no classes, so all land that is no habitat is ranked for "
                    "restoring, even water and towns"
                )
            else:
                restorable &= _of_classes(classes, spec, inputs)
            if priority.classes and not restorable.any():
                raise FragwebError("all of that land is habitat already, or is excluded")
        layers = {"allowed": allowed, "restorable": restorable}
        if "cost" in paths:
            with blaming(f"{where}.cost"):
                layers |= _prices(paths["cost"], ground, layers, inputs)
        if "parcels" in paths:
            with blaming(f"{where}.parcels"):
                layers |= _parcels(paths["parcels"], ground, restorable, inputs)
    return PriorityReading(layers, inputs.warnings, inputs.files)
