"""The answer of an experiment without scenarios, and what any answer rests on."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.clock import Clock
from fragweb.draw.text import Land, counted, listed, percent, rounded, some_names
from fragweb.experiment.design import Design
from fragweb.outputs import Answer
from fragweb.stats.habitat import land_hectares
from fragweb.stats.settling import has_settled
from fragweb.stats.tables import Tables, select, species_totals, wide
from fragweb.stats.thresholds import BRACKETED, NEVER_LOST, NEVER_PRESENT, WORSENS_UPWARD, loss_axis

_MOST_SPECIES = 5  # told of one by one
_WHEN = {
    "lost": "{} of the habitat is destroyed",
    "D": "habitat is destroyed on {} of the land",
    "p": "barriers cut {} of the links between cells",
    "s": "habitat covers only {} of the land",
}


def _of_draws(tables: Tables) -> list[str]:
    design, count = tables.design, len(tables["draws"])
    kept = f"Each of the {counted(count, 'draw')} has its own rates."
    if design.experiment.observed:
        maps = ", but maps cover all" if design.on_map or design.web else ""
        kept = (
            f"{design.replicates:,} of the {counted(count, 'draw')} fit the observations. "
            f"Only those count{maps}."
        )
    given = "ranges" if design.unknowns else "rates"
    assumed = f"The {given} and the model are still assumptions; others can give another answer."
    exact = ["A rate with no range is taken as exact."] if design.unknowns else []
    return [kept, *exact, assumed]


def basis(tables: Tables) -> list[str]:
    """What the numbers are, and what they leave out."""
    design = tables.design
    assumed = ["The rates are assumptions, and other rates can give another answer."]
    if _is_drawn(design):
        assumed = _of_draws(tables)
    if not design.model.lattice:
        return [f"These are the solutions of the equations of {design.model.name}.", *assumed]
    period = Clock.of(design).period(design.burn_in + 1, design.steps)
    runs = (
        f"A species' ground is the area that it occupies, averaged over "
        f"{counted(design.replicates, 'run')} and over {period}."
    )
    chance = (
        "Intervals cover only the chance between runs, and the runs may miss a rare extinction."
    )
    if design.has_draws:
        chance = "The spread between draws includes the chance between runs."
    if design.replicates == 1:
        chance = "With one run, any difference may be chance."
    return [runs, *assumed, chance]


def _is_drawn(design: Design) -> bool:
    """Whether the sentences speak of draws. One solution of an ODE has no spread."""
    return design.has_draws and not design.is_deterministic


def _first_losses(row: Any) -> str:
    """Where nine draws of ten lose a species, from the best habitat on."""
    sign = 1 if WORSENS_UPWARD[row.parameter] else -1
    beyond = {-np.inf: "the sweep's start", np.inf: "beyond its end"}
    first, last = (beyond.get(sign * end) or percent(end) for end in (row.p05, row.p95)[::sign])
    last = last.replace("its", "the sweep's") if first not in beyond.values() else last
    return f"{first if first == last else f'from {first} to {last}'} in nine draws of ten"


def _at(values: dict[str, Any]) -> str:
    return listed([f"{name} = {value}" for name, value in values.items()])


def _threshold(row: Any, design: Design) -> str:
    where = _WHEN[row.parameter].format(f"about {percent(row.threshold)}")
    area = getattr(row, "threshold_ha", np.nan)
    ends = sorted([row.last_kept, row.first_lost] if pd.isna(row.low) else [row.low, row.high])
    what = "the runs place it between" if design.model.lattice else "between"
    details = [f"{rounded(area)} ha"] if pd.notna(area) else []
    if _is_drawn(design):
        details.append(_first_losses(row))
    elif not np.isfinite(ends).all():
        details.append("the runs are too few to bound that")
    elif percent(ends[0]) != percent(ends[1]):
        details.append(f"{what} {percent(ends[0])} and {percent(ends[1])}")
    name = f"{row.species} in area {row.area}" if hasattr(row, "area") else row.species
    again = " It persists again further on." if row.returns else ""
    brackets = f" ({'; '.join(details)})" if details else ""
    often = " in half the draws" if _is_drawn(design) else ""
    return f"{name} dies out{often} once {where}{brackets}.{again}"


def _along_loss(tables: Tables, axis: str) -> Answer:
    design = tables.design
    setting = {name: design.points[0].swept[name] for name in design.varied if name != axis}
    rows = select(tables["thresholds"], parameter=axis, **setting)
    cautions = []
    mostly = ", in most draws" if _is_drawn(design) else ""
    if absent := list(select(rows, status=NEVER_PRESENT).species.unique()):
        cautions.append(
            f"Lost even where the sweep leaves most habitat{mostly}: {some_names(absent)}."
        )
    if setting:
        cautions.append(f"This answer is for {_at(setting)}; thresholds.csv has the whole sweep.")
    lost = select(rows, status=BRACKETED).sort_values("threshold", ascending=WORSENS_UPWARD[axis])
    lead = [_threshold(row, design) for row in lost.head(_MOST_SPECIES).itertuples()]
    if later := list(lost.species[_MOST_SPECIES:]):
        lead.append(f"Lost no sooner{mostly}: {some_names(later)}.")
    if lasting := list(select(rows, status=NEVER_LOST).species.unique()):
        lead.append(f"Still there at the sweep's worst{mostly}: {some_names(lasting)}.")
    rule = (
        f"A species counts as lost if it is gone by {Clock.of(design).moment(design.steps)} in "
        "most runs. Runs may not have settled by then, and longer ones may lose it sooner."
    )
    return Answer(cautions, lead, [rule] if design.model.lattice else [])


def _unsettled(series: pd.DataFrame) -> list[str]:
    runs = series[series.step >= 0].groupby("species", sort=False)
    return [str(name) for name, rows in runs if not has_settled(wide(rows, "step", "replicate"))]


def _ground_held(tables: Tables) -> Answer:
    """What each species holds: at the one point, or from its least to its most over a sweep."""
    design, land = tables.design, Land(land_hectares(tables))
    runs = species_totals(tables["replicates"])
    labels = [name for name in ("species", "area") if name in runs]
    cautions, lead, lost = [], [], []
    for (species, *area), rows in runs.groupby(labels, sort=False):
        name = f"{species} in area {area[0]}" if area else species
        if not rows.persists.any():
            lost.append(name)
            continue
        means = rows.groupby(design.varied or "species").occupancy.mean()
        least, most = land.text(means.min()), land.text(means.max())
        held = least if least == most else f"from {least} to {most} over the sweep"
        unit = "runs" if design.model.lattice else "settings"
        if _is_drawn(design):
            unit = "runs" if design.varied else "draws"
            low, high = rows.occupancy.quantile([0.05, 0.95])
            span = land.text(high)
            if land.text(low) != span:
                span = f"{rounded(low * land.whole)} to {span}"
            held += f" on average ({span} in nine {unit} of ten)"
        deaths = int((~rows.persists).sum())
        fate = f", and dies out in {deaths:,} of {len(rows):,} {unit}" if deaths else ""
        lead.append(f"{name} holds {held}{fate}.")
    if len(lead) > _MOST_SPECIES + 1:
        rest = len(lead) - _MOST_SPECIES
        lead[_MOST_SPECIES:] = [f"summary.csv has the other {rest:,} species that survive."]
    if lost:
        cautions.append(
            f"Lost{' throughout the sweep' if design.varied else ''}: {some_names(lost)}."
        )
    can_tell = design.model.lattice and not design.varied and "series" in tables.frames
    if can_tell and (moving := _unsettled(tables["series"])):
        cautions.append(
            f"The runs do not show that {some_names(moving)} had settled by the end. "
            "Run more steps or replicates before relying on these numbers."
        )
    return Answer(cautions, lead)


def answer(tables: Tables) -> Answer:
    """Each species' threshold if a loss is swept, or else its ground. Scenarios have their own."""
    design = tables.design
    axis = loss_axis(design)
    found = Answer()
    if not design.scenarios:
        found = _along_loss(tables, axis) if axis else _ground_held(tables)
    return found._replace(basis=[*basis(tables), *found.basis])
