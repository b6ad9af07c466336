"""A vector file's shapes on a grid: `shapes_on`, and the cells that they mark or cover."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio import Affine
from rasterio.features import rasterize

from fragweb.errors import FragwebError, blaming
from fragweb.readers.gis import classes
from fragweb.readers.gis.grid import (
    LATITUDE_LONGITUDE,
    TRUE_ENOUGH,
    Grid,
    burn,
    distortion,
    extent_in,
    move_shapes,
    surroundings,
)
from fragweb.readers.gis.inputs import Inputs, Source, as_bounds, choose, listing
from fragweb.readers.gis.vectors import Features, open_layer, single_parts
from fragweb.sim.landscapes.habitat_map import is_local, projection_name

NOTICEABLE_OVERHANG = 0.01  # of a shape's area
COVER_DIGITS = 5  # beyond them, equal covers differ by rounding
_ANY_METRES = "EPSG:3857"  # for two grids with no place on the globe: warping needs some projection
_CORNER_SEGMENTS = 16  # in a quarter circle of a buffer
_MOST_CORNERS = 1000  # of a shape that is buffered whole
_PIECE_CORNERS = 10
_EDGE_DIGITS = 7  # a line this near to a cell's edge is on it
_COUNTERS = ("id", "fid", "index", "objectid")

Where = Mapping[str, list[float | str]]


class Shapes(NamedTuple):
    """Shapes as (column, row), where the grid's first cell runs from (0, 0) to (1, 1)."""

    parts: Features  # each point, line and polygon that reaches the grid, with its attributes
    area: Any  # what the polygons and any buffer cover of the grid, as one shape
    grid_shape: tuple[int, int]

    @property
    def thin(self) -> np.ndarray:
        """The points and lines."""
        return self.parts.shapes[shapely.area(self.parts.shapes) == 0]

    def cells(self) -> np.ndarray:
        """A mask of the cells centred in the area, or under a line or a point."""
        cells = burn(shapely.get_parts(self.area), Grid(Affine.identity(), "", self.grid_shape))
        if len(self.thin):
            exact = shapely.transform(self.thin, lambda xy: xy.round(_EDGE_DIGITS))
            cells |= rasterize(exact, self.grid_shape, all_touched=True) > 0
        return cells

    def cover(self) -> np.ndarray:
        """The exact share of each cell that the area covers.

        By Green's theorem, as fonts are drawn: the outline is cut at every line of the grid, and
        each piece adds its signed height times the width to its right, summed along the row.
        """
        shares = np.zeros(self.grid_shape, np.float32)
        if self.area.is_empty:
            return shares
        left, top = np.floor(self.area.bounds[:2]).astype(int).clip(0)
        right, bottom = np.minimum(np.ceil(self.area.bounds[2:]).astype(int), self.grid_shape[::-1])
        starts, ends = _cut_at_grid_lines(shapely.orient_polygons(self.area))
        x, y = ((starts + ends) / 2 - (left, top)).T
        column = x.astype(int).clip(0, right - left - 1)
        row = y.astype(int).clip(0, bottom - top - 1)
        height = starts[:, 1] - ends[:, 1]
        steps = np.zeros((bottom - top, right - left + 1))
        np.add.at(steps, (row, column), height * (column + 1 - x))
        np.add.at(steps, (row, column + 1), height * (x - column))
        steps.cumsum(1, out=steps).round(COVER_DIGITS, out=steps)
        shares[top:bottom, left:right] = np.abs(steps[:, :-1])
        return shares


