"""Habitat from a map: a raster, polygons or an array.

Among polygons, ground that none covers is other land. The narrower habitats of single species are
read from the same map as the landscape's.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import Affine

from fragweb.errors import FragwebError, blaming
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis import classes, resample
from fragweb.readers.gis.classes import ClassTable, NumericRule, as_codes, class_names, matches
from fragweb.readers.gis.grid import (
    LATITUDE_LONGITUDE,
    TRUE_ENOUGH,
    Grid,
    burn,
    distortion,
    equal_area_crs,
    extent_in,
    is_geographic,
    is_on_globe,
    move_shapes,
    needs_reprojecting,
)
from fragweb.readers.gis.inputs import Inputs, Source, listing, open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.resample import Cover, Masks, cover_by_sampling, square_grid
from fragweb.readers.gis.study_area import outline_of
from fragweb.readers.gis.values import (
    MapValues,
    check_rule,
    geometry_warnings,
    open_values,
    refuse_if_too_large,
    untrue_scale,
)
from fragweb.readers.gis.vectors import Features, VectorLayer, open_layer, polygons_of
from fragweb.sim.landscapes import HabitatRule, rule_text
from fragweb.sim.landscapes.habitat_map import COUNTED_CELLS, HabitatMap
from fragweb.spelling import metres

_LOCAL_METRES = 'LOCAL_CS["local grid",UNIT["metre",1]]'
_NOTICEABLE_SHIFT = 0.05  # of the habitat share, or of the rest if that is less
_ROUNDING = 0.001  # a shift that the warning could not show

_FRAME_CELLS = 100
_NOTICEABLE_GAPS = 0.01  # of the study area

_NOTICEABLE_SHARE = 0.05  # resampling alone moves a few cells of a narrower rule outside


class MapReading(NamedTuple):
    map: HabitatMap
    classes: dict[float, int] | None  # cells of each value; None for many values, or polygons
    warnings: list[str]
    files: list[Path]  # every local file that was read
    class_names: dict[float, str]
    share_in_file: float  # the habitat share before cells were merged or resampled
    file_grid: Grid | None  # of the whole raster; None for polygons
    richness: np.ndarray | None  # if it was resampled; see `Cover`
    distance_error: float = 0  # as a share, where no flat grid keeps distances true


def read_raster(spec: LandscapeSpec, like: Grid | None = None) -> MapReading:
    """The habitat of the landscape's raster, polygons or array, with its classes and warnings.

    `like` is the `file_grid` of another reading, to which a wider or narrower raster is fitted.
    """
    with open_inputs() as inputs:
        source = None if spec.path is None else locate(spec.path, spec.layer, inputs)
        name = source.name if source else "array"
        classes = file_grid = None
        names = {}
        cover: Cover | None
        if source and source.is_vector:
            cover, grid = _polygon_cover(source, spec, inputs)
        else:
            with open_values(source, spec, inputs, like) as (values, table):
                classifier = _Classifier(values, _rule(values, table))
                file_grid = values.band.grid
                if spec.cell_size and not file_grid.counts_cells:
                    cover, grid = _resample(classifier, metres(spec.cell_size))
                else:
                    cover, habitat_map = None, _as_it_stands(classifier)
                    share = classifier.habitat_cells / values.tally.cells
            classes = values.tally.classes
            names = class_names(table, spec.attribute)
        if cover:
            habitat_map, share = resample.keep_share(cover, grid, name), cover.habitat_share
        _check_share(habitat_map, share, spec, name, inputs)
        error = distortion(Grid.of(habitat_map), habitat_map.valid) if cover else 0
        if error := error * (error > TRUE_ENOUGH):
            inputs.warn(
                f"{name} spans too much of the globe for a flat grid: areas are true, but "
                f"distances are up to {error:.0%} off. If they matter, read a part with within"
            )
    richness = cover.richness if cover else None
    return MapReading(
        habitat_map,
        classes,
        inputs.warnings,
        inputs.files,
        names,
        share,
        file_grid,
        richness,
        error,
    )


def _rule(values: MapValues, table: ClassTable) -> NumericRule:
    spec = values.spec
    name = values.band.name
    if spec.habitat is not None:
        return as_codes(spec.habitat, table, spec.attribute, name, values.inputs)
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


def _as_it_stands(classifier: _Classifier) -> HabitatMap:
    """The map in the file's own cells, or in squares of them."""
    values = classifier.values
    spec = values.spec
    grid = values.grid
    name = values.band.name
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
    if problem := untrue_scale(patches, name, valid):
        raise FragwebError(problem)
    return HabitatMap(habitat, valid, patches.coefficients, patches.crs)


