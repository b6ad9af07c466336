"""The draws, and the share of each result's variance that each unknown explains."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.experiment.design import SCENARIO, Design
from fragweb.experiment.draws import KEPT, input_columns
from fragweb.stats.estimates import PERCENTILES, percentiles
from fragweb.stats.sensitivity import first_order
from fragweb.stats.tables import Tables, first_setting, select, species_totals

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


def draw_tables(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `sensitivity` and `draws`."""
    draws = tables["draws"]
    yield "sensitivity", sensitivity(tables["replicates"], draws[draws[KEPT]], tables.design)
    yield "draws", draws
