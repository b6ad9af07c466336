"""The cuts through (s, q) that Figs 4 and 5 draw, as curves that claims can compare."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fragweb.stats.estimates import Estimate, exact, mean
from fragweb.stats.tables import Tables, once_per_table, select

SHARES = LOW_S, MIDDLE_S, HIGH_S = 0.3, 0.5, 0.7
CONNECTIVITIES = LOW_Q, MIDDLE_Q, HIGH_Q = 0.1, 0.5, 0.9
MODELS = "approximation", "lattice"
CHAINS = 2, 3
SPECIES = {2: ("prey", "predator"), 3: ("resource", "consumer", "predator")}
EVERY_SPECIES = ("prey", *SPECIES[3])
VARIED_RATES = ["c_1", "e_1", "mu_21"]  # each stands for the same rate of every species
PUBLISHED_STEPS = 100_000


def cut(tables: Tables, model: str, levels: int, **fixed: float) -> pd.DataFrame:
    """Occupancy along the free one of s and q, with a column for each species and replicate.

    All of it is NaN if a species lives nowhere in the figure, which leaves nothing to judge.
    """
    ((name, value),) = fixed.items()
    return _cut(tables[model], levels, name, value)


@once_per_table
def _cut(table: pd.DataFrame, levels: int, fixed: str, value: float) -> pd.DataFrame:
    figure = select(table, levels=levels)
    axis = "q" if fixed == "s" else "s"
    curves = figure[figure[fixed] == value].set_index([axis, "species", "replicate"]).occupancy
    curves = curves.unstack(["species", "replicate"]).sort_index()
    all_live = (figure.groupby("species").occupancy.max() > 0).all()
    return curves if all_live else curves * np.nan


def beside_lattice(
    tables: Tables, levels: int, model: str = "approximation", **fixed: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A cut of the lattice, and the prediction for each of its cells."""
    observed = cut(tables, "lattice", levels, **fixed)
    fine = cut(tables, model, levels, **fixed).droplevel("replicate", axis="columns")
    at_points = {name: np.interp(observed.index, fine.index, fine[name]) for name in fine}
    values = np.column_stack([at_points[name] for name, _ in observed.columns])
    return observed, pd.DataFrame(values, observed.index, observed.columns)


@once_per_table
def summed(curves: pd.DataFrame) -> pd.DataFrame:
    """Over species, with a column for each replicate."""
    return curves.T.groupby("replicate").sum(min_count=1).T


def shared_range(shared_by: str, cuts: Mapping[float, pd.DataFrame], *compared: float) -> slice:
    """The stretch of the axis on which to compare two cuts; not every landscape is possible."""
    if shared_by == "none":
        return slice(None)
    sharing = compared if shared_by == "pair" else tuple(cuts)
    axes = [cuts[key].index for key in sharing]
    return slice(max(axis.min() for axis in axes), min(axis.max() for axis in axes))


def estimate(model: str, by_replicate: pd.Series) -> Estimate:
    """The lattice has an interval over its replicates, and the approximation has none."""
    return mean(by_replicate) if model == "lattice" else exact(by_replicate.item())
