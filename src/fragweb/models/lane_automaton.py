"""What the random-sequential lattices share."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fragweb.kernels import lanes
from fragweb.kernels.lane_cells import PLANES, as_cells, to_lanes
from fragweb.kernels.lane_census import Census, count_now, counted, new_census, new_lattice
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.models.lane_densities import LaneDensities
from fragweb.seeds import Seed


class LaneAutomaton(Automaton):
    """Up to 256 points in the bits of cells; see `lanes`. The species' planes come first."""

    def __init__(self, points: Sequence[Any], landscapes: Sequence[Landscape], seed: Seed) -> None:
        super().__init__(points, landscapes, seed)
        self.levels = len(points[0].species())
        self.habitat = to_lanes([landscape.habitat for landscape in landscapes])
        rows, columns, width = self.habitat.shape
        self.lattice = new_lattice(rows * columns + 1, width)  # with the spare cell
        self.cells = as_cells(self.lattice)
        self.planes = self.lattice[: rows * columns].reshape(rows, columns, PLANES, width)
        self._densities: np.ndarray | None = None  # of all lanes, until the lattice changes
        on_links, on_cells = zip(*map(self.probabilities, points), strict=True)
        wrapped = landscapes[0].wrapped
        self.picks = lanes.new_picks((rows, columns), wrapped, on_links, on_cells, self.stream)

    @abstractmethod
    def probabilities(self, k: Any) -> tuple[np.ndarray, np.ndarray]:
        """On links and in cells, `[case, plane]`; see `lanes.new_picks`."""

    @abstractmethod
    def run_kernel(self, steps: int, census: Census) -> None: ...

    @abstractmethod
    def lay_ground(self) -> None:
        """Fill the planes after the species' from the landscapes."""

    def follow_landscapes(self, points: Sequence[int]) -> None:
        self.habitat = to_lanes([landscape.habitat for landscape in self.landscapes])
        for level in range(self.levels):
            self.planes[:, :, level] &= self.habitat
        self.lay_ground()
        self._densities = None

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        counter = new_census(self.lattice, self.levels if census else 0)
        self.run_kernel(steps, counter)
        self._densities = None
        if not census:
            return np.zeros((len(self.points), self.levels), np.int64)
        return counted(counter)[: self.levels, : len(self.points)].T

    @cached_property
    def _meter(self) -> LaneDensities:
        return LaneDensities(self.lattice, self.levels, self.landscapes[0])

    def densities(self, point: int) -> np.ndarray:
        if self._densities is None:
            self._densities = self._meter.measure()
        return self._densities[point]

    def state(self, point: int) -> np.ndarray:
        byte, bit = divmod(point, 8)
        return (
            np.ascontiguousarray(self.planes[..., : self.levels, byte].transpose(2, 0, 1)) >> bit
            & 1
        )

    def place(self, state: np.ndarray) -> None:
        present = (state > 0).transpose(1, 2, 0)[..., None]
        self.planes[:, :, : self.levels] = present * self.habitat[:, :, None]
        self._densities = None

    def is_empty(self) -> bool:
        return not count_now(self.lattice, self.levels).any()
