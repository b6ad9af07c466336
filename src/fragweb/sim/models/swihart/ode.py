"""The mean fields of Bascompte & Solé (eq. 1) and of Swihart's ignorant predator (eq. 3).

The three-state system of the appendix comes last. It is said to equal eq. 3, and does not.
"""

import math

import numpy as np

from fragweb.sim.models.mean_field import MeanField, Vector, levins
from fragweb.sim.models.rounding import absent_if_nil
from fragweb.sim.models.swihart import Ignorant, Specialist


def specialist_rates(state: np.ndarray, k: Specialist) -> Vector:
    x, y = state
    if x <= 0:  # a wide cycle of eq. 1 reaches zero prey, and would go on below it
        return 0.0, -y * (k.c_y * y + k.e_y)
    return k.c_x * x * (1 - x - k.D) - k.e_x * x - k.mu * y, k.c_y * y * (x - y) - k.e_y * y


def specialist_equilibrium(k: Specialist) -> Vector:
    """Eq. 4 where the predator can invade, stable or not."""
    alone = levins(1 - k.D, k.c_x, k.e_x)
    if k.c_y * alone <= k.e_y:
        return absent_if_nil(alone, 0.0)
    gamma = k.c_x * (1 - k.D) - k.e_x - k.mu
    x = (gamma + math.sqrt(gamma**2 + 4 * k.c_x * k.mu * k.e_y / k.c_y)) / (2 * k.c_x)
    return absent_if_nil(x, x - k.e_y / k.c_y)


def _specialist_is_stable(k: Specialist) -> bool:
    """The Jacobian's determinant is positive, so its trace decides (Appendix A)."""
    x, y = specialist_equilibrium(k)
    return y == 0 or k.c_x * (1 - k.D) - k.e_x - 2 * k.c_x * x - k.c_y * y < 0


def specialist_thresholds(k: Specialist) -> tuple[float, float, float]:
    """D_c, below which the equilibrium can be unstable; D_c1 and D_c2, where it loses a level."""
    prey_lost = 1 - k.e_x / k.c_x
    return prey_lost - 2 * k.e_y / k.c_y, prey_lost - k.e_y / k.c_y, prey_lost


def critical_mu(k: Specialist, D: np.ndarray) -> np.ndarray:
    """The critical μ for each D: μ_c(D) of Appendix A. It is infinite at D_c."""
    D_c, D_c1, D_c2 = specialist_thresholds(k)
    prey = k.c_x * (D_c2 - D)
    numerator = (prey + k.e_y) * (prey + k.c_y * (D_c1 - D))
    with np.errstate(divide="ignore"):
        return np.divide(numerator, (D_c - D) * (2 * k.c_x + k.c_y))


def _ignorant_rates(state: np.ndarray, k: Ignorant) -> Vector:
    x, y = state
    return (
        x * (k.c_x * (1 - x - k.D) - k.e_x - k.mu * y),
        y * (k.c_y * (1 - y - k.D) - k.e_y - k.psi * (1 - x)),
    )


def ignorant_equilibrium(k: Ignorant) -> Vector:
    """A boundary equilibrium that the other species cannot invade, or else eq. 5."""
    space = 1 - k.D
    prey_alone = levins(space, k.c_x, k.e_x)
    if k.c_y * space <= k.e_y + k.psi * (1 - prey_alone):
        return absent_if_nil(prey_alone, 0.0)
    predator_alone = levins(space, k.c_y, k.e_y + k.psi)
    if k.c_x * space <= k.e_x + k.mu * predator_alone:
        return absent_if_nil(0.0, predator_alone)
    return absent_if_nil(*interior_equilibrium(k))


def interior_equilibrium(k: Ignorant) -> Vector:
    """The prey and predator of eq. 5, which is negative where they cannot coexist."""
    space = 1 - k.D
    b = k.c_x * k.c_y + k.mu * k.psi
    return (
        (k.c_y * (k.c_x - k.mu) * space - k.c_y * k.e_x + k.mu * (k.e_y + k.psi)) / b,
        (k.c_x * k.c_y * space - k.c_x * k.psi * k.D - k.c_x * k.e_y - k.e_x * k.psi) / b,
    )


def prey_excluding_c_y(k: Ignorant) -> float:
    """c_y1 of section 6.3, above which only predators remain; infinite if there is none."""
    denominator = (k.mu - k.c_x) * (1 - k.D) + k.e_x
    return k.mu * (k.e_y + k.psi) / denominator if denominator > 0 else math.inf


def predator_threshold_c_y(k: Ignorant) -> float:
    """c_y2 of section 6.3, below which only prey remain."""
    return (k.c_x * k.e_y + k.psi * (k.c_x * k.D + k.e_x)) / (k.c_x * (1 - k.D))


def effective_rate(nominal: float, occupancy: np.ndarray) -> np.ndarray:
    """The chance of colonisation from four neighbours at each occupancy: eq. 6, summed."""
    return 1 - (1 - occupancy * nominal) ** 4


BASCOMPTE = MeanField(
    specialist_equilibrium,
    lambda k: ((1 - k.D) / 2, (1 - k.D) / 4),
    specialist_rates,
    stable=_specialist_is_stable,
)
SWIHART = MeanField(ignorant_equilibrium, lambda k: ((1 - k.D) / 2,) * 2, _ignorant_rates)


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
    """The prey's and the predator's occupancy in the three-state system, at time 2000."""
    return _THREE_STATES.trajectory(k, np.array([0.0, 2000.0]))[-1]


_THREE_STATES = MeanField(
    three_state_equilibrium, lambda k: [(1 - k.D) / 4] * 3, _rates, lambda s, k: s[:2] + s[2]
)
