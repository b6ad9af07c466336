"""The vector files, rasters and classes that events name, laid on the landscape's grid."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import Affine, warp
from rasterio.crs import CRS
from rasterio.features import rasterize

from fragweb.errors import FragwebError
from fragweb.keys.events import Event, Scenarios, each_event
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis.grid import LATITUDE_LONGITUDE, Grid, extent_in, move_shapes
from fragweb.readers.gis.habitat import MapReading, read_raster, read_with_niches
from fragweb.readers.gis.inputs import Inputs, Source, open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.resample import highest
from fragweb.readers.gis.study_area import as_bounds, burn
from fragweb.readers.gis.values import MapValues, open_values, refuse_if_too_large
from fragweb.readers.gis.vectors import open_layer, single_parts
from fragweb.sim.landscapes import HabitatRule
from fragweb.sim.landscapes.habitat_map import HabitatMap, is_local, projection_name
from fragweb.spelling import metres

_ANY_METRES = "EPSG:3857"  # for two grids with no place on the globe: warping needs some projection
_MARGIN = 2  # cells
_NOTICEABLE_OVERHANG = 0.01  # of a place
_CORNER_SEGMENTS = 16  # in a quarter circle of a buffer
_SAME_PLACE = 1e-3  # of a cell
_COVER_DIGITS = 5  # beyond them, equal covers differ by the rounding of the warp


class _Raster(NamedTuple):
    values: np.ndarray  # with NaN for nodata
    grid: Grid | None = None  # None if they lie on the map's already
    map_crs: str = ""


def _cell_side(grid: Grid) -> float:
    return math.sqrt(abs(grid.transform.determinant))


def _is_same_grid(one: Grid, other: Grid) -> bool:
    """Whether two grids agree in shape and coordinates, whatever their projections."""
    rows, columns = one.shape
    corners = np.array([0, columns, 0]), np.array([0, 0, rows])
    moved = ~other.transform @ (one.transform @ corners)
    return one.shape == other.shape and np.allclose(moved, corners, 0, _SAME_PLACE)


def _has_no_coordinates(grid: Grid) -> bool:
    return grid.counts_cells or is_local(grid.crs)


def _projections(own: str, grid: Grid, name: str, inputs: Inputs) -> tuple[str, str]:
    """The file's projection and the map's. If either has none, they are taken to share one."""
    of_map = grid.crs or (LATITUDE_LONGITUDE if grid.in_degrees else "")
    own, of_map = ("" if is_local(crs) else crs for crs in (own, of_map))
    if own and of_map:
        return own, of_map
    if own or of_map:
        lacking = "the map" if own else name
        inputs.warn(f"{lacking} names no projection, so the map and {name} are taken to share one")
    return _ANY_METRES, _ANY_METRES


def _widened(grid: Grid, cells: int) -> Grid:
    rows, columns = grid.shape
    transform = grid.transform @ Affine.translation(-cells, -cells)
    return Grid(transform, grid.crs, (rows + 2 * cells, columns + 2 * cells))


def _surroundings(grid: Grid, cells: float, own_crs: str, map_crs: str) -> tuple[float, ...]:
    """The map and so many cells around it, as bounds in a file's coordinates."""
    wider = _widened(grid._replace(crs=map_crs), math.ceil(cells) + _MARGIN)
    return wider.extent if own_crs == map_crs else extent_in(wider, own_crs)


def _misses(name: str, bounds: tuple[float, ...], crs: tuple[str, str], grid: Grid) -> FragwebError:
    """The error for a file off the map, in its coordinates, where a wrong projection shows too."""
    own_crs, map_crs = crs
    extent, coordinates = grid.extent, ""
    if own_crs != map_crs:
        extent = extent_in(grid._replace(crs=map_crs), own_crs)
        coordinates = f" in its own coordinates ({projection_name(own_crs)})"
    return FragwebError(
        f"{name} misses the map. As [west, south, east, north]{coordinates}, it lies at "
        f"{as_bounds(bounds)}, and the map at {as_bounds(extent)}. If either is wrong, so is that "
        "file's projection"
    )


