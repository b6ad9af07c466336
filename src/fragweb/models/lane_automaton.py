"""What the random-sequential lattices share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from fragweb.kernels import lanes
from fragweb.kernels.simd import aligned_zeros
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.seeds import Seed


class LaneAutomaton(Automaton):
    """Up to 256 points in the bits of words; see `lanes`. The species' planes come first."""

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        super().__init__(points, landscapes, seed)
        self.levels = len(points[0].species())
        self.habitat = lanes.to_lanes([landscape.habitat for landscape in landscapes])
        rows, columns, width = self.habitat.shape
        cells = (rows + 1) * (columns + 1)
        group = 8 * lanes.BLOCKS_COUNTED_TOGETHER
        self.cells = aligned_zeros((-(-cells // group) * group, lanes.PLANES, width), np.uint8)
        self.words = lanes.as_words(self.cells)
        self.planes = self.cells[:cells].reshape(rows + 1, columns + 1, -1, width)[:-1, :-1]
        on_links, on_cells = zip(*map(self.probabilities, points), strict=True)
        wrapped = landscapes[0].wrapped
        self.picks = lanes.new_picks((rows, columns), wrapped, on_links, on_cells, self.stream)

    @abstractmethod
    def probabilities(self, k: Any) -> tuple[Sequence[float], Sequence[float]]:
        """Of three kinds of event on links, and three in cells."""

    @abstractmethod
    def run_kernel(self, steps: int, census: lanes.Census) -> None: ...

    @abstractmethod
    def lay_ground(self) -> None:
        """Fill the planes after the species' from the landscapes."""

    def follow_landscapes(self, points: Sequence[int]) -> None:
        self.habitat = lanes.to_lanes([landscape.habitat for landscape in self.landscapes])
        self.planes &= self.habitat[:, :, None]
        self.lay_ground()

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        # A block is one plane of a cell, or, with bytes for words, all planes of eight cells.
        narrow = self.words.itemsize == 1
        totals = np.zeros((1 if narrow else self.levels, 256), np.int64)
        words = self.words.view(np.uint64)
        period = 1 if narrow else lanes.PLANES
        counter = lanes.Census(census, words, period, totals, np.empty(256, np.uint8))
        self.run_kernel(steps, counter)
        by_plane = totals.reshape(-1, lanes.PLANES, 8).sum(axis=0) if narrow else totals
        return by_plane[: self.levels, : len(self.points)].T

    def state(self, point: int) -> np.ndarray:
        byte, bit = divmod(point, 8)
        return (
            np.ascontiguousarray(self.planes[..., : self.levels, byte].transpose(2, 0, 1)) >> bit
            & 1
        )

    def place(self, state: np.ndarray) -> None:
        present = (state > 0).transpose(1, 2, 0)[..., None]
        self.planes[:, :, : self.levels] = present * self.habitat[:, :, None]

    def is_empty(self) -> bool:
        by_plane = self.words.reshape(len(self.cells), lanes.PLANES, -1)
        return not any(by_plane[:, level].any() for level in range(self.levels))
