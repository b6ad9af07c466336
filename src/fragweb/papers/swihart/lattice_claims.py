"""What the lattices are said to do that the mean fields do not (sections 6.4 and 7).

How well the mean field is said to predict the lattice (section 6.4, Figs 5 and 6).

Where a species is extinct its effective rate is zero, and the prediction is right by
construction. So every fit is measured only where the species lasts the full run.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.swihart.measures import (
    GENERALIST,
    PREDATION,
    PREDATOR,
    PREY,
    SPECIALIST,
    SPECIES,
    STRONG,
    WEAK,
    Comparison,
    by_replicate,
    compare,
    densities,
    last_D,
    survivors,
)
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact, least, mean, most
from fragweb.stats.tables import Tables, select, wide

claim = Claims()
_COMMON = 0.5  # of all patches


def gain_in_intact_habitat(tables: Tables, species: str, name: str) -> pd.Series:
    """For each replicate, a specialist lattice's occupancy over the mean field's, at D = 0."""
    field = select(tables["specialist_mean_field"], D=0, species=species).occupancy.item()
    runs = select(tables[name], D=0, species=species, stop=tables.option("stop"))
    return runs.occupancy / field


@claim(
    "fig4",
    "The lattice predator is nearly ten times commoner",
    above=8,
    below=12,
    source="§6.4",
    alive=(PREDATOR,),
)
def predator_gain(tables: Tables) -> Estimate:
    """Lattice over mean field, for the predator at D = 0."""
    return mean(gain_in_intact_habitat(tables, PREDATOR, "specialist_lattice"))


@claim(
    "fig4",
    "The lattice's prey is considerably commoner too",
    above=1.25,
    source="§6.4",
    alive=(PREY,),
)
def prey_gain(tables: Tables) -> Estimate:
    """Lattice over mean field, for the prey at D = 0."""
    return mean(gain_in_intact_habitat(tables, PREY, "specialist_lattice"))


@claim(
    "fig4", "On the lattice both species persist to higher D", above=0, source="§6.4", alive=SPECIES
)
def persist_longer(tables: Tables) -> Estimate:
    """The highest D with the species present after a full-length run, minus the mean field's;
    the lesser of the two species."""
    runs = survivors(tables, "specialist_lattice")
    lattice = last_D(runs.pivot(index="D", columns=["species", "replicate"], values="persists"))
    field = last_D(wide(tables["specialist_mean_field"], "D") > tables.option("present_above"))
    return least(mean(lattice[species] - field[species]) for species in SPECIES)


@claim(
    "fig6",
    "Prey escape extinction even where predators are common",
    above=0,
    source="§6.4",
    set_after_result=True,
    alive=SPECIES,
)
def prey_escape(tables: Tables) -> Estimate:
    """The prey's occupancy at μ = 0.8 and ψ = 0, in the full runs whose predator holds over half
    the patches, or 0 if it dies out. Taken at D = 0, where no fragment is a refuge."""
    runs = select(survivors(tables, "lattice"), mu=STRONG, psi=GENERALIST, D=0)
    lasting = wide(runs.assign(occupancy=runs.occupancy * runs.persists), "replicate")
    return mean(lasting[PREY].where(lasting[PREDATOR] > _COMMON))


@claim(
    "fig6",
    "On the lattice too, prey can gain from destruction",
    above=0,
    source="§7",
    set_after_result=True,
    alive=SPECIES,
)
def prey_rise_on_lattice(tables: Tables) -> Estimate:
    """Slope of the lattice's prey on D while both species live, at μ = 0.8; the most over the ψ at
    which they coexist in every replicate."""
    runs = compare(tables)
    prey, predator = runs.of(PREY, STRONG), runs.of(PREDATOR, STRONG)
    slopes = prey.lattice.where(prey.alive & predator.alive).pipe(axis_slope)
    return most(mean(each) for _, each in slopes.unstack("replicate").dropna().iterrows())


@claim(
    "aggregation",
    "Occupied patches are aggregated",
    above=0,
    source="§6.4",
    set_after_result=True,
    alive=SPECIES,
)
def aggregated(tables: Tables) -> Estimate:
    """Local density minus occupancy; the least over both species and the μ and ψ at which the
    species is present in every replicate."""
    found = densities(tables, tables.option("update"))
    if set(found.species) != set(SPECIES):
        return exact(np.nan)
    excess = found.pivot(index=["species", "mu", "psi"], columns="replicate", values="excess")
    return least(mean(each) for _, each in excess.dropna().iterrows())


_in_section = partial(claim, source="§6.4")
_on_both_species = partial(_in_section, alive=SPECIES)
_revised = partial(_on_both_species, set_after_result=True)
_SPAN = 0.1  # of D; over a single step of the sweep, the steepest fall would be mostly noise


def _error(runs: Comparison, where: pd.DataFrame) -> pd.Series:
    """For each replicate, the mean absolute error with effective rates."""
    return by_replicate((runs.effective - runs.lattice).abs().where(where))


@_revised("fig6", "Effective rates fit the lattice better than nominal ones", above=0, mu=STRONG)
@_revised("fig5", "Effective rates fit the lattice better than nominal ones", above=0, mu=WEAK)
def effective_fit(tables: Tables, mu: float) -> Estimate:
    """Mean absolute error with nominal rates minus that with effective rates, as a share of the
    larger. At μ = {mu}, where the species lives; the lesser of the two species."""
    runs = compare(tables)
    gains = []
    for species in SPECIES:
        own = runs.of(species, mu)
        nominal_error = by_replicate((own.nominal - own.lattice).abs().where(own.alive))
        effective_error = _error(own, own.alive)
        larger = np.maximum(nominal_error, effective_error)
        gains.append(mean((nominal_error - effective_error) / larger))
    return least(gains)


@claim(
    "fig5",
    "Effective rates give higher equilibria than nominal ones",
    above=0,
    source="Figs 5 and 6, captions",
    alive=SPECIES,
)
def effective_is_higher(tables: Tables) -> Estimate:
    """The equilibrium with effective rates minus that with nominal ones, averaged where the
    species lives; the least over both species and both μ."""
    runs = compare(tables)
    excess = (runs.effective - runs.nominal).where(runs.alive)
    return least(mean(by_replicate(excess[species, mu])) for species in SPECIES for mu in PREDATION)


@_in_section(
    "fig5",
    "Predators agree reasonably well with the prediction",
    below=0.25,
    set_after_result=True,
    alive=(PREDATOR,),
)
def predator_fit(tables: Tables) -> Estimate:
    """The predator's mean absolute error with effective rates, as a share of its mean occupancy
    where it lives; the greater of the two μ."""
    runs = compare(tables)
    shares = []
    for mu in PREDATION:
        own = runs.of(PREDATOR, mu)
        shares.append(mean(_error(own, own.alive) / by_replicate(own.lattice.where(own.alive))))
    return most(shares)


@_in_section(
    "fig5",
    "Generalist predators are predicted better than specialists",
    above=0,
    set_after_result=True,
    alive=(PREDATOR,),
)
def generalists_fit_better(tables: Tables) -> Estimate:
    """The predator's mean absolute error at ψ = 0.9 minus that at ψ = 0, over the D at which both
    live; the lesser of the two μ."""
    runs = compare(tables)
    margins = []
    for mu in PREDATION:
        generalist, specialist = (runs.of(PREDATOR, mu, psi) for psi in (GENERALIST, SPECIALIST))
        both_live = generalist.alive & specialist.alive
        margins.append(mean(_error(specialist, both_live) - _error(generalist, both_live)))
    return least(margins)


def _missed_responses(tables: Tables, species: str) -> list[Estimate]:
    """For each μ at which the species lives at both ends of ψ. Below one half, the two responses
    have one sign and lie within a factor of two."""
    runs = compare(tables)
    misses = []
    for mu in PREDATION:
        generalist, specialist = (runs.of(species, mu, psi) for psi in (GENERALIST, SPECIALIST))
        both_live = generalist.alive & specialist.alive
        found = by_replicate((specialist.lattice - generalist.lattice).where(both_live))
        predicted = by_replicate((specialist.effective - generalist.effective).where(both_live))
        if found.notna().all():
            misses.append(
                mean((found - predicted).abs() / np.maximum(found.abs(), predicted.abs()))
            )
    return misses


@_in_section("fig5", "Predators respond to other food as predicted", below=0.5, alive=(PREDATOR,))
def predator_response(tables: Tables) -> Estimate:
    """The predator's change from ψ = 0 to 0.9, where it lives at both. The gap between lattice
    and prediction, as a share of the larger change; the greater of the two μ."""
    return most(_missed_responses(tables, PREDATOR))


@_in_section("fig5", "Prey do not respond to other food as predicted", above=0.5, alive=(PREY,))
def prey_response(tables: Tables) -> Estimate:
    """The prey's change from ψ = 0 to 0.9, where it lives at both. The gap between lattice and
    prediction, as a share of the larger change; the greater of the two μ."""
    return most(_missed_responses(tables, PREY))


@_in_section("fig5", "Prey follow the prediction's trend when μ < c_x", below=0, alive=(PREY,))
def prey_trend(tables: Tables) -> Estimate:
    """Slope of prey on D where they live, at μ = 0.2; the greatest over ψ, on the lattice and in
    the prediction."""
    prey = compare(tables).of(PREY, WEAK)
    curves = (each.where(prey.alive) for each in (prey.lattice, prey.effective))
    slopes = pd.concat(each.pipe(axis_slope) for each in curves)
    return mean(slopes.groupby("replicate").max())


@_revised("fig6", "Prey fit poorly when μ > c_x", above=0)
def poor_prey_fit(tables: Tables) -> Estimate:
    """The prey's mean absolute error with effective rates at μ = 0.8, minus that at μ = 0.2, over
    the ψ and D at which the species coexist at both."""
    runs = compare(tables)
    coexist = runs.alive[PREY] & runs.alive[PREDATOR]
    common = coexist[WEAK] & coexist[STRONG]
    return mean(_error(runs.of(PREY, STRONG), common) - _error(runs.of(PREY, WEAK), common))


@_revised("fig6", "Space prolongs coexistence", above=0, mu=STRONG)
@_revised("fig5", "Space prolongs coexistence", above=0, mu=WEAK)
def longer_coexistence(tables: Tables, mu: float) -> Estimate:
    """The highest D with both species after a full-length run, minus the highest at which
    effective rates predict both, at μ = {mu}. The least over ψ, since the paper says "in all
    instances"."""
    runs = compare(tables)
    prey, predator = runs.of(PREY, mu), runs.of(PREDATOR, mu)
    found = last_D(prey.alive & predator.alive)
    limit = tables.option("present_above")
    predicted = last_D((prey.effective > limit) & (predator.effective > limit))
    return least(mean(gain) for _, gain in (found - predicted).groupby("psi"))


