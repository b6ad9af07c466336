"""What Liao et al. say of their clusters, and of the pair approximation over all landscapes.

`claim` also takes in the claims on the lattice, and `effects` measures the erratum in eq. 3.
"""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
import pandas as pd

from fragweb.papers.claims import MUCH_GREATER, Claims
from fragweb.papers.effects import Effect
from fragweb.papers.liao.lattice_claims import claim as lattice_claims
from fragweb.papers.liao.measures import (
    CHAINS,
    HIGH_S,
    MIDDLE_S,
    SHARES,
    SPECIES,
    VARIED_RATES,
    beside_lattice,
    cut,
)
from fragweb.sim.landscapes.metrics import cluster_sizes
from fragweb.stats.estimates import Estimate, axis_mean, exact, least, mean
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import unpack

_AXES = "s", "q"
_LARGE_CLUSTER = 100  # patches: a hundredth of the paper's lattice
_MIDDLE_THIRD = 1 / 3, 2 / 3
_SOLVER_DIGITS = 9  # differences beyond them are rounding, and must not break a tie

claim = Claims()


@claim(
    "figS1",
    "The effect of connectivity follows cluster size",
    source="Results",
    above=0.8,
    alive=("prey",),
)
def follows_cluster_size(tables: Tables) -> Estimate:
    """Rank correlation over q between the prey's occupancy on the lattice and mean cluster
    size; the least over s = 0.3, 0.5 and 0.7."""
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size.mean()

    def correlations(s: float) -> pd.Series:
        prey = cut(tables, "lattice", 2, s=s)["prey"].reindex(sizes[s].index)
        return prey.rank().corrwith(sizes[s].rank())

    return least(mean(correlations(s)) for s in SHARES)


@claim("figS1", "With little loss, habitat forms large clusters", source="Discussion", above=0.9)
def large_clusters(tables: Tables) -> Estimate:
    """The share of the habitat that lies in clusters of 100 patches or more; the least over the
    landscapes with s of 0.7 or more."""

    def share_in_large(habitat: bytes) -> float:
        sizes = cluster_sizes(unpack(habitat), wrapped=True)
        return sizes[sizes >= _LARGE_CLUSTER].sum() / sizes.sum()

    made = tables["gallery.landscapes"]
    kinds = made[made.s >= HIGH_S].groupby(["s", "q"]).habitat
    return least(mean(habitats.map(share_in_large)) for _, habitats in kinds)


@claim(
    "figS1",
    "With much habitat lost, connectivity enlarges clusters only slightly",
    source="Discussion",
    quote="only slightly increases",
    above=MUCH_GREATER,
    set_after_result=True,
)
def slight_growth(tables: Tables) -> Estimate:
    """The rise in mean cluster size along q at s = 0.5, over that at s = 0.1 or 0.3; the least of
    these, up to q = 0.9 and up to 0.8, since sizes at the last point vary widely."""
    made = tables["gallery.landscapes"]
    beside_middle = tables.option("slight_beside") == "middle"

    def sizes(s: float) -> pd.DataFrame:
        return wide(select(made, s=s), "q", "replicate", "mean_cluster_size")

    def rise(s: float, end: int) -> pd.Series:
        return sizes(s).iloc[end] - sizes(s).iloc[0]

    def ratio(s: float, end: int) -> Estimate:
        yardstick = rise(MIDDLE_S, end) if beside_middle else sizes(s).iloc[0]
        return mean(yardstick / rise(s, end))

    return least(ratio(s, end) for s in made.s[made.s < MIDDLE_S].unique() for end in (-1, -2))


def _occupancy(rows: pd.DataFrame, levels: int) -> pd.DataFrame:
    """A column for each species, on an even grid of q and s."""
    return wide(select(rows, levels=levels), ["q", "s"])


def _grid(values: pd.Series, along: str) -> pd.DataFrame:
    """With the axis `along` as its rows. Impossible landscapes are NaN."""
    return values.unstack("q" if along == "s" else "s")


