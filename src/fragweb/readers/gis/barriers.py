"""Barriers from vector files, as the segments of `Landscape.lines`, and taking some away."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from fragweb.errors import FragwebError
from fragweb.readers.gis.grid import Grid
from fragweb.readers.gis.inputs import Inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.shapes import Shapes, Where, shapes_on

_DIGITS = 7  # of a cell
_SAME_LINE = 0.01  # cells: the same line, moved between projections with others, bends otherwise
_ALONG = 20 * _SAME_LINE  # a line that crosses another stays near it for less than this


def barrier_shapes(
    path: str,
    grid: Grid,
    inputs: Inputs,
    layer: str | None = None,
    where: Where | None = None,
    buffer: float = 0,
) -> Shapes:
    """The shapes in a file of barriers or passages."""
    source = locate(path, layer, inputs, takes_lines=True)
    if not source.is_vector:
        raise FragwebError(f"{path} is no vector file; a barrier is lines, or polygons' outlines")
    return shapes_on(grid, source, inputs, where, buffer)


def _drawn(shapes: Shapes) -> np.ndarray:
    """The lines, and the polygons' outlines."""
    parts = shapes.parts.shapes
    dimensions = shapely.get_dimensions(parts)
    return np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])


def _segments(lines: np.ndarray) -> np.ndarray:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    pairs = np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]].round(_DIGITS) + 0.0
    return pairs[(pairs[:, :2] != pairs[:, 2:]).any(axis=1)]


def _as_shapes(lines: np.ndarray) -> np.ndarray:
    return shapely.linestrings(lines.reshape(-1, 2, 2))


def with_barriers(lines: np.ndarray, shapes: Shapes, name: str) -> np.ndarray:
    """`lines`, and those of the shapes that lie on the map."""
    if not len(drawn := _drawn(shapes)):
        raise FragwebError(f"{name} holds only points; a barrier is lines, or polygons' outlines")
    rows, columns = shapes.grid_shape
    each = _as_shapes(_segments(drawn))
    among_centres = shapely.intersects(each, shapely.box(0.5, 0.5, columns - 0.5, rows - 0.5))
    if not among_centres.any():
        raise FragwebError(
            f"{name} misses the map: none of its lines or outlines passes between two cells"
        )
    added = _segments(shapely.intersection(each, shapely.box(-1, -1, columns + 1, rows + 1)))
    return np.unique(np.vstack([lines, added]), axis=0)


def without_barriers(lines: np.ndarray, shapes: Shapes, has_buffer: bool, name: str) -> np.ndarray:
    """`lines` less those that the shapes draw. If they draw none, less those in their area."""
    each = _as_shapes(lines)
    gone = shapely.union_all(shapely.buffer(_drawn(shapes), _SAME_LINE))
    shapely.prepare(gone)
    is_cut = shapely.intersects(gone, each) & (not has_buffer)
    near = each[is_cut]
    shared = shapely.length(shapely.intersection(near, gone))
    is_cut[is_cut] = (shared > _ALONG) | shapely.covers(gone, near)
    if not is_cut.any():
        gone = shapes.area
        is_cut = shapely.intersects(gone, each) & ~shapely.touches(gone, each)
    if not is_cut.any():
        advice = "" if shapes.area.area else "; a passage that is a point or a line needs a buffer"
        raise FragwebError(f"{name} opens nothing: no barrier lies there at that step{advice}")
    return np.vstack([lines[~is_cut], _segments(shapely.difference(each[is_cut], gone))])


def warn_of_narrow_gaps(
    lines: np.ndarray, before: np.ndarray, grid: Grid, name: str, inputs: Inputs
) -> None:
    """Warn where two loose ends are less than a cell apart, unless they were so `before`."""
    if gaps := sorted(_narrow_gaps(lines) - _narrow_gaps(before)):
        x, y = grid.transform @ gaps[0]
        first = f"{len(gaps):,} gaps, the first" if len(gaps) > 1 else "a gap"
        inputs.warn(
            f"{name} leaves {first} at ({x:.10g}, {y:.10g}), narrower than a cell. Flights go from "
            "centre to centre, so few or none pass through. If it is a passage, use smaller cells; "
            "if not, join the lines"
        )


def _narrow_gaps(lines: np.ndarray) -> set[tuple[float, float]]:
    """Their middles. The two ends of a short line are no gap."""
    if not len(lines):
        return set()
    whole = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(_as_shapes(lines))))
    ends = shapely.get_coordinates(np.column_stack([shapely.get_point(whole, n) for n in (0, -1)]))
    _, first, uses = np.unique(ends, axis=0, return_index=True, return_counts=True)
    loose = first[uses == 1]
    one, other = loose[KDTree(ends[loose]).query_pairs(1 - _SAME_LINE, output_type="ndarray")].T
    apart = ~shapely.intersects(whole[one // 2], whole[other // 2])
    is_gap = np.where(one // 2 == other // 2, shapely.length(whole[one // 2]) > 2, apart)
    return set(map(tuple, ((ends[one] + ends[other])[is_gap] / 2).round(2).tolist()))
