"""Where a raster's cells lie: its grid, moves between projections, and one with equal cells."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio import Affine, warp
from rasterio._err import CPLE_BaseError  # rasterio exports GDAL's errors from nowhere else
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from rasterio.features import rasterize
from rasterio.windows import Window

from fragweb.errors import FragwebError
from fragweb.sim.landscapes import habitat_map
from fragweb.sim.landscapes.habitat_map import HabitatMap, is_local, is_mercator

STRIP_CELLS = 4_000_000

LATITUDE_LONGITUDE = CRS.from_epsg(4326).to_wkt()
TRUE_ENOUGH = 0.05  # the most by which a distance or an area may be off
# Centres are tested this share of a cell to their south-west. So of those on an outline, the ones
# on its north and east are inside, and two shapes that share an edge never share a cell.
TIE = 1e-6
_SAME_PLACE = 1e-3  # of a cell
_MARGIN = 2  # cells
_PACE = 10  # metres, over which a projection's scale is measured
_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137, 0.00669438  # of WGS 84
_MERIDIAN = re.compile(r'"(?:central_meridian|longitude_of_center)",([-\d.]+)')
_WIDEST_AZIMUTHAL = 150  # degrees; beyond it the rim of an azimuthal map is badly squeezed
_SEGMENTS = 200  # across a shape, so that a straight edge can bend
_LATTICE = np.linspace(1e-9, 1 - 1e-9, 41)  # just inside the rim, which may be the date line


class Grid(NamedTuple):
    transform: Affine
    crs: str  # as WKT; empty if there is none
    shape: tuple[int, int]

    @classmethod
    def of(cls, ground: HabitatMap) -> "Grid":
        return cls(Affine(*ground.transform), ground.crs, ground.valid.shape)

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

    @property
    def outline(self) -> Any:
        rows, columns = self.shape
        corners = [(0, 0), (columns, 0), (columns, rows), (0, rows)]
        return shapely.Polygon([self.transform @ corner for corner in corners])

    @property
    def cell_side(self) -> float:
        return math.sqrt(abs(self.transform.determinant))

    @property
    def turns(self) -> tuple[int, ...]:
        """What may be added to an x for the same place: longitudes run from −180 or from 0."""
        return (0, 360, -360) if self.in_degrees else (0,)

    def in_cells(self, shapes: Any) -> Any:
        """Shapes as (column, row), where the first cell runs from (0, 0) to (1, 1)."""
        return shapely.transform(shapes, lambda xy: np.column_stack(~self.transform @ tuple(xy.T)))

    def widened(self, cells: int) -> "Grid":
        rows, columns = self.shape
        return self.part(Window(-cells, -cells, columns + 2 * cells, rows + 2 * cells))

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


def burn(shapes: Any, grid: Grid) -> np.ndarray:
    """The cells whose centres lie in any of the polygons."""
    shapes = np.asarray(shapes, object)
    near = shapes[shapely.intersects(shapely.envelope(shapes), shapely.box(*grid.extent))]
    if not len(near):
        return np.zeros(grid.shape, bool)
    nudged = grid.transform @ Affine.translation(-TIE, TIE)
    return rasterize(near, grid.shape, transform=nudged, dtype="uint8") > 0


def is_geographic(crs: str) -> bool:
    return bool(crs) and CRS.from_user_input(crs).is_geographic


def _move_points(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """`points[n, 2]`, as x and y, moved from the projection `source` to `target`."""
    try:
        moved = np.column_stack(warp.transform(source, target, points[:, 0], points[:, 1]))
    except (CPLE_BaseError, RasterioError) as error:
        raise FragwebError(f"coordinates do not fit their projection ({error})") from None
    if not np.isfinite(moved).all():
        raise FragwebError("coordinates do not fit their projection")
    return moved


def _move_or_nan(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """As `_move_points`, with NaN for those off the globe, such as a world map's corners."""
    try:
        return _move_points(points, source, target)
    except FragwebError:
        if len(points) == 1:
            return np.full((1, 2), np.nan)
    return np.vstack([_move_or_nan(half, source, target) for half in np.array_split(points, 2)])


