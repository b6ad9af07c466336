"""What Nakagiri & Tainaka say of their results, and what their errata do to the numbers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.papers.claims import MUCH_GREATER, NO_IMPACT, Claims, relative_gap
from fragweb.papers.effects import Effect
from fragweb.papers.nakagiri.measures import P_C, RATES, SPECIES, at_other_rates, jumps, lost_at
from fragweb.stats.estimates import Estimate, axis_mean, exact, least, mean, most, share
from fragweb.stats.tables import Tables, select, wide

_QUARTERS = 4

claim = Claims()


def _prey_through_time(series: pd.DataFrame) -> pd.DataFrame:
    return wide(select(series, species="prey"), "step", "replicate")


def _along_p(tables: Tables, species: str, values: str = "occupancy") -> pd.DataFrame:
    """The lattice: a row for each p and a column for each replicate."""
    return wide(select(tables["barriers"], species=species), "p", "replicate", values)


def _mean_field(tables: Tables, species: str) -> pd.Series:
    return wide(tables["mean_field"], "p")[species]


def _lives_until(tables: Tables, species: str) -> float:
    """The p at which a species is lost: 0 if it never persists, and 1 if it always does."""
    if threshold := lost_at(tables["barriers"], species):
        return threshold.value
    return float(_along_p(tables, species, "persists").iloc[0].mean() >= 0.5)


def _changes(tables: Tables, species: str, start: float, stop: float) -> list[Estimate]:
    """In a species' density, over each quarter of a range of p."""
    ends = np.linspace(start, stop, _QUARTERS + 1)
    densities = _along_p(tables, species)
    at_ends = [np.interp(ends, densities.index, run) for _, run in densities.items()]
    return [mean(change) for change in np.diff(at_ends).T]


def _ratios(tables: Tables, species: str, up_to: float) -> pd.DataFrame:
    """Lattice over mean field, at each p below `up_to` where the mean field has the species."""
    lattice = _along_p(tables, species)
    field = _mean_field(tables, species)
    expected = pd.Series(np.interp(lattice.index, field.index, field), lattice.index)
    compared = (expected > 0) & (expected.index < up_to)
    return lattice[compared].div(expected[compared], axis=0)


@claim(
    "fig1",
    "When barriers appear, prey dip and then settle higher than before",
    source="§4",
    above=0,
    alive=("prey",),
)
def dip_then_gain(tables: Tables) -> Estimate:
    """The lesser of the prey's fall from step 0 to its mean over steps 1 to 5, and its rise from
    steps −100 to 0 to the steps after the burn-in."""
    prey = _prey_through_time(tables["press.series"])
    settled = prey[prey.index > tables.designs["press"].burn_in]
    dip = prey.loc[0] - prey.loc[1:5].mean()
    gain = settled.mean() - prey.loc[-100:0].mean()
    return least([mean(dip), mean(gain)])


@claim(
    "fig2",
    "In the mean field, barriers make prey dip and then return to where they were",
    source="§3",
    quote="the steady-state density of X is unchanged by p",
    below=NO_IMPACT,
    set_after_result=True,
)
def dip_then_return(tables: Tables) -> Estimate:
    """The relative gap between the prey's first and last density; 1 if it never dips below both."""
    prey = _prey_through_time(tables["press_mean_field.series"])[0]
    first, last = prey.iloc[[0, -1]]
    return exact(relative_gap(first, last) if prey.min() < min(first, last) else 1)


@claim(
    "fig4",
    "While the predator lasts, more barriers mean more prey",
    source="§4 (ii)",
    above=0,
    set_after_result=True,
    alive=SPECIES,
)
def prey_rise(tables: Tables) -> Estimate:
    """The least change in the prey's density over a quarter of the range from 0 to p_0."""
    return least(_changes(tables, "prey", 0, _lives_until(tables, "predator")))


