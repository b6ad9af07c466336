"""Destruction and exclusion on the lattice (section 3.4), and its resolution (section 2.5)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, least, mean, most
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables, select
from fragweb.papers.lever.patterns import (
    NO_CHANGE,
    commonest,
    many_ranks,
    refinement,
    responses_to_loss,
    under_loss,
)
from fragweb.papers.lever.presence import best_rank

claim = Claims()

_BOTH = ("resource", "consumer")
_IN_ORDER = 0.75  # chance would send half of the moves either way
_MOSTLY_OWN_OFFSPRING = 2  # times what the influx alone could hold


def _best_established(tables: Tables, control: str) -> list[pd.DataFrame]:
    """For each replicate, each level's bc against D."""
    rows = under_loss(tables["loss_lattice"], control)
    rows = rows.assign(present=rows.occupancy > tables.option("established_above"))
    return [best_rank(run, "D") for _, run in rows.groupby("replicate")]


def _share_to_weaker(best: pd.Series) -> float:
    """Of the ranks that bc moves by; 0 if it stays, and NaN if there is none."""
    if best.isna().all():
        return np.nan
    moves = best.dropna().diff()
    distance = moves.abs().sum()
    return moves.clip(lower=0).sum() / distance if distance else 0.0


@claim(
    "lattice_loss",
    "On the lattice too, the best resources go first under weak control",
    source="§3.4",
    above=_IN_ORDER,
    set_after_result=True,
    alive=("resource",),
)
def lattice_resource_order(tables: Tables) -> Estimate:
    """As D grows, the share of the moves of the best established resource that lead to a weaker
    competitor."""
    return mean([_share_to_weaker(best.resource) for best in _best_established(tables, "weak")])


@claim(
    "lattice_loss",
    "On the lattice too, the best consumers go first under either control",
    source="§3.4, §4.6",
    above=_IN_ORDER,
    set_after_result=True,
    alive=("consumer",),
)
def lattice_consumer_order(tables: Tables) -> Estimate:
    """As D grows, the share of the moves of the best established consumer that lead to a weaker
    competitor; the lesser of weak and strong control."""
    return least(
        mean([_share_to_weaker(best.consumer) for best in _best_established(tables, control)])
        for control in ("weak", "strong")
    )


@claim(
    "lattice_loss",
    "On the lattice too, ever better resources establish under strong control",
    source="§3.4",
    above=0,
    set_after_result=True,
    alive=_BOTH,
)
def lattice_establishment(tables: Tables) -> Estimate:
    """By how many ranks the best established resource outranks that of D = 0, averaged over the D
    at which a consumer is established."""
    gains = []
    for best in _best_established(tables, "strong"):
        gain = best.resource.iloc[0] - best.resource
        gains.append(axis_mean(gain.where(best.consumer.notna())))
    return mean(gains)


@claim(
    "lattice_loss",
    "Resource bc is the commonest, even shortly before it is lost",
    source="§3.4",
    above=0.9,
    set_after_result=True,
    alive=("resource",),
)
def best_is_commonest(tables: Tables) -> Estimate:
    """Under weak control and without influx, the share of the range of D over which the best
    resource left at the end is also the most abundant."""
    rows = select(under_loss(tables["loss_lattice"], "weak", influx=False), species="resource")
    best = rows[rows.persists].groupby(["D", "replicate"])["rank"].min().unstack()
    leader = commonest(rows, "D")
    best = best.reindex_like(leader)
    return mean((best == leader).astype(float).where(best.notna()).pipe(axis_mean))


