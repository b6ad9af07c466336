"""fragweb map: describes a map, and the habitat in it."""

import argparse
import math
import sys
from importlib import import_module
from json import dumps
from pathlib import Path
from typing import Any

from fragweb.cli import check_picture_name, save_picture
from fragweb.errors import FragwebError
from fragweb.keys.landscape import MAX_CELLS, LandscapeSpec
from fragweb.messages import validate
from fragweb.readers.gis.classes import class_names, spelt
from fragweb.readers.gis.habitat import MapReading, read_raster
from fragweb.readers.gis.inputs import open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.values import geometry_warnings, open_values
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

_SAY_WHAT = "say what is habitat: either --habitat 41,42,43, or --min and --max"
_MAX_CLASS_LINES = 256


def _facts_without_a_rule(spec: LandscapeSpec) -> dict[str, Any] | None:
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
        **_placement(grid.coefficients, grid.crs, grid.shape),
        "warnings": warnings,
    }


def _placement(transform: list[float], crs: str, shape: tuple[int, ...]) -> dict[str, Any]:
    """The bounds in the map's coordinates, as `within` takes them, and any cell size in degrees."""
    degrees = cell_sides(transform)[0] if in_degrees(transform, crs, shape) else None
    return {"cell_size_degrees": degrees, "bounds": list(extent(transform, shape))}


def _facts(reading: MapReading) -> dict[str, Any]:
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


def _with_classes_as_text(facts: dict[str, Any]) -> dict[str, Any]:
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


def _hectares(area: float | None) -> str | None:
    return None if area is None else f"{area:,.{2 if area < 1000 else 0}f} ha"


def _habitat_lines(facts: dict[str, Any]) -> dict[str, str | None]:
    share, before = (f"{facts[key]:.4f}" for key in ("habitat_share", "habitat_share_in_file"))
    return {
        "Habitat cells": f"{facts['habitat_cells']:,}",
        "Habitat share": share if share == before else f"{share} ({before} in the file)",
        "Connectivity q": f"{facts['q']:.4f}",
        "Clusters": f"{facts['clusters']:,}",
        "Largest cluster": f"{facts['largest_cluster']:,} cells",
        "Habitat area": _hectares(facts["habitat_area_ha"]),
    }


def _as_text(facts: dict[str, Any]) -> str:
    lines = {
        "Values": facts.get("range") and "from {:g} to {:g}".format(*facts["range"]),
        "Cell size": _cell_size(facts),
        "Projection": facts["projection"] or "none",
        "Bounds": ",".join(map(spelt, facts["bounds"])),
        "Area": _hectares(facts["area_ha"]),
        "Size": f"{facts['rows']:,} rows × {facts['columns']:,} columns",
        "Valid cells": None if facts["valid_cells"] is None else f"{facts['valid_cells']:,}",
    }
    if "habitat_cells" in facts:
        lines |= _habitat_lines(facts)
    else:
        lines["Next"] = _SAY_WHAT
    labelled = [f"{label + ':':<17}{text}" for label, text in lines.items() if text]
    return "\n".join([*_class_lines(facts), *labelled])


def _save_plot(reading: MapReading, name: str, plot: Path) -> None:
    # Imported on use, since Matplotlib takes longer to load than most maps.
    import_module("fragweb.draw.theme").use_theme()
    figure = import_module("fragweb.draw.maps").map_figure(reading.map, name)
    save_picture(figure, plot, "map", reading.files)


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a raster or polygons, which may be zipped or gzipped")
    add("--habitat", metavar="41,42", help="the classes that are habitat, by number or name")
    add("--min", type=float, help="or: habitat is at least this value")
    add("--max", type=float, help="or: habitat is at most this value")
    add("--layer", metavar="NAME", help="the layer, variable or archived file, if several")
    add("--band", type=int, help="the band to read, if there are several")
    add("--attribute", metavar="NAME", help="the column that holds the classes")
    add("--nodata", metavar="0,255", help="more values that are nodata; none drops the file's own")
    add("--scaled", action="store_true", help="apply the file's scale and offset")
    add("--within", metavar="W,S,E,N", help="bounds in the map's coordinates, or a boundary file")
    add("--cell-size", "--cell_size", metavar="90m", help="resample, keeping the habitat share")
    add("--coarsen", type=int, default=1, metavar="N", help="merge N × N cells by majority")
    add("--plot", type=Path, metavar="FILE.png", help="draw what will be simulated")
    add("--json", action="store_true", help="print JSON")


def run(file: str, habitat: str | None, json: bool, plot: Path | None, **options: Any) -> int:
    """Print the map's facts and warnings, and draw it if asked. Returns 0."""
    bounds = {name: value for name in ("min", "max") if (value := options.pop(name)) is not None}
    if habitat and bounds:
        raise FragwebError(_SAY_WHAT)
    if plot:
        check_picture_name(plot)
    rule = habitat or bounds
    # A landscape needs a rule, so one stands in while the other keys are checked.
    keys = {"kind": "raster", "path": file, "habitat": rule or [1], **options}
    spec = validate(LandscapeSpec, keys)
    spec = spec if rule else spec.model_copy(update={"habitat": None})
    facts = None if rule else _facts_without_a_rule(spec)
    if facts is None:
        reading = read_raster(spec)
        facts = _facts(reading)
        if plot:
            _save_plot(reading, Path(spec.paths()["path"]).name, plot)
    elif plot or spec.cell_size or spec.coarsen > 1:
        raise FragwebError(f"for --plot, --cell-size or --coarsen, {_SAY_WHAT}")
    facts = _with_classes_as_text(facts)
    for warning in facts["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(dumps(facts, indent=1) if json else _as_text(facts))
    return 0
