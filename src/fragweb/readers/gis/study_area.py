"""`within`: bounds or a boundary, as a shape in the map's coordinates and as a window of cells."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio.windows import Window
from shapely.affinity import translate

from fragweb.errors import FragwebError
from fragweb.readers.gis.grid import TIE, Grid
from fragweb.readers.gis.inputs import Inputs, as_bounds
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.shapes import NOTICEABLE_OVERHANG, laid_on, projections, round_the_globe
from fragweb.readers.gis.vectors import open_layer, polygons_of
from fragweb.sim.landscapes.habitat_map import projection_name


class StudyArea(NamedTuple):
    window: Window
    outline: Any  # a Shapely shape; None where the whole window is inside


def outline_of(within: list[float] | str, grid: Grid, name: str, inputs: Inputs) -> Any:
    """`within` in the coordinates of `grid`, which is that of the map called `name`."""
    is_file = isinstance(within, str)
    outline = _boundary(str(within), grid, inputs) if is_file else shapely.box(*within)
    parts = shapely.get_parts(outline)
    copies, owners = round_the_globe(parts, grid)
    on_map = shapely.area(shapely.intersection(copies, shapely.box(*grid.extent))) > 0
    if not on_map.any():
        raise FragwebError(
            f"within = {within} lies outside {name}. In the map's coordinates "
            f"({projection_name(grid.crs) or 'no projection'}), as [west, south, east, north], "
            f"within is {as_bounds(outline.bounds)} and the map is {as_bounds(grid.extent)}"
        )
    return shapely.union_all([*copies[on_map], *np.delete(parts, owners[on_map])])


def _boundary(written: str, grid: Grid, inputs: Inputs) -> Any:
    source = locate(written, None, inputs, vector_only=True)
    if not source.is_vector:
        raise FragwebError(
            f"within: {written} is not a boundary. Give polygons (GeoPackage, shapefile, GeoJSON "
            "or KML), or [west, south, east, north]"
        )
    layer = open_layer(source, inputs, is_boundary=True)
    polygons = polygons_of(layer.read(), written, inputs).shapes
    crs = projections(layer.crs, grid, written, inputs)
    return shapely.union_all(laid_on(polygons, crs, f"within: {written}"))


def study_area(
    within: list[float] | str | None, grid: Grid, name: str, inputs: Inputs
) -> StudyArea:
    """The window and outline of `within` on the grid. A cell is inside if its centre is."""
    rows, columns = grid.shape
    if within is None:
        return StudyArea(Window(0, 0, columns, rows), None)
    outline = outline_of(within, grid, name, inputs)
    in_cells = grid.in_cells(outline)
    on_map = in_cells.intersection(shapely.box(0, 0, columns, rows))
    edges = on_map.bounds if on_map.area else (0, 0, 0, 0)
    left, right = (math.ceil(edge + TIE - 0.5) for edge in edges[::2])
    top, bottom = (math.ceil(edge - TIE - 0.5) for edge in edges[1::2])
    if left == right or top == bottom:
        raise FragwebError(f"within = {within} holds the centre of no cell of {name}")
    beyond = in_cells
    for turn in grid.turns:
        beyond -= grid.in_cells(translate(grid.outline, turn))
    if (overhang := beyond.area / (beyond.area + on_map.area)) > NOTICEABLE_OVERHANG:
        inputs.warn(f"{overhang:.0%} of within lies outside {name}, and is left out")
    is_window = not isinstance(within, str) and grid.transform.is_rectilinear
    is_window &= on_map.geom_type == "Polygon"  # or it lies on both sides of the map's seam
    return StudyArea(Window(left, top, right - left, bottom - top), None if is_window else outline)