def _cut_at_the_seam(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    """A shape across a projection's far meridian would otherwise be drawn round the world."""
    if not (meridian := _MERIDIAN.search(target)) or not is_geographic(source):
        return shapes
    seams = float(meridian[1]) + np.array([-180, 180, 540])
    slits = shapely.multipolygons(shapely.box(seams - 1e-7, -91, seams + 1e-7, 91))
    crosses = shapely.intersects(shapes, slits) & (shapely.get_dimensions(shapes) > 0)
    shapes = shapes.copy()
    shapes[crosses] = shapely.difference(shapes[crosses], slits)
    return shapes


def move_shapes(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target or not len(shapes):
        return shapes
    shapes = _cut_at_the_seam(shapes, source, target)
    west, south, east, north = shapely.total_bounds(shapes)
    width = max(east - west, north - south)
    dense = shapely.segmentize(shapes, width / _SEGMENTS) if width else shapes  # a point has none
    return shapely.transform(dense, lambda points: _move_points(points, source, target))


def _lattice_in(grid: Grid, crs: str) -> np.ndarray:
    rows, columns = grid.shape
    across, down = np.meshgrid(_LATTICE * columns, _LATTICE * rows)
    points = np.column_stack(grid.transform @ (across.ravel(), down.ravel()))
    if grid.in_degrees:  # cells that are centred on a pole or the date line reach past it
        points[:, 1] = points[:, 1].clip(-90, 90)
    return _move_or_nan(points, grid.crs, crs)


def is_on_globe(grid: Grid) -> bool:
    """Whether all of the grid has a longitude and a latitude; a world map's corners may not."""
    return not np.isnan(_lattice_in(grid, LATITUDE_LONGITUDE)).any()


def extent_in(grid: Grid, crs: str) -> tuple[float, float, float, float]:
    """The bounds, in another projection, of the part of the grid that is on the globe."""
    moved = _lattice_in(grid, crs)
    if np.isnan(moved).all():
        raise FragwebError("coordinates do not fit their projection")
    return (*np.nanmin(moved, 0).tolist(), *np.nanmax(moved, 0).tolist())


def surroundings(grid: Grid, cells: float, crs: str) -> Any:
    """The grid and so many cells around it, as a shape in `crs`; None if that has no bounds."""
    wider = grid.widened(math.ceil(cells) + _MARGIN)
    if crs == grid.crs:
        west, south, east, north = wider.extent
    elif np.isnan(moved := _lattice_in(wider, crs)).any():
        return None
    else:
        (west, south), (east, north) = moved.min(0), moved.max(0)
    if not is_geographic(crs):
        return shapely.box(west, south, east, north)
    if east - west > 180:  # it may lie across the date line
        return shapely.box(-360, south, 360, north)
    turns = np.array([0, 360, -360])
    return shapely.multipolygons(shapely.box(west + turns, south, east + turns, north))


def offset_in(own: Grid, grid: Grid) -> tuple[int, int] | None:
    """The column and row of `own` at which `grid` begins; None unless their cells coincide.

    Corners are compared, since one projection has many spellings.
    """
    rows, columns = grid.shape
    corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]])
    points = np.column_stack(grid.transform @ tuple(corners.T))
    if own.crs != grid.crs and all(crs and not is_local(crs) for crs in (own.crs, grid.crs)):
        points = _move_or_nan(points, grid.crs, own.crs)
    offsets = np.column_stack(~own.transform @ tuple(points.T)) - corners
    column, row = offsets[0].round()
    return (int(column), int(row)) if np.allclose(offsets, (column, row), 0, _SAME_PLACE) else None


def centre_on_globe(grid: Grid) -> np.ndarray:
    """The longitude and latitude of the grid's centre; NaN if it has none."""
    rows, columns = grid.shape
    centre = np.array([grid.transform @ (columns / 2, rows / 2)])
    if not grid.crs or is_local(grid.crs):
        return np.full(2, np.nan)
    return _move_or_nan(centre, grid.crs, LATITUDE_LONGITUDE)[0]


def equal_area_crs(grid: Grid) -> str:
    """Lambert's azimuthal projection about the grid's centre; cylindrical for a world map."""
    longitude, latitude = centre_on_globe(grid)
    if np.isnan(longitude):
        raise FragwebError("coordinates do not fit their projection")
    west, south, east, north = extent_in(grid, LATITUDE_LONGITUDE)
    is_wide = max(east - west, north - south) > _WIDEST_AZIMUTHAL
    crosses_date_line = not grid.in_degrees and not west + 1 < longitude < east - 1
    if is_wide and not crosses_date_line:
        projection = "+proj=cea +lat_ts=30"
    else:
        projection = f"+proj=laea +lat_0={latitude:.4f}"
    return CRS.from_proj4(f"{projection} +lon_0={longitude:.4f} +datum=WGS84 +units=m").to_wkt()


def _in_space(points: np.ndarray, crs: str) -> np.ndarray:
    """`[n, 3]`: the points in metres from the Earth's centre."""
    longitude, latitude = np.radians(_move_or_nan(points, crs, LATITUDE_LONGITUDE)).T
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = normal * np.cos(latitude)
    height = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])


def distortion(grid: Grid, valid: np.ndarray | None = None) -> float:
    """The largest share by which a distance or an area on the grid differs from the ground's.

    Tissot's indicatrix at 9 × 9 cells, or the `valid` ones of them: the Jacobian's singular values
    are the extremes of the scale, and their product is that of areas. 0 with no place or scale.
    """
    if not grid.crs or is_local(grid.crs) or not (unit := grid.metres_per_unit):
        return 0.0
    sides = (np.linspace(0, side - 1, 9).astype(int) for side in grid.shape)
    rows, columns = (each.ravel() for each in np.meshgrid(*sides))
    if valid is not None and (kept := valid[rows, columns]).any():
        rows, columns = rows[kept], columns[kept]
    points = np.column_stack(grid.transform @ (columns + 0.5, rows + 0.5))
    paces = np.array([[[0, 0]], [[1, 0]], [[0, 1]]]) * _PACE / unit
    here, east, north = np.split(_in_space(np.vstack(points + paces), grid.crs), 3)
    jacobians = np.stack([east - here, north - here], axis=2) / _PACE
    scales = np.linalg.svd(jacobians[np.isfinite(jacobians).all((1, 2))], compute_uv=False)
    return float(np.abs(np.append(scales, scales.prod(1)) - 1).max(initial=0))


def needs_reprojecting(grid: Grid) -> bool:
    """Whether `cell_size` takes the grid to an equal-area projection about its own centre."""
    return grid.in_degrees or is_mercator(grid.crs) or distortion(grid) > TRUE_ENOUGH
