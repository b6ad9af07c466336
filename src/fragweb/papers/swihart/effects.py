"""What the errata of Swihart et al., and our assumptions, do to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect, switched
from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.swihart.printed import three_state_equilibrium


def effects(tables: Tables) -> Iterator[Effect]:
    k, where = tables.params("mean_field", mu=0.2, psi=0.3, D=0.2), "at D = 0.2, μ = 0.2, ψ = 0.3"
    field = wide(select(tables["mean_field"], mu=k.mu, psi=k.psi), "D")
    for species, printed in zip(field, three_state_equilibrium(k), strict=True):
        yield Effect("three_states", f"{species} occupancy {where}", field[species][k.D], printed)
    slope = (field.predator[k.D] - field.predator[0.0]) / k.D
    printed_slope = k.c_x * (k.c_y + k.psi) / (k.c_x * k.c_y + k.mu * k.psi)
    yield Effect("dg_dd", f"slope of the predator on D {where}", slope, printed_slope)
    yield from switched("matrix", tables["matrix"], "update", where)
    yield from switched("specialist_automaton", tables["specialist_order"], "update", "at D = 0")
    runs = select(tables["lattice"], mu=k.mu, psi=k.psi, D=k.D)
    yield from switched("stopping_rule", runs, "stop", where)
    by_rule = wide(tables["lattice"], ["mu", "psi", "D", "species", "replicate"], "stop")
    gap = (by_rule.steps - by_rule.steady).groupby(["mu", "psi", "D", "species"]).mean()
    mu, psi, D, species = worst = gap.abs().idxmax()
    quantity = f"{species} occupancy where it moves most: D = {D:g}, μ = {mu:g}, ψ = {psi:g}"
    yield Effect("stopping_rule", quantity, by_rule.steady[worst], by_rule.steps[worst])
