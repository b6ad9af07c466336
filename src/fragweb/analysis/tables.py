"""What figures and claims are given, and the reshapings that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fragweb.schema.design import Design


@dataclass(frozen=True)
class Tables:
    """Aggregated tables, named as in the paper's YAML, and the experiments behind them."""

    frames: Mapping[str, pd.DataFrame]
    designs: Mapping[str, Design]
    options: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    def option(self, name: str) -> Any:
        """A choice of analysis that a note of the paper declares, in the reading at hand."""
        return self.options[name]

    def params(self, name: str, **values: Any) -> Any:
        """An experiment's fixed parameters, with `values` for those that it sweeps."""
        return self.designs[name].points[0].params.model_copy(update=values)


def experiment_of(table: str) -> str:
    """For example, `grid` from `grid.series`."""
    return table.partition(".")[0]


def select(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    for name, value in values.items():
        table = table[table[name] == value]
    return table


def wide(
    table: pd.DataFrame,
    index: str | Sequence[str],
    columns: str = "species",
    values: str = "occupancy",
) -> pd.DataFrame:
    """`values` with `columns` side by side. Rows with the same keys, such as ranks, are added."""
    keys = [index] if isinstance(index, str) else list(index)
    pivoted = table.groupby([*keys, columns])[values].sum().unstack(columns)
    return pivoted[list(dict.fromkeys(table[columns]))] if columns == "species" else pivoted


def species_totals(table: pd.DataFrame) -> pd.DataFrame:
    """Ranks added up. A level persists if one of its ranks does."""
    if "rank" not in table:
        return table
    keys = [name for name in table if name not in ("rank", "occupancy", "persists")]
    return table.groupby(keys, sort=False, as_index=False).agg(
        {"occupancy": "sum", "persists": "any"}
    )
