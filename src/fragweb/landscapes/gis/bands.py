"""One band of a file, or an array, to be read window by window with north up."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from rasterio import Affine
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import listing

Cells = tuple[np.ndarray, np.ndarray]  # the values, and where the file says that they are valid


class Band(NamedTuple):
    name: str
    grid: Grid
    dtype: np.dtype
    read: Callable[[Window], Cells]
    scale: float = 1.0
    offset: float = 0.0


def choose_band(dataset: Any, wanted: int | None, name: str) -> int:
    """An alpha band is a mask, and so no choice."""
    colours = dict(zip(dataset.indexes, dataset.colorinterp, strict=True))
    bands = [index for index, colour in colours.items() if colour != ColorInterp.alpha] or [1]
    if wanted is None and len(bands) > 1:
        described = [f"{i} is {text}" for i, text in enumerate(dataset.descriptions, 1) if text]
        hint = f": {listing(described)}" if described else ""
        if ColorInterp.red in colours.values():
            hint += ". They are marked as colours, so this may be only a picture of a map"
        raise FragwebError(f"{name} has {dataset.count} bands; choose one with band{hint}")
    if wanted is not None and wanted > dataset.count:
        raise FragwebError(f"band = {wanted}: {name} has only {dataset.count}")
    return wanted or bands[0]


def dataset_band(dataset: Any, index: int, name: str, use_tag: bool) -> Band:
    """Masks and alpha bands always apply; the nodata tag only with `use_tag`."""
    if "complex" in dataset.dtypes[index - 1]:
        raise FragwebError(f"{name} holds complex numbers, which are neither classes nor amounts")
    colours = zip(dataset.indexes, dataset.colorinterp, strict=True)
    alphas = [other for other, colour in colours if colour == ColorInterp.alpha and other != index]
    mask_is_tag = MaskFlags.nodata in dataset.mask_flag_enums[index - 1]
    tag = dataset.nodatavals[index - 1]

    def read(window: Window) -> Cells:
        values = dataset.read(index, window=window)
        valid = np.ones(values.shape, bool)
        if use_tag or not mask_is_tag:
            valid &= dataset.read_masks(index, window=window) > 0
        if use_tag and tag is not None and not mask_is_tag:  # GDAL heeds only one of the two
            valid &= values != tag
        for alpha in alphas:
            valid &= dataset.read(alpha, window=window) > 0
        return values, valid

    grid = Grid(dataset.transform, dataset.crs.to_wkt() if dataset.crs else "", dataset.shape)
    if grid.transform.is_degenerate:
        raise FragwebError(f"{name} is damaged: its cells have no size")
    dtype = np.dtype(dataset.dtypes[index - 1])
    band = Band(name, grid, dtype, read, dataset.scales[index - 1], dataset.offsets[index - 1])
    # With no coordinates, the first row is the top one.
    return band if grid.transform.is_identity else _north_up(band)


def array_band(array: Any, wanted: int | None) -> Band:
    """Rows × columns, or bands × rows × columns as rasterio reads them."""
    cells = np.ma.asanyarray(array)
    if cells.ndim == 2:
        cells = np.ma.array(np.asarray(cells.data)[None], mask=np.ma.getmaskarray(cells)[None])
    if cells.ndim != 3 or not cells.size:
        raise FragwebError(f"array has the shape {np.shape(array)}; it should be rows × columns")
    if cells.dtype.kind not in "biuf":
        raise FragwebError(f"array holds {cells.dtype}; it should hold numbers, or true and false")
    if wanted is None and len(cells) > 1:
        raise FragwebError(
            f"array has the shape {cells.shape}; it should be rows × columns, or choose one of "
            f"its {len(cells)} bands with band"
        )
    if wanted is not None and wanted > len(cells):
        raise FragwebError(f"band = {wanted}: array has only {len(cells)}")
    chosen = cells[(wanted or 1) - 1]
    values = np.asarray(chosen.data)
    valid = ~np.ma.getmaskarray(chosen)
    if values.dtype.kind == "b":
        values = values.astype(np.uint8)
    values = values.astype(np.float32) if values.dtype == np.float16 else values

    def read(window: Window) -> Cells:
        return values[window.toslices()], valid[window.toslices()].copy()

    return Band("array", Grid(Affine.identity(), "", values.shape), values.dtype, read)


def _north_up(band: Band) -> Band:
    """Turn and mirror the band, which changes no cell, until north is as near the top as can be."""
    if abs(band.grid.transform.d) > abs(band.grid.transform.a):
        band = _transposed(band)
    if band.grid.transform.a < 0:
        band = _transposed(_upside_down(_transposed(band)))
    return _upside_down(band) if band.grid.transform.e > 0 else band


def _transposed(band: Band) -> Band:
    def read(window: Window) -> Cells:
        stored = Window(window.row_off, window.col_off, window.height, window.width)
        values, valid = band.read(stored)
        return values.T, valid.T

    rows, columns = band.grid.shape
    transform = band.grid.transform @ Affine.permutation()
    return band._replace(grid=Grid(transform, band.grid.crs, (columns, rows)), read=read)


def _upside_down(band: Band) -> Band:
    rows = band.grid.shape[0]

    def read(window: Window) -> Cells:
        top = rows - window.row_off - window.height
        values, valid = band.read(Window(window.col_off, top, window.width, window.height))
        return values[::-1], valid[::-1]

    transform = band.grid.transform @ Affine.translation(0, rows) @ Affine.scale(1, -1)
    return band._replace(grid=band.grid._replace(transform=transform), read=read)