def _slopes(values: pd.Series, along: str) -> np.ndarray:
    grid = _grid(values, along)
    slopes = np.diff(grid, axis=0) / np.diff(grid.index)[:, None]
    return slopes[~np.isnan(slopes)]


def _share_outlasting_next(occupancy: pd.DataFrame) -> float:
    def shares() -> Iterator[float]:
        for lower, upper in pairwise(values > 0 for _, values in occupancy.items()):
            if orphaned := (upper & ~lower).mean():
                yield -orphaned
            for fixed in _AXES:
                had_upper = upper.groupby(fixed).transform("any")
                yield (lower & ~upper & had_upper).mean()

    return min(shares())


def _lead_of_share(occupancy: pd.DataFrame) -> float:
    def steepness(species: str, along: str) -> float:
        return np.abs(_slopes(occupancy[species], along)).mean()

    return min(steepness(species, "s") - steepness(species, "q") for species in occupancy)


def _most_sensitive_share(occupancy: pd.DataFrame) -> float:
    totals = _grid(occupancy.sum(axis="columns"), "q")
    return (totals.max() - totals.min()).idxmax()


@claim("fig2", "Both habitat and connectivity raise occupancy", source="Results", above=0.9)
def both_promote(tables: Tables) -> Estimate:
    """Of the steps up in s, or in q, that change an occupancy, the share that raise it; the least
    over the two axes and the species of Figs 2 and 3."""

    def shares() -> Iterator[float]:
        for levels, along in product(CHAINS, _AXES):
            for _, values in _occupancy(tables["plane"], levels).items():
                slopes = _slopes(values, along)
                changes = slopes[slopes != 0]
                yield float(np.mean(changes > 0)) if changes.size else 0.0

    return exact(min(shares()))


@claim(
    "fig3",
    "In the pair approximation, higher levels are lost first to both loss and fragmentation",
    source="Results",
    above=0,
    set_after_result=True,
)
def higher_first(tables: Tables) -> Estimate:
    """The share of the plane where a level lives on after a change in s alone, or in q alone, has
    removed the next; the least over the two axes and the levels of Figs 2 and 3. If a level
    anywhere lives without the one below, minus that share."""
    return exact(min(_share_outlasting_next(_occupancy(tables["plane"], n)) for n in CHAINS))


@claim(
    "fig3",
    "The basal species tolerates much more loss and fragmentation than the top predator",
    source="Discussion",
    quote="can tolerate much more patch loss and fragmentation",
    above=MUCH_GREATER,
    set_after_result=True,
)
def basal_tolerates_more(tables: Tables) -> Estimate:
    """The greatest loss, 1 − s, that the basal species survives in any landscape, over the
    greatest that the top predator does; or the same for fragmentation, 1 − q, if that is less."""
    occupancy = _occupancy(tables["plane"], tables.option("tolerance_levels"))

    def tolerated(level: int, axis: str) -> float:
        return 1 - occupancy.index.get_level_values(axis)[occupancy.iloc[:, level] > 0].min()

    return least(exact(tolerated(0, axis) / tolerated(-1, axis)) for axis in _AXES)


@claim("fig3", "The amount of habitat matters more than connectivity", source="Results", above=0)
def share_over_connectivity(tables: Tables) -> Estimate:
    """Mean absolute slope of occupancy along s minus that along q; the least over the species of
    Figs 2 and 3."""
    return exact(min(_lead_of_share(_occupancy(tables["plane"], levels)) for levels in CHAINS))


@claim(
    "fig2",
    "At intermediate loss, connectivity decides between extinction and high occupancy",
    source="Results",
    above=0.5,
    set_after_result=True,
)
def connectivity_decides(tables: Tables) -> Estimate:
    """Just below s = 0.5, the share of the habitat that level 1 holds at the highest q; 0 unless
    every species lives there and the top one is extinct at the lowest q. The lesser of Figs 2
    and 3."""
    plane = tables["plane"]
    s = plane.s[plane.s <= MIDDLE_S].max()

    def held(levels: int) -> float:
        present = wide(select(plane, levels=levels, s=s), "q").to_numpy() / s
        fragmented, connected = present[0], present[-1]
        return connected[0] if connected.all() and fragmented[-1] == 0 else 0.0

    return exact(min(map(held, CHAINS)))


