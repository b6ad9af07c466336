"""Scenarios against their baseline: what each costs or brings, and what its events changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import SCENARIO, Design
from fragweb.keys.events import Event, Scenarios, last_step
from fragweb.stats.estimates import half_width
from fragweb.stats.habitat import map_of, replicates_of
from fragweb.stats.tables import Tables, species_totals
from fragweb.store.rows import unpack

_NOTICEABLE_DRIFT = 0.02  # of the occupancy; it counts if it is more than noise
_GROSS_DRIFT = 0.25  # it counts however few the replicates are
_FEWEST_LOOKS = 4  # in the last half of the time after the last event

EventCells = tuple[str, Sequence[int], Sequence[int]]  # a scenario, and its `asked` and `changed`


def _interval(replicates: np.ndarray) -> tuple[float, float, float]:
    """The mean, and Student's 95% interval, which one replicate does not have."""
    mean = float(replicates.mean())
    if replicates.size < 2:
        return mean, np.nan, np.nan
    margin = half_width(replicates.std(ddof=1), replicates.size)
    return mean, mean - margin, mean + margin


def steps_until_half(curve: pd.Series, start: float, end: float) -> float:
    """The steps that the curve takes to get half way from `start` to `end`, interpolated."""
    paid = ((curve - start) / (end - start)).to_numpy()
    steps = curve.index.to_numpy(float)
    (reached,) = np.nonzero(paid >= 0.5)
    if not reached.size or reached[0] == 0:
        return np.nan
    around = slice(reached[0] - 1, reached[0] + 1)
    return float(np.interp(0.5, paid[around], steps[around]) - steps[0])


def _has_died_out(course: pd.DataFrame) -> bool:
    """Whether the species is absent at the last step of every run."""
    return not course.iloc[-1].any()


def has_settled(course: pd.DataFrame) -> bool:
    """Whether its last two quarters are alike. A row for each step, a column for each replicate."""
    if _has_died_out(course):
        return True
    first, last = course.index[[0, -1]]
    late = course[course.index > (first + last) / 2]
    if len(late) < _FEWEST_LOOKS:
        return False
    is_fourth = late.index > first + 0.75 * (last - first)
    third, fourth = late[~is_fourth].mean().to_numpy(), late[is_fourth].mean().to_numpy()
    drift, low, high = _interval(fourth - third)
    level = max(third.mean(), fourth.mean())
    is_noise = low <= 0 <= high
    if np.isnan(low):  # one replicate: by its own scatter
        is_noise = abs(drift) <= 2 * late[is_fourth].to_numpy().std()
    return bool(abs(drift) <= (_GROSS_DRIFT if is_noise else _NOTICEABLE_DRIFT) * level)


def _debt(course: pd.DataFrame, burn_in: int) -> dict[str, float]:
    """The columns on extinction debt, of a `course` that begins just after the last event.

    A debt below zero is a recovery to come.
    """
    start = course.iloc[0].to_numpy()
    half_time = (course.index[0] + course.index[-1]) / 2
    late = course[course.index > max(burn_in, half_time)]
    end = np.zeros_like(start) if _has_died_out(course) else late.to_numpy().mean(axis=0)
    debt, low, high = _interval(start - end)
    is_real = debt != 0 and not low <= 0 <= high
    half = steps_until_half(course.mean(axis=1), start.mean(), end.mean()) if is_real else np.nan
    return {
        "after_event": start.mean(),
        "final": end.mean(),
        "debt": debt,
        "debt_low": low,
        "debt_high": high,
        "half_paid_steps": half,
    }


def _extinction_steps(series: pd.DataFrame, course: pd.DataFrame) -> np.ndarray:
    """For each replicate, the first look from which it is always absent; infinite if it lives."""
    looks = pd.concat([series[series.index < course.index[0]], course])
    absent_for_good = (looks.to_numpy()[::-1] == 0).cumprod(axis=0).sum(axis=0)
    return np.append(looks.index.to_numpy(float), np.inf)[len(looks) - absent_for_good]


