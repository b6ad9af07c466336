"""What Swihart et al. say of their equations (§6.1 to §6.3), and what their errata change."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.effects import Effect
from fragweb.papers.swihart.lattice_claims import claim as lattice_claims
from fragweb.papers.swihart.measures import (
    GENERALIST,
    PREDATION,
    PREDATOR,
    PREY,
    SPECIALIST,
    STRONG,
    WEAK,
    last_D,
    lattice_curves,
    slopes,
    smallest,
)
from fragweb.sim.models import ROUNDING
from fragweb.sim.models.swihart import ode
from fragweb.sim.models.swihart.ode import (
    ignorant_equilibrium,
    interior_equilibrium,
    predator_threshold_c_y,
    prey_excluding_c_y,
    three_state_equilibrium,
)
from fragweb.stats.estimates import Estimate, axis_mean, exact, least, mean
from fragweb.stats.tables import Tables, select, wide

_PRINTED_D_C1, _PRINTED_D_C = 0.514, 0.403
_NUDGE = 1e-6  # of an occupancy, to differentiate the equations

claim = Claims()


# Habitat loss and other food (Figs 1 and 2)


def _equilibria(tables: Tables) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Prey and predator, with a row for each D and columns by μ and ψ."""
    both = tables["mean_field"].pivot(
        index="D", columns=["species", "mu", "psi"], values="occupancy"
    )
    return both["prey"], both["predator"]


def _severity(tables: Tables, loss: Any, before: Any) -> Any:
    """A loss of occupancy as it stands, or as a share of what there was."""
    return loss / before if tables.option("severity") == "relative" else loss


def _cost_of_destruction(tables: Tables, curves: pd.DataFrame, where: pd.DataFrame) -> pd.Series:
    """Each curve's fall for each unit of D, as the reading measures severity."""
    first_occupancy = curves.where(where).bfill().iloc[0]
    return _severity(tables, -slopes(curves, where), first_occupancy)


@claim(
    "fig1", "Under weak predation, prey decline with habitat loss", above=0, source="Fig. 1 caption"
)
def prey_fall(tables: Tables) -> Estimate:
    """The prey's rate of decline with D beside the predator, at μ = 0.2; the least over ψ."""
    prey, predator = (each[WEAK] for each in _equilibria(tables))
    return smallest([-slopes(prey, (prey > 0) & (predator > 0))])


@claim("fig1", "Prey decline faster once the predator is gone", above=0, source="§7, point 3")
def prey_fall_faster(tables: Tables) -> Estimate:
    """The prey's rate of decline with D alone, minus that beside the predator, at μ = 0.2; the
    least over ψ."""
    prey, predator = (each[WEAK] for each in _equilibria(tables))
    beside = slopes(prey, (prey > 0) & (predator > 0))
    return smallest([beside - slopes(prey, (prey > 0) & (predator == 0))])


@claim(
    "fig1", "Under weak predation, a generalist always outnumbers its prey", above=0, source="§6.2"
)
def generalist_outnumbers(tables: Tables) -> Estimate:
    """Predator minus prey at ψ = 0; the least over the D at which either is present."""
    prey, predator = (each[WEAK, GENERALIST] for each in _equilibria(tables))
    return smallest([(predator - prey).where(prey + predator > 0)])


@claim(
    "fig1", "Habitat loss always lowers the predator", above=0, source="§6.2", set_after_result=True
)
def predator_falls(tables: Tables) -> Estimate:
    """The predator's slowest rate of decline from one D to the next, wherever it is present in
    Figs 1 and 2."""
    _, predator = _equilibria(tables)
    rate = -predator.diff().div(predator.index.diff(), axis=0)
    return smallest([rate.where(predator > 0)])


@claim(
    "fig1",
    "Habitat loss harms specialist predators most",
    above=0,
    source="Abstract; §6.3",
    set_after_result=True,
)
def specialists_harmed_most(tables: Tables) -> Estimate:
    """The highest D with predators, minus that at the next higher ψ; the least over μ and ψ. The
    other measure of §6.3, the colonisation rate that a predator needs, is a claim of Fig. 3."""
    _, predator = _equilibria(tables)
    return smallest([-np.diff(last_D(predator > 0).unstack("psi"))])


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


