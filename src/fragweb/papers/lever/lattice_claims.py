"""Lever's claims about the lattice, and how it differs from the mean field."""

from itertools import pairwise

import numpy as np
import pandas as pd

from fragweb.papers.claims import NO_IMPACT, Claims
from fragweb.papers.lever.measures import (
    FIG9_PSI,
    best_rank,
    commonest,
    established,
    fifty_ranks,
    fifty_without_influx,
    from_commonest,
    last_two_states,
    refinement,
    resource_ranks,
    responses_to_loss,
    richness,
    share_excluded_on_lattice,
)
from fragweb.stats.estimates import Estimate, axis_mean, exact, least, mean, most
from fragweb.stats.tables import Tables, select, wide

claim = Claims()

_BOTH = ("resource", "consumer")
_IN_ORDER = 0.75  # chance would send half of the moves either way


def _best_established(tables: Tables, control: str) -> list[pd.DataFrame]:
    """For each replicate, each level's best competitor against D."""
    runs = established(tables, "loss_lattice", control).groupby("replicate")
    return [best_rank(run, "D") for _, run in runs]


def _either_way(estimate: Estimate) -> Estimate:
    """Its size. Taking that of each replicate instead would count noise as a difference."""
    return most([estimate, estimate.negated()])


def _share_to_weaker(best: pd.Series) -> float:
    """Of the ranks that bc moves by; 0 if it stays, and NaN if there is none."""
    if best.isna().all():
        return np.nan
    moves = best.dropna().diff()
    distance = moves.abs().sum()
    return moves.clip(lower=0).sum() / distance if distance else 0.0


@claim(
    "lattice_loss",
    "On the lattice under weak control, destruction removes the best resource competitors first",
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
    "On the lattice under either control, destruction removes the best consumers first",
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
    "On the lattice under strong control, destruction lets better resource competitors establish",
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
    "On the lattice, the best resource present is the commonest, even shortly before it is lost",
    source="§3.4",
    quote="the most abundant species, even shortly before it goes extinct",
    above=0.9,
    set_after_result=True,
    alive=("resource",),
)
def best_is_commonest(tables: Tables) -> Estimate:
    """Under weak control, the share of the range of D over which the best established resource is
    also the most abundant."""
    rows = select(established(tables, "first_losses", "weak"), species="resource")
    best = rows["rank"].where(rows.present).groupby([rows.D, rows.replicate]).min().unstack()
    return mean((best == commonest(rows, "D")).astype(float).where(best.notna()).pipe(axis_mean))


@claim(
    "lattice_richness",
    "On the lattice under strong control, destruction raises the number of resource species",
    source="§4.1",
    quote="resource species can be gained with increasing habitat fragmentation",
    above=0,
    set_after_result=True,
    alive=_BOTH,
)
def lattice_richer(tables: Tables) -> Estimate:
    """By how many species the established resources outnumber those of D = 0, averaged over the D
    at which a consumer is established."""
    gains = []
    for _, run in established(tables, "loss_lattice", "strong").groupby("replicate"):
        counts = richness(tables, run, "D")
        gain = counts.resource - counts.resource.iloc[0]
        gains.append(axis_mean(gain.where(counts.consumer > 0)))
    return mean(gains)