@claim(
    "lattice_ranks",
    "On the lattice, destruction does not tell odd ranks from even ones",
    source="§3.4",
    above=-0.1,
    below=0.1,
    set_after_result=True,
    alive=("resource",),
)
def no_odd_even_effect(tables: Tables) -> Estimate:
    """Under weak control, while the same resource is commonest: by how much the slope against D of
    an even-numbered rank exceeds the mean of its two neighbours', from bc + 3 on, as a share of
    that of bc. The mean field has about 1."""
    leader, slopes = responses_to_loss(tables["loss_lattice"])
    neighbours = (slopes.shift(1, axis=1) + slopes.shift(-1, axis=1)) / 2
    zigzag = (slopes - neighbours).loc[:, leader + 3 :: 2].mean(axis=1)
    return mean(zigzag / slopes[leader].abs())


@claim(
    "lattice_ranks",
    "Under weak control, destruction harms bc and helps all weaker resources",
    source="§3.4, §4.6",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def all_weaker_gain(tables: Tables) -> Estimate:
    """While the same resource is commonest, the least of: minus its slope against D, and the summed
    slopes of the better and of the weaker half of the ranks below it."""
    leader, slopes = responses_to_loss(tables["first_losses"])
    halves = np.array_split(slopes.columns[slopes.columns > leader], 2)
    return least([mean(-slopes[leader]), *(mean(slopes[half].sum(axis=1)) for half in halves)])


@claim(
    "lattice_ranks",
    "50 ranks coexist without exclusion on 500 × 500 cells with f = 0.0001",
    source="§3.4",
    above=1,
    set_after_result=True,
    alive=_BOTH,
)
def fifty_coexist(tables: Tables) -> Estimate:
    """Among the ranks of either level from its commonest downward, the lowest ratio of abundance to
    the least that counts as present: twice what the influx alone could hold, or else the limit."""
    rows = many_ranks(tables, influx=True)
    floor = _MOSTLY_OWN_OFFSPRING * rows.from_influx
    if tables.option("presence") == "above_limit":
        floor = tables.params("large_lattice").present_above
    runs = [rows.replicate, rows.species]
    is_commonest = rows.occupancy == rows.occupancy.groupby(runs).transform("max")
    ratios = (rows.occupancy / floor).where(is_commonest.groupby(runs).cummax())
    return mean(ratios.groupby(rows.replicate).min())


@claim(
    "lattice_ranks",
    "On the lattice, exclusion strikes weak competitors, odd and even alike",
    source="§3.4, §4.6",
    above=0,
    set_after_result=True,
    alive=_BOTH,
)
def weak_are_excluded(tables: Tables) -> Estimate:
    """With 50 ranks and no influx, below the best survivor of each level, the lesser of: the mean
    rank of the lost minus that of the survivors, as a share of N; and the share of even-numbered
    ranks among the lost, minus 0.25."""
    rows = many_ranks(tables, influx=False)
    runs = [rows.replicate, rows.species]
    best = rows["rank"].where(rows.persists).groupby(runs).transform("min")
    behind = (rows["rank"] - best).where(rows["rank"] > best)
    lost, kept = behind.where(~rows.persists), behind.where(rows.persists)
    gaps = (lost.groupby(runs).mean() - kept.groupby(runs).mean()) / rows["rank"].max()
    even_numbered = (lost % 2).groupby(rows.replicate).mean()  # bc itself is number 1
    weaker = mean(gaps.unstack().mean(axis=1, skipna=False))
    return least([weaker, mean(even_numbered).minus(0.25)])


@claim(
    "resolution",
    "A larger lattice changes nothing",
    source="§2.5",
    below=NO_CHANGE,
    alive=_BOTH,
    refined="large_lattice",
)
@claim(
    "resolution",
    "A shorter step changes nothing",
    source="§2.5",
    below=NO_CHANGE,
    alive=_BOTH,
    refined="short_steps",
)
def resolved(tables: Tables, refined: str) -> Estimate:
    """The largest change in either level's total, up or down, at ψ = 0.9 and μ = 0.2 or 0.8."""
    changes = refinement(tables, refined).unstack("mu")
    estimates = [mean(change) for _, change in changes.items()]
    return most([*estimates, *(estimate.negated() for estimate in estimates)])
