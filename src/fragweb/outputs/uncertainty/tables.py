"""The draws, and the share of each result's variance that each unknown explains."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.draws import KEPT, input_columns
from fragweb.experiment.scenarios import SCENARIO
from fragweb.experiment.unknowns import first_event
from fragweb.stats.estimates import PERCENTILES, percentiles
from fragweb.stats.sensitivity import first_order
from fragweb.stats.settling import has_settled
from fragweb.stats.tables import Tables, first_setting, select, species_totals, wide

_SHARES = ["share", "low", "high"]


def results(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A row for each point and species, and a column for each replicate.

    It holds the occupancy, but under a scenario other than the baseline the shift.
    """
    runs = species_totals(runs)
    keys = [*design.swept, "species", *(["area"] if "area" in runs else [])]
    row = runs.groupby(keys, sort=False).ngroup().rename("row")
    table = runs.occupancy.groupby([row, runs.replicate]).first().unstack()
    labels = runs[keys].drop_duplicates()
    values = table.to_numpy(copy=True)
    if design.scenarios:
        others = [key for key in keys if key != SCENARIO]
        is_plan = (labels[SCENARIO] != next(iter(design.scenarios))).to_numpy()
        number = labels.groupby(others, sort=False).ngroup().to_numpy()
        values[is_plan] -= values[~is_plan][number[is_plan]]
    return pd.DataFrame(values, pd.MultiIndex.from_frame(labels), table.columns)


def sensitivity(runs: pd.DataFrame, draws: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A row for each point, species and drawn `parameter`. Both tables hold only kept draws."""
    found = results(runs, design)
    inputs = input_columns(design)
    shares = np.array([first_order(draws[name], found.to_numpy().T) for name in inputs])
    by_row = shares.reshape(len(inputs), len(_SHARES), len(found)).transpose(1, 2, 0)
    table = found.index.repeat(len(inputs)).to_frame(index=False)
    table["parameter"] = pd.Series(inputs * len(found), dtype="str")
    return table.assign(**{name: each.ravel() for name, each in zip(_SHARES, by_row, strict=True)})


def with_areas_named(table: pd.DataFrame) -> pd.DataFrame:
    """The table, with each species' area as part of its name if there are areas."""
    if "area" not in table:
        return table
    return table.assign(species=table.species + " in area " + table.area.astype(str))


def spreads(tables: Tables) -> pd.DataFrame:
    """The percentiles of `results`, and their `width` as a share of the species' most ground.

    With scenarios, it has only the first setting of whatever else is swept.
    """
    design = tables.design
    runs = select(tables["replicates"], **(first_setting(design) if design.scenarios else {}))
    found = results(runs, design)
    table = found.index.to_frame(index=False).assign(**percentiles(found.to_numpy().T))
    table = with_areas_named(table)
    low, _, high = (table[name] for name in PERCENTILES)
    most = high.groupby(table.species).transform("max")
    return table.assign(width=((high - low) / most.where(most > 0)).fillna(0))


def _lead_in(tables: Tables) -> pd.DataFrame:
    """Whether each observed species had settled before the first event. No rows without one."""
    design, event = tables.design, first_event(tables.design.experiment)
    observed = [s for s in design.points[0].params.species() if f"{s}.share" in tables["draws"]]
    settled = {}
    if event and observed:
        parts = []
        for part in tables.parts("series"):
            first = select(part, **design.points[0].swept)
            parts.append(first[first.step.between(0, event) & first.species.isin(observed)])
            if len(first) < len(part):  # the first point's rows come first
                break
        for species, rows in pd.concat(parts).groupby("species", sort=False):
            settled[species] = has_settled(wide(rows, "step", "replicate"))
    table = pd.DataFrame(settled.items(), columns=["species", "settled"])
    return table.astype({"species": "str", "settled": bool})


def draw_tables(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `sensitivity`, `draws` and `lead_in`."""
    draws = tables["draws"]
    yield "sensitivity", sensitivity(tables["replicates"], draws[draws[KEPT]], tables.design)
    yield "draws", draws
    yield "lead_in", _lead_in(tables)
