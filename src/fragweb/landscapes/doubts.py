"""The signs that a raster does not mean what its rule takes it to mean."""

import math

import numpy as np

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import listing
from fragweb.landscapes.gis.projections import misstates_area
from fragweb.landscapes.rules import NumericRule, matches, spelt
from fragweb.landscapes.scale import cell_sides, projection_name
from fragweb.landscapes.spec import Bounds
from fragweb.landscapes.values import MapValues

_SQUARE_TOLERANCE = 0.05
_NOTICEABLE_TILT = 1  # degrees
_REMEDY = "give cell_size, such as 90 m, for"


def geometry_warnings(grid: Grid, name: str) -> list[str]:
    """For a grid that is simulated as it stands."""
    width, height = cell_sides(grid.coefficients)
    tilt = abs(math.degrees(math.atan2(grid.transform.d, grid.transform.a)))
    found = []
    if grid.in_degrees:
        verb = "is" if grid.crs else "looks as if it is"
        found.append(
            f"{verb} in latitude and longitude, where cells differ in area; {_REMEDY} an "
            "equal-area grid"
        )
    elif misstates_area(grid):
        found.append(
            f"is in {projection_name(grid.crs)}, which distorts areas; {_REMEDY} an equal-area grid"
        )
    if not math.isclose(width, height, rel_tol=_SQUARE_TOLERANCE):
        found.append(
            f"has non-square cells ({width:g} × {height:g}), which the models take as square"
        )
    if tilt >= _NOTICEABLE_TILT:
        found.append(f"is rotated by {tilt:.0f}°, and stays so; {_REMEDY} a grid with north up")
    return [f"{name} {warning}" for warning in found]


def values_held(values: MapValues) -> str:
    tally = values.tally
    if tally.classes:
        return f"Classes present: {listing(list(map(spelt, tally.classes)))}"
    return f"Its values are continuous and run from {tally.low:g} to {tally.high:g}: use min or max"


def check_rule(values: MapValues, rule: NumericRule, found: set[float], habitat_cells: int) -> None:
    """Refuse a rule that must be a mistake, and warn of one that may be."""
    name = values.band.name
    tally = values.tally
    warn = values.inputs.warn
    _check_scale(values, habitat_cells)
    absent = [spelt(code) for code in rule if code not in found] if isinstance(rule, list) else []
    if not habitat_cells:
        raise FragwebError(_no_habitat(values, absent))
    if absent:
        warn(f"{name} has no cell of habitat class {listing(absent)}. {values_held(values)}")
    if habitat_cells == tally.cells:
        remedy = f". If its {values.nodata_cells:,} nodata cells are other land, give nodata: none"
        warn(f"{name}: every valid cell is habitat{remedy if values.nodata_cells else ''}")
    if isinstance(rule, list) and tally.fractional and not any(code % 1 for code in rule):
        warn(
            f"{name} has {tally.fractional:,} cells with fractional class codes, which are not "
            "habitat. If it was resampled, resample it again by nearest neighbour"
        )
    fill = _likely_fill(values)
    if fill and isinstance(rule, Bounds) and matches(np.array(fill), rule):
        warn(f"{name}: {fill:.0f} counts as habitat; if it is nodata, give nodata: {fill:.0f}")


def _check_scale(values: MapValues, habitat_cells: int) -> None:
    name = values.band.name
    if values.spec.scaled and not values.has_scale_tag:
        values.inputs.warn(f"{name} has no scale tag, so scaled changes nothing")
    if values.spec.scaled or not values.has_scale_tag:
        return
    stored = f"from {values.tally.low:g} to {values.tally.high:g}"
    remedy = "Give scaled: true (--scaled) to apply the scale first"
    if habitat_cells in (0, values.tally.cells):
        raise FragwebError(
            f"{name} has {values.scale_tag}, and the rule takes "
            f"{'every' if habitat_cells else 'no'} cell as stored ({stored}). {remedy}"
        )
    values.inputs.warn(
        f"{name} has {values.scale_tag}, and the rule was applied to the values as stored "
        f"({stored}). {remedy}"
    )


def _no_habitat(values: MapValues, absent: list[str]) -> str:
    name = values.band.name
    tally = values.tally
    if not absent:
        held = f"its values run from {tally.low:g} to {tally.high:g}"
        return f"{name} has no habitat by this rule; {held}"
    return f"{name} has no cell of habitat class {listing(absent)}. {values_held(values)}"


def _likely_fill(values: MapValues) -> float | None:
    """An unsigned type's maximum, far above the other values: 255 in a map of percentages."""
    dtype = values.band.dtype
    codes = list(values.tally.classes or ())
    if dtype.kind != "u" or len(codes) < 3 or codes[-1] != np.iinfo(dtype).max:
        return None
    return codes[-1] if codes[-2] < codes[-1] // 2 else None
