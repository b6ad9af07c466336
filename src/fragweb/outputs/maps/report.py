"""What the report says of the map, and its links to the GeoTIFFs."""

from pathlib import PurePosixPath
from typing import Any

from fragweb.draw.text import area_text
from fragweb.experiment.volume import MAX_SPECIES_CELLS
from fragweb.outputs import Section
from fragweb.outputs.maps import species_files
from fragweb.stats.habitat import describe_map
from fragweb.stats.tables import Tables
from fragweb.store.rows import read_map


def _describe(file: str, facts: dict[str, Any]) -> dict[str, str]:
    lines = {
        "file": file,
        "grid": f"{facts['rows']:,} × {facts['columns']:,} cells, "
        f"of which {facts['valid_cells']:,} are in the study area",
        "cell size": f"{facts['cell_size_m']:,.5g} m" if facts["cell_size_m"] else "unknown",
        "projection": facts["projection"] or "none",
        "area": "unknown: the map has no scale in metres",
        "habitat share": f"{facts['habitat_share']:.4f} ({facts['habitat_cells']:,} cells)",
        "connectivity q": f"{facts['q']:.4f}, the chance that habitat neighbours habitat",
    }
    if facts["cell_size_m"] and not facts["projection"]:
        lines["cell size"] += ", taking the map's unit to be metres"
    if facts["area_ha"] is not None:
        habitat = area_text(facts["habitat_area_ha"])
        lines["area"] = f"{area_text(facts['area_ha'])} ha, of which {habitat} ha are habitat"
    return lines


def section(tables: Tables, files: list[str]) -> Section:
    """The map's facts and the links to its GeoTIFFs, for the report."""
    design = tables.design
    facts = describe_map(read_map(tables["ground"]))
    species = {stem: name for name, stem in species_files(design).items()}
    links: dict[str, dict[str, str]] = {"whole": {}, "species": {}, "change": {}}
    for path in (PurePosixPath(*file.split("/")[2:]) for file in files if file.endswith(".tif")):
        if path.parent.name == "change":
            links["change"][str(path)] = path.name
        elif path.stem in species:
            links["species"][str(path)] = species[path.stem]
        else:
            links["whole"][str(path)] = path.name
    description = _describe(design.resolved["landscape"]["path"], facts)
    return Section({"facts": description, "geotiffs": links, "limit": f"{MAX_SPECIES_CELLS:,}"})
