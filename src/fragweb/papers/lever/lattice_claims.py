"""Destruction and exclusion on the lattice (section 3.4), and its resolution (section 2.5).

The interplay of the two controls, and the patterns that it makes (sections 3.5 and 3.6).
"""

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.lever.measures import (
    FIG9_PSI,
    NO_CHANGE,
    best_rank,
    commonest,
    last_two_states,
    many_ranks,
    refinement,
    resource_ranks,
    responses_to_loss,
    under_loss,
)
from fragweb.stats.estimates import Estimate, axis_mean, exact, least, mean, most
from fragweb.stats.tables import Tables, select, wide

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


def _fig9_resources(tables: Tables) -> pd.DataFrame:
    return select(tables["control_lattice"], species="resource", psi=FIG9_PSI)


def _share_lost(table: pd.DataFrame) -> pd.DataFrame:
    """Of the consumer total, from the lowest μ to the highest, `[replicate, ψ]` for ψ above 0."""
    consumers = select(table[table.psi > 0], species="consumer")
    totals = wide(consumers, ["replicate", "psi"], "mu")
    return (1 - totals.iloc[:, -1] / totals.iloc[:, 0]).unstack("psi")


def _mean_rank(resources: np.ndarray, cells: np.ndarray) -> float:
    ranks = resources[cells & (resources > 0)]
    return ranks.mean() if ranks.size else np.nan


@claim(
    "fig7",
    "In the mean field both totals fall monotonically with μ",
    source="§3.5, Fig. 7 caption",
    below=1e-9,
)
def monotonic(tables: Tables) -> Estimate:
    """The largest rise in either total from one μ to the next, at any ψ."""
    return exact(wide(tables["control"], ["psi", "mu"]).groupby("psi").diff().max(axis=None))


@claim(
    "fig8",
    "Top-down control costs consumers more on the lattice than in the mean field",
    source="§3.5",
    above=0,
    alive=("consumer",),
)
def consumers_suffer_more(tables: Tables) -> Estimate:
    """The share of the consumer total lost from μ = 0 to μ = 1 in Fig. 8, minus that in Fig. 7;
    the least over the ψ above 0."""
    excess = _share_lost(tables["control_lattice"]) - _share_lost(tables["control"]).iloc[0]
    return least(mean(runs) for _, runs in excess.items())


@claim(
    "fig8",
    "On the lattice at high ψ, resources recover past an optimum μ",
    source="Fig. 8 caption",
    above=0,
    alive=("resource",),
)
def recovery(tables: Tables) -> Estimate:
    """With ψ = 0.9, the resource total at the highest μ minus that at the μ, short of either end,
    where its mean is lowest."""
    totals = wide(_fig9_resources(tables), "replicate", "mu")
    return mean(totals.iloc[:, -1] - totals[totals.iloc[:, 1:-1].mean().idxmin()])


@claim(
    "fig9",
    "The same resource dominates at a low and a high μ",
    source="Fig. 9 caption",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def dominant_returns(tables: Tables) -> Estimate:
    """For the commonest resource at the highest μ, the least of three margins: its lead over the
    next commonest there; its greatest lead at a μ below the one where it trails most; and by how
    much it trails there."""
    runs = wide(_fig9_resources(tables), ["mu", "replicate"], "rank")
    winner = runs.loc[runs.index.get_level_values("mu").max()].mean().idxmax()
    leads = (runs[winner] - runs.drop(columns=winner).max(axis=1)).unstack("mu")
    weaker = runs.loc[:, winner + 1 :].max(axis=1)
    trails = (weaker - runs[winner]).unstack("mu")
    trough = trails.mean().idxmax()
    early_peak = leads.loc[:, :trough].mean().idxmax()
    return least(map(mean, [leads.iloc[:, -1], leads[early_peak], trails[trough]]))


@claim(
    "fig9",
    "Top-down control removes the best consumers first",
    source="§3.5",
    above=0,
    alive=("consumer",),
)
def control_removes_best(tables: Tables) -> Estimate:
    """With ψ = 0.9, how many ranks the commonest consumer moves down as μ goes from 0 to 1."""
    leaders = commonest(select(tables["control_lattice"], species="consumer", psi=FIG9_PSI), "mu")
    return mean(leaders.iloc[-1] - leaders.iloc[0])


@claim(
    "fig9",
    "Consumers depress resource bc and promote weaker ones, above all bc + 1",
    source="§3.6",
    above=0,
    alive=("resource",),
)
def runner_up_gains(tables: Tables) -> Estimate:
    """From μ = 0 to μ = 0.05, the least of: the loss of the commonest resource, the summed gain of
    the ranks from bc + 2 on, and the gain of bc + 1 beyond the largest of theirs."""
    runs = wide(_fig9_resources(tables), ["mu", "replicate"], "rank")
    leader = runs.loc[0.0].mean().idxmax()
    gains = runs.loc[0.05] - runs.loc[0.0]
    others = gains.loc[:, leader + 2 :]
    margins = [-gains[leader], others.sum(axis=1), gains[leader + 1] - others.max(axis=1)]
    return least(map(mean, margins))


@claim(
    "fig10",
    "Weak competitors are over-represented under consumers",
    source="§3.6",
    above=0,
    alive=_BOTH,
)
def weak_under_consumers(tables: Tables) -> Estimate:
    """Mean rank of the resources under consumers minus that of the others, in the last snapshot."""
    shares = resource_ranks(tables["patterns.snapshots"]).eval("weighted = share * `rank`")
    ranks = wide(shares, "replicate", "under_consumers", "weighted").reindex(columns=[False, True])
    return mean(ranks.iloc[:, 1] - ranks.iloc[:, 0])


@claim(
    "fig10",
    "Consumers are found more often where resources are not",
    source="§3.5",
    above=0,
    alive=_BOTH,
)
def consumers_lack_resources(tables: Tables) -> Estimate:
    """The share of all cells with a resource, minus that of the cells with a consumer."""
    gaps = []
    for _, last in last_two_states(tables["patterns.snapshots"]):
        resources, consumers = last > 0
        gaps.append(resources.mean() - resources[consumers].mean() if consumers.any() else np.nan)
    return mean(gaps)


@claim(
    "fig10",
    "Consumers move from weak competitors towards strong ones",
    source="§3.6, Fig. 10 caption",
    above=0,
    alive=_BOTH,
)
def consumers_advance(tables: Tables) -> Estimate:
    """Mean rank of the resources in the cells that consumers left in the last 20 time units, minus
    that which the cells they entered held before."""
    gaps = []
    for before, after in last_two_states(tables["patterns.snapshots"]):
        was, now = before[1] > 0, after[1] > 0
        gaps.append(_mean_rank(after[0], was & ~now) - _mean_rank(before[0], now & ~was))
    return mean(gaps)
