"""What the mean field is said to do as habitat is destroyed (section 6.2, Figs 1 and 2)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.sweeps import axis_slope
from fragweb.analysis.tables import Tables
from fragweb.models.swihart.ode import ignorant_equilibrium
from fragweb.papers.swihart.measures import last_D, severity, smallest
from fragweb.papers.swihart.settings import GENERALIST, PREDATION, SPECIALIST, STRONG, WEAK

claim = Claims()


def _equilibria(tables: Tables) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Prey and predator, with a row for each D and columns by μ and ψ."""
    both = tables["mean_field"].pivot(
        index="D", columns=["species", "mu", "psi"], values="occupancy"
    )
    return both["prey"], both["predator"]


def _slopes(curves: pd.DataFrame, where: pd.DataFrame) -> pd.Series:
    return curves.where(where).pipe(axis_slope)


def _cost_of_destruction(tables: Tables, curves: pd.DataFrame, where: pd.DataFrame) -> pd.Series:
    """Each curve's fall for each unit of D, as the reading measures severity."""
    first_occupancy = curves.where(where).bfill().iloc[0]
    return severity(tables, -_slopes(curves, where), first_occupancy)


@claim(
    "fig1",
    "Prey fall with D, and faster once the predator is gone",
    above=0,
    source="Fig. 1 caption",
)
def prey_fall(tables: Tables) -> Estimate:
    """The least, over ψ, of the prey's rate of decline beside the predator and of how much
    faster it declines alone."""
    prey, predator = (each[WEAK] for each in _equilibria(tables))
    beside = _slopes(prey, (prey > 0) & (predator > 0))
    alone = _slopes(prey, (prey > 0) & (predator == 0))
    return smallest([-beside, beside - alone])


@claim("fig1", "With ψ = 0 predators outnumber prey throughout", above=0, source="§6.2")
def generalist_outnumbers(tables: Tables) -> Estimate:
    """Predator minus prey; the least over the D at which either is present."""
    prey, predator = (each[WEAK, GENERALIST] for each in _equilibria(tables))
    return smallest([(predator - prey).where(prey + predator > 0)])


@claim(
    "fig1", "Destruction always lowers the predator", above=0, source="§6.2", set_after_result=True
)
def predator_falls(tables: Tables) -> Estimate:
    """The predator's slowest rate of decline from one D to the next, wherever it is present in
    Figs 1 and 2."""
    _, predator = _equilibria(tables)
    rate = -predator.diff().div(predator.index.diff(), axis=0)
    return smallest([rate.where(predator > 0)])


@claim(
    "fig1",
    "Destruction harms specialist predators most",
    above=0,
    source="Abstract",
    set_after_result=True,
)
def specialists_harmed_most(tables: Tables) -> Estimate:
    """The predator's rate of decline with D at ψ = 0.9, minus that at ψ = 0; the lesser of the
    two μ."""
    _, predator = _equilibria(tables)
    cost = _cost_of_destruction(tables, predator, predator > 0)
    return smallest(cost[mu, SPECIALIST] - cost[mu, GENERALIST] for mu in PREDATION)


@claim(
    "fig1",
    "Other food raises the predator's occupancy",
    above=0,
    source="§6.2",
    set_after_result=True,
)
def supplement_helps_predator(tables: Tables) -> Estimate:
    """The predator's least gain from one ψ to the next lower, over every μ and D at which it is
    present at both."""
    _, predator = _equilibria(tables)
    present = predator.where(predator > 0)
    return smallest(-present[mu].diff(axis=1) for mu in PREDATION)


@claim(
    "fig1",
    "Other food for the predator lowers the prey",
    above=0,
    source="§6.2",
    set_after_result=True,
)
def supplement_harms_prey(tables: Tables) -> Estimate:
    """The prey's least loss from one ψ to the next lower, over every μ and D at which the species
    coexist at the higher ψ."""
    prey, predator = _equilibria(tables)
    coexist = (prey > 0) & (predator > 0)
    return smallest(prey[mu].diff(axis=1).where(coexist[mu]) for mu in PREDATION)


@claim(
    "fig1",
    "Prey always outnumber a specialist predator",
    above=0,
    source="§6.2",
    set_after_result=True,
)
def prey_outnumber_specialist(tables: Tables) -> Estimate:
    """Prey minus predator at ψ = 0.9; the least over both μ and the D with a predator."""
    prey, predator = _equilibria(tables)
    excess = (prey - predator).where(predator > 0)
    return smallest(excess[mu, SPECIALIST] for mu in PREDATION)


@claim(
    "fig1",
    "A specialist predator is lost before its prey",
    above=0,
    source="§7, point 1",
    set_after_result=True,
)
def specialist_goes_first(tables: Tables) -> Estimate:
    """The highest D with prey minus the highest with predators, at ψ = 0.9; the lesser of the two
    μ."""
    prey, predator = _equilibria(tables)
    lead = (last_D(prey > 0) - last_D(predator > 0)).where(predator.any())
    return smallest(lead[mu, SPECIALIST] for mu in PREDATION)


@claim(
    "fig1",
    "A generalist predator can outlast its prey",
    above=0,
    source="§7, point 1",
    set_after_result=True,
)
def generalist_can_outlast(tables: Tables) -> Estimate:
    """The highest D with predators minus the highest with prey, at ψ = 0 and μ = 0.2. The paper
    says only that it can happen, so this is the most over c_y = 0.1, 0.2, ..., 1 at which the
    species coexist at D = 0."""
    losses = np.unique(tables["mean_field"].D)
    leads = []
    for c_y in np.linspace(0.1, 1, 10):
        points = (
            tables.params("mean_field", mu=WEAK, psi=GENERALIST, c_y=c_y, D=D) for D in losses
        )
        present = pd.DataFrame(map(ignorant_equilibrium, points), losses) > 0
        if present.iloc[0].all():
            last_prey, last_predator = last_D(present)
            leads.append(last_predator - last_prey)
    return exact(max(leads, default=np.nan))


@claim("fig2", "Prey rise with D until the predator is gone", above=0, source="Fig. 2 caption")
def prey_rise(tables: Tables) -> Estimate:
    """Slope of prey on D beside the predator; the least over the ψ at which they coexist."""
    prey, predator = (each[STRONG] for each in _equilibria(tables))
    return smallest([_slopes(prey, (prey > 0) & (predator > 0))])


@claim(
    "fig2", "Strong predation depresses both species", above=0, source="§7", set_after_result=True
)
def predation_depresses_both(tables: Tables) -> Estimate:
    """Occupancy at μ = 0.2 minus that at 0.8; the least over both species, ψ > 0 and the D with
    both at μ = 0.2. A predator with ψ = 0 does not depend on its prey."""
    prey, predator = (each.drop(columns=GENERALIST, level="psi") for each in _equilibria(tables))
    coexist = (prey[WEAK] > 0) & (predator[WEAK] > 0)
    return smallest((each[WEAK] - each[STRONG]).where(coexist) for each in (prey, predator))


@claim(
    "fig2",
    "Destruction is less severe for both species when μ > c_x",
    above=0,
    source="§7",
    set_after_result=True,
)
def milder_under_predation(tables: Tables) -> Estimate:
    """The rate of decline with D during coexistence at μ = 0.2, minus that at 0.8; the least over
    both species and ψ > 0."""
    prey, predator = (each.drop(columns=GENERALIST, level="psi") for each in _equilibria(tables))
    coexist = (prey > 0) & (predator > 0)
    costs = (_cost_of_destruction(tables, each, coexist) for each in (prey, predator))
    return smallest(cost[WEAK] - cost[STRONG] for cost in costs)
