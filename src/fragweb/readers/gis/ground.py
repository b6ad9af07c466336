"""All that an experiment reads with its map: habitat, species' habitats, quality and barriers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fragweb.errors import FragwebError, blaming
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.names import settle_path
from fragweb.readers.gis.barriers import barrier_shapes, warn_of_narrow_gaps, with_barriers
from fragweb.readers.gis.grid import Grid
from fragweb.readers.gis.habitat import MapReading, read_raster, read_with_niches
from fragweb.readers.gis.inputs import Inputs, open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.overlay import values_on
from fragweb.readers.gis.resample import block_sums
from fragweb.sim.landscapes import (
    FULL_QUALITY,
    HabitatRule,
    QualityRule,
    as_classes,
    level_of,
    quality_text,
    rule_text,
)
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import NO_LINES, Quality

_ROUNDING = 1e-6  # of single precision
_RESCALE = "Rescale it, or mark any code for no data as nodata"


def _cover(spec: LandscapeSpec, classes: list[str], ground: HabitatMap) -> np.ndarray:
    """How much of each cell is of these classes, in a unit that is the same for any classes."""
    reading = read_raster(spec.model_copy(update={"habitat": as_classes(classes), "coarsen": 1}))
    if reading.richness is None:
        return block_sums(reading.map.habitat, spec.coarsen)
    rows, columns = ground.valid.shape
    return np.nan_to_num(reading.richness[:rows, :columns])


def _by_class(values: dict[str, float], spec: LandscapeSpec, ground: HabitatMap) -> np.ndarray:
    """Each cell's mean over the part of it that is of these classes; NaN if none is."""
    whole = _cover(spec, list(values), ground)
    lowest, *others = sorted(set(values.values()))
    total = float(lowest) * whole  # so that its classes need no reading of their own
    for value in others:
        with suppress(FragwebError):  # the map has some of the classes, but none of these
            classes = [each for each in values if values[each] == value]
            total += (value - lowest) * _cover(spec, classes, ground)
    return np.divide(total, whole, out=np.full(whole.shape, np.nan), where=whole > 0).clip(0, 1)


def _is_stray(values: np.ndarray) -> np.ndarray:
    return (values < 0) | (values > 1 + _ROUNDING)


def _from_raster(path: str, ground: HabitatMap, home: np.ndarray, inputs: Inputs) -> np.ndarray:
    """The raster's mean in each cell of `home`. Refused if that hides values outside 0 to 1."""
    source = locate(settle_path(path), None, inputs)
    if source.is_vector:
        raise FragwebError("it holds shapes; give a raster, or a value for each class of the map")
    strays: list[np.ndarray] = []

    def noting_strays(values: np.ndarray) -> np.ndarray:
        strays.append(_is_stray(values))
        return values

    means = values_on(Grid.of(ground), source, inputs, prepare=noting_strays)[home]
    if strays[0].any() and not _is_stray(means).any():
        shares = values_on(Grid.of(ground), source, inputs, prepare=lambda _: strays[0])
        if cells := np.count_nonzero(shares[home] > _ROUNDING):
            raise FragwebError(
                f"{cells:,} cells of habitat take their mean over values outside 0 to 1. {_RESCALE}"
            )
    return means


def _quality(rule: QualityRule, spec: LandscapeSpec, ground: HabitatMap, inputs: Inputs) -> Quality:
    home = ground.niches[rule_text(rule.habitat)] if rule.habitat else ground.habitat
    if isinstance(rule.source, str):
        values, remedy = _from_raster(rule.source, ground, home, inputs), "Fill the raster's gaps"
    else:
        values, remedy = _by_class(rule.source, spec, ground)[home], "List every class of habitat"
    if (gaps := np.isnan(values)).any():
        row, column = np.argwhere(home)[gaps.argmax()]
        x, y = Grid.of(ground).transform @ (column + 0.5, row + 0.5)
        raise FragwebError(
            f"it has no value in {gaps.sum():,} of the {gaps.size:,} cells of habitat, the first "
            f"at ({x:.10g}, {y:.10g}). {remedy}, with 0 where the species cannot live"
        )
    if _is_stray(values).any():
        raise FragwebError(
            f"in the habitat it runs from {values.min():.6g} to {values.max():.6g}; allowed: "
            f"0 to 1. {_RESCALE}"
        )
    if not values.any():
        raise FragwebError("it is 0 in all the habitat, so no cell suits the species")
    usual = level_of(float(values[values > 0].mean()))
    levels = np.full(home.shape, usual, np.uint8)
    levels[home] = np.maximum((values * FULL_QUALITY).round(), values > 0)
    return Quality(levels, usual)


def _lines(path: str, grid: Grid, inputs: Inputs) -> np.ndarray:
    with blaming("barriers"):
        lines = with_barriers(NO_LINES, barrier_shapes(path, grid, inputs), path)
    warn_of_narrow_gaps(lines, NO_LINES, grid, path, inputs)
    return lines


def read_ground(
    spec: LandscapeSpec, niches: Sequence[HabitatRule], rules: Sequence[QualityRule]
) -> MapReading:
    """As `read_with_niches`, with the landscape's barriers and a quality for each of `rules`."""
    reading = read_with_niches(spec, niches)
    if not (rules or spec.barriers):
        return reading
    ground, qualities = reading.map, {}
    with open_inputs() as inputs:
        for rule in rules:
            with blaming(f"a species' quality ({quality_text(rule.source)})"):
                qualities[rule.name] = _quality(rule, spec, ground, inputs)
        path = spec.paths().get("barriers")
        lines = _lines(path, Grid.of(ground), inputs) if path else NO_LINES
    return reading._replace(
        map=replace(ground, qualities=qualities, lines=lines),
        warnings=reading.warnings + inputs.warnings,
        files=list(dict.fromkeys(reading.files + inputs.files)),
    )
