"""The lattice beside the mean field with effective colonisation rates (section 6.4)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fragweb.analysis.tables import Tables, select
from fragweb.models.swihart.ode import effective_rate, ignorant_equilibrium
from fragweb.papers.swihart.measures import survivors
from fragweb.papers.swihart.settings import PREDATOR, PREY, SPECIES

_CURVE = ["species", "mu", "psi", "replicate"]


class Comparison(NamedTuple):
    """Each has a row for each D, and columns by species, μ, ψ and replicate."""

    lattice: pd.DataFrame
    alive: pd.DataFrame  # at the end of the full run, whichever rule stopped the census
    effective: pd.DataFrame  # eq. 5 at the rates that eq. 6 gives for the lattice's occupancy
    nominal: pd.DataFrame

    def of(self, *labels: str | float) -> "Comparison":
        """Narrowed to a species, and then to a μ and a ψ if they are given."""
        return Comparison(*(frame[labels] for frame in self))


def _along_D(runs: pd.DataFrame, value: str) -> pd.DataFrame:
    return runs.pivot(index=_CURVE, columns="D", values=value).T


def _neighbour_occupancy(tables: Tables, lattice: pd.DataFrame) -> pd.DataFrame:
    """The k of eq. 6."""
    if tables.option("k_among") == "all_patches":
        return lattice
    remaining = 1 - lattice.index.to_numpy()
    return lattice.div(np.where(remaining > 0, remaining, 1), axis=0)


def compare(tables: Tables, name: str = "lattice") -> Comparison:
    lattice = _along_D(select(tables[name], stop=tables.option("stop")), "occupancy")
    alive = _along_D(survivors(tables, name), "persists")
    rates = tables.params(name)
    neighbours = _neighbour_occupancy(tables, lattice)
    settings = neighbours[PREY].columns.droplevel("replicate")
    c_x = effective_rate(rates.c_x, neighbours[PREY].to_numpy())
    c_y = effective_rate(rates.c_y, neighbours[PREDATOR].to_numpy())

    effective, nominal = np.zeros((2, *c_x.shape, len(SPECIES)))
    for mu, psi in settings.unique():
        replicates = np.flatnonzero(settings.isin([(mu, psi)]))
        for row, D in enumerate(lattice.index):
            k = rates.model_copy(update={"mu": mu, "psi": psi, "D": D})
            nominal[row, replicates] = ignorant_equilibrium(k)
            for column in replicates:
                adjusted = k.model_copy(update={"c_x": c_x[row, column], "c_y": c_y[row, column]})
                effective[row, column] = ignorant_equilibrium(adjusted)

    def labelled(equilibria: np.ndarray) -> pd.DataFrame:
        of_species = dict(zip(SPECIES, np.moveaxis(equilibria, -1, 0), strict=True))
        blocks = [of_species[species] for species in lattice.columns.unique("species")]
        return pd.DataFrame(np.hstack(blocks), lattice.index, lattice.columns)

    return Comparison(lattice, alive, labelled(effective), labelled(nominal))
