"""What Lever's figures and claims both measure on the lattice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.analysis.sweeps import axis_slope
from fragweb.analysis.tables import Tables, select, wide
from fragweb.storage.arrays import unpack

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
