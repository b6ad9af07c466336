"""What is said of the equilibria's stability (section 6.1, Fig. A1)."""

import numpy as np

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.swihart import ode

claim = Claims()
_PRINTED_D_C1, _PRINTED_D_C = 0.514, 0.403


@claim("figA1", "D_c1 = 0.514 and D_c = 0.403", below=0.0005, source="Appendix A")
def critical_losses(tables: Tables) -> Estimate:
    """The larger distance between the computed and the printed value."""
    D_c, D_c1, _ = ode.specialist_thresholds(tables.params("stability"))
    return exact(max(abs(D_c1 - _PRINTED_D_C1), abs(D_c - _PRINTED_D_C)))


@claim(
    "figA1",
    "The specialist's coexistence is unstable where D < D_c and μ > μ_c",
    below=1,
    source="§6.1",
    set_after_result=True,
)
def unstable_region(tables: Tables) -> Estimate:
    """Points of coexistence at which the Jacobian disagrees with that region, on a grid that has
    some points inside it."""
    k = tables.params("stability")
    D_c, _, _ = ode.specialist_thresholds(k)
    points = select(tables["stability"], species="predator", persists=True)
    D = points.D.to_numpy()
    inside = (D_c > D) & (points.mu > ode.critical_mu(k, D))
    return exact((points.stable == inside).sum() if inside.any() else np.nan)


@claim(
    "figA1",
    "The ignorant predator's equilibrium is stable wherever it exists",
    below=0,
    source="§6.1",
)
def always_stable(tables: Tables) -> Estimate:
    """The largest real part of an eigenvalue, over the interior equilibria of Figs 1 and 2."""
    equilibria = wide(tables["mean_field"], ["mu", "psi", "D"])
    jacobians = [
        ode.ignorant_jacobian(x, y, tables.params("mean_field", mu=mu, psi=psi))
        for (mu, psi, _), x, y in equilibria[(equilibria != 0).all(axis=1)].itertuples()
    ]
    return exact(np.linalg.eigvals(jacobians).real.max())
