"""fragweb map: describes a map and the habitat in it, or a config's plans on their map."""

import argparse
import sys
from importlib import import_module
from json import dumps
from pathlib import Path
from typing import Any

from fragweb.cli import check_picture_name, save_picture
from fragweb.cli.map import facts as of_maps
from fragweb.errors import FragwebError
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.names import settle_path
from fragweb.messages import validate
from fragweb.readers.gis.habitat import read_raster
from fragweb.readers.gis.inputs import first_bytes, listing
from fragweb.readers.yaml_lines import errors_with_lines


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a raster or polygons, which may be zipped; or a config")
    add("--experiment", metavar="NAME", help="the experiment of a config, if several")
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


def _drawing(module: str) -> Any:
    """Imported on use, since Matplotlib takes longer to load than most maps."""
    import_module("fragweb.draw.theme").use_theme()
    return import_module(module)


def _is_config(path: Path) -> bool:
    if path.suffix.lower() == ".json":  # which may be GeoJSON
        start = first_bytes(path, 1 << 16)
        return b'"landscape"' in start and b'"geometry"' not in start
    return path.suffix.lower() in (".yaml", ".yml")


def _describe_map(
    file: str, plot: Path | None, habitat: str | None, **options: Any
) -> tuple[dict[str, Any], str]:
    bounds = {name: value for name in ("min", "max") if (value := options.pop(name)) is not None}
    if habitat and bounds:
        raise FragwebError(of_maps.SAY_WHAT)
    rule = habitat or bounds
    # A landscape needs a rule, so one stands in while the other keys are checked.
    keys = {"kind": "raster", "path": file, "habitat": rule or [1], **options}
    spec = validate(LandscapeSpec, keys)
    spec = spec if rule else spec.model_copy(update={"habitat": None})
    facts = None if rule else of_maps.facts_without_a_rule(spec)
    if facts is None:
        reading = read_raster(spec)
        facts = of_maps.habitat_facts(reading)
        if plot:
            name = Path(spec.paths()["path"]).name
            figure = _drawing("fragweb.draw.maps").map_figure(reading.map, name)
            save_picture(figure, plot, "map", reading.files)
    elif plot or spec.cell_size or spec.coarsen > 1:
        raise FragwebError(f"for --plot, --cell-size or --coarsen, {of_maps.SAY_WHAT}")
    facts = of_maps.with_classes_as_text(facts)
    return facts, of_maps.as_text(facts)


def _describe_config(
    path: Path, plot: Path | None, experiment: str | None
) -> tuple[dict[str, Any], str]:
    plans = import_module("fragweb.cli.map.plans")  # it loads pandas
    with errors_with_lines([path]):
        designs = plans.designs_on_maps(path, experiment)
        if plot and len(designs) > 1:
            raise FragwebError(
                f"for --plot, choose one with --experiment: {listing(list(designs))}"
            )
        previews = [plans.preview(name, design) for name, design in designs.items()]
    if plot:
        figure = _drawing("fragweb.cli.map.picture").plans_figure(previews[0])
        save_picture(figure, plot, "map", previews[0].files)
    facts = {
        "experiments": {each.name: plans.as_facts(each) for each in previews},
        "warnings": list(dict.fromkeys(text for each in previews for text in each.warnings)),
    }
    return facts, "\n\n".join(map(plans.as_text, previews))


def run(file: str, experiment: str | None, json: bool, plot: Path | None, **options: Any) -> int:
    """Print the facts and warnings of a map or a config, and draw it if asked. Returns 0."""
    if plot:
        check_picture_name(plot)
    if _is_config(path := Path(settle_path(file))):
        unset = {"coarsen": 1, "scaled": False}
        if given := [key for key, value in options.items() if value != unset.get(key)]:
            flag = given[0].replace("_", "-")
            raise FragwebError(f"--{flag} does not apply to a config; set it under landscape")
        facts, text = _describe_config(path, plot, experiment)
    elif experiment:
        raise FragwebError(f"--experiment applies to a config, and {file} is no .yaml file")
    else:
        facts, text = _describe_map(file, plot, **options)
    for warning in facts["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(dumps(facts, indent=1) if json else text)
    return 0