@claim(
    "fig2", "Under strong predation, prey gain from habitat loss", above=0, source="Fig. 2 caption"
)
def prey_rise(tables: Tables) -> Estimate:
    """Slope of prey on D beside the predator, at μ = 0.8; the least over the ψ at which they
    coexist."""
    if tables.option("prey_gain_in") == "lattice":
        occupancy, alive = lattice_curves(tables, "lattice")
        rises = slopes(occupancy[PREY], alive[PREY] & alive[PREDATOR])[STRONG]
        return least(mean(each) for _, each in rises.dropna().groupby("psi"))
    prey, predator = (each[STRONG] for each in _equilibria(tables))
    return smallest([slopes(prey, (prey > 0) & (predator > 0))])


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
    "Habitat loss is less severe for both species under strong predation",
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


# The predator's colonisation rate (Fig. 3)


def _curves(tables: Tables, species: str) -> pd.DataFrame:
    """A row for each c_y, and columns by μ, ψ and D."""
    keys = ["species", "mu", "psi", "D"]
    return tables["colonisation"].pivot(index="c_y", columns=keys, values="occupancy")[species]


def _thresholds(tables: Tables) -> pd.Series:
    """The least c_y with predators, or the end of the sweep if there is none."""
    present = _curves(tables, "predator") > 0
    return present.idxmax().where(present.any(), present.index.max())


@claim(
    "fig3",
    "Habitat loss raises the colonisation rate that a predator needs, most for specialists",
    above=0,
    source="§6.3",
)
def threshold_rises(tables: Tables) -> Estimate:
    """The least of the threshold's rises from each D to the next, and of how much its whole
    rise grows from each ψ to the next."""
    by_D = _thresholds(tables).unstack("D")
    whole_rise = (by_D.iloc[:, -1] - by_D.iloc[:, 0]).unstack("psi")
    return smallest([np.diff(by_D), np.diff(whole_rise)])


@claim(
    "fig3",
    "Other food lowers the colonisation rate that a predator needs, ever more as habitat is lost",
    above=0,
    source="Abstract",
    set_after_result=True,
)
def benefit_accelerates(tables: Tables) -> Estimate:
    """The benefit is the threshold at the highest ψ minus that at ψ = 0. The least of the benefit
    and of its second difference along D."""
    by_psi = _thresholds(tables).unstack("psi")
    benefit = (by_psi.iloc[:, -1] - by_psi.iloc[:, 0]).unstack("D")
    return smallest([benefit, np.diff(benefit, n=2)])


@claim(
    "fig3",
    "The threshold in colonisation rate is sharper for generalists",
    above=0,
    source="§7, point 2",
)
def sharper_threshold(tables: Tables) -> Estimate:
    """The predator's steepest rise with c_y, minus that at the next higher ψ; the least over μ, D
    and the ψ with predators."""
    predator = _curves(tables, "predator")
    rise = predator.diff().div(predator.index.diff(), axis=0)
    steepest = rise.where(predator > 0).max().unstack("psi")
    return smallest([-np.diff(steepest)])


@claim("fig3", "Stronger predation costs specialist predators most", above=0, source="§6.3")
def predation_costs_specialists(tables: Tables) -> Estimate:
    """The predator's loss from μ = 0.2 to 0.8, averaged over the c_y at which it lives at every
    ψ. The specialist's loss minus that of each other ψ; the least over ψ and D."""
    predator = _curves(tables, "predator")
    loss = _severity(tables, predator[WEAK] - predator[STRONG], predator[WEAK])
    margins = []
    for D in loss.columns.unique("D"):
        all_live = (predator[WEAK].xs(D, axis=1, level="D") > 0).all(axis=1)
        by_psi = loss.xs(D, axis=1, level="D").where(all_live, axis=0).pipe(axis_mean)
        margins.append(by_psi.iloc[-1] - by_psi.iloc[:-1])
    return smallest(margins)


@claim(
    "fig3",
    "The species coexist just between the two printed limits of the predator's colonisation rate",
    below=1,
    source="§6.3",
    set_after_result=True,
)
def coexistence_window(tables: Tables) -> Estimate:
    """Points of Fig. 3 at which coexistence disagrees with the two printed limits."""
    coexist = (_curves(tables, "prey") > 0) & (_curves(tables, "predator") > 0)
    c_y = coexist.index.to_numpy()
    disagreements = 0
    for (mu, psi, D), found in coexist.items():
        k = tables.params("colonisation", mu=mu, psi=psi, D=D)
        margin = np.minimum(c_y - predator_threshold_c_y(k), prey_excluding_c_y(k) - c_y)
        off_the_limits = np.abs(margin) > ROUNDING
        disagreements += (found != (margin > 0))[off_the_limits].sum()
    return exact(disagreements)


