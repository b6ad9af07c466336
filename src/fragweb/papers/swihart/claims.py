"""What Swihart et al. say their figures show."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean
from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.swihart import ode
from fragweb.papers.swihart.effective import with_predictions

claim = Claims()


def _by_psi(tables: Tables, mu: float) -> list[pd.DataFrame]:
    return [wide(part, "D") for _, part in select(tables["mean_field"], mu=mu).groupby("psi")]


def _prey_slope(equilibria: pd.DataFrame, with_predator: bool) -> float:
    """Over the D at which prey live with, or without, the predator; NaN if there are none."""
    part = equilibria[(equilibria.prey > 0) & ((equilibria.predator > 0) == with_predator)]
    return np.polyfit(part.index, part.prey, 1)[0] if len(part) > 1 else np.nan


def _last_D(table: pd.DataFrame, species: list[str]) -> pd.Series:
    """For each replicate, the highest D at which all of `species` persist; 0 if there is none."""
    alive = wide(table, ["replicate", "D"], values="persists")[species].all(axis=1)
    return (alive * alive.index.get_level_values("D")).groupby("replicate").max()


def _error(runs: pd.DataFrame, prediction: str) -> pd.Series:
    return (runs[prediction] - runs.occupancy).abs().groupby(runs.replicate).mean()


@claim("fig1", "Prey fall with D, and faster once the predator is gone", above=0)
def prey_fall(tables: Tables) -> Estimate:
    """The least, over ψ, of the prey's rate of decline beside the predator and of how much
    faster it declines alone."""
    slopes = [(_prey_slope(each, True), _prey_slope(each, False)) for each in _by_psi(tables, 0.2)]
    return exact(np.nanmin([(-beside, beside - alone) for beside, alone in slopes]))


@claim("fig1", "With ψ = 0 predators outnumber prey throughout", above=0)
def generalist_outnumbers(tables: Tables) -> Estimate:
    """Predator minus prey; the least over the D at which either is present."""
    equilibria = wide(select(tables["mean_field"], mu=0.2, psi=0), "D")
    present = equilibria[equilibria.sum(axis=1) > 0]
    return exact((present.predator - present.prey).min())


@claim("fig2", "Prey rise with D until the predator is gone", above=0)
def prey_rise(tables: Tables) -> Estimate:
    """Slope of prey on D beside the predator; the least over the ψ at which they coexist."""
    return exact(np.nanmin([_prey_slope(each, True) for each in _by_psi(tables, 0.8)]))


@claim("fig3", "D raises the predator's threshold c_y, most for specialists", above=0)
def threshold_rises(tables: Tables) -> Estimate:
    """The least of the threshold's rises from each D to the next, and of how much its whole
    rise grows from each ψ to the next."""
    predator = select(tables["colonisation"], species="predator")
    threshold = predator.c_y.where(predator.occupancy > 0, predator.c_y.max())
    grid = threshold.groupby([predator.mu, predator.psi, predator.D]).min().unstack()
    whole_rise = (grid.iloc[:, -1] - grid.iloc[:, 0]).unstack()
    return exact(min(np.diff(grid).min(), np.diff(whole_rise).min()))


@claim("fig4", "The lattice predator is nearly ten times commoner", above=8, below=12)
def predator_gain(tables: Tables) -> Estimate:
    """Lattice over mean field, for the predator at D = 0."""
    field = select(tables["specialist_mean_field"], D=0, species="predator").occupancy.item()
    runs = select(tables["specialist_lattice"], D=0, species="predator", stop="steady")
    return mean(runs.occupancy / field)


@claim("fig4", "On the lattice both species persist to higher D", above=0)
def persist_longer(tables: Tables) -> Estimate:
    """The highest D with the species present after a full-length run, minus the mean field's;
    the lesser of the two species."""
    lattice, field = (
        select(tables["specialist_lattice"], stop="steps"),
        tables["specialist_mean_field"],
    )
    return least(
        mean(_last_D(lattice, [s]) - _last_D(field, [s]).item()) for s in ("prey", "predator")
    )


@claim("fig6", "Effective rates fit the lattice better than nominal ones", above=0, mu=0.8)
@claim("fig5", "Effective rates fit the lattice better than nominal ones", above=0, mu=0.2)
def effective_fit(tables: Tables, mu: float) -> Estimate:
    """Mean absolute error with nominal rates minus that with effective rates, at μ = {mu}."""
    runs = with_predictions(tables, mu)
    return mean(_error(runs, "nominal") - _error(runs, "effective"))


@claim("fig6", "Prey fit poorly when μ > c_x", above=0)
def poor_prey_fit(tables: Tables) -> Estimate:
    """The prey's mean absolute error with effective rates at μ = 0.8, minus that at μ = 0.2."""
    runs = (select(with_predictions(tables, mu), species="prey") for mu in (0.8, 0.2))
    strong, weak = (_error(each, "effective") for each in runs)
    return mean(strong - weak)


@claim("fig6", "Space prolongs coexistence", above=0, mu=0.8)
@claim("fig5", "Space prolongs coexistence", above=0, mu=0.2)
def longer_coexistence(tables: Tables, mu: float) -> Estimate:
    """The highest D with both species after a full-length run, minus the mean field's, at
    μ = {mu}; the least over ψ."""
    both, field = ["prey", "predator"], select(tables["mean_field"], mu=mu)
    return least(
        mean(_last_D(runs, both) - _last_D(select(field, psi=psi), both).item())
        for psi, runs in select(tables["lattice"], mu=mu, stop="steps").groupby("psi")
    )


@claim("figA1", "D_c1 = 0.514 and D_c = 0.403", below=0.0005)
def critical_losses(tables: Tables) -> Estimate:
    """The larger distance between the computed and the printed value."""
    D_c, D_c1, _ = ode.specialist_thresholds(tables.params("stability"))
    return exact(max(abs(D_c1 - 0.514), abs(D_c - 0.403)))


@claim("figA1", "The ignorant predator's equilibrium is stable wherever it exists", below=0)
def always_stable(tables: Tables) -> Estimate:
    """The largest real part of an eigenvalue, over the interior equilibria of Figs 1 and 2."""
    equilibria = wide(tables["mean_field"], ["mu", "psi", "D"])
    jacobians = [
        ode.ignorant_jacobian(x, y, tables.params("mean_field", mu=mu, psi=psi))
        for (mu, psi, _), x, y in equilibria[(equilibria != 0).all(axis=1)].itertuples()
    ]
    return exact(np.linalg.eigvals(jacobians).real.max())
