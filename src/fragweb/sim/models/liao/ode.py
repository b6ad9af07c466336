"""The pair approximation of Liao et al.: eqs 2 and 3, closed in the standard way.

The state is ρ_1, the local densities q_1/1 and q_u/1, and each higher level's share of ρ_1.
Unlike the pair densities, these stay finite as ρ_1 goes to zero. `s` and `q` describe the
landscape after any loss, so `D` does not appear.
"""

import numpy as np
from scipy.optimize import brentq

from fragweb.sim.models.liao import PairRates
from fragweb.sim.models.mean_field import MeanField, Vector, levins

_EXTINCTION_THRESHOLD = 1e-4


def _consumer_colonisation(k: PairRates) -> float:
    """Eq. 3 stands for dispersal within clusters by the factor q.

    On the lattice, consumers on a share ρ_2 / s of a cluster reach each patch at c_2 ρ_2 / s.
    """
    if k.levels == 2:
        return k.c_2
    if k.within_clusters == "times_q":
        return k.c_2 * k.q
    return k.c_2 / max(k.s, _EXTINCTION_THRESHOLD)  # further loss can leave no habitat


def _levels_above(rho_1: float, k: PairRates) -> tuple[float, float]:
    """Levels 2 and 3 at equilibrium, given level 1."""
    c_2 = _consumer_colonisation(k)
    loss_2 = k.e_1 + k.e_2 + k.mu_21
    loss_3 = loss_2 + k.e_3 + k.mu_32
    rho_2 = levins(rho_1, c_2, loss_2)
    if k.levels == 2 or k.c_3 * rho_2 <= loss_3:
        return rho_2, 0.0
    # With ρ_3 = ρ_2 − loss_3 / c_3, the consumer's equation is a quadratic in ρ_2.
    b = c_2 * rho_1 - loss_2 - k.mu_32
    rho_2 = (b + np.sqrt(b**2 + 4 * c_2 * k.mu_32 * loss_3 / k.c_3)) / (2 * c_2)
    return rho_2, rho_2 - loss_3 / k.c_3


def equilibrium(k: PairRates) -> Vector:
    """One root: at rest, both pair equations can be solved for their local densities."""

    def growth(rho_1: float) -> float:
        """Per-patch growth of level 1, times s − ρ_1 so that it has no pole."""
        delta = k.e_1 + k.mu_21 * _levels_above(rho_1, k)[0] / rho_1
        unsuitable = 0.75 * k.s * (1 - k.q) / (k.s - rho_1 / 4)
        return (k.c_1 * (0.75 - unsuitable) - delta) * (k.s - rho_1) - 0.75 * delta * rho_1

    if k.s <= _EXTINCTION_THRESHOLD or growth(_EXTINCTION_THRESHOLD) <= 0:
        return [0.0] * k.levels
    rho_1 = brentq(growth, _EXTINCTION_THRESHOLD, k.s, xtol=1e-14)
    levels = (rho_1, *_levels_above(rho_1, k))[: k.levels]
    return [rho if rho >= _EXTINCTION_THRESHOLD else 0.0 for rho in levels]


def rates(state: np.ndarray, k: PairRates) -> Vector:
    rho_1, own, unsuitable, share_2, share_3 = state
    empty = 1 - own - unsuitable
    delta = k.e_1 + k.mu_21 * share_2
    growth = k.c_1 * empty - delta
    per_empty = empty / (k.s - rho_1) if k.s > rho_1 else 0.0  # q_1/e divided by ρ_1
    loss_2 = k.e_1 + k.e_2 + k.mu_21
    gain_2 = _consumer_colonisation(k) * rho_1 * (1 - share_2)
    gain_3 = k.c_3 * rho_1 * (share_2 - share_3)
    return (
        rho_1 * growth,
        2 * k.c_1 * empty * (0.25 + 0.75 * rho_1 * per_empty) - (2 * delta + growth) * own,
        0.75 * k.c_1 * (k.s * (1 - k.q) - unsuitable * rho_1) * per_empty
        - (delta + growth) * unsuitable,
        share_2 * (gain_2 - loss_2 - growth) - k.mu_32 * share_3,
        share_3 * (gain_3 - loss_2 - k.e_3 - k.mu_32 - growth),
    )


def start(k: PairRates) -> Vector:
    return 0.4 * k.s, 0.4 * k.q, 1 - k.q, 0.5, 0.25 if k.levels == 3 else 0.0


def occupancy(state: np.ndarray, k: PairRates) -> Vector:
    return (state[0] * np.array([1, *state[3:]]))[: k.levels]


LIAO = MeanField(equilibrium, start, rates, occupancy)