@claim(
    "lattice_ranks",
    "On the lattice, destruction does not tell odd ranks from even ones",
    source="§3.4",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def no_odd_even_effect(tables: Tables) -> Estimate:
    """Under weak control, while the same resource is commonest: by how much the slope against D of
    the next odd-numbered rank exceeds the lower of its two neighbours'. In the mean field it lies
    below both."""
    leader, slopes = responses_to_loss(tables["first_losses"])
    before, odd, after = slopes.reindex(columns=leader + np.arange(1, 4)).to_numpy().T
    return most([mean(odd - before), mean(odd - after)])


@claim(
    "lattice_ranks",
    "On the lattice under weak control, destruction harms the leading resource and helps all "
    "weaker ones",
    source="§3.4, §4.6",
    quote="a positive impact on the abundance of all resource species that are not as competitive",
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
    the least that counts as present."""
    rows = from_commonest(fifty_ranks(tables), ["replicate", "species"])
    return mean((rows.occupancy / rows.floor).groupby(rows.replicate).min())


@claim(
    "lattice_ranks",
    "On the lattice, competitive exclusion is less likely among many similar species",
    source="§4.6",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def lattice_exclusion_fades(tables: Tables) -> Estimate:
    """The share of absent resources from the commonest downward, averaged over D and over the
    extinction rates of Figs 9 and 10: its least fall from one N to the next."""
    shares = share_excluded_on_lattice(tables, influx=tables.option("presence") != "viable")
    by_count = shares.groupby("replicate").mean()
    if tables.option("counts_compared") == "ends":
        by_count = by_count.iloc[:, [0, -1]]
    return least(mean(by_count[fewer] - by_count[more]) for fewer, more in pairwise(by_count))


@claim(
    "lattice_ranks",
    "On the lattice, exclusion strikes weak competitors, odd and even alike",
    source="§3.4, §4.6",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def weak_are_excluded(tables: Tables) -> Estimate:
    """With 50 resources and no influx, below the best survivor, the lesser of: the mean rank of the
    lost minus that of the survivors, as a share of N; and the share of even-numbered ranks among
    the lost, minus 0.25."""
    rows = fifty_without_influx(tables)
    best = rows["rank"].where(rows.persists).groupby(rows.replicate).transform("min")
    behind = (rows["rank"] - best).where(rows["rank"] > best)
    lost, kept = behind.where(~rows.persists), behind.where(rows.persists)
    gaps = lost.groupby(rows.replicate).mean() - kept.groupby(rows.replicate).mean()
    even_numbered = (lost % 2).groupby(rows.replicate).mean()  # the best itself is number 1
    return least([mean(gaps / rows["rank"].max()), mean(even_numbered).minus(0.25)])


@claim(
    "resolution",
    "A larger lattice has no impact on the outcome",
    source="§2.5",
    quote="increasing lattice size has no impact on the outcome",
    below=NO_IMPACT,
    set_after_result=True,
    alive=_BOTH,
    refined="large_lattice",
)
@claim(
    "resolution",
    "A shorter step has no impact on the outcome",
    source="§2.5",
    quote="decreasing the length of the timesteps … has no impact on the outcome",
    below=NO_IMPACT,
    set_after_result=True,
    alive=_BOTH,
    refined="short_steps",
)
def resolved(tables: Tables, refined: str) -> Estimate:
    """The largest relative gap in either level's total, at the points of Fig. 9 that are tried."""
    gaps = refinement(tables, refined).unstack("mu")
    return most(_either_way(mean(runs)) for _, runs in gaps.items())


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
    "In the mean field, stronger top-down control never raises either level's total",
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
    set_after_result=True,
    alive=("consumer",),
)
def consumers_suffer_more(tables: Tables) -> Estimate:
    """The share of the consumer total lost from μ = 0 to μ = 1 in Fig. 8, minus that in the
    mean field at the same rates; the least over the ψ above 0."""
    excess = _share_lost(tables["control_lattice"]) - _share_lost(tables["control_mixed"]).iloc[0]
    return least(mean(runs) for _, runs in excess.items())


@claim(
    "fig8",
    "On the lattice, resources can be scarcest at a middling strength of top-down control",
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
    "On the lattice, the same resource dominates under weak and very strong top-down control",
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
    "On the lattice, consumers depress the leading resource and promote weaker ones, above all "
    "the next",
    source="§3.6",
    above=0,
    set_after_result=True,
    alive=("resource",),
)
def runner_up_gains(tables: Tables) -> Estimate:
    """From μ = 0 to μ = 0.05, the least of: the loss of the commonest resource; the summed gains
    of the odd and of the even ranks two or more below it; and the gain of the next rank beyond the
    largest of theirs."""
    runs = wide(_fig9_resources(tables), ["mu", "replicate"], "rank")
    leader = runs.loc[0.0].mean().idxmax()
    gains = runs.loc[0.05] - runs.loc[0.0]
    others = gains.loc[:, leader + 2 :]
    odd, even = (others.iloc[:, first::2].sum(axis=1) for first in (0, 1))
    margins = [-gains[leader], odd, even, gains[leader + 1] - others.max(axis=1)]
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
