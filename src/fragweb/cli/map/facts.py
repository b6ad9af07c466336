"""What `fragweb map` says of a map, and of the habitat in it."""

import math
from typing import Any

from fragweb.keys.landscape import MAX_CELLS, LandscapeSpec
from fragweb.readers.gis.classes import class_names, spelt
from fragweb.readers.gis.habitat import MapReading
from fragweb.readers.gis.inputs import open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.values import geometry_warnings, open_values, untrue_scale
from fragweb.sim.landscapes.habitat_map import (
    cell_metres,
    cell_sides,
    extent,
    in_degrees,
    projection_name,
)
from fragweb.sim.landscapes.metrics import cluster_sizes
from fragweb.stats.habitat import describe_map

_MAX_COUNTED_CELLS = 10 * MAX_CELLS  # a few seconds' reading

SAY_WHAT = "say what is habitat: either --habitat 41,42,43, or --min and --max"
_MAX_CLASS_LINES = 256


def facts_without_a_rule(spec: LandscapeSpec) -> dict[str, Any] | None:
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
        untrue = untrue_scale(grid, source.name)
    warnings = inputs.warnings + geometry_warnings(grid, source.name) + ([untrue] if untrue else [])
    sides = None if untrue else cell_metres(grid.coefficients, grid.crs, grid.shape)
    hectares = None if untrue else grid.hectares_per_cell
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
        **_placement(grid.coefficients, grid.crs, grid.shape),
        "warnings": warnings,
    }


def _placement(transform: list[float], crs: str, shape: tuple[int, ...]) -> dict[str, Any]:
    """The bounds in the map's coordinates, as `within` takes them, and any cell size in degrees."""
    degrees = cell_sides(transform)[0] if in_degrees(transform, crs, shape) else None
    return {"cell_size_degrees": degrees, "bounds": list(extent(transform, shape))}


def habitat_facts(reading: MapReading) -> dict[str, Any]:
    habitat_map = reading.map
    sizes = cluster_sizes(habitat_map.habitat, wrapped=False)
    return {
        **describe_map(habitat_map),
        **_placement(habitat_map.transform, habitat_map.crs, habitat_map.valid.shape),
        "classes": reading.classes,
        "class_names": reading.class_names,
        "habitat_share_in_file": reading.share_in_file,
        "clusters": len(sizes),
        "largest_cluster": int(sizes.max(initial=0)),
        "warnings": reading.warnings,
    }


def with_classes_as_text(facts: dict[str, Any]) -> dict[str, Any]:
    classes, names = facts["classes"], facts["class_names"]
    shown = [code for code in names if classes is None or code in classes][:_MAX_CLASS_LINES]
    return facts | {
        "classes": classes and {spelt(code): count for code, count in classes.items()},
        "class_names": {spelt(code): names[code] for code in shown},
    }


def _class_lines(facts: dict[str, Any]) -> list[str]:
    names = facts["class_names"]
    if not facts["classes"]:
        named = [f"  {code:>8}  {name}" for code, name in names.items()]
        return ["Classes:", *named] if named else []
    counted = [
        f"  {code:>8}  {count:>12,}  {names.get(code, '')}".rstrip()
        for code, count in facts["classes"].items()
    ]
    return ["Classes, and their cells in the file:", *counted]


def _cell_size(facts: dict[str, Any]) -> str:
    if facts["cell_size_degrees"]:
        return f"{facts['cell_size_degrees']:.5g} degrees"
    if not facts["cell_size_m"]:
        return "unknown"
    return f"{facts['cell_size_m']:,.6g} m" + ("" if facts["projection"] else " (unit assumed)")


def in_hectares(area: float | None) -> str | None:
    return None if area is None else f"{area:,.{2 if area < 1000 else 0}f} ha"


def _habitat_lines(facts: dict[str, Any]) -> dict[str, str | None]:
    share, before = (f"{facts[key]:.4f}" for key in ("habitat_share", "habitat_share_in_file"))
    return {
        "Habitat cells": f"{facts['habitat_cells']:,}",
        "Habitat share": share if share == before else f"{share} ({before} in the file)",
        "Connectivity q": f"{facts['q']:.4f}",
        "Clusters": f"{facts['clusters']:,}",
        "Largest cluster": f"{facts['largest_cluster']:,} cells",
        "Habitat area": in_hectares(facts["habitat_area_ha"]),
    }


def as_text(facts: dict[str, Any]) -> str:
    lines = {
        "Values": facts.get("range") and "from {:g} to {:g}".format(*facts["range"]),
        "Cell size": _cell_size(facts),
        "Projection": facts["projection"] or "none",
        "Bounds": ",".join(map(spelt, facts["bounds"])),
        "Area": in_hectares(facts["area_ha"]),
        "Size": f"{facts['rows']:,} rows × {facts['columns']:,} columns",
        "Valid cells": None if facts["valid_cells"] is None else f"{facts['valid_cells']:,}",
    }
    if "habitat_cells" in facts:
        lines |= _habitat_lines(facts)
    else:
        lines["Next"] = SAY_WHAT
    labelled = [f"{label + ':':<17}{text}" for label, text in lines.items() if text]
    return "\n".join([*_class_lines(facts), *labelled])
