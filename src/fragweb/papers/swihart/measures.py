"""The values that the paper's figures contrast.

Measures that several claims share.

The lattice beside the mean field with effective colonisation rates (section 6.4).

The spatial pattern in snapshots of the lattice.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.sim.landscapes.metrics import local_density
from fragweb.sim.models.swihart.ode import effective_rate, ignorant_equilibrium
from fragweb.stats.estimates import Estimate, axis_mean, exact
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import unpack

PREY, PREDATOR = SPECIES = ("prey", "predator")
WEAK, STRONG = PREDATION = (0.2, 0.8)  # μ, below and above c_x
GENERALIST, SPECIALIST = 0.0, 0.9  # ψ; the specialist has e_y + ψ = 1


_DECIMALS = 9  # so that rounding error never breaks a tie between equilibria


def smallest(values: Iterable[Any]) -> Estimate:
    """Of exact numbers or arrays of them, leaving out those that are undefined."""
    numbers = np.concatenate([np.ravel(each) for each in values]).astype(float)
    defined = numbers[~np.isnan(numbers)]
    return exact(defined.min().round(_DECIMALS) + 0.0 if defined.size else np.nan)


def severity(tables: Tables, loss: Any, before: Any) -> Any:
    """A loss of occupancy as it stands, or as a share of what there was."""
    return loss / before if tables.option("severity") == "relative" else loss


def survivors(tables: Tables, name: str) -> pd.DataFrame:
    """A lattice's full runs, in which `persists` asks for the reading's least occupancy too."""
    runs = select(tables[name], stop="steps")
    return runs.assign(persists=runs.persists & (runs.occupancy > tables.option("present_above")))


def last_D(present: pd.DataFrame) -> pd.Series:
    """For each column, the highest D at which it is true; 0 if there is none."""
    return present.mul(present.index.to_numpy(float), axis=0).max()


def by_replicate(curves: pd.DataFrame) -> pd.Series:
    """The mean of each column along D, where it is defined, and then of each replicate."""
    return curves.pipe(axis_mean).groupby("replicate").mean()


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


def densities(tables: Tables, update: str) -> pd.DataFrame:
    """The `excess` of local density over occupancy, for each species in a run's last snapshot."""
    snapshots = select(tables["pattern.snapshots"], update=update, c_y=tables.option("c_y"))
    rows = []
    for run in select(snapshots, step=snapshots.step.max()).itertuples():
        for species, cells in zip(SPECIES, unpack(run.state) > 0, strict=True):
            if cells.mean() > tables.option("present_above"):
                local = local_density(cells, np.ones_like(cells), wrapped=True)
                rows.append((run.mu, run.psi, run.replicate, species, local - cells.mean()))
    columns = ["mu", "psi", "replicate", "species", "excess"]
    return pd.DataFrame(rows, columns=columns)
