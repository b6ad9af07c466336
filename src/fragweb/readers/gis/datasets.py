"""One band of a raster or of an array, to be read window by window with north up.

GDAL opens a file of any local format, once it and all that it draws on have been vetted.
"""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rasterio import Affine
from rasterio.drivers import raster_driver_extensions
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError, RasterioIOError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.readers.gis import ascii_grid, offline
from fragweb.readers.gis.classes import matches
from fragweb.readers.gis.grid import Grid
from fragweb.readers.gis.inputs import WHAT_IS_A_MAP, Inputs, Source, choose, first_bytes, listing
from fragweb.readers.gis.locate import unwrap
from fragweb.readers.gis.offline import vetted_copy
from fragweb.spelling import NUMBER, is_length, metres

_MAX_VRT_DEPTH = 16
_DOCUMENT_SUFFIXES = ("xml", "pdf", "dat", "hdr", "sqlite", "rda")  # rasters only now and then
_ODD_AXIS = re.compile(r"dimension #\d+ \((.+)\) is not a (Longitude/X|Latitude/Y) dimension")
_NORTHWARD = re.compile(r"y|lat|latitude|northing|degrees?_?n(orth)?|projection_y_coordinate", re.I)

Cells = tuple[np.ndarray, np.ndarray]  # the values, and where the file says that they are valid


class _Target(NamedTuple):
    """What GDAL may open."""

    name: str
    driver: str


@contextmanager
def open_dataset(source: Source, inputs: Inputs) -> Iterator[Any]:
    try:
        target = _Preparer(inputs).prepare(source)
        options = {"DATATYPE": "Float64"} if target.driver == "AAIGrid" else {}
        with DatasetReader(target.name, driver=target.driver, **options) as dataset:
            yield dataset
    except (RasterioError, OSError) as error:
        raise _damaged(source, error) from None


def _damaged(source: Source, error: BaseException) -> FragwebError:
    cause = str(error.__cause__ or error).replace(str(source.path.absolute()), source.path.name)
    return FragwebError(f"{source.name} cannot be read: it is truncated or damaged ({cause})")


def _unreadable(source: Source, error: RasterioIOError) -> FragwebError:
    if source.path.is_file() and not first_bytes(source.path):
        return FragwebError(f"{source.name} is empty. {WHAT_IS_A_MAP}")
    if "not recognized as" not in str(error):
        return _damaged(source, error)
    suffix = source.path.suffix.lower().lstrip(".")
    if suffix in (*raster_driver_extensions(), "shp", "flt") and suffix not in _DOCUMENT_SUFFIXES:
        return FragwebError(
            f"{source.name} is not a map that can be read: it is truncated or damaged, lacks its "
            f"header file, or is no .{suffix} file at all. {WHAT_IS_A_MAP}"
        )
    return FragwebError(f"{source.name} is not a map. {WHAT_IS_A_MAP}")


