"""How far an erratum or an assumption moves a result."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import exact, mean
from fragweb.analysis.tables import select, wide

EFFECT_COLUMNS = ["paper", "note", "quantity", "ours", "other", "shift", "low", "high"]


class Effect(NamedTuple):
    """`other` is the value as printed, or under the alternative. Both may be by replicate."""

    note: str
    quantity: str
    ours: Any
    other: Any


def switched(note: str, table: pd.DataFrame, option: str, where: str) -> Iterator[Effect]:
    """Each species at one point, in a sweep of `option` over our value and then the other."""
    ours, other = (wide(select(table, **{option: v}), "replicate") for v in table[option].unique())
    for species in ours:
        yield Effect(note, f"{species} occupancy {where}", ours[species], other[species])


def effect_table(paper: str, effects: Iterable[Effect]) -> pd.DataFrame:
    rows = []
    for note, quantity, ours, other in effects:
        shift = mean(other - ours) if np.ndim(ours) else exact(other - ours)
        rows.append((paper, note, quantity, float(np.mean(ours)), float(np.mean(other)), *shift))
    return pd.DataFrame(rows, columns=EFFECT_COLUMNS)
