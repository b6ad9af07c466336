"""What Lever's errata do to the numbers."""

from collections.abc import Iterator

import numpy as np

from fragweb.analysis.effects import Effect
from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.lever.ode import equilibrium


def effects(tables: Tables) -> Iterator[Effect]:
    intact = select(tables["strong_control"], D=0)
    k = tables.params("strong_control", D=0.0)
    totals = wide(intact, "D").iloc[0]
    # ψ Σ(1 − R_h) is ψ (1 − Σ R_h) + ψ (N − 1): a constant added to the consumers' extinction.
    printed = equilibrium(k.model_copy(update={"e_c": k.e_c + k.psi * (k.n_r - 1)}))
    yield Effect(
        "donor_sum", "consumer total at D = 0 (Fig. 5)", totals.consumer, sum(printed[k.n_r :])
    )

    solved = equilibrium(k.model_copy(update={"n_r": 1, "n_c": 1, "f": 0.0}))
    intercepts = 1 - k.e_r / k.c_max, 1 - (k.e_c + k.psi) / k.c_max
    for species, ours, other in zip(k.species(), solved, intercepts, strict=True):
        yield Effect("totals", f"{species} total at D = 0, one species per level", ours, other)

    for theta in (0.0, 1.0):
        k = tables.params("migration", theta=theta)
        rows = select(tables["migration"], theta=theta)
        rows = rows.assign(printed=np.greater(equilibrium(k, printed=True), k.present_above))
        for species, small in select(rows, area=2).groupby("species", sort=False):
            quantity = f"{species} species above 0.001 in the small area at θ = {theta:g}"
            yield Effect("migration", quantity, small.persists.sum(), small.printed.sum())