def _vector_cells(source: Source, buffer_metres: float, grid: Grid, inputs: Inputs) -> np.ndarray:
    """A mask of the cells centred in a polygon or the buffer, or under a line or a point."""
    layer = open_layer(source, inputs)
    own_crs, map_crs = _projections(layer.crs, grid, source.name, inputs)
    buffer = buffer_metres / (grid.metres_per_unit or 1)
    # Only what is near: a national road network may not fit the map's projection.
    reach = min(buffer / _cell_side(grid), max(grid.shape))
    near = layer.read(_surroundings(grid, reach, own_crs, map_crs)).shapes
    shapes, _ = single_parts(near, source.name, inputs)
    shapes = move_shapes(shapes, own_crs, map_crs)
    areas = shapely.buffer(shapes, buffer, quad_segs=_CORNER_SEGMENTS) if buffer else shapes
    on_map = shapely.intersection(areas, shapely.box(*grid.extent))
    if shapely.is_empty(on_map).all():
        raise _misses(source.name, layer.bounds, (own_crs, map_crs), grid)
    polygons = shapes[shapely.area(shapes) > 0]
    if len(polygons):
        inside = shapely.area(shapely.intersection(polygons, shapely.box(*grid.extent))).sum()
        if (overhang := 1 - inside / shapely.area(polygons).sum()) > _NOTICEABLE_OVERHANG:
            inputs.warn(f"{overhang:.0%} of {source.name} lies outside the map, and is left out")
    cells = burn(areas[shapely.area(areas) > 0], grid)
    if len(thin := shapes[shapely.area(shapes) == 0]):
        cells |= rasterize(thin, grid.shape, transform=grid.transform, all_touched=True) > 0
    return cells


def _read(values: MapValues) -> np.ndarray:
    refuse_if_too_large(values.band.name, values.grid.shape, coarsen=1)
    return np.vstack([np.where(valid, strip, np.nan) for strip, valid in values.strips()])


def _raster_near(source: Source, grid: Grid, inputs: Inputs) -> _Raster:
    spec = LandscapeSpec.model_construct(kind="raster", scaled=True)
    with open_values(source, spec, inputs) as (whole, _):
        own = whole.grid
        own_crs, map_crs = _projections(own.crs, grid, source.name, inputs)
        cell_for_cell = own.counts_cells or _has_no_coordinates(grid)
        if own.shape == grid.shape and cell_for_cell:
            return _Raster(_read(whole))
        if own.counts_cells or grid.counts_cells:
            raise FragwebError(
                f"{source.name} has {own.shape[0]:,} × {own.shape[1]:,} cells, and the landscape "
                f"{grid.shape[0]:,} × {grid.shape[1]:,}; with no coordinates they must be the same"
            )
        if own_crs == map_crs and _is_same_grid(own, grid):
            return _Raster(_read(whole))
        near = shapely.box(*_surroundings(grid, 0, own_crs, map_crs))
        shared = near.intersection(shapely.box(*own.extent))
        if not shared.area:
            raise _misses(source.name, own.extent, (own_crs, map_crs), grid)
        # A cell of the file may be larger than the whole map.
        window = shared.buffer(_cell_side(own)).intersection(shapely.box(*own.extent)).bounds
        part = MapValues(whole.band, spec.model_copy(update={"within": list(window)}), inputs)
        return _Raster(_read(part), part.grid._replace(crs=own_crs), map_crs)


def _averaged(values: np.ndarray, own: Grid, grid: Grid) -> np.ndarray:
    """The mean of `values` in each cell of `grid`, over the part of it that has values."""
    means = np.full(grid.shape, np.nan)
    warp.reproject(
        values.astype(float),
        means,
        src_transform=own.transform,
        src_crs=own.crs,
        src_nodata=np.nan,
        dst_transform=grid.transform,
        dst_crs=grid.crs,
        dst_nodata=np.nan,
        resampling=warp.Resampling.average,
    )
    return means