@claim(
    "fig4",
    "Prey peak at the barrier density at which the predator is lost",
    source="§4 (ii)",
    above=-0.05,
    below=0.05,
    set_after_result=True,
    alive=("prey",),
    loses=("predator",),
)
def peak_at_threshold(tables: Tables) -> Estimate:
    """In each replicate, the p with most prey minus the first p without predators at the end;
    1 if the predator is absent from the start or never lost."""
    lost = _along_p(tables, "predator", "persists") == 0
    distance = _along_p(tables, "prey").idxmax() - lost.idxmax()
    return mean(distance.where(lost.any() & ~lost.iloc[0], 1))


@claim(
    "fig4",
    "Once the predator is lost, more barriers mean fewer prey",
    source="§4 (ii)",
    below=0,
    set_after_result=True,
    alive=("prey",),
)
def prey_fall(tables: Tables) -> Estimate:
    """The greatest change in the prey's density over a quarter of the range from p_0 to the p at
    which the prey is lost."""
    p_0 = _lives_until(tables, "predator")
    return most(_changes(tables, "prey", p_0, max(p_0, _lives_until(tables, "prey"))))


@claim(
    "fig4",
    "Prey enclosed in fragments are scarcer than their slower breeding alone would make them",
    source="§4; §5",
    quote="X cannot increase, since the fragmentation of habitat of X becomes severe",
    above=NO_IMPACT,
    set_after_result=True,
    alive=("prey",),
)
def fragments_limit_prey(tables: Tables) -> Estimate:
    """The relative gap by which the lattice's prey fall short of well-mixed prey with no predator,
    1 − d_X / (2 r (1 − p)), averaged over the p beyond p_c at which a run has only prey; 0 if
    there is no such p."""
    prey = _along_p(tables, "prey")
    alone = (prey > 0) & (_along_p(tables, "predator") == 0)
    prey = prey.where(alone)[(prey.index > P_C) & (prey.index < 1)]
    k = tables.params("barriers")
    mixed = (1 - k.d_x / (2 * k.r * (1 - prey.index.to_numpy()[:, None]))).clip(0)
    shortfall = np.sign(mixed - prey) * relative_gap(prey, mixed)
    return mean(axis_mean(shortfall).fillna(0))


@claim(
    "fig4",
    "The lattice has much more prey than the mean field",
    source="§4",
    quote="much larger (or smaller) than that predicted by MFT",
    above=MUCH_GREATER,
    set_after_result=True,
    alive=("prey",),
)
def lattice_excess_prey(tables: Tables) -> Estimate:
    """In each replicate, the least ratio of the lattice's prey to the mean field's over the
    compared range of p; 1 if that range is empty."""
    whole = tables.option("compared_range") == "whole"
    ratios = _ratios(tables, "prey", 1 if whole else _lives_until(tables, "predator"))
    return mean(ratios.min().fillna(1))


@claim(
    "fig5",
    "More barriers mean fewer predators",
    source="§4 (i)",
    below=0,
    set_after_result=True,
    alive=("predator",),
)
def predators_fall(tables: Tables) -> Estimate:
    """The greatest change in the predator's density over a quarter of the range from 0 to p_0."""
    return most(_changes(tables, "predator", 0, _lives_until(tables, "predator")))


@claim(
    "fig5",
    "Enough barriers drive the predator extinct",
    source="§4 (i)",
    above=0,
    below=1,
    loses=("predator",),
)
def predator_lost(tables: Tables) -> Estimate:
    """p_0, the p at which the predator's persistence falls below one half; 1 if there is none."""
    return lost_at(tables["barriers"], "predator") or exact(1)


@claim(
    "fig5",
    "The mean field keeps its predator at the barrier density at which the lattice loses it",
    source="Abstract; §5",
    quote="These results cannot be explained by a mean-field theory",
    above=0,
    set_after_result=True,
    loses=("predator",),
)
def mean_field_misses_loss(tables: Tables) -> Estimate:
    """The largest p at which the mean field has predators, minus the lattice's p_0; 0 if the
    lattice has no p_0."""
    p_0 = lost_at(tables["barriers"], "predator")
    predator = _mean_field(tables, "predator")
    last_kept = max(predator.index[predator > 0], default=0)
    return p_0.minus(last_kept).negated() if p_0 else exact(0)