@claim(
    "fig3",
    "Connectivity raises the occupancy of lower levels more",
    source="Results",
    above=0,
    set_after_result=True,
)
def lower_gain_more(tables: Tables) -> Estimate:
    """A level's mean slope along q minus that of the next; the least over the levels of Figs 2
    and 3."""

    def lead(levels: int) -> float:
        occupancy = _occupancy(tables["plane"], levels)
        if not tables.option("count_absences"):
            occupancy = occupancy.where((occupancy > 0).all(axis="columns"), axis="index")
        gains = np.array([_slopes(values, "q").mean() for _, values in occupancy.items()])
        return np.min(gains[:-1] - gains[1:])

    return exact(round(min(map(lead, CHAINS)), _SOLVER_DIGITS))


@claim(
    "fig3",
    "Habitat loss and fragmentation each shorten the food chain",
    source="Discussion",
    above=0,
    set_after_result=True,
)
def shorter_chains(tables: Tables) -> Estimate:
    """The share of the steps down in s, or in q, that shorten the chain; if any lengthens it,
    minus the share that do. The least over the two axes and Figs 2 and 3."""

    def shortened(levels: int, along: str) -> float:
        lengths = (_occupancy(tables["plane"], levels) > 0).sum(axis="columns")
        slopes = _slopes(lengths, along)
        lengthened = float(np.mean(slopes < 0))
        return -lengthened if lengthened else float(np.mean(slopes > 0))

    return exact(min(shortened(*case) for case in product(CHAINS, _AXES)))


@claim(
    "fig3",
    "Habitat loss never releases the consumer from its predator",
    source="Discussion",
    below=0,
)
def no_release(tables: Tables) -> Estimate:
    """The consumer's largest gain for each unit of habitat lost, wherever it lives."""
    consumer = _occupancy(tables["plane"], 3).consumer
    gains = -_slopes(consumer.where(consumer > 0), "s")
    return exact(gains.max() if gains.size else np.nan)


@claim("fig3", "A longer chain persists in fewer landscapes", source="Discussion", above=0)
def longer_is_frailer(tables: Tables) -> Estimate:
    """The share of the plane that holds the whole chain of two levels, minus that of three."""
    two, three = ((_occupancy(tables["plane"], n) > 0).all(axis="columns").mean() for n in CHAINS)
    return exact(two - three)


@claim(
    "other_rates",
    "The findings of the pair approximation hold at other rates",
    source="Methods",
    below=1,
    set_after_result=True,
)
def robust(tables: Tables) -> Estimate:
    """With c, e and μ halved and doubled in turn, in both chains, the number of failures of three
    findings: higher levels are lost first; s matters more than q; over all possible q, occupancy
    varies most in the middle third of s. A species that lives nowhere is left out of the second."""
    failures = 0
    for _, rows in tables["other_rates"].groupby(VARIED_RATES):
        for levels in CHAINS:
            occupancy = _occupancy(rows, levels)
            living = occupancy.loc[:, occupancy.any()]
            failures += _share_outlasting_next(occupancy) <= 0
            failures += living.empty or _lead_of_share(living) <= 0
            failures += not _MIDDLE_THIRD[0] < _most_sensitive_share(occupancy) < _MIDDLE_THIRD[1]
    return exact(failures)


claim.extend(lattice_claims)


def effects(tables: Tables) -> Iterator[Effect]:
    """At s = 0.7, where nearly all habitat is one cluster, so that only the scaling differs."""

    def errors(model: str) -> pd.Series:
        observed, predicted = beside_lattice(tables, 3, model, s=HIGH_S)
        return (predicted - observed).pipe(axis_mean)

    rescaled, printed = errors("rescaled"), errors("approximation")
    for species in SPECIES[3][1:]:
        quantity = f"approximation minus lattice for the {species}, along q at s = {HIGH_S}"
        yield Effect("consumer_range", quantity, rescaled[species], printed[species])