def _cover(marked: np.ndarray, own: Grid, grid: Grid) -> np.ndarray:
    """The share of each cell that is marked. The mask gets a blank rim, or a cell that it only
    clips would count as covered."""
    surroundings = shapely.box(*_surroundings(grid, 0, own.crs, grid.crs))
    diagonal = math.sqrt(2 * surroundings.area / math.prod(grid.shape))  # of a cell of the map
    rim = math.ceil(diagonal / _cell_side(own))
    return np.nan_to_num(_averaged(np.pad(marked, rim), _widened(own, rim), grid))


def _mask_cells(source: Source, grid: Grid, inputs: Inputs) -> np.ndarray:
    """A mask of the cells that are not 0. From another grid, the most covered, keeping the area."""
    values, own, map_crs = _raster_near(source, grid, inputs)
    marked = np.nan_to_num(values) != 0
    if (kinds := np.unique(values[marked]).size) > 1:
        inputs.warn(f"{source.name} has {kinds:,} values besides 0, and all count as the place")
    if own is None:
        return marked
    cover = _cover(marked, own, grid._replace(crs=map_crs)).ravel().round(_COVER_DIGITS)
    return highest(cover, round(cover.sum())).reshape(grid.shape)


def _ranked_cells(source: Source, grid: Grid, inputs: Inputs) -> np.ndarray:
    """Each cell's rank: 0 for the highest value, 1 for the next; −1 where there is none."""
    values, own, map_crs = _raster_near(source, grid, inputs)
    if own is not None:
        values = _averaged(values, own, grid._replace(crs=map_crs))
    known = ~np.isnan(values)
    ranks = np.full(grid.shape, -1, np.int32)
    ranks[known] = np.unique(-values[known], return_inverse=True)[1]
    return ranks


class LayerReading(NamedTuple):
    layers: dict[str, np.ndarray]  # by keys such as road.0.destroy; see `Intervention`
    warnings: list[str]
    files: list[Path]


def _grid_of(ground: HabitatMap) -> Grid:
    return Grid(Affine(*ground.transform), ground.crs, ground.valid.shape)


def _described(grid: Grid) -> str:
    rows, columns = grid.shape
    projection = projection_name(grid.crs) or "no projection"
    return f"{rows:,} × {columns:,} cells at {as_bounds(grid.extent)} ({projection})"