def _cut_at_grid_lines(area: Any) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends, `[n, 2]`, of pieces of the outline that each lie in one cell."""
    rings = shapely.get_rings(shapely.get_parts(area))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[:-1] == ring[1:]
    starts, ends = points[:-1][is_edge], points[1:][is_edge]
    for axis in (0, 1):
        a, b = starts[:, axis], ends[:, axis]
        counts = np.maximum(np.ceil(np.maximum(a, b)) - np.floor(np.minimum(a, b)), 1).astype(int)
        edge = np.repeat(np.arange(len(a)), counts)
        nth = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts)
        a, b, origin, along = a[edge], b[edge], starts[edge], (ends - starts)[edge]
        line = np.where(b > a, np.floor(a) + nth, np.ceil(a) - nth)
        cuts = [
            np.divide(at - a, b - a, np.full(len(a), whole), where=a != b).clip(0, 1)
            for at, whole in ((line, 0.0), (line + np.sign(b - a), 1.0))
        ]
        starts, ends = (origin + along * share[:, None] for share in cuts)
    return starts, ends


def projections(own: str, grid: Grid, name: str, inputs: Inputs) -> tuple[str, str]:
    """The file's projection and the map's. If either has none, they are taken to share one."""
    of_map = grid.crs or (LATITUDE_LONGITUDE if grid.in_degrees else "")
    own, of_map = ("" if is_local(crs) else crs for crs in (own, of_map))
    if own and of_map:
        return own, of_map
    if own or of_map:
        lacking = "the map" if own else name
        inputs.warn(f"{lacking} names no projection, so the map and {name} are taken to share one")
    shared = LATITUDE_LONGITUDE if grid.in_degrees else _ANY_METRES
    return shared, shared


def misses(name: str, bounds: tuple[float, ...], crs: tuple[str, str], grid: Grid) -> FragwebError:
    """The error for a file off the map, in its coordinates, where a wrong projection shows too."""
    own_crs, map_crs = crs
    extent, coordinates = grid.extent, ""
    if own_crs != map_crs:
        extent = extent_in(grid._replace(crs=map_crs), own_crs)
        coordinates = f" in its own coordinates ({projection_name(own_crs)})"
    return FragwebError(
        f"{name} misses the map. As [west, south, east, north]{coordinates}, it lies at "
        f"{as_bounds(bounds)}, and the map at {as_bounds(extent)}. If either is wrong, so is that "
        "file's projection"
    )


def laid_on(shapes: np.ndarray, crs: tuple[str, str], name: str) -> np.ndarray:
    """Valid shapes moved from the first projection to the second, and still valid."""
    with blaming(f"{name} cannot be laid on the map"):
        moved = move_shapes(shapes, *crs).copy()
    invalid = ~shapely.is_valid(moved)
    moved[invalid] = shapely.make_valid(moved[invalid], method="structure")
    return moved


def round_the_globe(shapes: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The shapes at each of the grid's `turns`, and the index of the shape behind each copy."""
    copies = [shapely.transform(shapes, np.array([turn, 0]).__add__) for turn in grid.turns]
    return np.concatenate(copies), np.tile(np.arange(len(shapes)), len(copies))


def _chosen(features: Features, where: Where, name: str, inputs: Inputs) -> Features:
    kept = ~shapely.is_missing(features.shapes)
    for wanted, values in where.items():
        column = choose(list(features.attributes), wanted, name, "column")
        entries = features.attributes[column]
        if absent := classes.absent(values, entries):
            held = classes.summary({column: entries})
            raise FragwebError(
                f"{name} has no feature with {column} {listing(absent)}. It has {held}"
            )
        classes.warn_of_near_misses(entries, values, name, inputs)
        kept &= classes.select(entries, values)
    if not kept.any():
        raise FragwebError(f"no feature of {name} fits all the columns of where at once")
    return features.take(np.flatnonzero(kept))


def _warn_of_choices(features: Features, name: str, inputs: Inputs) -> None:
    """Planning tools write every unit, and mark the chosen ones in a column."""
    columns = [
        column
        for column, entries in features.attributes.items()
        if column.lower() not in _COUNTERS and classes.is_yes_or_no(entries)
    ]
    if columns:
        yes = classes.distinct(features.attributes[columns[0]])[-1]
        inputs.warn(
            f"{name}: every feature was taken, though {listing(columns)} may mark a choice. To "
            f"take only those, give where: {{{columns[0]}: {yes}}}"
        )


