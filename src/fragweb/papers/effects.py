"""How far an erratum or another reading moves a result."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.papers.claims import Reading, readings_of
from fragweb.stats.estimates import exact, mean
from fragweb.stats.tables import Tables, named_tables, select, species_totals
from fragweb.store.job import Job

EFFECT_COLUMNS = ["paper", "note", "quantity", "ours", "other", "shift", "low", "high"]


class Effect(NamedTuple):
    """`other` is the value as printed, or under the alternative. Both may be by replicate."""

    note: str
    quantity: str
    ours: Any
    other: Any
    chosen_from: int = 1  # the number of shifts of which this is the largest


def _largest_shifts(reading: Reading, name: str, tables: Tables) -> Iterator[tuple[str, Effect]]:
    """For each species of one experiment, at the common point where it moves most."""
    other_name = reading.experiments[name]
    design, other_design = tables.designs[name], tables.designs[other_name]
    ours, other = species_totals(tables[name]), species_totals(tables[other_name])
    if set(design.swept) != set(other_design.swept):
        return  # no point of one is a point of the other
    where = [*design.swept, *(["area"] if "area" in ours else [])]
    pairs = ours.merge(other, on=[*where, "species", "replicate"], suffixes=("", "_other"))
    pairs["change"] = pairs.occupancy_other - pairs.occupancy
    for species, rows in pairs.groupby("species", sort=False):
        points = rows.groupby(["species", *where])
        moves = points.change.transform("mean").abs()
        point = rows.loc[moves.idxmax(), where]
        runs = select(rows, **point)
        values = runs[["occupancy", "occupancy_other"]].to_numpy().T
        setting = "".join(f", {key} = {_short(value)}" for key, value in point.items())
        quantity = f"{reading.reading}: {species} occupancy in {name}{setting}"
        before, after = values if design.model.lattice else values[:, 0]
        yield species, Effect(reading.note, quantity, before, after, points.ngroups)


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def effects_of_reading(reading: Reading, tables: Tables) -> Iterator[Effect]:
    """For each species, its largest shift in any experiment that the reading changes."""
    by_species: dict[str, list[Effect]] = {}
    for name in reading.experiments:
        if name in reading.tables:  # and not just its series or snapshots
            for species, effect in _largest_shifts(reading, name, tables):
                by_species.setdefault(species, []).append(effect)
    for effects in by_species.values():
        largest = max(effects, key=lambda effect: abs(np.mean(effect.other - effect.ours)))
        yield largest._replace(chosen_from=sum(effect.chosen_from for effect in effects))


def effect_table(paper: str, effects: Iterable[Effect]) -> pd.DataFrame:
    rows = []
    for note, quantity, ours, other, chosen_from in effects:
        shift = mean(other - ours, chosen_from) if np.ndim(ours) else exact(other - ours)
        rows.append((paper, note, quantity, float(np.mean(ours)), float(np.mean(other)), *shift))
    return pd.DataFrame(rows, columns=EFFECT_COLUMNS)


def measure_effects(job: Job) -> None:
    tables = named_tables(job)
    effects = list(import_module(f"fragweb.papers.{job.spec['paper']}.claims").effects(tables))
    for reading in readings_of(job):
        effects += effects_of_reading(reading, tables)
    job.write_table(effect_table(job.spec["paper"], effects))
