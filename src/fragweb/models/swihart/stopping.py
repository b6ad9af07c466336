"""The stopping rule of Swihart et al., section 5."""

import numpy as np

_TOLERANCE = 1e-4
_CALM_STEPS = 3


class SteadyMean:
    """Leave out 20 steps, then stop when the running mean has hardly moved for three in a row."""

    burn_in = 20

    def __init__(self) -> None:
        self.previous: np.ndarray | float = np.inf
        self.calm_steps = 0

    def is_met(self, running_mean: np.ndarray) -> bool:
        calm = np.abs(running_mean - self.previous).max() <= _TOLERANCE
        self.calm_steps = self.calm_steps + 1 if calm else 0
        self.previous = running_mean
        return self.calm_steps == _CALM_STEPS