def _courses(table: pd.DataFrame, design: Design) -> dict[tuple[Any, ...], pd.DataFrame]:
    """Occupancy by point and species: a row for each step, and a column for each replicate."""
    found = {}
    for key, rows in table.groupby([*design.swept, "species"], sort=False):
        values = rows.occupancy.to_numpy().reshape(design.replicates, -1).T
        found[key] = pd.DataFrame(values, rows.step.to_numpy()[: len(values)])
    return found


def _habitat_changes(landscapes: pd.DataFrame, hectares: float | None) -> dict[str, float]:
    """The habitat gained and lost between a run's start and end, as means over replicates."""
    shares = landscapes[["habitat_gained", "habitat_lost"]].mean()
    changes = shares.to_dict() | {"habitat_change": shares.habitat_gained - shares.habitat_lost}
    if hectares:
        changes |= {f"{name}_ha": round(share * hectares, 6) for name, share in changes.items()}
    return changes


def _shift(runs: pd.DataFrame, baseline: pd.DataFrame, hectares: float | None) -> dict[str, float]:
    """The mean change in occupancy from the baseline, paired by replicate, with its interval."""
    shift, low, high = _interval(runs.occupancy.to_numpy() - baseline.occupancy.to_numpy())
    in_hectares = {"shift_ha": round(shift * hectares, 6)} if hectares else {}
    return {"shift": shift, "low": low, "high": high} | in_hectares


def _timing(
    runs: pd.DataFrame,
    series: pd.DataFrame,
    aftermath: pd.DataFrame,
    last: int | None,
    burn_in: int,
) -> dict[str, Any]:
    """A species' step of extinction, debt and settling. `last` is the last event's step."""
    course = aftermath.combine_first(series[series.index > (last or 0)])
    is_exact = "extinct_at" in runs
    died = runs.extinct_at.fillna(np.inf) if is_exact else _extinction_steps(series, course)
    median = np.median(died)
    debt = {"last_event": float(last or 0)} | _debt(course, burn_in)
    return {
        "extinction_step": median if np.isfinite(median) else np.nan,
        **(dict.fromkeys(debt, np.nan) if last is None else debt),
        "settled": has_settled(course),
    }


def compare(
    design: Design,
    replicates: pd.DataFrame,
    series: pd.DataFrame,
    aftermath: pd.DataFrame,
    landscapes: pd.DataFrame,
    hectares: float | None,
) -> pd.DataFrame:
    """A row for each point, scenario and species. `hectares` is the area of the valid cells."""
    baseline = next(iter(design.scenarios))
    runs = dict(list(species_totals(replicates).groupby([*design.swept, "species"], sort=False)))
    regular, after = _courses(series, design), _courses(aftermath, design)
    rows = []
    for point in design.points:
        *setting, scenario = point.swept.values()
        last = last_step(design.scenarios[scenario])
        habitat = _habitat_changes(replicates_of(landscapes, point.habitat), hectares)
        for species in point.params.species():
            key = (*setting, scenario, species)
            its_runs = runs[key]
            row = dict(zip([*design.swept, "species"], key, strict=True))
            row |= {"mean": its_runs.occupancy.mean(), "persistence": its_runs.persists.mean()}
            row |= _shift(its_runs, runs[*setting, baseline, species], hectares) | habitat
            rows.append(row | _timing(its_runs, regular[key], after[key], last, design.burn_in))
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
    if not short:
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


def first_setting(design: Design) -> dict[str, Any]:
    """The first point's values of the parameters that vary besides the scenario."""
    return {name: design.points[0].swept[name] for name in design.varied if name != SCENARIO}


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
    area = cell * int(ground.valid.sum()) if ground and cell else None
    runs = tables["replicates"], tables["series"], tables["aftermath"]
    yield "scenarios", compare(design, *runs, landscapes, area)
    yield "events", _event_table(design, landscapes, cell)
