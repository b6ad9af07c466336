"""What Lever says his figures show."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, mean, share
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.patterns import resource_ranks, richness

claim = Claims()


def _resources(tables: Tables, name: str, **values: float) -> pd.DataFrame:
    return select(tables[name], species="resource", **values)


def _from_best_present(tables: Tables) -> list[pd.DataFrame]:
    """For each N of Fig. 3, the ranks from the best one present downward."""
    return [part[part.persists.cummax()] for _, part in _resources(tables, "ranks").groupby("n_r")]


@claim("fig1", "The kinks of small N smooth out at large N", below=1)
def kinks_fade(tables: Tables) -> Estimate:
    """The resource total's root-mean-square distance from its moving average over 0.1 of D, as
    a ratio to that at the N before; the larger ratio."""
    totals = wide(_resources(tables, "totals"), "D", "n_r")
    window = int((totals.index <= totals.index[0] + 0.1).sum())
    roughness = (totals - totals.rolling(window, center=True).mean()).pow(2).mean() ** 0.5
    return exact((roughness / roughness.shift()).max())


@claim("fig2", "Ranks 4 to 6 are excluded and come back", above=2)
def excluded_and_back(tables: Tables) -> Estimate:
    """How many of ranks 4, 5 and 6 are absent at some D and present at a higher one."""
    present = wide(_resources(tables, "exclusion"), "D", "rank", "persists")
    return exact((present[[4, 5, 6]].diff() > 0).any().sum())


@claim("fig2", "Ranks 1 and 2 never establish", below=0.001)
def never_establish(tables: Tables) -> Estimate:
    """The highest abundance of either, at any D."""
    return exact(wide(_resources(tables, "exclusion"), "D", "rank")[[1, 2]].max(axis=None))


@claim("fig3", "Odd and even ranks alternate", above=0.9)
def alternation(tables: Tables) -> Estimate:
    """Share of the ranks after the best one present at which abundance turns from rising to
    falling or back; the least over N."""
    steps = (np.sign(np.diff(part.occupancy)) for part in _from_best_present(tables))
    return exact(min(np.mean(step[1:] != step[:-1]) for step in steps))


@claim("fig3", "Competitive exclusion fades as N grows", below=0)
def exclusion_fades(tables: Tables) -> Estimate:
    """Share of absent ranks after the best one present at the largest N, minus that at the
    smallest."""
    absent = [1 - part.persists.mean() for part in _from_best_present(tables)]
    return exact(absent[-1] - absent[0])


@claim(
    "fig5",
    "The best competitors among consumers go first",
    above=0,
    run="strong_control",
    species="consumer",
)
@claim(
    "fig4",
    "The best competitors among consumers go first",
    above=0,
    run="weak_control",
    species="consumer",
)
@claim(
    "fig4",
    "The best competitors among resources go first",
    above=0,
    run="weak_control",
    species="resource",
)
def best_go_first(tables: Tables, run: str, species: str) -> Estimate:
    """How many ranks the best {species} present moves down as D grows; if it ever moves back
    up, minus the number of times."""
    moves = select(tables[run], species=species, persists=True).groupby("D")["rank"].min().diff()
    return exact(-(moves < 0).sum() or moves.sum())


@claim("fig5", "Resource richness rises while the resource total falls", above=0)
def richer_but_fewer(tables: Tables) -> Estimate:
    """From D = 0 to the last D with consumers: the lesser of the relative gain in resource
    species and the relative loss in their total."""
    counts, totals = richness(tables["strong_control"], "D"), wide(tables["strong_control"], "D")
    first, last = counts.index[0], counts.index[counts.consumer > 0].max()
    gain, kept = (each.resource[last] / each.resource[first] for each in (counts, totals))
    return exact(min(gain - 1, 1 - kept))


@claim("fig7", "In the mean field both totals fall monotonically with μ", below=1e-9)
def monotonic(tables: Tables) -> Estimate:
    """The largest rise in either total from one μ to the next, at any ψ."""
    return exact(wide(tables["control"], ["psi", "mu"]).groupby("psi").diff().max(axis=None))


@claim("fig8", "On the lattice at high ψ, resources recover past an optimum μ", above=0)
def recovery(tables: Tables) -> Estimate:
    """With ψ = 0.9, the resource total at the highest μ minus that at the μ, short of either end,
    where its mean is lowest."""
    totals = wide(_resources(tables, "control_lattice", psi=0.9), "replicate", "mu")
    return mean(totals.iloc[:, -1] - totals[totals.iloc[:, 1:-1].mean().idxmin()])


@claim("fig9", "The same resource dominates at a low and a high μ", above=0.5)
def dominant_returns(tables: Tables) -> Estimate:
    """Share of replicates in which the commonest resource at the highest μ was also commonest at
    a lower μ, with a weaker competitor commonest in between."""
    runs = wide(_resources(tables, "control_lattice", psi=0.9), ["replicate", "mu"], "rank")
    dominant = runs.idxmax(axis=1).unstack().to_numpy()
    last = dominant[:, -1:]
    return share((np.maximum.accumulate(dominant == last, axis=1) & (dominant > last)).any(axis=1))


@claim("fig10", "Weak competitors are over-represented under consumers", above=0)
def weak_under_consumers(tables: Tables) -> Estimate:
    """Mean rank of the resources under consumers minus that of the others, in the last snapshot."""
    shares = resource_ranks(tables["patterns.snapshots"]).eval("weighted = share * `rank`")
    ranks = wide(shares, "replicate", "under_consumers", "weighted").reindex(columns=[False, True])
    return mean(ranks.iloc[:, 1] - ranks.iloc[:, 0])


@claim("fig11", "Migration adds consumer species to the small area", above=0, species="consumer")
@claim("fig11", "Migration costs the small area resource species", below=0, species="resource")
def small_area_richness(tables: Tables, species: str) -> Estimate:
    """The change in the number of {species} species from θ = 0 to θ = 1."""
    counts = richness(select(tables["migration"], area=2), "theta")[species]
    return exact(counts.iloc[-1] - counts.iloc[0])


@claim("fig11", "Each species in the large area is almost unaffected", below=0.1)
def large_area_steady(tables: Tables) -> Estimate:
    """The species' summed absolute changes from θ = 0 to θ = 1, as a share of their level's
    total; the larger of the two levels."""
    abundance = wide(select(tables["migration"], area=1), ["species", "rank"], "theta")
    first, last = abundance.iloc[:, 0], abundance.iloc[:, -1]
    return exact(
        ((last - first).abs().groupby("species").sum() / first.groupby("species").sum()).max()
    )
