"""Opens a raster of any local format with GDAL."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rasterio.drivers import raster_driver_extensions
from rasterio.errors import RasterioError, RasterioIOError
from rasterio.io import DatasetReader

from fragweb.errors import FragwebError
from fragweb.landscapes.gis import ascii_grid, offline
from fragweb.landscapes.gis.inputs import WHAT_IS_A_MAP, Inputs, Source, choose, first_bytes
from fragweb.landscapes.gis.locate import unwrap
from fragweb.landscapes.gis.vrt import vetted_copy

_MAX_VRT_DEPTH = 16
_DOCUMENT_SUFFIXES = ("xml", "pdf", "dat", "hdr", "sqlite", "rda")  # rasters only now and then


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
