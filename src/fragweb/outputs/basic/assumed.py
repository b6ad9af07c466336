"""What an experiment assumed: each rate, with where it came from, and how it was run."""

from typing import Any, NamedTuple

from fragweb.draw.clock import Clock
from fragweb.draw.text import counted, percent, rounded
from fragweb.experiment.draws import KEPT
from fragweb.experiment.points import spelt_alike
from fragweb.experiment.scenarios import SCENARIO
from fragweb.experiment.unknowns import observed_shares
from fragweb.keys.landscape import Loss, Pattern
from fragweb.keys.unknowns import Span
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
        link = " " if value.keys() <= {"min", "max"} else ": "  # bounds, or a value by class
        return ", ".join(f"{key}{link}{_text(each)}" for key, each in value.items())
    return "all" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _range(choices: Span | list[Any]) -> str:
    if not isinstance(choices, Span):
        return " or ".join(map(_text, choices))
    return f"{_text(choices.start)} to {_text(choices.to)}{' (log)' if choices.log else ''}"


def _unknown_rates(tables: Tables) -> dict[str, Rate]:
    """The ranges, and the span of each fitted rate over the kept draws."""
    unknowns = tables.design.unknowns
    rates = {spelt_alike(key): Rate(_range(each), TYPED) for key, each in unknowns.drawn.items()}
    for key in unknowns.fitted_keys:
        solved = tables["draws"][key][tables["draws"][KEPT]]
        rates[key] = Rate(f"fitted: {rounded(solved.min())} to {rounded(solved.max())}", TYPED)
    return rates


def _observations(tables: Tables) -> list[dict[str, str]]:
    rows = []
    for species, share in observed_shares(tables.design.experiment).items():
        held = tables["draws"][f"{species}.share"]
        rows.append(
            {
                "species": species,
                "observed": share.in_words(),
                "in all draws": f"{percent(held.min())} to {percent(held.max())}",
                "met in": f"{held.between(share.start, share.to).sum():,} of {len(held):,} draws",
            }
        )
    return rows


def _rates(tables: Tables) -> dict[str, Rate]:
    """By key, as in `params`: every value that the experiment has."""
    design = tables.design
    origins = dict.fromkeys(tables.option("traits"), TRAITS)
    origins |= dict.fromkeys([*tables.option("typed")], TYPED)
    rates = {
        key: Rate(_text(value), origins.get(key, TYPED if "." in key else DEFAULT))
        for key, value in design.resolved["params"].items()
    }
    if rates.get("D") == Rate("0", DEFAULT):  # no loss is no assumption
        del rates["D"]
    for key in design.swept:
        values = list(dict.fromkeys(_text(point.swept[key]) for point in design.points))
        if len(values) > _MOST_VALUES:
            values = [f"{len(values):,} values from {values[0]} to {values[-1]}"]
        rates[key] = Rate("; ".join(values), TYPED)
    return {key: rate for key, rate in rates.items() if key != SCENARIO} | _unknown_rates(tables)


def _run(tables: Tables) -> dict[str, str]:
    design = tables.design
    facts = {"model": f"{design.model.name}: {design.model.summary}"}
    runs = len(tables["draws"]) if design.has_draws else design.replicates
    if design.has_draws:
        facts["draws"] = f"{runs:,}, of which {design.replicates:,} are kept"
    if design.model.lattice:
        facts["runs"] = (
            f"{runs:,}, each of {counted(design.steps, 'step')}, from seed {design.experiment.seed}"
        )
        if design.experiment.step_length:
            facts["a step"] = Clock.of(design).span(1)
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
    # A default that all species have needs no column, and a narrow table fits a page.
    columns = [
        name
        for name in of_a_species
        if any(
            key.rpartition(".")[2] == name and rate.origin != DEFAULT for key, rate in rates.items()
        )
    ]
    by_species = {
        species: [rates.get(f"{species}.{name}") or rates.get(name) for name in columns]
        for species in (params.species() if columns else ())
    }
    return {
        "run": _run(tables),
        "has_ranges": bool(design.unknowns),
        "observations": _observations(tables),
        "columns": columns,
        "by_species": by_species,
        "sources": {
            species: source
            for species, source in tables.option("sources").items()
            if any(rate and rate.origin == TRAITS for rate in by_species.get(species, ()))
        },
        "shared": {
            key: rate for key, rate in rates.items() if key.rpartition(".")[2] not in columns
        },
        "meanings": {name: field.description for name, field in fields.items()},
    }
