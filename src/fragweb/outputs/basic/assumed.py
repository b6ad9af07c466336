"""What an experiment assumed: each rate, with where it came from, and how it was run."""

from typing import Any, NamedTuple

from fragweb.draw.text import counted
from fragweb.experiment.design import SCENARIO, Design
from fragweb.keys.landscape import Loss, Pattern
from fragweb.sim.models.community import CommunityParams
from fragweb.stats.tables import Tables

_MOST_VALUES = 6
TYPED, TRAITS, DEFAULT = "typed", "traits", "default"


class Rate(NamedTuple):
    value: str
    origin: str


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(each)}" for key, each in value.items())
    return "all" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _rates(tables: Tables) -> dict[str, Rate]:
    """By key, as in `params`: every value that the experiment has."""
    design = tables.design
    origins = dict.fromkeys(tables.option("traits"), TRAITS)
    origins |= dict.fromkeys([*tables.option("typed")], TYPED)
    rates = {
        key: Rate(_text(value), origins.get(key, TYPED if "." in key else DEFAULT))
        for key, value in design.resolved["params"].items()
    }
    for key in design.swept:
        values = list(dict.fromkeys(_text(point.swept[key]) for point in design.points))
        if len(values) > _MOST_VALUES:
            values = [f"{len(values):,} values from {values[0]} to {values[-1]}"]
        rates[key] = Rate("; ".join(values), TYPED)
    return {key: rate for key, rate in rates.items() if key != SCENARIO}


def _run(design: Design) -> dict[str, str]:
    facts = {"model": f"{design.model.name}: {design.model.summary}"}
    if design.model.lattice:
        facts["runs"] = (
            f"{design.replicates:,}, each of {counted(design.steps, 'step')}, "
            f"from seed {design.experiment.seed}"
        )
        if not design.on_map:
            rows, columns = design.shape
            facts["landscape"] = f"generated, {design.landscape.kind}, {rows:,} × {columns:,} cells"
    return facts


def assumed(tables: Tables) -> dict[str, Any]:
    """The values of the report's part on assumptions. A web has a row of rates for each species."""
    design = tables.design
    rates = _rates(tables)
    params = design.points[0].params
    fields = Pattern.model_fields | Loss.model_fields | design.model.params.model_fields
    of_a_species = (
        list(params.OF_A_SPECIES.model_fields) if isinstance(params, CommunityParams) else []
    )
    columns = [
        name for name in of_a_species if any(key.rpartition(".")[2] == name for key in rates)
    ]
    by_species = {
        species: [rates.get(f"{species}.{name}") or rates.get(name) for name in columns]
        for species in (params.species() if columns else ())
    }
    return {
        "run": _run(design),
        "columns": columns,
        "by_species": by_species,
        "sources": tables.option("sources"),
        "shared": {
            key: rate for key, rate in rates.items() if key.rpartition(".")[2] not in columns
        },
        "meanings": {name: field.description for name, field in fields.items()},
    }
