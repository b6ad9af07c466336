"""Shares of a map as hectares. A map with no scale leaves each table as it is."""

import numpy as np
import pandas as pd

from fragweb.landscapes.habitat_map import HabitatMap, describe_map
from fragweb.schema.design import Design

_DECIMALS = 6  # of a hectare, which hides the rounding of floats


def hectares_of_whole(ground: HabitatMap) -> dict[str, float]:
    """The areas that D and `lost` are shares of."""
    facts = describe_map(ground)
    return {"D": facts["area_ha"], "lost": facts["habitat_area_ha"]} if facts["area_ha"] else {}


def with_habitat(table: pd.DataFrame, design: Design, ground: HabitatMap) -> pd.DataFrame:
    """Add each row's habitat: `lost_ha` is destroyed, in whole cells, and `habitat_ha` is left."""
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
    """Only with `lost`: programs rely on the exact columns that an experiment with D gives."""
    return with_habitat(table, design, ground) if design.loss_name == "lost" else table


def summary_in_hectares(summary: pd.DataFrame, design: Design, ground: HabitatMap) -> pd.DataFrame:
    area = describe_map(ground)["area_ha"]
    if area is None:
        return summary
    occupied = (summary["mean"] * area).round(_DECIMALS)
    return with_habitat(summary, design, ground).assign(occupied_ha=occupied)


def thresholds_in_hectares(thresholds: pd.DataFrame, ground: HabitatMap) -> pd.DataFrame:
    """The habitat destroyed at each threshold and its ends, and that left. Barriers have none."""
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