# Stability (Fig. A1)


@claim(
    "figA1",
    "Bascompte and Solé's critical losses are D_c1 = 0.514 and D_c = 0.403",
    below=0.0005,
    source="Appendix A",
)
def critical_losses(tables: Tables) -> Estimate:
    """The larger distance between the computed and the printed value."""
    D_c, D_c1, _ = ode.specialist_thresholds(tables.params("stability"))
    return exact(max(abs(D_c1 - _PRINTED_D_C1), abs(D_c - _PRINTED_D_C)))


@claim(
    "figA1",
    "Bascompte and Solé's coexistence is unstable under little habitat loss and strong predation",
    below=1,
    source="§6.1",
    set_after_result=True,
)
def unstable_region(tables: Tables) -> Estimate:
    """Points of coexistence at which the Jacobian disagrees with the region D < D_c and μ > μ_c,
    on a grid that has some points inside it."""
    k = tables.params("stability")
    D_c, _, _ = ode.specialist_thresholds(k)
    points = select(tables["stability"], species="predator", persists=True)
    D = points.D.to_numpy()
    inside = (D_c > D) & (points.mu > ode.critical_mu(k, D))
    return exact((points.stable == inside).sum() if inside.any() else np.nan)


def _jacobian(state: np.ndarray, k: Any) -> np.ndarray:
    """Of eq. 3 itself. The printed one is stable at any positive state, equilibrium or not."""
    rates = ode.SWIHART.rates
    changes = [np.subtract(rates(state + h, k), rates(state - h, k)) for h in _NUDGE * np.eye(2)]
    return np.transpose(changes) / (2 * _NUDGE)


@claim(
    "figA1",
    "In the paper's own equations, coexistence is always stable",
    below=0,
    source="§6.1",
    set_after_result=True,
)
def always_stable(tables: Tables) -> Estimate:
    """The largest real part of an eigenvalue, over the interior equilibria of Figs 1 and 2."""
    equilibria = wide(tables["mean_field"], ["mu", "psi", "D"])
    jacobians = [
        _jacobian(np.array([x, y]), tables.params("mean_field", mu=mu, psi=psi, D=D))
        for (mu, psi, D), x, y in equilibria[(equilibria > 0).all(axis=1)].itertuples()
    ]
    return exact(np.linalg.eigvals(jacobians).real.max())


claim.extend(lattice_claims)


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", mu=0.2, psi=0.3, D=0.2)
    where = "at D = 0.2, μ = 0.2, ψ = 0.3"
    field = wide(select(tables["mean_field"], mu=k.mu, psi=k.psi), "D")
    for species, printed in zip(field, three_state_equilibrium(k), strict=True):
        yield Effect("three_states", f"{species} occupancy {where}", field[species][k.D], printed)

    slope = (field.predator[k.D] - field.predator[0.0]) / k.D
    printed_slope = k.c_x * (k.c_y + k.psi) / (k.c_x * k.c_y + k.mu * k.psi)
    yield Effect("dg_dd", f"slope of the predator on D {where}", slope, printed_slope)

    k = tables.params("mean_field", mu=0.69, psi=0, D=0.4, c_y=1)
    prey, _ = ignorant_equilibrium(k)
    prey_of_eq_5, _ = interior_equilibrium(k)
    quantity = "prey occupancy at D = 0.4, μ = 0.69, ψ = 0, c_y = 1, against eq. 5"
    yield Effect("coexistence_range", quantity, prey, prey_of_eq_5)

    point = {"stop": "steps", "mu": 0.8, "psi": 0.9, "D": 0}
    phases, matrix = (
        wide(select(tables[name], **point), "replicate")
        for name in ("lattice--automaton-phases", "lattice")
    )
    for species in phases:
        quantity = f"{species} occupancy at D = 0, μ = 0.8, ψ = 0.9"
        yield Effect("matrix", quantity, matrix[species].loc[phases.index], phases[species])
