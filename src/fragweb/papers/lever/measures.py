"""What Lever's figures and claims both measure.

The influx keeps every rank above zero, so most of it turns on which ranks count as present.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.papers.claims import relative_gap
from fragweb.stats.estimates import axis_mean, axis_slope
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import unpack

SMALL_AREA, LARGE_AREA = 2, 1
FIG9_PSI = 0.9
_LABELS = ("species", "area", "rank")
_MOSTLY_OWN_OFFSPRING = 2  # times what the influx alone could hold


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
    """A table of the mean field with a column `present`, in the reading at hand."""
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


def under_loss(table: pd.DataFrame, control: str) -> pd.DataFrame:
    """The rows of a sweep of D with `weak` or `strong` top-down control."""
    return select(table, mu={"weak": table.mu.min(), "strong": table.mu.max()}[control])


def established(tables: Tables, name: str, control: str) -> pd.DataFrame:
    """Those rows with a column `present`: above the limit or, without influx, left at the end."""
    rows = under_loss(tables[name], control)
    if "f" in rows and not rows.f.any():
        return rows.assign(present=rows.persists)
    return rows.assign(present=rows.occupancy > tables.option("established_above"))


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


def against_influx(tables: Tables, name: str) -> pd.DataFrame:
    """A lattice's table with two more columns.

    `from_influx` is the abundance at which arrivals from outside, on the cells open to a rank,
    would just balance its lowest rate of extinction. `floor` is the least that counts as present.
    """
    k = tables.params(name)
    rows = tables[name].sort_values("rank", kind="stable")
    runs = [*tables.designs[name].swept, "replicate", "species"]
    open_cells = 1 - rows.get("D", k.D) - rows.groupby(runs).occupancy.cumsum()
    extinction = np.where(rows.species == "resource", rows.get("e_r", k.e_r), k.e_c)
    from_influx = rows.get("f", k.f) * open_cells / extinction
    fixed = tables.option("lattice_presence") == "above_limit"
    floor = k.present_above if fixed else _MOSTLY_OWN_OFFSPRING * from_influx
    return rows.assign(from_influx=from_influx, floor=floor)


def from_commonest(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Each group's ranks from its commonest downward. Only competition can keep these out."""
    groups = [rows[name] for name in by]
    is_commonest = rows.occupancy == rows.occupancy.groupby(groups).transform("max")
    return rows[is_commonest.groupby(groups).cummax()]


def fifty_ranks(tables: Tables) -> pd.DataFrame:
    """The large lattice's runs with the most ranks."""
    rows = against_influx(tables, "large_lattice")
    return select(rows, n_r=rows.n_r.max())


def fifty_without_influx(tables: Tables) -> pd.DataFrame:
    """The resources in the runs with the most ranks, and neither influx nor destruction."""
    table = tables["ranks_lattice"]
    return select(table, n_r=table.n_r.max(), e_r=table.e_r.max(), f=0, D=0, species="resource")


def share_excluded_on_lattice(tables: Tables, influx: bool) -> pd.DataFrame:
    """Of the resources from the commonest downward, averaged over D, `[(e_R, replicate), N]`."""
    rows = select(against_influx(tables, "ranks_lattice"), species="resource")
    rows = from_commonest(rows[(rows.f > 0) == influx], ["e_r", "n_r", "D", "replicate"])
    present = rows.occupancy > rows.floor if influx else rows.persists
    shares = (~present).groupby([rows.D, rows.e_r, rows.replicate, rows.n_r]).mean()
    return axis_mean(shares.unstack(["e_r", "replicate", "n_r"])).unstack("n_r")


def refinement(tables: Tables, name: str) -> pd.DataFrame:
    """The relative gap, with its sign, from each level's total at Fig. 9's step and size to that in
    the experiment `name`, by μ and replicate; NaN where the level is gone."""
    refined = tables[name]
    if "n_r" in refined:
        refined = select(refined, n_r=tables.params("usual_steps").n_r)
    before, after = (wide(rows, ["mu", "replicate"]) for rows in (tables["usual_steps"], refined))
    before, after = before.where(before > 0).align(after, join="inner")
    return np.sign(after - before) * relative_gap(before, after)
