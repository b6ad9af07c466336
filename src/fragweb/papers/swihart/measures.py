"""What the claims and figures of Swihart et al. measure: mostly a lattice beside its equations."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fragweb.sim.landscapes.metrics import local_density
from fragweb.sim.models.swihart.ode import (
    effective_rate,
    ignorant_equilibrium,
    specialist_equilibrium,
)
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import unpack

PREY, PREDATOR = SPECIES = ("prey", "predator")
WEAK, STRONG = PREDATION = (0.2, 0.8)  # μ, below and above c_x
GENERALIST, SPECIALIST = 0.0, 0.9  # ψ; the specialist has e_y + ψ = 1
_DECIMALS = 9  # so that rounding error never breaks a tie between equilibria
_NEIGHBOURS = 4


def smallest(values: Iterable[Any]) -> Estimate:
    """Of exact numbers or arrays of them, leaving out those that are undefined."""
    numbers = np.concatenate([np.ravel(each) for each in values]).astype(float)
    defined = numbers[~np.isnan(numbers)]
    return exact(defined.min().round(_DECIMALS) + 0.0 if defined.size else np.nan)


def last_D(present: pd.DataFrame) -> pd.Series:
    """For each column, the highest D at which it is true; 0 if there is none."""
    return present.mul(present.index.to_numpy(float), axis=0).max()


def slopes(curves: pd.DataFrame, where: pd.DataFrame) -> pd.Series:
    """Each column's slope on D, over the rows at which `where` is true."""
    return curves.where(where).pipe(axis_slope)


def by_replicate(curves: pd.DataFrame) -> pd.Series:
    """The mean of each column along D, where it is defined, and then of each replicate."""
    return curves.pipe(axis_mean).groupby("replicate").mean()


class Comparison(NamedTuple):
    """Each has a row for each D, and columns by species, μ and ψ if swept, and replicate."""

    lattice: pd.DataFrame
    alive: pd.DataFrame
    effective: pd.DataFrame  # the equilibrium at the rates that the lattice's occupancy gives
    nominal: pd.DataFrame

    def of(self, *labels: str | float) -> "Comparison":
        """Narrowed to a species, and then to a μ and a ψ if they are given."""
        key = labels if len(labels) > 1 else labels[0]
        return Comparison(*(frame[key] for frame in self))


def lattice_curves(tables: Tables, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A lattice's occupancy, and whether the species counts as present, shaped as in Comparison."""
    curve = [key for key in ("species", "mu", "psi", "replicate") if key in tables[name]]

    def along_D(stop: str, value: str) -> pd.DataFrame:
        return select(tables[name], stop=stop).pivot(index=curve, columns="D", values=value).T

    occupancy = along_D(tables.option("stop"), "occupancy")
    limit = tables.option("present_above")
    return occupancy, occupancy > limit if limit else along_D("steps", "persists")


def _equilibria(rates: Any, solve: Any, colonisation: pd.DataFrame) -> pd.DataFrame:
    """`solve` for each run, at the `colonisation` rates of its two species."""
    c_x, c_y = (colonisation[species].to_numpy() for species in SPECIES)
    found = np.zeros((*c_x.shape, len(SPECIES)))
    for column, run in enumerate(colonisation[PREY].columns.to_frame().to_dict("records")):
        setting = {name: value for name, value in run.items() if name != "replicate"}
        for row, D in enumerate(colonisation.index):
            own = {"D": D, "c_x": c_x[row, column], "c_y": c_y[row, column]}
            found[row, column] = solve(rates.model_copy(update=setting | own))
    blocks = [found[..., SPECIES.index(name)] for name in colonisation.columns.unique("species")]
    return pd.DataFrame(np.hstack(blocks), colonisation.index, colonisation.columns)


def _nominal_rates(rates: Any, like: pd.DataFrame) -> pd.DataFrame:
    is_prey = like.columns.get_level_values("species") == PREY
    return like * 0 + np.where(is_prey, rates.c_x, rates.c_y)


def compare(tables: Tables, name: str = "lattice") -> Comparison:
    """The ignorant predator's lattice beside eq. 5, with the effective rates of section 6.4."""
    lattice, alive = lattice_curves(tables, name)
    rates = tables.params(name)
    neighbours = lattice
    if tables.option("k_among") == "habitat":
        remaining = 1 - lattice.index.to_numpy()
        neighbours = lattice.div(np.where(remaining > 0, remaining, 1), axis=0)
    nominal: Any = _nominal_rates(rates, lattice)
    effective: Any = effective_rate(nominal, neighbours)
    predicted = (_equilibria(rates, ignorant_equilibrium, each) for each in (effective, nominal))
    return Comparison(lattice, alive, *predicted)


def compare_specialist(tables: Tables, eq_6_is: str) -> Comparison:
    """The lattice of Bascompte & Solé beside eq. 4, with eq. 6 as a "chance" or as a "rate"."""
    lattice, alive = lattice_curves(tables, "specialist_lattice")
    rates = tables.params("specialist_lattice")
    nominal: Any = _nominal_rates(rates, lattice)
    effective: Any = effective_rate(nominal, lattice)
    if eq_6_is == "chance":
        # The equations multiply the rate by the occupancy. At none, this is the quotient's limit.
        effective = (effective / lattice).where(lattice > 0, _NEIGHBOURS * nominal)
    predicted = (_equilibria(rates, specialist_equilibrium, each) for each in (effective, nominal))
    return Comparison(lattice, alive, *predicted)


def gain_in_intact_habitat(tables: Tables, species: str, name: str) -> pd.Series:
    """For each replicate, a specialist lattice's occupancy over the mean field's, at D = 0."""
    field = select(tables["specialist_mean_field"], D=0, species=species).occupancy.item()
    runs = select(tables[name], D=0, species=species, stop=tables.option("stop"))
    return runs.occupancy / field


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
