"""Where a raster's cells lie: its grid, moves between projections, and one with equal cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import Affine, warp
from rasterio._err import CPLE_BaseError  # rasterio exports GDAL's errors from nowhere else
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.sim.landscapes import habitat_map
from fragweb.sim.landscapes.habitat_map import SQUARE_METRES_IN_HECTARE, is_mercator

STRIP_CELLS = 4_000_000

LATITUDE_LONGITUDE = CRS.from_epsg(4326).to_wkt()
_AREA_TOLERANCE = 0.05
_WIDEST_AZIMUTHAL = 150  # degrees; beyond it the rim of an azimuthal map is badly squeezed
_SEGMENTS = 200  # across a shape, so that a straight edge can bend
_LATTICE = np.linspace(1e-9, 1 - 1e-9, 41)  # just inside the rim, which may be the date line


class Grid(NamedTuple):
    transform: Affine
    crs: str  # as WKT; empty if there is none
    shape: tuple[int, int]

    @property
    def coefficients(self) -> list[float]:
        return [value + 0.0 for value in tuple(self.transform)[:6]]  # + 0.0 turns −0.0 into 0.0

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return habitat_map.extent(self.coefficients, self.shape)

    @property
    def in_degrees(self) -> bool:
        return habitat_map.in_degrees(self.coefficients, self.crs, self.shape)

    @property
    def counts_cells(self) -> bool:
        return habitat_map.counts_cells(self.coefficients, self.crs, self.shape)

    @property
    def metres_per_unit(self) -> float | None:
        return habitat_map.metres_per_unit(self.coefficients, self.crs, self.shape)

    @property
    def hectares_per_cell(self) -> float | None:
        return habitat_map.hectares_per_cell(self.coefficients, self.crs, self.shape)

    def part(self, window: Window) -> "Grid":
        transform = self.transform @ Affine.translation(window.col_off, window.row_off)
        return Grid(transform, self.crs, (window.height, window.width))

    def subdivided(self, parts: int) -> "Grid":
        rows, columns = self.shape
        transform = self.transform @ Affine.scale(1 / parts)
        return Grid(transform, self.crs, (rows * parts, columns * parts))

    def strips(self, multiple: int = 1) -> Iterator[Window]:
        """Runs of whole rows that fit in memory, each a `multiple` of rows high but the last."""
        rows, columns = self.shape
        height = multiple * max(STRIP_CELLS // (columns * multiple), 1)
        for top in range(0, rows, height):
            yield Window(0, top, columns, min(height, rows - top))


def _move_points(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """`points[n, 2]`, as x and y, moved from the projection `source` to `target`."""
    try:
        moved = np.column_stack(warp.transform(source, target, points[:, 0], points[:, 1]))
    except (CPLE_BaseError, RasterioError) as error:
        raise FragwebError(f"coordinates do not fit their projection ({error})") from None
    if not np.isfinite(moved).all():
        raise FragwebError("coordinates do not fit their projection")
    return moved


def move_shapes(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target or not len(shapes):
        return shapes
    west, south, east, north = shapely.total_bounds(shapes)
    width = max(east - west, north - south)
    dense = shapely.segmentize(shapes, width / _SEGMENTS) if width else shapes  # a point has none
    return shapely.transform(dense, lambda points: _move_points(points, source, target))


def extent_in(grid: Grid, crs: str) -> tuple[float, float, float, float]:
    rows, columns = grid.shape
    across, down = np.meshgrid(_LATTICE * columns, _LATTICE * rows)
    points = np.column_stack(grid.transform @ (across.ravel(), down.ravel()))
    if grid.in_degrees:  # cells that are centred on a pole or the date line reach past it
        points[:, 1] = points[:, 1].clip(-90, 90)
    moved = _move_points(points, grid.crs, crs)
    return (*moved.min(0).tolist(), *moved.max(0).tolist())


def equal_area_crs(grid: Grid) -> str:
    """Lambert's azimuthal projection about the grid's centre; cylindrical for a world map."""
    rows, columns = grid.shape
    centre = np.array([grid.transform @ (columns / 2, rows / 2)])
    longitude, latitude = _move_points(centre, grid.crs, LATITUDE_LONGITUDE)[0]
    west, south, east, north = extent_in(grid, LATITUDE_LONGITUDE)
    is_wide = max(east - west, north - south) > _WIDEST_AZIMUTHAL
    crosses_date_line = not grid.in_degrees and not west + 1 < longitude < east - 1
    if is_wide and not crosses_date_line:
        projection = "+proj=cea +lat_ts=30"
    else:
        projection = f"+proj=laea +lat_0={latitude:.4f}"
    return CRS.from_proj4(f"{projection} +lon_0={longitude:.4f} +datum=WGS84 +units=m").to_wkt()


def misstates_area(grid: Grid) -> bool:
    """Whether the projection makes cells unequal, or unlike their size on the ground."""
    if grid.in_degrees or is_mercator(grid.crs):
        return True
    if not grid.crs or not (hectares := grid.hectares_per_cell):
        return False
    row, column = (side / 2 for side in grid.shape)
    corners = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
    cell = np.array([grid.transform @ corner for corner in corners])
    try:
        true_area = shapely.Polygon(_move_points(cell, grid.crs, equal_area_crs(grid))).area
    except FragwebError:  # a local grid, with no place on the globe
        return False
    return abs(hectares * SQUARE_METRES_IN_HECTARE - true_area) > _AREA_TOLERANCE * true_area
