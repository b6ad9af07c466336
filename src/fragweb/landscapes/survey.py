"""What a raster holds, before any rule says what is habitat."""

import math
from typing import Any

from fragweb.landscapes.doubts import geometry_warnings
from fragweb.landscapes.gis.class_tables import class_names
from fragweb.landscapes.gis.inputs import open_inputs
from fragweb.landscapes.gis.locate import locate
from fragweb.landscapes.opening import open_values
from fragweb.landscapes.scale import cell_metres, cell_sides, extent, in_degrees, projection_name
from fragweb.landscapes.spec import MAX_CELLS, LandscapeSpec

_MAX_COUNTED_CELLS = 10 * MAX_CELLS  # a few seconds' reading


def survey_map(spec: LandscapeSpec) -> dict[str, Any] | None:
    """Facts of the file's own cells. None for polygons, which have no cells of their own."""
    assert spec.path is not None
    with open_inputs() as inputs:
        source = locate(spec.path, spec.layer, inputs)
        if source.is_vector:
            return None
        with open_values(source, spec, inputs) as (values, table):
            grid, tally = values.grid, values.tally
            is_counted = math.prod(grid.shape) <= _MAX_COUNTED_CELLS
            for _ in values.strips() if is_counted else ():
                pass  # reading fills the tally
        if math.prod(grid.shape) > MAX_CELLS:
            inputs.warn(
                f"{source.name} has more than the {MAX_CELLS:,} cells that can be simulated; "
                "read a part with --within WEST,SOUTH,EAST,NORTH or a boundary file"
            )
        if values.has_scale_tag and not spec.scaled:
            inputs.warn(f"{source.name} has {values.scale_tag}, which --scaled applies")
        warnings = inputs.warnings + geometry_warnings(grid, source.name)
    sides = cell_metres(grid.coefficients, grid.crs, grid.shape)
    hectares = grid.hectares_per_cell
    return {
        "rows": grid.shape[0],
        "columns": grid.shape[1],
        "classes": tally.classes if is_counted else None,
        "class_names": class_names(table, spec.attribute),
        "range": [tally.low, tally.high] if tally.low <= tally.high else None,
        "valid_cells": tally.cells if is_counted else None,
        "cell_size_m": math.sqrt(math.prod(sides)) if sides else None,
        "projection": projection_name(grid.crs),
        "area_ha": hectares * tally.cells if hectares and is_counted else None,
        **placement(grid.coefficients, grid.crs, grid.shape),
        "warnings": warnings,
    }


def placement(transform: list[float], crs: str, shape: tuple[int, ...]) -> dict[str, Any]:
    """In the map's own coordinates, as `within` takes them."""
    degrees = cell_sides(transform)[0] if in_degrees(transform, crs, shape) else None
    return {"cell_size_degrees": degrees, "bounds": list(extent(transform, shape))}
