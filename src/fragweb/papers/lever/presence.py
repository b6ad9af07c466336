"""Which ranks count as present in the mean field, where the influx keeps every one above zero."""

import pandas as pd

from fragweb.analysis.tables import Tables

SMALL_AREA, LARGE_AREA = 2, 1
_LABELS = ("species", "area", "rank")


def with_viability(tables: Tables, name: str) -> pd.DataFrame:
    """An experiment's table with a column `viable`: above zero when solved without influx.

    Only the points that were also solved that way are kept.
    """
    table = tables[name]
    twin = "migration_no_influx" if "area" in table else "no_influx"
    swept = tables.designs[twin].swept
    fixed = tables.params(name)
    added = {key: getattr(fixed, key) for key in swept if key not in table}
    keys = [*swept, *(label for label in _LABELS if label in table)]
    viable = tables[twin][[*keys, "persists"]].rename(columns={"persists": "viable"})
    both = table.assign(**added).merge(viable, on=keys)
    if both.empty:
        raise ValueError(f"{twin} has none of the points of {name}; add them to its sweep")
    return both.drop(columns=list(added))


def with_presence(tables: Tables, name: str) -> pd.DataFrame:
    """An experiment's table with a column `present`, in the reading at hand."""
    if tables.option("presence") == "above_limit":
        return tables[name].assign(present=tables[name].persists)
    return with_viability(tables, name).rename(columns={"viable": "present"})


def count(table: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
    """The number of each level's ranks for which `column` is true."""
    return table.groupby([by, "species"])[column].sum().unstack()


def best_rank(table: pd.DataFrame, by: str, column: str = "present") -> pd.DataFrame:
    """Each level's best competitor present, the thesis's bc; NaN where there is none."""
    return table["rank"].where(table[column]).groupby([table[by], table.species]).min().unstack()


def counted(tables: Tables, table: pd.DataFrame, by: str) -> pd.Series:
    """Whether each row adds to richness, in the reading at hand. Ranks must be in order."""
    if tables.option("count_excluded"):
        return table.groupby([by, "species"]).present.cummax()
    return table.present


def richness(tables: Tables, table: pd.DataFrame, by: str) -> pd.DataFrame:
    """The number of species in each level."""
    return count(table.assign(counted=counted(tables, table, by)), by, "counted")


def moves_in_order(best: pd.Series) -> float:
    """How far bc moves to weaker competitors; if it ever moves back, minus the number of times."""
    moves = best.dropna().diff()
    backward = (moves < 0).sum()
    return -backward if backward else moves.sum()