@claim(
    "fig5",
    "The mean field has many more predators than the lattice",
    source="§4",
    quote="much larger (or smaller) than that predicted by MFT",
    above=MUCH_GREATER,
    set_after_result=True,
    alive=("predator",),
)
def lattice_excess_predator(tables: Tables) -> Estimate:
    """In each replicate, the least ratio of the mean field's predators to the lattice's at any p
    below p_0; 1 if the lattice has none."""
    closest = _ratios(tables, "predator", _lives_until(tables, "predator")).max()
    return mean(1 / closest.where(closest > 0, 1))


@claim(
    "fig5",
    "In the mean field too, more barriers mean fewer predators",
    source="§3",
    below=0,
    set_after_result=True,
)
def mean_field_predators_fall(tables: Tables) -> Estimate:
    """The greatest slope of the predator's equilibrium against p, where it lives."""
    predator = _mean_field(tables, "predator")
    living = predator[predator > 0]
    return exact((living.diff() / living.index.to_series().diff()).max())


@claim(
    "fig5",
    "The mean field keeps its predator until every link has a barrier",
    source="§3",
    quote="Y never becomes extinct for any value of p",
    above=0,
    set_after_result=True,
)
def mean_field_keeps_predator(tables: Tables) -> Estimate:
    """The predator's least equilibrium density at any p below 1."""
    predator = _mean_field(tables, "predator")
    return exact(predator[predator.index < 1].min())


@claim(
    "other_rates",
    "At other rates too, barriers usually lower the predator",
    source="§5",
    above=0.5,
    set_after_result=True,
    alive=("predator",),
    species="predator",
    change="lower",
)
@claim(
    "other_rates",
    "At other rates too, barriers usually raise the prey",
    source="§5",
    above=0.5,
    set_after_result=True,
    alive=SPECIES,
    species="prey",
    change="higher",
)
def usually(tables: Tables, species: str, change: str) -> Estimate:
    """Of the settings of r, d_X and d_Y that keep the predator at some p above 0, the share in
    which the {species} is {change} at the largest such p than at p = 0."""
    runs = at_other_rates(tables)
    run = [*RATES, "replicate"]
    predator = select(runs, species="predator")
    last = predator[predator.persists & (predator.p > 0)].groupby(run, as_index=False).p.max()
    densities = select(runs, species=species)
    with_barriers = last.merge(densities).set_index(run).occupancy
    without = select(densities, p=0).set_index(run).occupancy
    gain = (with_barriers - without).dropna()
    as_stated = gain > 0 if change == "higher" else gain < 0
    return mean(as_stated.groupby("replicate").mean())


@claim(
    "small_jump",
    "A slight jump in barriers across its threshold drives the predator extinct",
    source="§5",
    above=0.5,
    set_after_result=True,
    loses=("predator",),
    p_1=0.21,
    p_2=0.25,
)
def slight_jump(tables: Tables, p_1: float, p_2: float) -> Estimate:
    """The share of replicates that keep the predator if p stays at {p_1}, and lose it if p jumps
    from there to {p_2}."""
    kept = wide(select(jumps(tables), p_before=p_1), "replicate", "p", "persists") > 0
    return share(kept[p_1] & ~kept[p_2])


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", p=0.0)
    printed = k.r * (1 - k.d_x / 2 - k.d_y / (2 * k.r)) / (1 + k.r)
    corrected = _mean_field(tables, "predator")[0.0]
    yield Effect("eq_3", "predator density at p = 0", corrected, printed)
    last = 1 - k.d_x / (k.r * (2 - k.d_y))
    yield Effect("never_extinct", "p at which the mean field loses the predator", last, 1.0)
