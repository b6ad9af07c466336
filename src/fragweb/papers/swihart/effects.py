"""What the errata of Swihart et al. do to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect
from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.swihart.ode import ignorant_equilibrium, interior_equilibrium
from fragweb.models.swihart.printed import three_state_equilibrium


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
        for name in ("lattice", "lattice--automaton-matrix")
    )
    for species in phases:
        quantity = f"{species} occupancy at D = 0, μ = 0.8, ψ = 0.9"
        yield Effect("matrix", quantity, phases[species], matrix[species])
