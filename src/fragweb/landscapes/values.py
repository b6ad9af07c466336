"""A band's values in the study area: which are nodata, what they mean, and a tally of them."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from rasterio.windows import Window

from fragweb.landscapes.gis.bands import Band, Cells
from fragweb.landscapes.gis.inputs import Inputs
from fragweb.landscapes.gis.study_area import burn, study_area
from fragweb.landscapes.rules import matches
from fragweb.landscapes.spec import LandscapeSpec

MAX_CLASSES = 256
# The minima of the signed types stay nodata after a map is saved as a wider type, or as text.
_USUAL_NODATA = (-9999.0, -(2.0**15), -(2.0**31))
_FLOAT32_EXTREME = 1e38
_SCALED_DIGITS = 6  # kept beyond the scale's first digit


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
        if self._classes is not None and codes.size <= MAX_CLASSES:
            # By way of text, so that a float32 0.7 stays 0.7.
            decimals = map(float, map(str, codes))
            self._classes.update(dict(zip(decimals, counts.tolist(), strict=True)))
        else:
            self._classes = None


class MapValues:
    """Read in strips, so that a map too large for memory can still be coarsened."""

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

    def strips(self, multiple: int = 1) -> Iterator[Cells]:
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
        """Rounded so that 700 × 0.001 is 0.7, and a bound includes its own value."""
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
