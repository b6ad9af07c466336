"""What Kondoh's misprint does to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect
from fragweb.analysis.tables import Tables
from fragweb.models.kondoh.ode import equilibrium


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", D=0.0)
    corrected, printed = equilibrium(k), equilibrium(k, power_in_a2=(1, 2))
    for level in (0, 2):
        quantity = f"{k.species()[level]} density at D = 0 (Fig. 1)"
        yield Effect("eq_a2", quantity, corrected[level], printed[level])
