"""Which ranks count as present in the mean field, where the influx keeps every one above zero.

What Lever's figures and claims both measure on the lattice.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.stats.estimates import axis_slope
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import unpack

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


FIG9_PSI = 0.9
NO_CHANGE = 0.01  # of all cells: about the width of a line in Fig. 8


def resource_ranks(snapshots: pd.DataFrame) -> pd.DataFrame:
    """In each replicate's last snapshot, each resource rank's share under consumers and not."""
    rows = []
    for run in snapshots[snapshots.step == snapshots.step.max()].itertuples():
        resources, consumers = unpack(run.state)
        for under in (False, True):
            ranks = resources[(consumers > 0) == under]
            counts = np.bincount(ranks, minlength=resources.max() + 1)[1:]
            if counts.any():
                shares = enumerate(counts / counts.sum(), start=1)
                rows += [(run.replicate, under, rank, share) for rank, share in shares]
    return pd.DataFrame(rows, columns=["replicate", "under_consumers", "rank", "share"])


def last_two_states(snapshots: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Of each replicate, as `[level, row, column]`."""
    for _, run in snapshots.sort_values("step").groupby("replicate"):
        yield unpack(run.state.iloc[-2]), unpack(run.state.iloc[-1])


def commonest(rows: pd.DataFrame, axis: str) -> pd.DataFrame:
    """One level's most abundant rank along `axis`, for each replicate; NaN where it is gone."""
    runs = wide(rows, [axis, "replicate"], "rank")
    return runs.idxmax(axis=1).where(runs.max(axis=1) > 0).unstack("replicate")


def under_loss(table: pd.DataFrame, control: str, influx: bool = True) -> pd.DataFrame:
    """The rows of a sweep of D with `weak` or `strong` top-down control."""
    mu = {"weak": table.mu.min(), "strong": table.mu.max()}[control]
    return table[(table.mu == mu) & ((table.f > 0) == influx)]


def responses_to_loss(table: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """Under weak control: the commonest resource at D = 0, and each rank's slope against D while
    that one stays the commonest, `[replicate, rank]`."""
    rows = select(under_loss(table, "weak"), species="resource")
    leaders = wide(rows, "D", "rank").idxmax(axis=1)
    leader = int(leaders.iloc[0])
    still_leading = (leaders == leader).cummin()
    # A slope needs two values of D, even if the lead changes at once.
    last = max(leaders.index[still_leading][-1], leaders.index[1])
    stretch = rows[rows.D.between(0, last)]
    curves = stretch.pivot(index="D", columns=["replicate", "rank"], values="occupancy")
    return leader, curves.pipe(axis_slope).unstack("rank")


def many_ranks(tables: Tables, influx: bool) -> pd.DataFrame:
    """The runs with 50 ranks. `from_influx` is the abundance at which arrivals from outside, on
    the cells open to a rank, would just balance its lowest rate of extinction."""
    table = tables["large_lattice"]
    k = tables.params("large_lattice")
    rows = table[(table.n_r == table.n_r.max()) & ((table.f > 0) == influx)].sort_values("rank")
    held_by_as_good = rows.groupby(["replicate", "species"]).occupancy.cumsum()
    extinction = rows.species.map({"resource": k.e_r, "consumer": k.e_c})
    return rows.assign(from_influx=rows.f * (1 - k.D - held_by_as_good) / extinction)


def refinement(tables: Tables, name: str) -> pd.DataFrame:
    """How each level's total differs in the experiment `name` from that at Fig. 9's step and size,
    by μ and replicate; NaN where the level is gone."""
    refined = tables[name]
    if "n_r" in refined:
        refined = select(refined, n_r=tables.params("usual_steps").n_r)
    before, after = (wide(rows, ["mu", "replicate"]) for rows in (tables["usual_steps"], refined))
    return after - before.where(before > 0)
