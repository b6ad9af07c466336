"""What Swihart et al. say of the lattices, and of how the equations predict them (§6.4 and §7).

Where a species is extinct its effective rate is zero, and the prediction is right by
construction. So every fit is measured only where the species is present.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fragweb.papers.claims import AGREES, MUCH_GREATER, Claims, relative_gap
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
    compare_specialist,
    densities,
    gain_in_intact_habitat,
    last_D,
    lattice_curves,
    slopes,
)
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact, least, mean, most
from fragweb.stats.tables import Tables, wide

_COMMON = 0.5  # of all patches
_SPAN = 0.1  # of D; over a single step of the sweep, the steepest fall would be mostly noise

claim = Claims()
_in_section = partial(claim, source="§6.4")
_revised = partial(_in_section, alive=SPECIES, set_after_result=True)


def _error(runs: Comparison, prediction: pd.DataFrame, where: pd.DataFrame) -> pd.Series:
    """For each replicate, the mean absolute error."""
    return by_replicate((prediction - runs.lattice).abs().where(where))


def _improvement(runs: Comparison) -> Estimate:
    """The error with nominal rates over that with effective ones."""
    return mean(_error(runs, runs.nominal, runs.alive) / _error(runs, runs.effective, runs.alive))


def _gap(runs: Comparison) -> Estimate:
    """Weighted by occupancy, since a figure does not show how far apart two traces are."""
    larger = runs.lattice.clip(lower=runs.effective).where(runs.alive)
    gaps = relative_gap(runs.lattice, runs.effective)
    return mean(by_replicate(gaps * larger) / by_replicate(larger))


# The model of Bascompte & Solé


@_revised(
    "fig4",
    "Bascompte and Solé's predator is nearly ten times commoner on the lattice",
    above=8,
    below=12,
    alive=(PREDATOR,),
)
def predator_gain(tables: Tables) -> Estimate:
    """Lattice over mean field, for the predator at D = 0."""
    return mean(gain_in_intact_habitat(tables, PREDATOR, "specialist_lattice"))


@_revised(
    "fig4", "Both of Bascompte and Solé's species are much commoner on the lattice", MUCH_GREATER
)
def prey_gain(tables: Tables) -> Estimate:
    """Lattice over mean field at D = 0; the lesser of the two species."""
    return least(mean(gain_in_intact_habitat(tables, s, "specialist_lattice")) for s in SPECIES)


@_revised(
    "fig4",
    "Both of Bascompte and Solé's species survive much more habitat loss on the lattice",
    MUCH_GREATER,
)
def persist_longer(tables: Tables) -> Estimate:
    """The highest D with the species on the lattice, over that in the mean field; the lesser of
    the two species."""
    _, alive = lattice_curves(tables, "specialist_lattice")
    field = last_D(wide(tables["specialist_mean_field"], "D") > tables.option("present_above"))
    return least(mean(last_D(alive[species]) / field[species]) for species in SPECIES)


@_revised(
    "specialist_rates",
    "Colonisation explains much of the gap between Bascompte and Solé's equations and lattice",
    MUCH_GREATER,
    source="§7, point 5",
)
def colonisation_explains_gap(tables: Tables) -> Estimate:
    """The mean field's mean absolute error with nominal rates, over that with the lattice's chance
    of colonisation. Where the species is present; the lesser of the two species."""
    runs = compare_specialist(tables, tables.option("eq_6_is"))
    return least(_improvement(runs.of(species)) for species in SPECIES)


# How well effective rates predict the lattice


@_revised(
    "fig5",
    "Effective rates fit the lattice much better than nominal ones",
    MUCH_GREATER,
    quote="A substantial quantitative improvement was made",
)
def effective_fit(tables: Tables) -> Estimate:
    """Mean absolute error with nominal rates over that with effective rates, at μ = 0.2. The mean
    of both species, where each is present."""
    runs = compare(tables)
    weak = Comparison(*(each.loc[:, each.columns.isin([WEAK], level="mu")] for each in runs))
    if not all(weak.alive[species].any(axis=None) for species in SPECIES):
        return exact(np.nan)
    return _improvement(weak)


@_revised(
    "fig6",
    "Under strong predation, effective rates give higher equilibria than nominal ones",
    above=0,
    source="Fig. 6 caption",
    quote="greater than those in Fig. 2",
    mu=STRONG,
)
@_revised(
    "fig5",
    "Under weak predation, effective rates give higher equilibria than nominal ones",
    above=0,
    source="Fig. 5 caption",
    quote="greater than those in Fig. 1",
    mu=WEAK,
)
def effective_is_higher(tables: Tables, mu: float) -> Estimate:
    """The equilibrium with effective rates minus that with nominal ones at μ = {mu}, averaged
    where the species is present; the lesser of the two species."""
    runs = compare(tables)
    excess = (runs.effective - runs.nominal).where(runs.alive)
    return least(mean(by_replicate(excess[species, mu])) for species in SPECIES)


@_revised(
    "fig5",
    "The lattice's predators agree with the prediction from effective rates",
    below=AGREES,
    alive=(PREDATOR,),
)
def predator_fit(tables: Tables) -> Estimate:
    """The relative gap between lattice and prediction where the predator is present, weighted by
    occupancy; the greater of the two μ."""
    runs = compare(tables)
    psi = [GENERALIST] if tables.option("agreeing") == "generalist" else []
    return most(_gap(runs.of(PREDATOR, mu, *psi)) for mu in PREDATION)


@_revised(
    "fig5", "Generalist predators are predicted better than specialists", above=0, alive=(PREDATOR,)
)
def generalists_fit_better(tables: Tables) -> Estimate:
    """The predator's mean absolute error at ψ = 0.9 minus that at ψ = 0, over the D at which both
    live; the lesser of the two μ."""
    runs = compare(tables)
    margins = []
    for mu in PREDATION:
        both = [runs.of(PREDATOR, mu, psi) for psi in (GENERALIST, SPECIALIST)]
        both_live = both[0].alive & both[1].alive
        generalist, specialist = (_error(each, each.effective, both_live) for each in both)
        margins.append(mean(specialist - generalist))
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


@_in_section(
    "fig5", "Under weak predation, prey follow the predicted trend", below=0, alive=(PREY,)
)
def prey_trend(tables: Tables) -> Estimate:
    """Slope of prey on D where they live, at μ = 0.2; the greatest over ψ, on the lattice and in
    the prediction."""
    prey = compare(tables).of(PREY, WEAK)
    found = pd.concat(slopes(each, prey.alive) for each in (prey.lattice, prey.effective))
    return mean(found.groupby("replicate").max())


@_revised("fig6", "Under strong predation, prey are predicted poorly", AGREES, alive=(PREY,))
def poor_prey_fit(tables: Tables) -> Estimate:
    """The relative gap between lattice and prediction at μ = 0.8 where the prey is present,
    weighted by occupancy."""
    return _gap(compare(tables).of(PREY, STRONG))


# What space and discrete time do


@_revised("fig6", "On the lattice, prey escape extinction even where predators are common", above=0)
def prey_escape(tables: Tables) -> Estimate:
    """The prey's occupancy at μ = 0.8 and ψ = 0, in the runs whose predator holds over half the
    patches, or 0 if it dies out. Taken at D = 0, where no fragment is a refuge."""
    occupancy, alive = lattice_curves(tables, "lattice")
    prey, predator = ((occupancy * alive)[each, STRONG, GENERALIST].loc[0.0] for each in SPECIES)
    return mean(prey.where(predator > _COMMON))


@_revised("aggregation", "Occupied patches are clustered", above=0)
def aggregated(tables: Tables) -> Estimate:
    """Local density minus occupancy; the least over both species and the μ and ψ at which the
    species is present in every replicate."""
    found = densities(tables, tables.option("update"))
    found = found[found.mu.isin(tables.option("clustered_at"))]
    if set(found.species) != set(SPECIES):
        return exact(np.nan)
    excess = found.pivot(index=["species", "mu", "psi"], columns="replicate", values="excess")
    return least(mean(each) for _, each in excess.dropna().iterrows())


def _without_space(tables: Tables, runs: Comparison) -> pd.DataFrame:
    return runs.nominal if tables.option("baseline") == "nominal" else runs.effective


@_revised("fig5", "Space lets predator and prey coexist under more habitat loss", above=0)
def longer_coexistence(tables: Tables) -> Estimate:
    """The highest D with both species on the lattice, minus that in the mean field. The least over
    μ and ψ, since the paper says "in all instances"."""
    runs = compare(tables)
    predicted = _without_space(tables, runs) > tables.option("present_above")
    found, expected = (last_D(each[PREY] & each[PREDATOR]) for each in (runs.alive, predicted))
    return least(mean(gain) for _, gain in (found - expected).groupby(["mu", "psi"]))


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
    """The mean field's measure minus the lattice's, from the lattice's peak while it lives."""
    runs = compare(tables)
    past_peak = runs.lattice.cummax() == runs.lattice.max()
    declining = runs.alive & past_peak
    predicted, found = (
        each.where(declining).apply(measure)
        for each in (_without_space(tables, runs), runs.lattice)
    )
    excess = (predicted - found).groupby(["species", "replicate"]).mean()
    return least(mean(excess[species]) for species in SPECIES)


