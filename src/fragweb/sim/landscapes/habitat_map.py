"""A classified raster, and how large its cells are on the ground.

Sizes come from the affine transform and the projection's WKT. No GDAL is loaded, so simulations
do not depend on the readers.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fragweb.sim.landscapes.landscape import NO_LINES, Quality

SQUARE_METRES_IN_HECTARE = 10_000
# For a map with no coordinates that was cut or coarsened, whose numbers would pass for metres.
COUNTED_CELLS = 'LOCAL_CS["no coordinates",UNIT["cell",1]]'
_EARTH_RADIUS = 6_378_137
_LARGEST_CELL_IN_DEGREES = 5
_PROJECTED = re.compile(r"\b(PROJCS|PROJCRS|LOCAL_CS|ENGCRS)\[")
_VERTICAL_PART = re.compile(r"\b(VERT_CS|VERTCRS|TARGETCRS)\[.*", re.DOTALL)
_UNIT = re.compile(r'\b(?:LENGTH)?UNIT\["[^"]*",\s*([\d.eE+-]+)')
_MERCATOR = re.compile(r'"(Mercator_1SP|Mercator_Auxiliary_Sphere|Popular Visualisation Pseudo)')


def projection_name(crs: str) -> str | None:
    """The name in a WKT, or its method's if it is unnamed; None if it has no name."""
    name = re.search(r'"([^"]*)"', crs)
    if name and name[1].lower() in ("unknown", "unnamed"):
        name = re.search(r'\b(?:PROJECTION|METHOD)\["([^"]*)"', crs) or name
    return name[1].replace("_", " ") if name else None


def is_mercator(crs: str) -> bool:
    """Whether a WKT is a Mercator projection, such as that of web maps."""
    return bool(_MERCATOR.search(crs))


def is_local(crs: str) -> bool:
    """Whether a WKT gives lengths, but no place on the globe."""
    return crs.startswith(("LOCAL_CS[", "ENGCRS["))


def extent(transform: Sequence[float], shape: Sequence[int]) -> tuple[float, float, float, float]:
    """A grid's west, south, east and north bounds, in the map's units."""
    a, b, c, d, e, f = transform[:6]
    corners = [(column, row) for column in (0, shape[1]) for row in (0, shape[0])]
    xs = [a * column + b * row + c for column, row in corners]
    ys = [d * column + e * row + f for column, row in corners]
    return min(xs), min(ys), max(xs), max(ys)


def cell_sides(transform: Sequence[float]) -> tuple[float, float]:
    """A cell's width and height, in the map's units."""
    a, b, _, d, e, _ = transform[:6]
    return math.hypot(a, d), math.hypot(b, e)


def counts_cells(transform: Sequence[float], crs: str, shape: Sequence[int]) -> bool:
    """Whether the coordinates are only column and row numbers."""
    west, south, _, north = extent(transform, shape)
    at_origin = abs(west) <= 1 and min(abs(south), abs(north)) <= 1
    return crs == COUNTED_CELLS or (not crs and cell_sides(transform) == (1, 1) and at_origin)


def in_degrees(transform: Sequence[float], crs: str, shape: Sequence[int]) -> bool:
    """Whether coordinates are degrees: by the WKT, or else by small cells that fit the globe."""
    if crs:
        return not _PROJECTED.search(crs)
    west, south, east, north = extent(transform, shape)
    side = max(cell_sides(transform))
    on_globe = -180 - side <= west and east <= 360 + side and max(-south, north) <= 90 + side
    is_plot = side >= 1 and (west, south) == (0, 0)
    is_small = side <= _LARGEST_CELL_IN_DEGREES
    return on_globe and is_small and not is_plot and not counts_cells(transform, crs, shape)


def metres_per_unit(transform: Sequence[float], crs: str, shape: Sequence[int]) -> float | None:
    """Metres on the ground in a unit of the map; None in degrees, or with no coordinates.

    Coordinates with no projection are taken as metres, unless they look like degrees.
    """
    if counts_cells(transform, crs, shape) or in_degrees(transform, crs, shape):
        return None
    # The unit of the axes comes after those of the datum and the parameters.
    units = _UNIT.findall(_VERTICAL_PART.sub("", crs))
    metres = float(units[-1]) if units else 1.0
    if is_mercator(crs):
        # Mercator stretches lengths by sec(latitude) = cosh(northing / radius).
        _, south, _, north = extent(transform, shape)
        metres /= math.cosh(metres * (south + north) / 2 / _EARTH_RADIUS)
    return metres


def cell_metres(
    transform: Sequence[float], crs: str, shape: Sequence[int]
) -> tuple[float, float] | None:
    """A cell's width and height in metres; None in degrees, or with no coordinates."""
    unit = metres_per_unit(transform, crs, shape)
    width, height = cell_sides(transform)
    return (width * unit, height * unit) if unit else None


def hectares_per_cell(transform: Sequence[float], crs: str, shape: Sequence[int]) -> float | None:
    """A cell's area in hectares; None in degrees, or with no coordinates."""
    unit = metres_per_unit(transform, crs, shape)
    a, b, _, d, e, _ = transform[:6]
    return abs(a * e - b * d) * unit**2 / SQUARE_METRES_IN_HECTARE if unit else None


@dataclass(frozen=True)
class HabitatMap:
    """The first row is the northernmost, and the first column the westernmost."""

    habitat: np.ndarray
    valid: np.ndarray
    transform: list[float]  # the six affine coefficients, after any coarsening
    crs: str  # as WKT; empty if the file has none
    # The narrower habitats of some species, by the text of their rules.
    niches: dict[str, np.ndarray] = field(default_factory=dict)
    lines: np.ndarray = field(default_factory=lambda: NO_LINES)  # of barriers; see `Landscape`
    qualities: dict[str, Quality] = field(default_factory=dict)  # by `QualityRule.name`

    @classmethod
    def unplaced(cls, habitat: np.ndarray) -> "HabitatMap":
        """A generated landscape as a map, with no nodata and no coordinates."""
        return cls(habitat, np.ones_like(habitat), [1.0, 0.0, 0.0, 0.0, 1.0, 0.0], crs="")

    def share(self) -> float:
        """The share of the valid cells that are habitat."""
        return int(self.habitat.sum()) / int(self.valid.sum())

    @cached_property
    def open_niches(self) -> dict[str, np.ndarray]:
        """Each niche plus all non-habitat, since newly made habitat suits every species."""
        return {rule: cells | ~self.habitat for rule, cells in self.niches.items()}

    def passed_on(self) -> dict[str, Any]:
        """The fields that every `Landscape` on this map takes from it."""
        return {
            "niches": self.open_niches,
            "cell_metres": self.cell_metres(),
            "lines": self.lines,
            "qualities": self.qualities,
        }

    def cell_metres(self) -> tuple[float, float] | None:
        """A cell's width and height in metres; None in degrees, or with no coordinates."""
        return cell_metres(self.transform, self.crs, self.valid.shape)

    def hectares_per_cell(self) -> float | None:
        """A cell's area in hectares; None in degrees, or with no coordinates."""
        return hectares_per_cell(self.transform, self.crs, self.valid.shape)

    def area_text(self, cells: float) -> str:
        """The area of so many cells, for a message: in hectares if the map has a scale."""
        hectares = self.hectares_per_cell()
        size = cells * (hectares or 1)
        return f"{round(size, 2 if abs(size) < 100 else 0):,.15g} {'ha' if hectares else 'cells'}"
