"""Maps, landscapes and outcomes as rows of a table, and back."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fragweb.engine.outcome import Outcome
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.spec import Habitat
from fragweb.storage.arrays import pack, unpack

ARRAYS = ("series", "snapshots", "maps")


def map_table(habitat_map: HabitatMap) -> pd.DataFrame:
    masks = {"habitat": pack(habitat_map.habitat), "valid": pack(habitat_map.valid)}
    return pd.DataFrame([vars(habitat_map) | masks])


def read_map(table: pd.DataFrame) -> HabitatMap:
    row = table.iloc[0]
    return HabitatMap(unpack(row.habitat), unpack(row.valid), list(row["transform"]), row.crs)


def landscape_cells(landscape: Landscape) -> dict[str, bytes]:
    return {name: pack(getattr(landscape, name)) for name in ("habitat", "intact", "barriers")}


def habitat_of(row: Any) -> Habitat:
    s, q = (None if pd.isna(value) else value for value in (row.s, row.q))
    return Habitat(s, q, row.D, row.p, getattr(row, "lost", 0.0))  # 0.1.0 stored no `lost`


def read_landscape(row: Any, habitat_map: HabitatMap | None) -> Landscape:
    habitat = unpack(row.habitat)
    valid = habitat_map.valid if habitat_map else np.ones_like(habitat)
    return Landscape(habitat, unpack(row.intact), valid, unpack(row.barriers), not habitat_map)


def outcome_table(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """Packs each outcome as it comes, so that few maps are ever held unpacked."""
    return pd.DataFrame(
        {
            name: pack(value) if name in ARRAYS else value
            for name, value in vars(outcome).items()
            if value is not None
        }
        for outcome in outcomes
    )


def read_outcomes(table: pd.DataFrame) -> Iterator[Outcome]:
    for row in table.to_dict("records"):
        yield Outcome(**row | {name: unpack(row[name]) for name in ARRAYS if name in row})
