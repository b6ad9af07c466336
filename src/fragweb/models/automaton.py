"""What a lattice model offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from fragweb.kernels.random import new_stream
from fragweb.landscapes.landscape import Landscape
from fragweb.seeds import Seed


class StoppingRule(Protocol):
    """Ends a run before its last step. It brings its own burn-in."""

    burn_in: int

    def is_met(self, running_mean: np.ndarray) -> bool:
        """Asked after every census."""


class Automaton(ABC):
    """One replicate of one or more points, each on its landscape."""

    absorbing = True  # whether an empty lattice stays empty
    stopping_rule: StoppingRule | None = None

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        self.points = points
        self.landscapes = landscapes
        self.lead_in: int = points[0].lead_in()
        self.stream = new_stream(seed.sequence("dynamics"))

    @abstractmethod
    def advance(self, steps: int, census: bool) -> np.ndarray:
        """Run; with `census`, return the occupied cells `[point, column]`, summed over steps.

        How a run is cut into calls, and whether they count, does not change its course.
        """

    @abstractmethod
    def state(self, point: int) -> np.ndarray:
        """`[level, row, column]`: 0 where the level is absent, else 1 or the rank."""

    @abstractmethod
    def place(self, state: np.ndarray) -> None:
        """Give every point this state, as far as its habitat allows."""

    @abstractmethod
    def is_empty(self) -> bool:
        """Whether every species of every point has died out."""

    def presence(self, point: int) -> np.ndarray:
        """What each cell added to the last census, `[level, row, column]`."""
        return self.state(point) > 0