class _Reader:
    def __init__(
        self,
        spec: LandscapeSpec,
        niches: Sequence[HabitatRule],
        ground: HabitatMap,
        inputs: Inputs,
    ) -> None:
        self.spec = spec
        self.niches = niches
        self.ground = ground
        self.grid = _grid_of(ground)
        self.inputs = inputs

    def read(self, key: str, event: Event) -> np.ndarray:
        if key == "classes":
            return self._noted(read_raster(self.spec.model_copy(update={"habitat": event.classes})))
        path = event.paths()[key]
        if key == "map":
            return self._other_map(path, event.layer)
        return self._order(path, event.layer) if key == "order" else self._place(path, event)

    def _noted(self, reading: MapReading) -> np.ndarray:
        self.inputs.record(*reading.files)
        for warning in reading.warnings:
            self.inputs.warn(warning)
        return reading.map.habitat

    def _place(self, path: str, event: Event) -> np.ndarray:
        source = locate(path, event.layer, self.inputs, takes_lines=True)
        if source.is_vector and self.spec.kind != "raster":
            raise FragwebError(
                f"{path} holds shapes, and a generated landscape has no coordinates; give a raster "
                "mask of its size"
            )
        if source.is_vector:
            buffer = metres(event.buffer) if event.buffer else 0
            cells = _vector_cells(source, buffer, self.grid, self.inputs)
        else:
            cells = _mask_cells(source, self.grid, self.inputs)  # first: it may be no raster either
            if event.buffer:
                raise FragwebError(f"{path} is a raster; buffer applies only to a vector file")
        if not (cells & self.ground.valid).any():
            advice = "; a narrow shape needs a buffer" if source.is_vector else ""
            raise FragwebError(f"{path} misses the map: it marks none of its valid cells{advice}")
        return cells & self.ground.valid

    def _order(self, path: str, layer: str | None) -> np.ndarray:
        source = locate(path, layer, self.inputs) if os.path.lexists(path) else None
        if source is None or source.is_vector:
            found = "holds shapes" if source else "is no file"
            raise FragwebError(f"{path} {found}; an order is random, edge or a raster")
        ranks = _ranked_cells(source, self.grid, self.inputs)
        unranked = (ranks < 0)[self.ground.valid]
        if unranked.all():
            raise FragwebError(f"{path} misses the map: it has a value in none of its valid cells")
        if unranked.any():
            self.inputs.warn(f"{path} has no value in {unranked.sum():,} cells, which go last")
        return np.where(ranks < 0, ranks.max() + 1, ranks)

    def _by_the_same_rule(self, path: str, layer: str | None) -> MapReading:
        """Another map, read in the landscape's layer and band unless the file holds only one."""
        spec = self.spec.model_copy(update={"path": path, "array": None})
        if self.spec.array is not None and not spec.habitat:  # an array of true and false
            spec = spec.model_copy(update={"habitat": [1.0]})
        alike = spec.model_copy(update={"layer": layer or spec.layer})
        alone = spec.model_copy(update={"layer": layer, "band": None})
        try:
            return read_with_niches(alike, self.niches)
        except FragwebError:
            if alone != alike:
                with suppress(FragwebError):
                    return read_with_niches(alone, self.niches)
            raise

    def _other_map(self, path: str, layer: str | None) -> np.ndarray:
        reading = self._by_the_same_rule(path, layer)
        other = _grid_of(reading.map)
        if self.spec.array is not None:
            fits = other.shape == self.grid.shape
        else:
            both_placed = other.crs and self.grid.crs
            fits = _is_same_grid(other, self.grid) and (
                not both_placed or CRS.from_wkt(other.crs) == CRS.from_wkt(self.grid.crs)
            )
        if not fits:
            raise FragwebError(
                f"{path} is not on the map's grid: it has {_described(other)}, and the map "
                f"{_described(self.grid)}. Resample it to that grid in a GIS"
            )
        if unknown := np.count_nonzero(self.ground.valid & ~reading.map.valid):
            self.inputs.warn(f"{path} has no data in {unknown:,} cells, which stay as they are")
        niches = [cells for _, cells in sorted(reading.map.niches.items())]
        return np.array([reading.map.valid, self._noted(reading), *niches])


def read_layers(
    scenarios: Scenarios,
    spec: LandscapeSpec,
    niches: Sequence[HabitatRule],
    shape: Sequence[int],
    where: str = "scenarios",
    ground: HabitatMap | None = None,
) -> LayerReading:
    """An array on the landscape's grid for all that the events name, with warnings and files.

    Events that name the same thing share one array. `ground` saves reading the map again.
    """
    if spec.kind != "raster":
        ground = HabitatMap.unplaced(np.ones(shape, bool))
    ground = ground or read_raster(spec).map
    layers = {}
    known: dict[str, np.ndarray] = {}
    with open_inputs() as inputs:
        reader = _Reader(spec, niches, ground, inputs)
        for name, event in each_event(scenarios):
            for key, request in event.requests().items():
                if request not in known:
                    try:
                        known[request] = reader.read(key, event)
                    except FragwebError as error:
                        raise FragwebError(f"{where}.{name}.{key}: {error}") from None
                layers[f"{name}.{key}"] = known[request]
        return LayerReading(layers, inputs.warnings, inputs.files)
