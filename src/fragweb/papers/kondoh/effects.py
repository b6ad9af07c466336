"""What Kondoh's misprint and our reading of his mortality do to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect, switched
from fragweb.analysis.tables import Tables, select
from fragweb.models.kondoh.ode import equilibrium


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", D=0.0)
    corrected, printed = equilibrium(k), equilibrium(k, power_in_a2=(1, 2))
    for level in (0, 2):
        quantity = f"{k.species()[level]} density at D = 0 (Fig. 1)"
        yield Effect("eq_a2", quantity, corrected[level], printed[level])
    for D in tables["mortality"].D.unique():
        where = f"at D = {D:g}, c_h = 1.8, c_n = 1.2"
        yield from switched("mortality", select(tables["mortality"], D=D), "mortality", where)
