"""What an ODE model offers: its equilibrium, and the dynamics that lead there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

Vector = np.ndarray | Sequence[float]


def _state_itself(state: np.ndarray, params: Any) -> Vector:
    return state


@dataclass(frozen=True)
class MeanField:
    """Functions of a model's parameters. Occupancies come in the order of `Params.columns`."""

    equilibrium: Callable[[Any], Vector]
    start: Callable[[Any], Vector]
    rates: Callable[[np.ndarray, Any], Vector]
    occupancy: Callable[[np.ndarray, Any], Vector] = _state_itself
    stable: Callable[[Any], bool] | None = None  # only for a model that can cycle

    def trajectory(self, params: Any, times: np.ndarray) -> np.ndarray:
        """Occupancies `[time, column]`, from the start at `times[0]`."""
        solution = scipy.integrate.solve_ivp(
            lambda _, state: self.rates(state, params),
            (times[0], times[-1]),
            self.start(params),
            method="DOP853",
            t_eval=times,
            rtol=1e-9,
            atol=1e-12,
        )
        if not solution.success:
            raise ArithmeticError(solution.message)
        return np.array([self.occupancy(state, params) for state in solution.y.T]).clip(0)


def levins(space: float, colonisation: float, extinction: float) -> float:
    """The equilibrium of dx/dt = c x (space − x) − e x."""
    return space - extinction / colonisation if colonisation * space > extinction else 0.0
