"""Scenarios against their baseline: what each costs or brings, and what its events changed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.keys.events import Event, Scenarios, last_step
from fragweb.outputs.scenarios.timing import courses, timing
from fragweb.stats.estimates import percentiles
from fragweb.stats.fates import Runs, difference
from fragweb.stats.habitat import land_hectares, map_of, replicates_of
from fragweb.stats.tables import Tables, first_setting, select, species_totals
from fragweb.store.rows import final_habitat, unpack

EventCells = tuple[str, Sequence[int], Sequence[int]]  # a scenario, and its `asked` and `changed`


def _habitat_changes(landscapes: pd.DataFrame, hectares: float | None) -> dict[str, float]:
    """The habitat gained and lost between a run's start and end, as means over replicates."""
    shares = landscapes[["habitat_gained", "habitat_lost"]].mean()
    changes = shares.to_dict() | {"habitat_change": shares.habitat_gained - shares.habitat_lost}
    if hectares:
        changes |= {f"{name}_ha": round(share * hectares, 6) for name, share in changes.items()}
    return changes


def _cells_apart(runs: pd.DataFrame, baseline: pd.DataFrame) -> float:
    """The mean number of cells that end as habitat in only one of two scenarios."""
    pairs = zip(runs.itertuples(), baseline.itertuples(), strict=True)
    return float(np.mean([(final_habitat(a) != final_habitat(b)).sum() for a, b in pairs]))


def _shift(runs: pd.DataFrame, baseline: pd.DataFrame, hectares: float | None) -> dict[str, float]:
    """The mean change in occupancy from the baseline, paired by replicate, with its interval."""
    shift, low, high = map(float, difference(Runs.of(runs), Runs.of(baseline)))
    if runs is baseline and len(runs) > 1:
        low = high = 0.0
    in_hectares = {"shift_ha": round(shift * hectares, 6)} if hectares else {}
    return {"shift": shift, "low": low, "high": high} | in_hectares


def compare(
    design: Design,
    replicates: pd.DataFrame,
    series: Iterable[pd.DataFrame],
    aftermath: Iterable[pd.DataFrame],
    landscapes: pd.DataFrame,
    cells: int,
    hectares: float | None,
    has_draws: bool,
) -> pd.DataFrame:
    """A row for each point, scenario and species. `cells` and `hectares` count the valid cells."""
    baseline = next(iter(design.scenarios))
    runs = dict(list(species_totals(replicates).groupby([*design.swept, "species"], sort=False)))
    in_time = courses(series, design), courses(aftermath, design)
    waits_end = {name: design.suits_all_from(name) for name in design.scenarios}
    rows = []
    for point, regular, after in zip(design.points, *in_time, strict=True):
        *setting, scenario = point.swept.values()
        last = last_step(design.scenarios[scenario])
        own = replicates_of(landscapes, point.habitat)
        habitat = _habitat_changes(own, hectares)
        differs = (
            _cells_apart(own, replicates_of(landscapes, point.habitat._replace(scenario=baseline)))
            / cells
        )
        for species in point.params.species():
            key = (*setting, scenario, species)
            its_runs = runs[key]
            row: dict[str, Any] = dict(zip([*design.swept, "species"], key, strict=True))
            row |= {"mean": its_runs.occupancy.mean(), "persistence": its_runs.persists.mean()}
            row |= _shift(its_runs, runs[*setting, baseline, species], hectares) | habitat
            row |= timing(its_runs, regular[species], after[species], last, design.burn_in)
            # The last quarter of the time is what is judged, so it must follow every wait.
            row["settled"] &= waits_end[scenario] <= ((last or 0) + 3 * design.steps) / 4
            per_area = (
                row["shift"] / differs if differs and acts_by_area(design, scenario) else np.nan
            )
            row |= {"habitat_differs": differs, "shift_per_ha": per_area}
            shifts = Runs.of(its_runs).held - Runs.of(runs[*setting, baseline, species]).held
            rows.append(row | (percentiles(shifts) if has_draws else {}))
    return pd.DataFrame(rows)


def _event_table(design: Design, landscapes: pd.DataFrame, hectares: float | None) -> pd.DataFrame:
    """A row for each point, scenario and event, with means over replicates.

    `hectares` is the area of a cell.
    """
    rows = []
    for point in design.points:
        name = point.swept[SCENARIO]
        runs = replicates_of(landscapes, point.habitat)
        by_run = [np.column_stack([unpack(r.asked), unpack(r.changed)]) for r in runs.itertuples()]
        others = (f"{key} = {point.swept[key]}" for key in design.varied if key != SCENARIO)
        label = ", ".join([name, *others])
        for event, cells in zip(design.scenarios[name], np.stack(by_run, axis=1), strict=True):
            found = event.step, event.in_words(), *cells.mean(axis=0)
            rows.append((*point.swept.values(), *found, _shortfall(label, event, cells.tolist())))
    columns = [*design.swept, "step", "event", "cells_asked", "cells_changed", "shortfall"]
    table = pd.DataFrame(rows, columns=columns).astype({"cells_changed": float, "shortfall": "str"})
    if hectares:
        table.insert(len(columns) - 1, "changed_ha", (table.cells_changed * hectares).round(6))
    return table


