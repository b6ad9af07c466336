"""Habitat from a map: a raster, polygons or an array."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rasterio import Affine

from fragweb.errors import FragwebError
from fragweb.landscapes.doubts import check_rule, geometry_warnings
from fragweb.landscapes.gis import resample
from fragweb.landscapes.gis.class_tables import ClassTable, class_names
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import Inputs, open_inputs
from fragweb.landscapes.gis.locate import locate
from fragweb.landscapes.gis.projections import (
    LATITUDE_LONGITUDE,
    equal_area_crs,
    extent_in,
    misstates_area,
)
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.opening import open_values, refuse_if_too_large
from fragweb.landscapes.polygons import polygon_cover
from fragweb.landscapes.rules import NumericRule, as_codes, matches
from fragweb.landscapes.scale import COUNTED_CELLS
from fragweb.landscapes.spec import LandscapeSpec
from fragweb.landscapes.typed import metres
from fragweb.landscapes.values import MapValues

_LOCAL_METRES = 'LOCAL_CS["local grid",UNIT["metre",1]]'
_NOTICEABLE_SHIFT = 0.05  # of the habitat share, or of the rest if that is less
_ROUNDING = 0.001  # a shift that the warning could not show


class Reading(NamedTuple):
    map: HabitatMap
    classes: dict[float, int] | None  # cells of each value; None for many values, or polygons
    warnings: list[str]
    files: list[Path]  # every local file that was read
    class_names: dict[float, str]
    share_in_file: float  # the habitat share before cells were merged or resampled


def read_raster(spec: LandscapeSpec) -> Reading:
    with open_inputs() as inputs:
        source = None if spec.path is None else locate(spec.path, spec.layer, inputs)
        name = source.name if source else "array"
        classes = None
        names = {}
        if source and source.is_vector:
            cover, grid = polygon_cover(source, spec, inputs)
            habitat_map = resample.keep_share(cover, grid, name)
            share = cover.habitat_share
        else:
            with open_values(source, spec, inputs) as (values, table):
                habitat_map, share = _classify(values, _rule(values, table))
            classes = values.tally.classes
            names = class_names(table, spec.attribute)
        _check_share(habitat_map, share, spec, name, inputs)
        return Reading(habitat_map, classes, inputs.warnings, inputs.files, names, share)


def _rule(values: MapValues, table: ClassTable) -> NumericRule:
    spec = values.spec
    name = values.band.name
    if spec.habitat is not None:
        return as_codes(spec.habitat, table, spec.attribute, name)
    if spec.array is not None and np.asarray(spec.array).dtype == bool:
        return [1.0]
    raise FragwebError(
        f"{name} needs habitat: classes such as [41, 42], or bounds such as {{min: 0.3}}"
    )


class _Classifier:
    """Applies a rule strip by strip, and checks it once the whole map has been seen."""

    def __init__(self, values: MapValues, rule: NumericRule) -> None:
        self.values = values
        self.rule = rule
        self.habitat_cells = 0

    def strips(self, multiple: int = 1) -> Iterator[resample.Masks]:
        found: set[float] = set()
        for values, valid in self.values.strips(multiple):
            habitat = valid & matches(values, self.rule)
            self.habitat_cells += int(habitat.sum())
            if isinstance(self.rule, list):
                codes = np.unique(values[habitat])
                found |= {code for code in self.rule if matches(codes, [code]).any()}
            yield habitat, valid
        if not self.values.tally.cells:
            where = "" if self.values.spec.within is None else " within these limits"
            raise FragwebError(f"{self.values.band.name} has no valid cell{where}: all are nodata")
        check_rule(self.values, self.rule, found, self.habitat_cells)


def _classify(values: MapValues, rule: NumericRule) -> tuple[HabitatMap, float]:
    """The map, and the habitat share that the file has."""
    spec = values.spec
    grid = values.grid
    name = values.band.name
    classifier = _Classifier(values, rule)
    if spec.cell_size and not values.band.grid.counts_cells:
        cover, new_grid = _resample(classifier, metres(spec.cell_size))
        return resample.keep_share(cover, new_grid, name), cover.habitat_share
    if spec.cell_size:
        side = metres(spec.cell_size)
        grid = Grid(Affine(side, 0, 0, 0, -side, side * grid.shape[0]), _LOCAL_METRES, grid.shape)
        if spec.path:
            values.inputs.warn(f"{name} has no scale, so each cell was taken as {spec.cell_size}")
    refuse_if_too_large(name, grid.shape, spec.coarsen)
    strips = classifier.strips(spec.coarsen)
    merged = [resample.merge_by_majority(*masks, spec.coarsen) for masks in strips]
    habitat, valid = (np.ascontiguousarray(np.vstack(part)) for part in zip(*merged, strict=True))
    values.inputs.warnings += geometry_warnings(grid, name)
    patches = Grid(grid.transform @ Affine.scale(spec.coarsen), grid.crs, habitat.shape)
    if values.band.grid.counts_cells and not spec.cell_size and not patches.counts_cells:
        patches = patches._replace(crs=COUNTED_CELLS)
    share = classifier.habitat_cells / values.tally.cells
    return HabitatMap(habitat, valid, patches.coefficients, patches.crs), share


def _resample(classifier: _Classifier, side: float) -> tuple[resample.Cover, Grid]:
    values = classifier.values
    old = values.grid
    name = values.band.name
    inputs = values.inputs
    if not old.crs and values.band.grid.in_degrees:
        inputs.warn(f"{name} names no projection, and was taken as latitude and longitude")
        old = old._replace(crs=LATITUDE_LONGITUDE)
    placed = old._replace(crs=old.crs or _LOCAL_METRES)
    if misstates_area(placed):
        try:
            crs = equal_area_crs(old)
            extent = extent_in(old, crs)
        except FragwebError as error:
            raise FragwebError(f"{name} cannot be reprojected: {error}") from None
        new = resample.square_grid(extent, crs, side, name)
        return resample.cover_by_warping(classifier.strips(), old, new, inputs), new
    new = resample.square_grid(old.extent, old.crs, side / (placed.metres_per_unit or 1), name)
    if old.transform.is_rectilinear:
        return resample.cover_by_overlap(classifier.strips(), old, new), new
    upright = new._replace(crs=placed.crs)
    return resample.cover_by_warping(classifier.strips(), placed, upright, inputs), new


def _check_share(
    habitat_map: HabitatMap, before: float, spec: LandscapeSpec, name: str, inputs: Inputs
) -> None:
    setting = f"cell_size = {spec.cell_size}" if spec.coarsen == 1 else f"coarsen = {spec.coarsen}"
    if not habitat_map.valid.any():
        raise FragwebError(f"{name} has no valid cell at {setting}: none is half on valid ground")
    if not habitat_map.habitat.any():
        raise FragwebError(
            f"{name} has no habitat left at {setting}, of a share of {before:.4f} in the file; "
            "use smaller cells"
        )
    after = habitat_map.habitat.sum() / habitat_map.valid.sum()
    if abs(after - before) > _NOTICEABLE_SHIFT * min(before, 1 - before) + _ROUNDING:
        remedy = "smaller cells keep" if spec.coarsen == 1 else "cell_size, in its place, keeps"
        inputs.warn(
            f"{name}: {setting} takes the habitat share from {before:.3f} to {after:.3f}; "
            f"{remedy} the share"
        )