_on_declines = partial(_revised, "fig6", above=0, quote="more gradual and linear")


@_on_declines("Space makes declines with habitat loss more gradual")
def more_gradual(tables: Tables) -> Estimate:
    """The mean field's steepest slope over 0.1 of D, minus the lattice's, from the species' peak
    for as long as it lives. The mean over μ and ψ, and the lesser of the two species."""
    return _excess_in_decline(tables, _steepest_fall)


@_on_declines("Space makes declines with habitat loss more linear")
def more_linear(tables: Tables) -> Estimate:
    """The mean field's mean distance from a straight line, minus the lattice's, from the species'
    peak for as long as it lives. The mean over μ and ψ, and the lesser of the two species."""
    return _excess_in_decline(tables, _bend)


# What space leaves as it is


def conclusions_on_lattice(tables: Tables) -> pd.DataFrame:
    """Whether each conclusion of the abstract and §7 that a sweep of D can show is true of a run.

    Those on the predator's colonisation rate are left out, since the paper did not simulate them.
    """
    occupancy, alive = lattice_curves(tables, "lattice")
    last = last_D(alive).where(alive.any())
    beside = slopes(occupancy[PREY], alive[PREY] & alive[PREDATOR])
    alone = slopes(occupancy[PREY], alive[PREY] & ~alive[PREDATOR])
    lead = last[PREDATOR] - last[PREY]

    def at(psi: float, values: pd.Series) -> pd.Series:
        return values.xs(psi, level="psi")

    # Each margin is positive in a case that agrees, and undefined where a species is missing.
    in_every_case = {
        "predators fall": -slopes(occupancy[PREDATOR], alive[PREDATOR]),
        "specialists before generalists": (
            at(GENERALIST, last[PREDATOR]) - at(SPECIALIST, last[PREDATOR])
        ),
        "specialists before prey": -at(SPECIALIST, lead),
        "prey fall under weak predation": -beside[WEAK],
        "prey rise under strong predation": beside[STRONG],
        "prey fall faster alone": beside - alone,
    }
    margins = {name: each.groupby("replicate").min() for name, each in in_every_case.items()}
    margins["generalists can outlast prey"] = at(GENERALIST, lead).groupby("replicate").max()
    return pd.DataFrame(margins) > 0


@_revised(
    "fig5", "Most conclusions of the equations hold on the lattice", above=0.5, source="Abstract"
)
def conclusions_carry_over(tables: Tables) -> Estimate:
    """The share of seven conclusions that a run shows: predators fall with D; specialists are lost
    before generalists, and before their prey; generalists can outlast the prey; prey fall under
    weak predation, rise under strong predation, and fall faster once the predator is gone."""
    return mean(conclusions_on_lattice(tables).mean(axis=1))
