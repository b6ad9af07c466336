"""What a lattice model offers, and the part that the random-sequential ones share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from fragweb.kernels import lanes
from fragweb.kernels.random import new_stream
from fragweb.landscapes.landscape import Landscape
from fragweb.seeds import Seed


class Automaton(ABC):
    """One replicate of one or more points, each on its landscape."""

    lead_in = 0  # steps that come before step 0
    absorbing = True  # whether an empty lattice stays empty
    stops_when_steady = False

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        self.points = points
        self.landscapes = landscapes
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


class LaneAutomaton(Automaton):
    """Up to 64 points in the bits of words. The species' planes come first; see `lanes`."""

    LEVELS: int

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        super().__init__(points, landscapes, seed)
        rows, columns = landscapes[0].habitat.shape
        # Narrow words keep a few points on a large map in the cache.
        self.word = np.uint8 if len(points) <= 8 else np.uint64
        cells = (rows + 1) * (columns + 1)
        self.cells = np.zeros((lanes.census_size(cells, self.word), lanes.PLANES), self.word)
        self.planes = self.cells[:cells].reshape(rows + 1, columns + 1, -1)[:-1, :-1]
        self.grid = lanes.new_grid((rows, columns), landscapes[0].wrapped)
        self.noise = np.empty(2 * lanes.PICKS_PER_FILL, np.uint64)
        self.habitat = self.to_words([landscape.habitat for landscape in landscapes])
        self.steps_done = 0
        self.onset = 0  # the steps after which the landscape changes

    @abstractmethod
    def run_kernel(self, steps: int, census: tuple[bool, np.ndarray, np.ndarray, np.ndarray]) -> None:
        """Run `steps` steps; `census` is whether to count, then the arguments of `count_bits`."""

    @abstractmethod
    def impose(self) -> None:
        """Change the landscape, at the onset."""

    def to_words(self, flags: Sequence[np.ndarray]) -> np.ndarray:
        return lanes.to_lanes(np.asarray(flags), self.word)

    def advance(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros(256, np.int64)
        words = self.cells.reshape(-1).view(np.uint64)
        while steps:
            if self.steps_done == self.onset:
                self.impose()
            to_onset = self.onset - self.steps_done
            span = min(steps, to_onset) if to_onset > 0 else steps
            self.run_kernel(span, (census, words, np.empty(256, np.uint8), totals))
            self.steps_done += span
            steps -= span
        by_plane = totals.reshape(-1, lanes.PLANES, 8 * self.cells.itemsize).sum(axis=0)
        return by_plane[: self.LEVELS, : len(self.points)].T

    def state(self, point: int) -> np.ndarray:
        species = self.planes[..., : self.LEVELS].transpose(2, 0, 1)
        return (species >> point & 1).astype(np.uint8, order="C")

    def place(self, state: np.ndarray) -> None:
        self.planes[..., : self.LEVELS] = ((state > 0) * self.habitat).transpose(1, 2, 0)

    def is_empty(self) -> bool:
        return not any(self.cells[:, level].any() for level in range(self.LEVELS))
