"""Habitat from polygons. Ground that no polygon covers is other land."""

import itertools

import numpy as np
import shapely
from rasterio import Affine

from fragweb.errors import FragwebError
from fragweb.landscapes import rules
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import Inputs, Source, listing
from fragweb.landscapes.gis.projections import (
    LATITUDE_LONGITUDE,
    equal_area_crs,
    misstates_area,
    move_shapes,
)
from fragweb.landscapes.gis.resample import Cover, Masks, cover_by_sampling, square_grid
from fragweb.landscapes.gis.study_area import burn, outline_of
from fragweb.landscapes.gis.vectors import Features, VectorLayer, open_layer, polygons_of
from fragweb.landscapes.spec import LandscapeSpec
from fragweb.landscapes.typed import metres

_FRAME_CELLS = 100
_NOTICEABLE_GAPS = 0.01  # of the study area


def _frame(bounds: tuple[float, ...], crs: str) -> Grid:
    """A grid over some bounds, to ask of them what is asked of a raster."""
    west, south, east, north = bounds
    width, height = (east - west) / _FRAME_CELLS, (north - south) / _FRAME_CELLS
    return Grid(Affine(width, 0, west, 0, -height, north), crs, (_FRAME_CELLS, _FRAME_CELLS))


def polygon_cover(source: Source, spec: LandscapeSpec, inputs: Inputs) -> tuple[Cover, Grid]:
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
        held = f". Its attributes are {rules.summary(features.attributes)}"
        raise FragwebError(
            f"{name} holds polygons, which need a cell_size, such as 90 m (--cell-size 90m)"
            + (held if features.attributes else "")
        )
    is_habitat, is_nodata = _classify(features, spec, name, inputs)

    frame = _frame(shapely.total_bounds(features.shapes if outline is None else outline), crs)
    target_crs = equal_area_crs(frame) if misstates_area(frame) else crs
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


def _classify(features: Features, spec: LandscapeSpec, name: str, inputs: Inputs) -> Masks:
    """Which polygons are habitat, and which are nodata."""
    columns = features.attributes
    rule = spec.habitat
    every = np.ones(len(features.shapes), bool)
    if rule is None and (spec.attribute or spec.nodata_values()):
        raise FragwebError(f"{name}: say which classes are habitat, of {rules.summary(columns)}")
    if rule is None or not (columns or spec.attribute):
        if rule is not None:
            inputs.warn(f"{name} has no attributes for the rule, so every polygon is habitat")
        elif varied := [column for column in columns if len(rules.distinct(columns[column])) > 1]:
            inputs.warn(
                f"{name}: every polygon was taken as habitat. To choose by {listing(varied)}, "
                "give habitat"
            )
        return every, ~every
    if isinstance(rule, list):
        rule = rules.separate(rule, itertools.chain(*columns.values()))
    column = rules.choose_attribute(columns, rule, spec.attribute, name)
    entries = columns[column]
    held = rules.summary({column: columns[column]})
    is_habitat = rules.select(entries, rule)
    if not is_habitat.any():
        raise FragwebError(f"{name} has no habitat by this rule. It has {held}")
    if spec.attribute is None and len(columns) > 1:
        inputs.warn(f"{name}: the rule was applied to {column}; attribute chooses another column")
    if isinstance(rule, list) and (absent := rules.absent(rule, entries)):
        inputs.warn(f"{name} has no polygon of habitat class {listing(absent)}. It has {held}")
    return is_habitat, rules.select(entries, list(spec.nodata_values()))