def _resample(classifier: _Classifier, side: float) -> tuple[resample.Cover, Grid]:
    values = classifier.values
    old = values.grid
    name = values.band.name
    inputs = values.inputs
    if not old.crs and values.band.grid.in_degrees:
        inputs.warn(f"{name} names no projection, and was taken as latitude and longitude")
        old = old._replace(crs=LATITUDE_LONGITUDE)
    placed = old._replace(crs=old.crs or _LOCAL_METRES)
    if needs_reprojecting(placed):
        if not is_on_globe(old):
            raise FragwebError(
                f"{name} cannot be reprojected: in its projection, part of it lies off the globe. "
                "Read a part with within, or reproject it in a GIS"
            )
        crs = equal_area_crs(old)
        new = resample.square_grid(extent_in(old, crs), crs, side, name)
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


def _frame(bounds: tuple[float, ...], crs: str) -> Grid:
    """A grid over some bounds, to ask of them what is asked of a raster."""
    west, south, east, north = bounds
    width, height = (east - west) / _FRAME_CELLS, (north - south) / _FRAME_CELLS
    return Grid(Affine(width, 0, west, 0, -height, north), crs, (_FRAME_CELLS, _FRAME_CELLS))


def _in_one_piece(polygons: np.ndarray) -> np.ndarray:
    """Polygons in degrees, with any just beyond the date line moved next to the rest."""
    west, _, east, _ = shapely.bounds(polygons).T
    turns = np.where(east <= 0, 360, 0)
    if (east + turns).max() - (west + turns).min() > min(180, east.max() - west.min() - 1):
        return polygons
    return np.where(
        turns, shapely.transform(polygons, lambda xy: xy + np.array([360, 0])), polygons
    )


def _polygon_cover(source: Source, spec: LandscapeSpec, inputs: Inputs) -> tuple[Cover, Grid]:
    name = source.name
    layer = open_layer(source, inputs)
    if spec.band or spec.scaled:
        raise FragwebError(f"{name} holds polygons, to which band and scaled do not apply")
    crs = _projection(layer, inputs)
    outline = None
    is_own_boundary = spec.paths().get("within") == spec.paths()["path"]
    if spec.within is not None and not is_own_boundary:
        outline = outline_of(spec.within, _frame(layer.bounds, crs), name, inputs)
    features = layer.read(None if outline is None else outline.bounds)
    if outline is not None and not len(features.shapes):
        raise FragwebError(f"{name} has no polygon within {spec.within}")
    features = polygons_of(features, name, inputs)
    outline = shapely.union_all(features.shapes) if is_own_boundary else outline
    if spec.cell_size is None:
        held = f". Its attributes are {classes.summary(features.attributes)}"
        raise FragwebError(
            f"{name} holds polygons, which need a cell_size, such as 90 m (--cell-size 90m)"
            + (held if features.attributes else "")
        )
    is_habitat, is_nodata = _classify_polygons(features, spec, name, inputs)

    ground = features.shapes if outline is None else shapely.get_parts(outline)
    frame = _frame(
        shapely.total_bounds(_in_one_piece(ground) if is_geographic(crs) else ground), crs
    )
    target_crs = equal_area_crs(frame) if needs_reprojecting(frame) else crs
    shapes = move_shapes(features.shapes, crs, target_crs)
    if outline is None:
        study_area = np.array([shapely.box(*shapely.total_bounds(shapes))])
    else:
        study_area = move_shapes(np.array([outline]), crs, target_crs)
    extent = shapely.total_bounds(study_area)
    unit = _frame(extent, target_crs).metres_per_unit or 1
    grid = square_grid(extent.tolist(), target_crs, metres(spec.cell_size) / unit, name)

    def sample(points: Grid) -> Masks:
        valid = burn(study_area, points) & ~burn(shapes[is_nodata], points)
        return valid & burn(shapes[is_habitat], points), valid

    gaps = 1 - shapely.area(shapes).sum() / study_area[0].area
    if outline is None and not is_habitat.all() and gaps > _NOTICEABLE_GAPS:
        inputs.warn(
            f"{name} has no polygon on {gaps:.0%} of its bounding box, which counts as other "
            "land. To leave that out, give the same file as within"
        )
    return cover_by_sampling(sample, grid), grid


