"""`within`: bounds or a boundary, as a shape in the map's coordinates and as a window of cells."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from rasterio.features import rasterize
from rasterio.windows import Window
from shapely.affinity import affine_transform, translate

from fragweb.errors import FragwebError
from fragweb.readers.gis.grid import LATITUDE_LONGITUDE, Grid, move_shapes
from fragweb.readers.gis.inputs import Inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.vectors import open_layer, polygons_of
from fragweb.sim.landscapes.habitat_map import projection_name

_NOTICEABLE_OVERHANG = 0.01  # of the study area


class StudyArea(NamedTuple):
    window: Window
    outline: Any  # a Shapely shape; None where the whole window is inside


def burn(shapes: Any, grid: Grid) -> np.ndarray:
    """The cells whose centres lie in any of the shapes."""
    shapes = np.asarray(shapes, object)
    near = shapes[shapely.intersects(shapely.envelope(shapes), shapely.box(*grid.extent))]
    if not len(near):
        return np.zeros(grid.shape, bool)
    return rasterize(near, grid.shape, transform=grid.transform, dtype="uint8") > 0


def outline_of(within: list[float] | str, grid: Grid, name: str, inputs: Inputs) -> Any:
    """`within` in the coordinates of `grid`, which is that of the map called `name`."""
    outline = _boundary(within, grid, name, inputs) if isinstance(within, str) else None
    outline = shapely.box(*within) if outline is None else outline
    whole = shapely.box(*grid.extent)
    # Longitudes may run from −180 or from 0.
    for shift in (0, 360, -360) if grid.in_degrees else (0,):
        if (shifted := translate(outline, shift)).intersection(whole).area > 0:
            return shifted
    raise FragwebError(
        f"within = {within} lies outside {name}. In the map's coordinates "
        f"({projection_name(grid.crs) or 'no projection'}), as [west, south, east, north], "
        f"within is {as_bounds(outline.bounds)} and the map is {as_bounds(grid.extent)}"
    )


def as_bounds(bounds: tuple[float, ...]) -> str:
    return f"[{', '.join(f'{bound:.10g}' for bound in bounds)}]"


def _boundary(written: str, grid: Grid, name: str, inputs: Inputs) -> Any:
    source = locate(written, None, inputs, vector_only=True)
    if not source.is_vector:
        raise FragwebError(
            f"within: {written} is not a boundary. Give polygons (GeoPackage, shapefile, GeoJSON "
            "or KML), or [west, south, east, north]"
        )
    boundary = polygons_of(open_layer(source, inputs, is_boundary=True).read(), written, inputs)
    map_crs = grid.crs or (LATITUDE_LONGITUDE if grid.in_degrees else "")
    if not boundary.crs or not map_crs:
        lacking = name if boundary.crs else written
        inputs.warn(
            f"{lacking} names no projection, so the map and the boundary are taken to share one"
        )
        return shapely.union_all(boundary.shapes)
    try:
        moved = move_shapes(boundary.shapes, boundary.crs, map_crs)
    except FragwebError as error:
        raise FragwebError(f"within: {written} cannot be laid on {name}: {error}") from None
    return shapely.union_all(shapely.make_valid(moved, method="structure"))


def study_area(
    within: list[float] | str | None, grid: Grid, name: str, inputs: Inputs
) -> StudyArea:
    """The window and outline of `within` on the grid. A cell is inside if its centre is."""
    rows, columns = grid.shape
    if within is None:
        return StudyArea(Window(0, 0, columns, rows), None)
    outline = outline_of(within, grid, name, inputs)
    in_cells = affine_transform(outline, (~grid.transform).to_shapely())
    on_map = in_cells.intersection(shapely.box(0, 0, columns, rows))
    edges = on_map.bounds if on_map.area else (0, 0, 0, 0)
    left, top, right, bottom = (math.ceil(round(edge, 6) - 0.5) for edge in edges)
    if left == right or top == bottom:
        raise FragwebError(f"within = {within} holds the centre of no cell of {name}")
    if (overhang := 1 - on_map.area / in_cells.area) > _NOTICEABLE_OVERHANG:
        inputs.warn(f"{overhang:.0%} of within lies outside {name}, and is left out")
    is_window = not isinstance(within, str) and grid.transform.is_rectilinear
    return StudyArea(Window(left, top, right - left, bottom - top), None if is_window else outline)
