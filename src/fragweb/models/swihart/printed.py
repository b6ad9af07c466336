"""The appendix's three-state system, which is said to equal eq. 3 and does not."""

import numpy as np

from fragweb.models.mean_field import MeanField, Vector
from fragweb.models.swihart.spec import Ignorant


def _rates(state: np.ndarray, k: Ignorant) -> Vector:
    u, v, z = state  # prey only, predator only, both
    empty = 1 - u - v - z - k.D
    x = u + z
    y = v + z
    return (
        k.c_x * x * empty - k.e_x * u - k.c_y * u * y + k.e_y * z,
        k.c_y * y * empty - (k.e_y + k.psi) * v - k.c_x * v * x + (k.e_x + k.mu) * z,
        k.c_y * u * y + k.c_x * v * x - (k.e_x + k.e_y + k.mu) * z,
    )


def three_state_equilibrium(k: Ignorant) -> Vector:
    return _THREE_STATES.trajectory(k, np.array([0.0, 2000.0]))[-1]


_THREE_STATES = MeanField(
    three_state_equilibrium, lambda k: [(1 - k.D) / 4] * 3, _rates, lambda s, k: s[:2] + s[2]
)
