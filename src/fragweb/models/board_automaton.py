"""What the synchronous lattices on bit planes share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fragweb.kernels.bitboard import from_planes, new_board, to_planes
from fragweb.kernels.simd import aligned_zeros
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.seeds import Seed


class BoardAutomaton(Automaton):
    """Points with the same rates on different habitat. They share each step's trials."""

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        super().__init__(points, landscapes, seed)
        self.levels = len(points[0].species())
        self.board = new_board(landscapes[0].habitat.shape, landscapes[0].wrapped)
        self.habitat = to_planes(self.board, np.array([each.habitat for each in landscapes]))
        self.now = self.blank_planes(len(points), self.levels)

    def blank_planes(self, *shape: int) -> np.ndarray:
        return aligned_zeros((*shape, self.habitat.shape[-1]), np.uint64)

    def follow_landscapes(self, points: Sequence[int]) -> None:
        for point in points:
            self.habitat[point] = to_planes(self.board, self.landscapes[point].habitat)
            self.now[point] &= self.habitat[point]

    def state(self, point: int) -> np.ndarray:
        return from_planes(self.board, self.now[point])

    def place(self, state: np.ndarray) -> None:
        self.now[:] = to_planes(self.board, state > 0) & self.habitat[:, None]

    def is_empty(self) -> bool:
        return not self.now.any()