def _shortfall(scenario: str, event: Event, runs: Sequence[tuple[int, int]]) -> str | None:
    """A warning if the event changed too few cells, or None. A place need not be all habitat.

    `runs` holds the cells asked for and changed in each run.
    """
    short = [(asked, done) for asked, done in runs if not done or (event.amount and done < asked)]
    if not short or not event.changes_habitat:
        return None
    asked, done = max(short, key=lambda cells: cells[0] - cells[1])
    found = "changed no cell"
    if event.amount and asked:
        found = f"changed only {done:,} of the {asked:,} cells that it asked for"
        if event.action == "restore" and not event.classes:
            found += ". Without classes, an amount restores only cells that were destroyed"
    some = "" if len(short) == len(runs) else f"in {len(short):,} of {len(runs):,} runs, "
    return (
        f"scenario {scenario}: {some}the event at step {event.step:,} ({event.in_words()}) {found}"
    )


def shortfall_warnings(scenarios: Scenarios, effects: Iterable[EventCells]) -> list[str]:
    """A warning for each event that changed too few cells in some run."""
    runs = defaultdict(list)
    for name, asked, changed in effects:
        for number, cells in enumerate(zip(asked, changed, strict=True)):
            runs[name, number].append(cells)
    found = (_shortfall(name, scenarios[name][n], cells) for (name, n), cells in runs.items())
    return list(filter(None, found))


def first_comparison(tables: Tables) -> pd.DataFrame:
    """The rows of `scenarios` at the sweep's first setting."""
    return select(tables["scenarios"], **first_setting(tables.design))


def acts_by_area(design: Design, scenario: str) -> bool:
    """Whether a plan differs from the baseline in habitat alone, and so has a gain per hectare."""
    own, baseline = (
        [event for event in events if not event.changes_habitat]
        for events in (design.scenarios[scenario], next(iter(design.scenarios.values())))
    )
    return own == baseline


def is_clear(rows: Any) -> Any:
    """Whether a row's shift is more than the chance between runs. With one run, any is."""
    return (rows.high < 0) | (rows.low > 0) | (np.isnan(rows.low) & (rows["shift"] != 0))


def weights(comparison: pd.DataFrame) -> pd.Series:
    """By species: what turns shifts into the mean of relative shifts, when they are summed.

    A species that dies out in every run of the baseline is left out.
    """
    baseline = select(comparison, scenario=comparison.scenario.iloc[0]).set_index("species")
    living = baseline["mean"][(baseline.persistence > 0) & (baseline["mean"] > 0)]
    return 1 / (living * len(living))


def best_first(comparison: pd.DataFrame, most: int) -> list[str]:
    """The scenarios besides the baseline. Of more than the `most`, the best and the worst."""
    plans = comparison[comparison.scenario != comparison.scenario.iloc[0]]
    relative = plans["shift"] * plans.species.map(weights(comparison)).astype(float)
    merit = plans.assign(relative=relative).groupby("scenario", sort=False)[["relative", "shift"]]
    names = list(merit.sum().sort_values(["relative", "shift"], ascending=False).index)
    return names if len(names) <= most else names[: most - most // 2] + names[-(most // 2) :]


def most_shifted(comparison: pd.DataFrame, count: int) -> list[str]:
    """The `count` species that shift most for their size, in the table's order."""
    by_species = comparison.groupby("species", sort=False)
    size = by_species["mean"].max()
    shifts = (by_species["shift"].agg(lambda shift: shift.abs().max()) / size).fillna(-1)
    return list(shifts.index[shifts.rank(method="first", ascending=False) <= count])


def scenario_tables(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `scenarios` and `events` by name, with hectares on a map that has a scale."""
    design, landscapes, ground = tables.design, tables["landscapes"], map_of(tables)
    cell = ground.hectares_per_cell() if ground else None
    cells = int(ground.valid.sum()) if ground else math.prod(design.shape)
    runs = tables["replicates"], tables.parts("series"), tables.parts("aftermath")
    has_draws = "draws" in tables.frames
    yield "scenarios", compare(design, *runs, landscapes, cells, land_hectares(tables), has_draws)
    yield "events", _event_table(design, landscapes, cell)
