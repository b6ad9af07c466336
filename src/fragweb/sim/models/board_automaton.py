"""What the synchronous lattices on bit planes share."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from fragweb.sim.kernels.bitboard import (
    Counters,
    blank_planes,
    from_planes,
    new_board,
    to_planes,
    valid_neighbours,
    write_densities,
    write_planes,
)
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton, Tally
from fragweb.sim.seeds import Seed


class BoardAutomaton(Automaton):
    """Points with the same rates on different habitat. They share each step's trials."""

    def __init__(
        self,
        points: Sequence[Any],
        landscapes: Sequence[Landscape],
        seed: Seed,
        planes_per_level: int = 1,
    ) -> None:
        super().__init__(points, landscapes, seed)
        self.levels = len(points[0].species())
        self.valid_cells = int(np.count_nonzero(landscapes[0].valid))
        self.board = new_board(landscapes[0].habitat.shape, landscapes[0].wrapped)
        self.habitat = to_planes(self.board, np.array([each.habitat for each in landscapes]))
        self.planes = blank_planes(self.board, len(points), planes_per_level * self.levels)
        self.now = self.planes[:, : self.levels]

    def follow_landscapes(self, points: Sequence[int]) -> None:
        for point in points:
            write_planes(self.board, self.landscapes[point].habitat, self.habitat[point])
            self.fit_to_habitat(point)

    def place(self, state: np.ndarray) -> None:
        self.now[:] = to_planes(self.board, state > 0)
        for point in range(len(self.points)):
            self.fit_to_habitat(point)

    def take_over(self, trunk: Self, origins: Sequence[int]) -> None:
        super().take_over(trunk, origins)
        for point, origin in enumerate(origins):
            self.planes[point] = trunk.planes[origin]
            self.fit_to_habitat(point)

    def fit_to_habitat(self, point: int) -> None:
        """Empty the cells outside a point's habitat, after that or its state has changed.

        A model also renews what it derives from them.
        """
        self.now[point] &= self.habitat[point]

    def state(self, point: int) -> np.ndarray:
        return from_planes(self.board, self.now[point])

    def last_censuses(self, point: int) -> list[np.ndarray]:
        """The planes that the last step counted. Its census is their mean."""
        return [self.now[point]]

    def presence(self, point: int) -> np.ndarray:
        return from_planes(self.board, np.array(self.last_censuses(point))).mean(axis=0)

    def is_empty(self) -> bool:
        return not self.now.any()

    def survivors(self, point: int) -> np.ndarray:
        return self.now[point].any(axis=-1)

    def richness(self, point: int) -> np.ndarray:
        counters = Counters(self.board, 1, self.levels)
        counters.add(self.now[point])
        return counters.read(0).astype(np.uint16)

    @cached_property
    def _beside_valid(self) -> np.ndarray:
        return valid_neighbours(self.board, self.landscapes[0].valid)

    def densities(self, point: int) -> np.ndarray:
        found = np.empty((self.levels, 2))
        write_densities(self.board, self.now[point], self.valid_cells, self._beside_valid, found)
        return found

    def new_tally(self, point: int, censuses: int, by_level: bool) -> Tally:
        return _BitTally(self, point, censuses, by_level)


class _BitTally:
    def __init__(
        self, automaton: BoardAutomaton, point: int, censuses: int, by_level: bool
    ) -> None:
        self._automaton = automaton
        self._point = point
        self._layers = automaton.levels if by_level else 1
        self._parts = len(automaton.last_censuses(point))
        highest = censuses * self._parts * automaton.levels // self._layers
        self._counters = Counters(automaton.board, self._layers, highest)

    def add(self) -> None:
        for planes in self._automaton.last_censuses(self._point):
            self._counters.add(planes)

    def sums(self) -> np.ndarray:
        counts = [self._counters.read(layer) for layer in range(self._layers)]
        return np.divide(counts, self._parts, dtype=np.float32)
