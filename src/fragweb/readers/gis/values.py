"""The values of a landscape's raster or array, in the study area.

They are read with their nodata masked and any scale applied, and tallied on the way. The tally
shows the signs that a raster does not mean what its rule takes it to mean.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.keys.landscape import MAX_CELLS, LandscapeSpec
from fragweb.readers.gis import ascii_grid
from fragweb.readers.gis.classes import ClassTable, NumericRule, matches, read_class_table, spelt
from fragweb.readers.gis.datasets import (
    Band,
    Cells,
    array_band,
    choose_band,
    dataset_band,
    open_dataset,
    reframed,
)
from fragweb.readers.gis.grid import TRUE_ENOUGH, Grid, burn, distortion, offset_in
from fragweb.readers.gis.inputs import Inputs, Source, listing
from fragweb.readers.gis.study_area import study_area
from fragweb.sim.landscapes import Bounds
from fragweb.sim.landscapes.habitat_map import cell_sides, projection_name

_MAX_CLASSES = 256
# The minima of the signed types stay nodata after a map is saved as a wider type, or as text.
_USUAL_NODATA = (-9999.0, -(2.0**15), -(2.0**31))
_FLOAT32_EXTREME = 1e38
_SCALED_DIGITS = 6  # kept beyond the scale's first digit

_SQUARE_TOLERANCE = 0.05
_NOTICEABLE_TILT = 1  # degrees
_REMEDY = "give cell_size, such as 90 m, for"


class Tally:
    """What the valid cells hold."""

    def __init__(self) -> None:
        self.cells = self.fractional = 0
        self.low = math.inf
        self.high = -math.inf
        self._classes: Counter[float] | None = Counter()

    @property
    def classes(self) -> dict[float, int] | None:
        """Cells of each value; None if there are too many values."""
        return None if self._classes is None else dict(sorted(self._classes.items()))

    def add(self, values: np.ndarray) -> None:
        self.cells += values.size
        codes, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        if codes.size:
            self.low = min(self.low, float(str(codes[0])))
            self.high = max(self.high, float(str(codes[-1])))
        self.fractional += int(counts[codes % 1 != 0].sum())
        if self._classes is not None and codes.size <= _MAX_CLASSES:
            # By way of text, so that a float32 0.7 stays 0.7.
            decimals = map(float, map(str, codes))
            self._classes.update(dict(zip(decimals, counts.tolist(), strict=True)))
        else:
            self._classes = None


class MapValues:
    """A band's values, read in strips so that a map too large for memory can be coarsened."""

    def __init__(self, band: Band, spec: LandscapeSpec, inputs: Inputs) -> None:
        self.band = band
        self.spec = spec
        self.inputs = inputs
        self.area = study_area(spec.within, band.grid, band.name, inputs)
        self.grid = band.grid.part(self.area.window)
        self.tally = Tally()
        self.nodata_cells = 0

    @property
    def has_scale_tag(self) -> bool:
        return (self.band.scale, self.band.offset) != (1, 0)

    @property
    def scale_tag(self) -> str:
        offset = f" and an offset of {self.band.offset:.7g}" if self.band.offset else ""
        return f"a scale tag of {self.band.scale:.7g}{offset}"

    def strips(self, multiple: int = 1, tally: bool = True) -> Iterator[Cells]:
        window = self.area.window
        guessed = Counter[float]()
        for strip in self.grid.strips(multiple):
            top = window.row_off + strip.row_off
            values, valid = self.band.read(Window(window.col_off, top, strip.width, strip.height))
            inside = valid.size
            if self.area.outline is not None:
                in_outline = burn([self.area.outline], self.grid.part(strip))
                valid = valid & in_outline
                inside = int(in_outline.sum())
            valid = valid & ~self._is_nodata(values)
            for code in self._usual_nodata():
                if (is_code := valid & (values == code)).any():
                    guessed[code] += int(is_code.sum())
                    valid &= ~is_code
            self.nodata_cells += inside - int(valid.sum())
            values = self._scaled(values) if self.spec.scaled and self.has_scale_tag else values
            if tally:
                self.tally.add(values[valid])
            yield values, valid
        for code, count in guessed.items():
            self.inputs.warn(
                f"{self.band.name} has {count:,} cells of {code:.0f}, which were taken as nodata "
                "though the file does not say so. If they are data, give nodata: none"
            )

    def _is_nodata(self, values: np.ndarray) -> np.ndarray:
        is_nodata = matches(values, self.spec.nodata_values())
        if values.dtype.kind == "f" and self.spec.keeps_file_nodata():
            # NaN and the extremes of float32 mean nodata, however the tag rounds or omits them.
            is_nodata |= ~(np.abs(values) < _FLOAT32_EXTREME)
        return is_nodata

    def _usual_nodata(self) -> list[float]:
        dtype = self.band.dtype
        if dtype.kind == "u" or not self.spec.keeps_file_nodata():
            return []
        own_minimum = [float(np.iinfo(dtype).min)] if dtype.kind == "i" else []
        classes = self.spec.habitat if isinstance(self.spec.habitat, list) else []
        return [code for code in sorted({*_USUAL_NODATA, *own_minimum}) if code not in classes]

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        """The values scaled, and rounded so that 700 × 0.001 is 0.7 and a bound includes itself."""
        scale, offset = (_as_written(number) for number in (self.band.scale, self.band.offset))
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = values.astype(float) * scale + offset
            if values.dtype.kind == "f":
                return scaled.astype(values.dtype)
        return scaled.round(_SCALED_DIGITS - math.floor(math.log10(abs(scale) or 1)))


