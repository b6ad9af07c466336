"""Nakagiri & Tainaka's mean field, eq. 2, with destroyed cells taken from the vacant ones."""

import numpy as np

from fragweb.sim.models.mean_field import MeanField, Vector, levins
from fragweb.sim.models.nakagiri import Rates
from fragweb.sim.models.rounding import absent_if_nil


def rates(state: np.ndarray, k: Rates) -> Vector:
    X, Y = state
    vacant = 1 - k.D - X - Y
    return X * (-2 * Y + 2 * k.r * (1 - k.p) * vacant - k.d_x), Y * (2 * X - k.d_y)


def equilibrium(k: Rates) -> Vector:
    """Eq. 3, with d_X and d_Y in their right places."""
    birth = k.r * (1 - k.p)
    alone = levins(1 - k.D, 2 * birth, k.d_x)
    if alone <= k.d_y / 2:
        return absent_if_nil(alone, 0.0)
    return absent_if_nil(k.d_y / 2, birth * (alone - k.d_y / 2) / (1 + birth))


def start(k: Rates) -> Vector:
    """The press perturbation begins at the equilibrium without barriers."""
    return equilibrium(k.model_copy(update={"p": 0.0}))


NAKAGIRI = MeanField(equilibrium, start, rates)
