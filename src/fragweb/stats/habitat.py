"""How much habitat there is: on the map, after loss and events, and in hectares."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.points import Point
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.habitat_map import HabitatMap, projection_name
from fragweb.sim.landscapes.metrics import local_density
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import final_habitat, read_changes, read_map, unpack

_DECIMALS = 6  # of a hectare, which hides the rounding of floats


def map_of(tables: Tables) -> HabitatMap | None:
    """The map of a user's experiment; None on a generated landscape."""
    return read_map(tables["ground"]) if tables.design.on_map else None


def land_hectares(tables: Tables) -> float | None:
    """The area of an experiment's valid cells; None if it has no map, or that has no scale."""
    ground = map_of(tables)
    cell = ground.hectares_per_cell() if ground else None
    return cell * int(ground.valid.sum()) if ground and cell else None


def describe_map(habitat_map: HabitatMap) -> dict[str, Any]:
    """A map's size, habitat share, q and projection, as values that JSON can hold.

    `cell_size_m`, `area_ha` and `habitat_area_ha` are None where the map has no scale.
    """
    habitat, valid = habitat_map.habitat, habitat_map.valid
    habitat_cells, valid_cells = int(habitat.sum()), int(valid.sum())
    sides = habitat_map.cell_metres()
    hectares = habitat_map.hectares_per_cell()
    return {
        "rows": habitat.shape[0],
        "columns": habitat.shape[1],
        "valid_cells": valid_cells,
        "habitat_cells": habitat_cells,
        "habitat_share": habitat_cells / valid_cells,
        "q": local_density(habitat, valid, wrapped=False),
        "cell_size_m": (sides[0] * sides[1]) ** 0.5 if sides else None,
        "projection": projection_name(habitat_map.crs),
        "area_ha": hectares * valid_cells if hectares else None,
        "habitat_area_ha": hectares * habitat_cells if hectares else None,
    }


def replicates_of(landscapes: pd.DataFrame, habitat: Habitat) -> pd.DataFrame:
    """The rows of a `landscapes` table for one point, in order of replicate."""
    given = {name: value for name, value in habitat.as_stored().items() if value is not None}
    return select(landscapes, **given).sort_values("replicate")


def share_left(replicates: pd.DataFrame) -> np.ndarray:
    """For each cell, the share of the replicates in which it is habitat at the end."""
    count = np.zeros(unpack(replicates.habitat.iloc[0]).shape, np.float32)
    for row in replicates.itertuples():
        count += final_habitat(row)
    return count / len(replicates)


def share_gained(replicates: pd.DataFrame) -> np.ndarray:
    """For each cell, `share_left` less the share in which it starts as habitat: −1 to 1."""
    count = np.zeros(unpack(replicates.habitat.iloc[0]).shape, np.float32)
    for row in replicates.itertuples():
        count += final_habitat(row)
        count -= unpack(row.habitat)
    return count / len(replicates)


def habitat_through_time(replicates: pd.DataFrame, steps: int) -> pd.Series:
    """The mean number of habitat cells, indexed by step: 0, each change, and the end."""
    gains = [(steps, 0)]
    for row in replicates.itertuples():
        gains.append((0, int(np.count_nonzero(unpack(row.habitat)))))
        gains += [(c.step, c.restored.size - c.destroyed.size) for c in read_changes(row)]
    by_step = pd.DataFrame(gains, columns=["step", "cells"]).groupby("step").cells.sum()
    return by_step.cumsum() / len(replicates)


def time_as_habitat(design: Design, point: Point, replicates: pd.DataFrame) -> np.ndarray:
    """For each cell of a map's habitat, the share of all censuses at which it was habitat."""

    def censuses_until(step: int) -> float:
        return max(step - design.burn_in, 0) / (design.steps - design.burn_in)

    time = share_left(replicates)
    if not design.scenarios:
        before_loss = censuses_until(point.params.loss_onset())
        return before_loss + (1 - before_loss) * time
    for row in replicates.itertuples():
        for change in read_changes(row):
            time.ravel()[change.destroyed] += censuses_until(change.step) / len(replicates)
            time.ravel()[change.restored] -= censuses_until(change.step) / len(replicates)
    return time


def hectares_of_whole(ground: HabitatMap) -> dict[str, float]:
    """The hectares that `D` and `lost` are shares of, by name; empty with no scale."""
    facts = describe_map(ground)
    return {"D": facts["area_ha"], "lost": facts["habitat_area_ha"]} if facts["area_ha"] else {}


def with_habitat(table: pd.DataFrame, design: Design, ground: HabitatMap) -> pd.DataFrame:
    """`table` with `lost_ha`, destroyed in whole cells, and `habitat_ha`, which is left.

    A map with no scale adds neither.
    """
    per_cell = ground.hectares_per_cell()
    if per_cell is None:
        return table
    habitat_cells, valid_cells = int(ground.habitat.sum()), int(ground.valid.sum())
    name = design.loss_name
    destroyed = {
        getattr(point.habitat, name): point.habitat.cells_destroyed(habitat_cells, valid_cells)
        for point in design.points
    }
    cells = table[name].map(destroyed) if name in design.swept else max(destroyed.values())
    return table.assign(
        lost_ha=np.round(cells * per_cell, _DECIMALS),
        habitat_ha=np.round((habitat_cells - cells) * per_cell, _DECIMALS),
    )


def replicates_in_hectares(table: pd.DataFrame, design: Design, ground: HabitatMap) -> pd.DataFrame:
    """`table` with the columns of `with_habitat`, if the experiment speaks in `lost`.

    One with D gets none, since programs rely on its exact columns.
    """
    return with_habitat(table, design, ground) if design.loss_name == "lost" else table


def summary_in_hectares(summary: pd.DataFrame, design: Design, ground: HabitatMap) -> pd.DataFrame:
    """`summary` with `lost_ha`, `habitat_ha` and `occupied_ha`, if the map has a scale."""
    area = describe_map(ground)["area_ha"]
    if area is None:
        return summary
    occupied = (summary["mean"] * area).round(_DECIMALS)
    return with_habitat(summary, design, ground).assign(occupied_ha=occupied)


def thresholds_in_hectares(thresholds: pd.DataFrame, ground: HabitatMap) -> pd.DataFrame:
    """`thresholds` with the habitat destroyed and left, if the map has a scale.

    `threshold_ha`, `low_ha` and `high_ha` are destroyed, and `habitat_ha` is left at the threshold.
    All are NaN for barriers.
    """
    whole = hectares_of_whole(ground)
    if not whole:
        return thresholds
    hectares = thresholds.parameter.map(whole).astype(float)
    added = {
        f"{name}_ha": thresholds[name].astype(float) * hectares
        for name in ("threshold", "low", "high")
    }
    added["habitat_ha"] = (whole["lost"] - added["threshold_ha"]).clip(lower=0)
    return thresholds.assign(**{name: area.round(_DECIMALS) for name, area in added.items()})
