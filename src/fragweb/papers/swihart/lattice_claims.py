"""What the lattices are said to do that the mean fields do not (sections 6.4 and 7)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean, most
from fragweb.analysis.sweeps import axis_slope
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.swihart.effective import compare
from fragweb.papers.swihart.measures import last_D, survivors
from fragweb.papers.swihart.pattern import densities
from fragweb.papers.swihart.settings import GENERALIST, PREDATOR, PREY, SPECIES, STRONG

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