def _buffered(shape: Any, distance: float) -> Any:
    """A long outline is buffered in pieces, or the work grows with the square of its corners."""
    if shapely.get_num_coordinates(shape) <= _MOST_CORNERS:
        return shapely.buffer(shape, distance, quad_segs=_CORNER_SEGMENTS)
    lines = shapely.get_parts(shape.boundary if shape.area else shape)
    pieces = [
        shapely.linestrings(corners[start : start + _PIECE_CORNERS + 1])
        for corners in map(shapely.get_coordinates, lines)
        for start in range(0, len(corners) - 1, _PIECE_CORNERS)
    ]
    rim = shapely.union_all(shapely.buffer(pieces, distance, quad_segs=_CORNER_SEGMENTS))
    return rim | shape if shape.area else rim


def _in_map_units(metres: float, grid: Grid) -> float:
    if metres and (error := distortion(grid)) > TRUE_ENOUGH:
        raise FragwebError(
            f"a buffer would be up to {error:.0%} off on this map. Read a smaller part of the map "
            "with within and cell_size, or draw the buffer in a GIS"
        )
    return metres / (grid.metres_per_unit or 1)


def shapes_on(
    grid: Grid, source: Source, inputs: Inputs, where: Where | None = None, buffer: float = 0
) -> Shapes:
    """The file's features, or those that `where` chooses, on the grid. `buffer` is in metres.

    A file that misses the grid is refused, and what lies off it is counted in a warning.
    """
    name = source.name
    layer = open_layer(source, inputs)
    own_crs, map_crs = crs = projections(layer.crs, grid, name, inputs)
    buffer = _in_map_units(buffer, grid)
    # Only what is near is moved: a national road network may not fit the map's projection.
    reach = min(buffer / grid.cell_side, max(grid.shape))
    near = surroundings(grid._replace(crs=map_crs), reach, own_crs)
    if where:
        features = _chosen(layer.read(), where, name, inputs)
    else:
        features = layer.read(None if near is None else near.bounds)
    unread = 0 if where else max(layer.features - len(features.shapes), 0)
    parts, owners = single_parts(features.shapes, name, inputs)
    total = len(parts) + unread
    if near is not None:
        is_near = shapely.intersects(shapely.envelope(parts), near)
        parts, owners = parts[is_near], owners[is_near]

    moved = laid_on(parts, crs, name)
    copies, originals = round_the_globe(moved, grid)
    reaches = shapely.distance(copies, grid.outline) <= buffer
    copies, originals = copies[reaches], originals[reaches]
    if not len(copies):
        bounds = tuple(shapely.total_bounds(features.shapes)) if where else layer.bounds
        raise misses(name, bounds, crs, grid)
    reaching = np.unique(originals)
    if off := total - len(reaching):
        inputs.warn(f"{name} has shapes off the map, which are left out: {off:,} of {total:,}")
    if whole := shapely.area(moved[reaching]).sum():
        inside = shapely.area(shapely.intersection(copies, grid.outline)).sum()
        if (overhang := 1 - inside / whole) > NOTICEABLE_OVERHANG:
            which = f"the rest of {name}" if off else name
            inputs.warn(f"{overhang:.0%} of {which} lies outside the map, and is left out")
    features = features.take(owners[originals])._replace(shapes=grid.in_cells(copies))
    if not where:
        _warn_of_choices(features, name, inputs)

    areas = [_buffered(s, buffer) for s in copies] if buffer else copies[shapely.area(copies) > 0]
    on_map = shapely.get_parts(shapely.union_all(areas) & grid.outline)
    area = shapely.MultiPolygon(list(on_map[shapely.area(on_map) > 0]))
    return Shapes(features, grid.in_cells(area), grid.shape)