def _projection(layer: VectorLayer, inputs: Inputs) -> str:
    if layer.crs:
        return layer.crs
    in_degrees = _frame(layer.bounds, "").in_degrees
    inputs.warn(
        f"{layer.source.name} names no projection, so its coordinates were taken as "
        + ("latitude and longitude" if in_degrees else "metres")
    )
    return LATITUDE_LONGITUDE if in_degrees else ""


def _classify_polygons(features: Features, spec: LandscapeSpec, name: str, inputs: Inputs) -> Masks:
    """Which polygons are habitat, and which are nodata."""
    columns = features.attributes
    rule = spec.habitat
    every = np.ones(len(features.shapes), bool)
    if rule is None and (spec.attribute or spec.nodata_values()):
        raise FragwebError(f"{name}: say which classes are habitat, of {classes.summary(columns)}")
    if rule is None or not (columns or spec.attribute):
        if rule is not None:
            inputs.warn(f"{name} has no attributes for the rule, so every polygon is habitat")
        elif varied := [column for column in columns if len(classes.distinct(columns[column])) > 1]:
            inputs.warn(
                f"{name}: every polygon was taken as habitat. To choose by {listing(varied)}, "
                "give habitat"
            )
        return every, ~every
    if isinstance(rule, list):
        rule = classes.separate(rule, itertools.chain(*columns.values()))
    column = classes.choose_attribute(columns, rule, spec.attribute, name)
    entries = columns[column]
    held = classes.summary({column: columns[column]})
    is_habitat = classes.select(entries, rule)
    if not is_habitat.any():
        raise FragwebError(f"{name} has no habitat by this rule. It has {held}")
    classes.warn_of_near_misses(entries, rule, name, inputs)
    if spec.attribute is None and len(columns) > 1:
        inputs.warn(f"{name}: the rule was applied to {column}; attribute chooses another column")
    if isinstance(rule, list) and (absent := classes.absent(rule, entries)):
        inputs.warn(f"{name} has no polygon of habitat class {listing(absent)}. It has {held}")
    return is_habitat, classes.select(entries, list(spec.nodata_values()))


def read_with_niches(spec: LandscapeSpec, rules: Sequence[HabitatRule]) -> MapReading:
    """As `read_raster`, with a niche on the map for each rule: its cells within the habitat."""
    reading = read_raster(spec)
    niches = {}
    warnings = list(reading.warnings)
    for rule in rules:
        name = rule_text(rule)
        subject = f"a species' habitat ({name})"
        with blaming(subject):
            narrower = read_raster(spec.model_copy(update={"habitat": rule}))
        niches[name] = narrower.map.habitat & reading.map.habitat
        if not niches[name].any():
            raise FragwebError(f"{subject} has no cell within the landscape's habitat")
        warnings += [f"{subject}: {w}" for w in narrower.warnings if w not in reading.warnings]
        outside = 1 - niches[name].sum() / narrower.map.habitat.sum()
        if outside > _NOTICEABLE_SHARE:
            warnings.append(
                f"{subject}: {outside:.0%} of it lies outside the landscape's habitat, and is "
                "left out"
            )
    return reading._replace(map=replace(reading.map, niches=niches), warnings=warnings)