class _Preparer:
    """Vets a raster and all that it draws on, each file once."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.drivers = offline.plain_drivers()
        self.prepared: dict[tuple[Path, str | None], _Target] = {}
        self.open_vrts: list[Path] = []

    def prepare(self, source: Source) -> _Target:
        if source.path.is_file() and offline.is_vrt(source.path):
            _refuse_layer(source)
            return self._vrt(source)
        if source.path.is_file() and ascii_grid.is_ascii_grid(source.path):
            _refuse_layer(source)
            clean = ascii_grid.rewrite(source, self.inputs)
            with DatasetReader(clean, driver="AAIGrid") as dataset:
                offline.check_overviews(dataset, source.name)
            return _Target(str(clean), "AAIGrid")
        with self._open(source) as dataset:
            offline.check_overviews(dataset, source.name)
            _refuse_short_envi(dataset, source)
            folder = source.path.absolute().parent
            for file in dataset.files:
                self.inputs.record(source.path.parent / os.path.relpath(file, folder))
            return _Target(_layer_name(dataset, source), dataset.driver)

    def _vrt(self, source: Source) -> _Target:
        if source.path.resolve() in self.open_vrts or len(self.open_vrts) >= _MAX_VRT_DEPTH:
            raise FragwebError(f"{source.name}: a VRT draws on itself")
        self.open_vrts.append(source.path.resolve())
        copy = vetted_copy(source, self.inputs, self._vrt_source)
        self.open_vrts.pop()
        return _Target(str(copy), "VRT")

    def _vrt_source(self, source: Source) -> str:
        key = source.path.resolve(), source.layer
        if key not in self.prepared:
            self.prepared[key] = self.prepare(unwrap(source, self.inputs))
        return self.prepared[key].name

    def _open(self, source: Source) -> Any:
        path = source.path.absolute()
        offline.check_sidecars(path, source.name, self.inputs)
        # GDAL would take any table of coordinates for a grid.
        is_xyz = path.suffix.lower() == ".xyz"
        drivers = [driver for driver in self.drivers if driver != "XYZ" or is_xyz]
        try:
            return DatasetReader(path, driver=drivers)
        except RasterioIOError as error:
            failure = _unreadable(source, error)
        if offline.has_pointing_header(path):
            with suppress(RasterioIOError):
                return DatasetReader(path, driver=offline.pointing_drivers(path, source.name))
        raise failure


def _refuse_layer(source: Source) -> None:
    if source.layer is not None:
        raise FragwebError(f"{source.name} has no layer {source.layer!r}: it holds one map")


def _layer_name(dataset: Any, source: Source) -> str:
    """GDAL's name for the chosen variable or table of a file that may hold several."""
    tags = dataset.tags(ns="SUBDATASETS")
    names = [name for key, name in tags.items() if key.endswith("_NAME")]
    layers = {name.rpartition(":")[2].strip('/"'): name for name in names}
    if layers and not dataset.count:
        return layers[choose(list(layers), source.layer, source.name)]
    if not dataset.count:
        raise FragwebError(f"{source.name} holds no raster. {WHAT_IS_A_MAP}")
    if variable := dataset.tags(1).get("NETCDF_VARNAME"):
        choose([variable], source.layer, source.name)
    elif dataset.driver != "GPKG":  # whose layer was checked when it was located
        _refuse_layer(source)
    return str(source.path.absolute())


def _refuse_short_envi(dataset: Any, source: Source) -> None:
    """GDAL reads the missing end of an ENVI file as zeros."""
    if dataset.driver == "ENVI":
        cell_bytes = np.dtype(dataset.dtypes[0]).itemsize
        if source.path.stat().st_size < math.prod(dataset.shape) * dataset.count * cell_bytes:
            raise FragwebError(f"{source.name} is truncated: it is shorter than its header says")


class Band(NamedTuple):
    name: str
    grid: Grid
    dtype: np.dtype
    read: Callable[[Window], Cells]
    scale: float = 1.0
    offset: float = 0.0


def choose_band(dataset: Any, wanted: int | None, name: str) -> int:
    """The number of the band to read, from 1. An alpha band is a mask, and so no choice."""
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


def _nodata_tags(dataset: Any, index: int) -> list[float]:
    """Every value that the file marks as missing. GDAL heeds one at most."""
    tag = dataset.nodatavals[index - 1]
    stated = " ".join(dataset.tags(index).get(key, "") for key in ("_FillValue", "missing_value"))
    codes = [float(code) for code in re.findall(NUMBER, stated)]
    if dataset.colorinterp[index - 1] == ColorInterp.palette:
        with suppress(ValueError):  # it has no palette after all
            clear = [code for code, colour in dataset.colormap(index).items() if not colour[3]]
            # Elsewhere a clear colour is only how a GIS shows a class.
            codes += clear if tag in clear or dataset.driver == "PNG" else []
    return codes if tag is None else [tag, *codes]


