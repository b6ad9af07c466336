"""Kondoh's mean field, eq. 1. The state is (P, H, N, Q), where Q holds plant and enemy."""

import numpy as np
from scipy.optimize import brentq

from fragweb.sim.models.kondoh import Rates
from fragweb.sim.models.mean_field import MeanField, Vector, levins
from fragweb.sim.models.rounding import absent_if_nil


def rates(state: np.ndarray, k: Rates) -> Vector:
    P, H, N, Q = state
    return (
        k.c_p * P * (1 - k.D - P - H - N - Q) - k.m_p * P - k.c_h * P * H + k.m_n * Q,
        k.c_h * P * H - k.m_h * H - k.c_n * H * (N + Q),
        k.c_n * H * (N + Q) - k.m_n * N + k.m_p * Q - k.c_p * P * N,
        k.c_p * P * N - (k.m_n + k.m_p) * Q,
    )


def occupancy(state: Vector, k: Rates) -> Vector:
    P, H, N, Q = state
    return P + Q, H, N + Q


def thresholds(k: Rates) -> tuple[float, float, float]:
    """The D at which plant, herbivore and enemy are lost."""
    plant = 1 - k.m_p / k.c_p
    herbivore = plant - k.m_h / k.c_h
    return plant, herbivore, herbivore - k.m_n / k.c_n * (1 + k.c_h / k.c_p)


def equilibrium(k: Rates, power_in_a2: tuple[int, int] = (2, 1)) -> Vector:
    """The occupancies of plant, herbivore and enemy at rest.

    Each level in turn invades the equilibrium of those below it (cases IV to I).

    `power_in_a2` holds the powers of c_p and P in the denominator of eq. A.2, a misprinted pair.
    """
    alone = levins(1 - k.D, k.c_p, k.m_p)
    if k.c_h * alone <= k.m_h:
        return absent_if_nil(alone, 0.0, 0.0)
    grazed = k.m_h / k.c_h
    grazers = k.c_p * (alone - grazed) / (k.c_p + k.c_h)
    without_enemy = absent_if_nil(grazed, grazers, 0.0)
    if k.c_n * grazers <= k.m_n:
        return without_enemy

    H = k.m_n / k.c_n
    deaths = k.m_p + k.m_n
    A = k.c_p * (alone - H) - k.c_h * H

    def enemies(P: float) -> float:  # N + Q, from eq. A.1b
        return (k.c_h * P - k.m_h) / k.c_n

    def imbalance(P: float) -> float:  # eq. A.2 = eq. A.3, without their denominators
        denominator = k.m_p * k.c_p + k.c_p ** power_in_a2[0] * P ** power_in_a2[1]
        return (A - k.c_p * P) * (deaths + k.c_p * P) - enemies(P) * denominator

    lowest = max(grazed, 1e-12)
    if imbalance(lowest) <= 0:  # on the enemy's threshold, where rounding hides the change of sign
        return without_enemy
    P = brentq(imbalance, lowest, 1, xtol=1e-14)
    return absent_if_nil(P + enemies(P) * k.c_p * P / (deaths + k.c_p * P), H, enemies(P))


def start(k: Rates) -> Vector:
    return (1 - k.D) * np.array([0.067, 0.022, 0.067, 0])


KONDOH = MeanField(equilibrium, start, rates, occupancy)
