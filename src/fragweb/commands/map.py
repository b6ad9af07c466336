"""fragweb map"""

import sys
from json import dumps
from typing import Any

from fragweb.errors import FragwebError
from fragweb.landscapes.metrics import cluster_sizes, local_density
from fragweb.landscapes.raster import Reading, read_raster
from fragweb.landscapes.spec import LandscapeSpec
from fragweb.schema.messages import validate


def _facts(reading: Reading) -> dict[str, Any]:
    habitat, valid = reading.map.habitat, reading.map.valid
    sizes = cluster_sizes(habitat, wrapped=False)
    return {
        "rows": habitat.shape[0],
        "columns": habitat.shape[1],
        "classes": reading.classes and {f"{code:.10g}": n for code, n in reading.classes.items()},
        "valid_cells": int(valid.sum()),
        "habitat_cells": int(habitat.sum()),
        "habitat_share": float(habitat.sum() / valid.sum()),
        "q": local_density(habitat, valid, wrapped=False),
        "clusters": len(sizes),
        "largest_cluster": int(sizes.max(initial=0)),
        "warnings": reading.warnings,
    }


def _as_text(facts: dict[str, Any]) -> str:
    classes = [f"  {code:>8}  {count:>12,}" for code, count in (facts["classes"] or {}).items()]
    return "\n".join(
        [
            "Classes, and their cells in the file:" if classes else "Classes: too many to list",
            *classes,
            f"Size:            {facts['rows']:,} rows × {facts['columns']:,} columns",
            f"Valid cells:     {facts['valid_cells']:,}",
            f"Habitat cells:   {facts['habitat_cells']:,}",
            f"Habitat share:   {facts['habitat_share']:.4f}",
            f"Connectivity q:  {facts['q']:.4f}",
            f"Clusters:        {facts['clusters']:,}",
            f"Largest cluster: {facts['largest_cluster']:,} cells",
        ]
    )


def run(file: str, habitat: str | None, json: bool, **options: Any) -> int:
    bounds = {name: value for name in ("min", "max") if (value := options.pop(name)) is not None}
    if bool(habitat) == bool(bounds):
        raise FragwebError("say what is habitat: either --habitat 41,42,43, or --min and --max")
    rule = habitat.replace(",", " ").split() if habitat else bounds
    spec = validate(LandscapeSpec, {"kind": "raster", "path": file, "habitat": rule, **options})
    facts = _facts(read_raster(spec))
    for warning in facts["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(dumps(facts, indent=1) if json else _as_text(facts))
    return 0