def _netcdf_transform(dataset: Any, index: int, inputs: Inputs) -> Affine:
    """GDAL takes the last dimension for x whatever it is, and its unit for the projection's."""
    transform, tags = dataset.transform, dataset.tags()
    odd = [found for message in inputs.from_gdal if (found := _ODD_AXIS.search(message))]
    if transform.is_identity:
        return transform
    inputs.from_gdal[:] = [text for text in inputs.from_gdal if not _ODD_AXIS.search(text)]
    for axis in {found[1] for found in odd if found[2] == "Longitude/X"}:
        signs = [tags.get(f"{axis}#{key}", "") for key in ("units", "axis", "standard_name")]
        if any(map(_NORTHWARD.fullmatch, [axis, *signs])):
            transform = Affine.permutation() @ dataset.transform
    others = [dataset.tags(index).get("NETCDF_VARNAME")]
    others += re.findall(r"[^{},]+", tags.get("NETCDF_DIM_EXTRA", ""))
    units = {key[:-6]: f"1 {unit}" for key, unit in tags.items() if key.endswith("#units")}
    lengths = {
        metres(unit) for axis, unit in units.items() if axis not in others and is_length(unit)
    }
    if len(lengths) == 1 and (not dataset.crs or dataset.crs.is_projected):
        ratio = lengths.pop() / (dataset.crs.linear_units_factor[1] if dataset.crs else 1)
        if not math.isclose(ratio, 1, rel_tol=1e-4):  # a survey foot is written as a foot
            transform = Affine.scale(ratio) @ transform
    return transform


def _dataset_grid(dataset: Any, index: int, name: str, inputs: Inputs) -> Grid:
    is_netcdf = dataset.driver == "netCDF"
    transform = _netcdf_transform(dataset, index, inputs) if is_netcdf else dataset.transform
    if transform.is_degenerate:
        raise FragwebError(f"{name} is damaged: its cells have no size")
    if dataset.crs and transform.is_identity:
        inputs.warn(f"{name} names a projection but has no coordinates, and so no scale")
        return Grid(transform, "", dataset.shape)
    return Grid(transform, dataset.crs.to_wkt() if dataset.crs else "", dataset.shape)


def dataset_band(dataset: Any, index: int, name: str, use_tag: bool, inputs: Inputs) -> Band:
    """A file's band. Masks and alpha bands always apply; the nodata tag only with `use_tag`."""
    if "complex" in dataset.dtypes[index - 1]:
        raise FragwebError(f"{name} holds complex numbers, which are neither classes nor amounts")
    colours = zip(dataset.indexes, dataset.colorinterp, strict=True)
    alphas = [other for other, colour in colours if colour == ColorInterp.alpha and other != index]
    mask_is_tag = MaskFlags.nodata in dataset.mask_flag_enums[index - 1]
    missing = _nodata_tags(dataset, index) if use_tag else []

    def read(window: Window) -> Cells:
        values = dataset.read(index, window=window)
        valid = np.ones(values.shape, bool)
        if use_tag or not mask_is_tag:
            valid &= dataset.read_masks(index, window=window) > 0
        valid &= ~matches(values, missing)
        for alpha in alphas:
            valid &= dataset.read(alpha, window=window) > 0
        return values, valid

    grid = _dataset_grid(dataset, index, name, inputs)
    dtype = np.dtype(dataset.dtypes[index - 1])
    band = Band(name, grid, dtype, read, dataset.scales[index - 1], dataset.offsets[index - 1])
    # With no coordinates, the first row is the top one.
    return band if grid.transform.is_identity else _north_up(band)


def array_band(array: Any, wanted: int | None) -> Band:
    """The band of an array: rows × columns, or bands × rows × columns as rasterio reads them."""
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


def reframed(band: Band, grid: Grid, column: int, row: int) -> Band:
    """The band on `grid`, which begins at this cell of its own. Beyond its rim nothing is valid."""
    rows, columns = band.grid.shape
    starts = [column + round(turn / band.grid.transform.a) for turn in band.grid.turns]

    def read(window: Window) -> Cells:
        values = np.zeros((window.height, window.width), band.dtype)
        valid = np.zeros(values.shape, bool)
        y = row + window.row_off
        for x in (start + window.col_off for start in reversed(starts)):
            left, right = max(x, 0), min(x + window.width, columns)
            top, bottom = max(y, 0), min(y + window.height, rows)
            if left < right and top < bottom:
                part = np.s_[top - y : bottom - y, left - x : right - x]
                values[part], valid[part] = band.read(Window(left, top, right - left, bottom - top))
        return values, valid

    return band._replace(grid=grid, read=read)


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
