"""Maps and landscapes as rows of a table, and back."""

from typing import Any

import numpy as np
import pandas as pd

from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.spec import Habitat
from fragweb.storage.arrays import pack, unpack


def map_table(habitat_map: HabitatMap) -> pd.DataFrame:
    masks = {"habitat": pack(habitat_map.habitat), "valid": pack(habitat_map.valid)}
    row = {**masks, "transform": habitat_map.transform, "crs": habitat_map.crs}
    if niches := habitat_map.niches:
        row |= {"niche_rules": list(niches), "niches": pack(np.array(list(niches.values())))}
    return pd.DataFrame([row])


def read_map(table: pd.DataFrame) -> HabitatMap:
    row = table.iloc[0]
    niches = dict(zip(row.niche_rules, unpack(row.niches), strict=True)) if "niches" in row else {}
    masks = unpack(row.habitat), unpack(row.valid)
    return HabitatMap(*masks, list(row["transform"]), row.crs, niches)


def landscape_cells(landscape: Landscape) -> dict[str, bytes]:
    return {name: pack(getattr(landscape, name)) for name in ("habitat", "intact", "barriers")}


def habitat_of(row: Any) -> Habitat:
    s, q = (None if pd.isna(value) else value for value in (row.s, row.q))
    return Habitat(s, q, row.D, row.p, getattr(row, "lost", 0.0))  # 0.1.0 stored no `lost`


def read_landscape(row: Any, ground: HabitatMap | None, wrapped: bool) -> Landscape:
    habitat, intact, barriers = map(unpack, (row.habitat, row.intact, row.barriers))
    if ground is None:
        return Landscape(habitat, intact, np.ones_like(habitat), barriers, wrapped)
    scale = ground.cell_metres()
    return Landscape(habitat, intact, ground.valid, barriers, wrapped, ground.niches, scale)
