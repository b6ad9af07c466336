"""A second raster on a grid: `values_on` for amounts, and `mask_on` for a place."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import warp
from rasterio.windows import Window
from shapely.affinity import translate

from fragweb.errors import FragwebError
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis.datasets import Band, reframed
from fragweb.readers.gis.grid import Grid, extent_in, offset_in, surroundings
from fragweb.readers.gis.inputs import Inputs, Source
from fragweb.readers.gis.shapes import COVER_DIGITS, misses, projections
from fragweb.readers.gis.values import MapValues, open_values, refuse_if_too_large
from fragweb.sim.landscapes.events import most_covered
from fragweb.sim.landscapes.habitat_map import is_local

_EVERY_VALUE = LandscapeSpec.model_construct(kind="raster", scaled=True)


class _Raster(NamedTuple):
    values: np.ndarray  # with NaN for nodata
    grid: Grid | None = None  # None if they lie on the map's already
    map_crs: str = ""


def _read(band: Band, inputs: Inputs) -> np.ndarray:
    refuse_if_too_large(band.name, band.grid.shape, coarsen=1)
    strips = MapValues(band, _EVERY_VALUE, inputs).strips(tally=False)
    return np.vstack([np.where(valid, strip, np.nan) for strip, valid in strips])


def _window_over(own: Grid, grid: Grid) -> Window | None:
    """The cells of `own` around `grid`, in the grid's own longitudes; None if there are none."""
    near = surroundings(grid, 0, own.crs)
    if near is None:
        return Window(0, 0, *own.shape[::-1])
    near = shapely.get_geometry(near, 0)
    if own.in_degrees:
        middle = np.mean(extent_in(grid, own.crs)[::2])
        near &= shapely.box(middle - 180, -180, middle + 180, 180)
    whole = shapely.union_all([translate(own.outline, turn) for turn in own.turns])
    if not (shared := near & whole).area:
        return None
    # A cell of the file may be larger than the whole map.
    edges = own.in_cells(shared.buffer(own.cell_side) & whole).bounds
    left, top, right, bottom = map(round, edges)
    return Window(left, top, right - left, bottom - top)


def _raster_near(grid: Grid, source: Source, inputs: Inputs, band: int | None) -> _Raster:
    with open_values(source, _EVERY_VALUE.model_copy(update={"band": band}), inputs) as (whole, _):
        own = whole.grid
        crs = projections(own.crs, grid, source.name, inputs)
        if own.shape == grid.shape and (
            own.counts_cells or grid.counts_cells or is_local(grid.crs)
        ):
            return _Raster(_read(whole.band, inputs))
        if own.counts_cells or grid.counts_cells:
            raise FragwebError(
                f"{source.name} has {own.shape[0]:,} × {own.shape[1]:,} cells, and the landscape "
                f"{grid.shape[0]:,} × {grid.shape[1]:,}; with no coordinates they must be the same"
            )
        own, placed = own._replace(crs=crs[0]), grid._replace(crs=crs[1])
        if (window := _window_over(own, placed)) is None:
            raise misses(source.name, own.extent, crs, grid)
        if offset := offset_in(own, placed):
            return _Raster(_read(reframed(whole.band, grid, *offset), inputs))
        part = reframed(whole.band, own.part(window), window.col_off, window.row_off)
        return _Raster(_read(part, inputs), part.grid, placed.crs)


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


def values_on(
    grid: Grid,
    source: Source,
    inputs: Inputs,
    band: int | None = None,
    prepare: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """The raster's mean in each cell of the grid, after its scale tag; NaN where it has none.

    `prepare` gets the file's own values, before a mean can hide any.
    """
    values, own, map_crs = _raster_near(grid, source, inputs, band)
    values = prepare(values) if prepare else values
    return values if own is None else _averaged(values, own, grid._replace(crs=map_crs))


def mask_on(grid: Grid, source: Source, inputs: Inputs, band: int | None = None) -> np.ndarray:
    """A mask of the cells that are not 0. From another grid, the most covered, keeping the area."""
    values, own, map_crs = _raster_near(grid, source, inputs, band)
    marked = np.nan_to_num(values) != 0
    if (kinds := np.unique(values[marked]).size) > 1:
        inputs.warn(f"{source.name} has {kinds:,} values besides 0, and all count as the place")
    if own is None:
        return marked
    # The mask gets a blank rim, or a cell that it only clips would count as covered.
    grid = grid._replace(crs=map_crs)
    diagonal = math.sqrt(2 * shapely.box(*extent_in(grid, own.crs)).area / math.prod(grid.shape))
    rim = math.ceil(diagonal / own.cell_side) + 1
    cover = np.nan_to_num(_averaged(np.pad(marked, rim), own.widened(rim), grid))
    cells = np.zeros(grid.shape, bool)
    cells.ravel()[most_covered(cover.round(COVER_DIGITS))] = True
    return cells
