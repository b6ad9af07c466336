"""Habitat from a GeoTIFF or an ESRI ASCII grid."""

import glob
import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.landscapes import ascii_grid
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.spec import MAX_CELLS, Bounds, LandscapeSpec

_SIDECARS = (".xml", ".prj", ".tfw", ".msk")
MAX_CLASSES = 256
_STRIP_CELLS = 4_000_000


class Reading(NamedTuple):
    map: HabitatMap
    classes: dict[float, int] | None  # cells of each value; None if there are too many values
    warnings: list[str]
    files: list[Path]  # every local file that was read


def _refuse_if_too_large(path: Path, shape: tuple[int, int], coarsen: int) -> None:
    def patches(factor: int) -> int:
        return math.prod(-(-side // factor) for side in shape)

    if patches(coarsen) > MAX_CELLS:
        enough = next(n for n in range(coarsen, max(shape)) if patches(n) <= MAX_CELLS)
        raise FragwebError(
            f"{path} has {shape[0]:,} × {shape[1]:,} = {math.prod(shape):,} cells; allowed: "
            f"at most {MAX_CELLS:,}. Merge cells with coarsen: {enough} or more."
        )


@contextmanager
def _open(path: Path, coarsen: int) -> Iterator[Any]:
    if not path.is_file():
        raise FragwebError(f"{path}: no such file; paths are relative to the working directory")
    try:
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            if ascii_grid.is_ascii_grid(path):
                _refuse_if_too_large(path, ascii_grid.grid_shape(path), coarsen)
                clean = ascii_grid.rewrite(path, Path(scratch))
                dataset = rasterio.open(clean, driver="AAIGrid", DATATYPE="Float64")
            else:
                dataset = rasterio.open(path.absolute(), driver="GTiff")
            with dataset:
                _refuse_if_too_large(path, dataset.shape, coarsen)
                yield dataset
    except (RasterioError, OSError) as error:
        raise FragwebError(
            f"{path} cannot be read: it is truncated or damaged, or neither a GeoTIFF nor an "
            f"ESRI ASCII grid ({error.__cause__ or error})"
        ) from None


def _is_habitat(values: np.ndarray, rule: Any) -> np.ndarray:
    # In the map's own precision: a float32 0.7 is below the float64 one.
    as_stored = values.dtype.type if values.dtype.kind == "f" else float
    if isinstance(rule, Bounds):
        low, high = (
            -np.inf if rule.min is None else rule.min,
            np.inf if rule.max is None else rule.max,
        )
        return (values >= as_stored(low)) & (values <= as_stored(high))
    return np.isin(values, [as_stored(code) for code in rule])


def _read_strip(dataset: Any, band: int, window: Window) -> tuple[np.ndarray, np.ndarray]:
    values = dataset.read(band, window=window)
    valid = dataset.read_masks(band, window=window) > 0
    if values.dtype.kind == "f":
        # NaN and the extremes of float32 mean nodata, however the tag rounds or omits them.
        valid &= np.abs(values) < 1e38
    return values, valid


def _block_sums(cells: np.ndarray, side: int) -> np.ndarray:
    by_rows = np.add.reduceat(cells, np.arange(0, cells.shape[0], side), 0, dtype=np.int64)
    return np.add.reduceat(by_rows, np.arange(0, cells.shape[1], side), 1)


def _merge(habitat: np.ndarray, valid: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """A patch is valid if half its cells are, and habitat if half its valid cells are."""
    if side == 1:
        return habitat, valid
    valid_cells = _block_sums(valid, side)
    is_valid = 2 * valid_cells >= _block_sums(np.ones_like(valid), side)
    return is_valid & (2 * _block_sums(habitat, side) >= valid_cells), is_valid


def _geometry_warnings(path: Path, dataset: Any) -> list[str]:
    width, height = dataset.res
    found = []
    if dataset.crs and dataset.crs.is_geographic:
        found.append("is in latitude and longitude, so its cells differ in area; reproject it")
    elif not dataset.crs and width < 0.1 and max(map(abs, dataset.bounds)) <= 360:
        found.append("looks as if it is in latitude and longitude, where cells differ in area")
    if not math.isclose(width, height, rel_tol=0.05):
        found.append(
            f"has non-square cells ({width:g} × {height:g}), which the models take as square"
        )
    return [f"{path} {warning}" for warning in found]


def _check_classes(path: Path, rule: Any, found: set[float], classes: Any) -> None:
    if isinstance(rule, list) and (absent := [code for code in rule if code not in found]):
        present = ", ".join(f"{code:.10g}" for code in sorted(classes or ()))
        raise FragwebError(
            f"{path} has no cell of habitat class {', '.join(f'{code:.10g}' for code in absent)}. "
            + (f"Classes present: {present}" if classes else "Its values are continuous: use min")
        )


def read_raster(spec: LandscapeSpec) -> Reading:
    """Read in strips, so that a map too large for memory can still be coarsened."""
    assert spec.path is not None and spec.habitat is not None
    path, side = Path(spec.paths()["path"]), spec.coarsen
    strips, found = [], set[float]()
    classes: Counter[float] | None = Counter()
    with _open(path, side) as dataset:
        if dataset.count > 1 and spec.band is None:
            raise FragwebError(f"{path} has {dataset.count} bands; choose one with band")
        if (band := spec.band or 1) > dataset.count:
            raise FragwebError(f"band = {band}: {path} has only {dataset.count}")
        height = side * max(_STRIP_CELLS // (dataset.width * side), 1)
        for top in range(0, dataset.height, height):
            window = Window(0, top, dataset.width, min(height, dataset.height - top))
            values, valid = _read_strip(dataset, band, window)
            strips.append(_merge(valid & _is_habitat(values, spec.habitat), valid, side))
            codes, counts = np.unique(values[valid], return_counts=True)
            if isinstance(spec.habitat, list):
                found |= {code for code in spec.habitat if _is_habitat(codes, [code]).any()}
            if classes is not None and codes.size <= MAX_CLASSES:
                classes.update(dict(zip(map(float, map(str, codes)), counts.tolist(), strict=True)))
            else:
                classes = None
        files = [path, *sorted(set(path.parent.glob(f"{glob.escape(path.stem)}.*")) - {path})]
        files = [file for file in files if file == path or file.suffix in _SIDECARS]
        transform = list(dataset.transform @ rasterio.Affine.scale(side))[:6]
        crs, notes = dataset.crs.to_wkt() if dataset.crs else "", _geometry_warnings(path, dataset)
    habitat, valid = (np.vstack(parts) for parts in zip(*strips, strict=True))
    if not valid.any():
        raise FragwebError(f"{path} has no valid cell: all are nodata")
    _check_classes(path, spec.habitat, found, classes)
    if not habitat.any():
        values_seen = (
            f"; its values run from {min(classes):g} to {max(classes):g}" if classes else ""
        )
        raise FragwebError(f"{path} has no habitat by this rule, at coarsen = {side}{values_seen}")
    sorted_classes = None if classes is None else dict(sorted(classes.items()))
    return Reading(HabitatMap(habitat, valid, transform, crs), sorted_classes, notes, files)


def loss_warnings(habitat_map: HabitatMap, largest_D: float) -> list[str]:
    share = habitat_map.habitat.sum() / habitat_map.valid.sum()
    if largest_D <= share:
        return []
    return [f"D = {largest_D:g} is more than the map's habitat share of {share:.4f}: none is left"]