def _as_written(number: float) -> float:
    """NetCDF keeps a scale of 0.001 as a float32, which reads as 0.0010000000475."""
    single = np.float32(number)
    return float(str(single)) if math.isclose(single, number, rel_tol=1e-12) else number


def refuse_if_too_large(name: str, shape: tuple[int, int], coarsen: int) -> None:
    def patches(factor: int) -> int:
        return math.prod(-(-side // factor) for side in shape)

    if patches(coarsen) > MAX_CELLS:
        enough = next(n for n in range(coarsen, max(shape)) if patches(n) <= MAX_CELLS)
        raise FragwebError(
            f"{name} has {shape[0]:,} × {shape[1]:,} = {math.prod(shape):,} cells; allowed: "
            f"at most {MAX_CELLS:,}. Read a part with within: [west, south, east, north] or a "
            f"boundary file, or merge cells with cell_size, or with coarsen: {enough} or more."
        )


@contextmanager
def open_values(
    source: Source | None, spec: LandscapeSpec, inputs: Inputs, like: Grid | None = None
) -> Iterator[tuple[MapValues, ClassTable]]:
    """Yield the values and the class table of `source`, or with none, of the landscape's array.

    A file whose cells coincide with those of `like` is cut or padded to that grid.
    """
    if source is None:
        if misplaced := [key for key in ("within", "layer") if getattr(spec, key) is not None]:
            raise FragwebError(f"{misplaced[0]} applies to a file; slice the array instead")
        yield MapValues(array_band(spec.array, spec.band), spec, inputs), {}
        return
    reads_it_all = spec.within is None and spec.cell_size is None and like is None
    if reads_it_all and source.path.is_file() and ascii_grid.is_ascii_grid(source.path):
        # Opening a text grid reads every value, so its header is asked first.
        refuse_if_too_large(source.name, ascii_grid.grid_shape(source), spec.coarsen)
    with open_dataset(source, inputs) as dataset:
        index = choose_band(dataset, spec.band, source.name)
        band = dataset_band(dataset, index, source.name, spec.keeps_file_nodata(), inputs)
        if like and not like.counts_cells and (offset := offset_in(band.grid, like)):
            over = band.grid.part(Window(*offset, *like.shape[::-1]))
            if like.in_degrees or over.outline.intersection(band.grid.outline).area:
                band = reframed(band, like, *offset)
        yield MapValues(band, spec, inputs), read_class_table(dataset, index, source, inputs)


def untrue_scale(grid: Grid, name: str, valid: np.ndarray | None = None) -> str | None:
    """Why the grid cannot be simulated as it stands, if its projection misstates the ground."""
    if (error := distortion(grid, valid)) <= TRUE_ENOUGH:
        return None
    return (
        f"{name} is in {projection_name(grid.crs)}, where its distances or areas are up to "
        f"{error:.0%} off those on the ground; allowed: {TRUE_ENOUGH:.0%}. Give cell_size, such as "
        "90 m (--cell-size 90m), which reprojects it"
    )


def geometry_warnings(grid: Grid, name: str) -> list[str]:
    """Warnings of unequal, non-square or rotated cells, for a grid simulated as it stands."""
    width, height = cell_sides(grid.coefficients)
    tilt = abs(math.degrees(math.atan2(grid.transform.d, grid.transform.a)))
    found = []
    if grid.in_degrees:
        verb = "is" if grid.crs else "looks as if it is"
        found.append(
            f"{verb} in latitude and longitude, where cells differ in area; {_REMEDY} an "
            "equal-area grid"
        )
    if not math.isclose(width, height, rel_tol=_SQUARE_TOLERANCE):
        found.append(
            f"has non-square cells ({width:g} × {height:g}), which the models take as square"
        )
    if tilt >= _NOTICEABLE_TILT:
        found.append(f"is rotated by {tilt:.0f}°, and stays so; {_REMEDY} a grid with north up")
    return [f"{name} {warning}" for warning in found]


def _values_held(values: MapValues) -> str:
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
        warn(f"{name} has no cell of habitat class {listing(absent)}. {_values_held(values)}")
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
    return f"{name} has no cell of habitat class {listing(absent)}. {_values_held(values)}"


def _likely_fill(values: MapValues) -> float | None:
    """An unsigned type's maximum, far above the other values: 255 in a map of percentages."""
    dtype = values.band.dtype
    codes = list(values.tally.classes or ())
    if dtype.kind != "u" or len(codes) < 3 or codes[-1] != np.iinfo(dtype).max:
        return None
    return codes[-1] if codes[-2] < codes[-1] // 2 else None
