"""The interplay of the two controls, and the patterns that it makes (sections 3.5 and 3.6)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.patterns import FIG9_PSI, commonest, last_two_states, resource_ranks

claim = Claims()

_BOTH = ("resource", "consumer")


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
