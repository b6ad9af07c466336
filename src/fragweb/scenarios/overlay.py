"""A vector or raster file laid on the grid of a landscape."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import Affine, warp
from rasterio.features import rasterize

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import Inputs, Source
from fragweb.landscapes.gis.projections import LATITUDE_LONGITUDE, extent_in, move_shapes
from fragweb.landscapes.gis.resample import highest
from fragweb.landscapes.gis.study_area import as_bounds, burn
from fragweb.landscapes.gis.vectors import open_layer, single_parts
from fragweb.landscapes.opening import open_values, refuse_if_too_large
from fragweb.landscapes.scale import is_local, projection_name
from fragweb.landscapes.spec import LandscapeSpec
from fragweb.landscapes.values import MapValues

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


def is_same_grid(one: Grid, other: Grid) -> bool:
    """In shape and coordinates, whatever the projections."""
    rows, columns = one.shape
    corners = np.array([0, columns, 0]), np.array([0, 0, rows])
    moved = ~other.transform @ (one.transform @ corners)
    return one.shape == other.shape and np.allclose(moved, corners, 0, _SAME_PLACE)


def _has_no_coordinates(grid: Grid) -> bool:
    return grid.counts_cells or is_local(grid.crs)


def _projections(own: str, grid: Grid, name: str, inputs: Inputs) -> tuple[str, str]:
    """The file's and the map's. If either has none, they are taken to share one."""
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
    """In the file's coordinates, where a wrong projection of the map shows too."""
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


def vector_cells(source: Source, buffer_metres: float, grid: Grid, inputs: Inputs) -> np.ndarray:
    """Those whose centre is in a polygon or in the buffer, and those under a line or a point."""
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
        if own_crs == map_crs and is_same_grid(own, grid):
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
    """Over the part of each cell that has values."""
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


def mask_cells(source: Source, grid: Grid, inputs: Inputs) -> np.ndarray:
    """Those with a value other than 0. From another grid, the most covered, keeping the area."""
    values, own, map_crs = _raster_near(source, grid, inputs)
    marked = np.nan_to_num(values) != 0
    if (kinds := np.unique(values[marked]).size) > 1:
        inputs.warn(f"{source.name} has {kinds:,} values besides 0, and all count as the place")
    if own is None:
        return marked
    cover = _cover(marked, own, grid._replace(crs=map_crs)).ravel().round(_COVER_DIGITS)
    return highest(cover, round(cover.sum())).reshape(grid.shape)


def ranked_cells(source: Source, grid: Grid, inputs: Inputs) -> np.ndarray:
    """0 for the highest value, 1 for the next and so on; −1 where there is none."""
    values, own, map_crs = _raster_near(source, grid, inputs)
    if own is not None:
        values = _averaged(values, own, grid._replace(crs=map_crs))
    known = ~np.isnan(values)
    ranks = np.full(grid.shape, -1, np.int32)
    ranks[known] = np.unique(-values[known], return_inverse=True)[1]
    return ranks
