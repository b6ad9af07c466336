"""What figures and claims are given, and the reshapings that they share."""

import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import pandas as pd

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.store.job import Job


@dataclass(frozen=True)
class Tables:
    """The tables that a figure, claim or output reads, by name, and the experiments behind them."""

    frames: Mapping[str, pd.DataFrame]
    designs: Mapping[str, Design]
    options: Mapping[str, Any] = field(default_factory=dict)
    read_parts: Callable[[str], Iterable[pd.DataFrame]] | None = None

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    def parts(self, name: str) -> Iterable[pd.DataFrame]:
        """The table a part at a time, in order, so that a long one need not be held whole."""
        return self.read_parts(name) if self.read_parts else [self[name]]

    @property
    def design(self) -> Design:
        """The design of a user's experiment, whose tables all share one."""
        (design,) = self.designs.values()
        return design

    def option(self, name: str) -> Any:
        """A paper's choice of analysis in the reading at hand, or a setting of an output."""
        return self.options[name]

    def params(self, name: str, **values: Any) -> Any:
        """An experiment's fixed parameters, with `values` for those that it sweeps."""
        return self.designs[name].points[0].params.model_copy(update=values)


def experiment_of(table: str) -> str:
    """The name of a table's experiment: `grid` from `grid.series`."""
    return table.partition(".")[0]


def once_per_table(function: Callable[..., pd.DataFrame]) -> Callable[..., pd.DataFrame]:
    """Remember what a function makes of a table, for as long as that table lives.

    Claims are measured under every reading and probe, mostly on the same tables. Like a table,
    the result must not be changed in place.
    """
    results: dict[int, dict[Hashable, pd.DataFrame]] = {}

    @wraps(function)
    def remembering(table: pd.DataFrame, *arguments: Hashable) -> pd.DataFrame:
        if id(table) not in results:
            results[id(table)] = {}
            weakref.finalize(table, results.pop, id(table))
        known = results[id(table)]
        if arguments not in known:
            known[arguments] = function(table, *arguments)
        return known[arguments]

    return remembering


def select(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """The rows of `table` in which each named column has the given value."""
    for name, value in values.items():
        table = table[table[name] == value]
    return table


def first_setting(design: Design) -> dict[str, Any]:
    """The first point's values of the parameters that vary besides the scenario."""
    return {name: design.points[0].swept[name] for name in design.varied if name != SCENARIO}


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
    """`table` with each level's ranks added up. A level persists if one of its ranks does."""
    if "rank" not in table:
        return table
    keys = [name for name in table if name not in ("rank", "occupancy", "persists")]
    return table.groupby(keys, sort=False, as_index=False).agg(
        {"occupancy": "sum", "persists": "any"}
    )


def named_tables(job: Job) -> Tables:
    """The tables that a paper's figure, claim or effect asked for."""
    tables = {name: job.read(path) for name, path in job.spec["tables"].items()}
    designs = {name: restore_design(each) for name, each in job.experiments().items()}
    return Tables(tables, designs, job.spec.get("options", {}))