def _steepest_fall(curve: pd.Series) -> float:
    defined = curve.dropna()
    if defined.empty:
        return np.nan
    later = np.interp(defined.index + _SPAN, defined.index, defined)
    return (defined.to_numpy() - later).max() / _SPAN


def _bend(curve: pd.Series) -> float:
    """The mean distance from the best straight line."""
    level = curve - axis_slope(curve) * curve.index.to_numpy()
    return axis_mean((level - axis_mean(level)).abs())


def _excess_in_decline(tables: Tables, measure: Callable[[pd.Series], float]) -> Estimate:
    """The prediction's measure minus the lattice's, from the lattice's peak while it lives."""
    runs = compare(tables)
    past_peak = runs.lattice.cummax() == runs.lattice.max()
    declining = runs.alive & past_peak
    predicted, found = (
        each.where(declining).apply(measure) for each in (runs.effective, runs.lattice)
    )
    excess = (predicted - found).groupby(["species", "replicate"]).mean()
    return least(mean(excess[species]) for species in SPECIES)


@_on_both_species("fig6", "Declines are more gradual on the lattice", above=0)
def more_gradual(tables: Tables) -> Estimate:
    """The prediction's steepest slope over 0.1 of D, minus the lattice's, from the species' peak
    for as long as it lives. The mean over μ and ψ, and the lesser of the two species."""
    return _excess_in_decline(tables, _steepest_fall)


@_on_both_species("fig6", "Declines are more linear on the lattice", above=0)
def more_linear(tables: Tables) -> Estimate:
    """The prediction's mean distance from a straight line, minus the lattice's, from the species'
    peak for as long as it lives. The mean over μ and ψ, and the lesser of the two species."""
    return _excess_in_decline(tables, _bend)
