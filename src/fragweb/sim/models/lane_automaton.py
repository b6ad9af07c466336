"""What the random-sequential lattices share: points in lanes, measured without unpacking any."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fragweb.sim.kernels import lanes
from fragweb.sim.kernels.lanes import (
    PLANES,
    Census,
    as_cells,
    count_now,
    counted,
    new_census,
    new_lattice,
    to_lanes,
)
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed

_SIDES = 4


def _blind_sides(landscape: Landscape) -> np.ndarray:
    """The flat index of each valid cell, once for each side on which it has no valid neighbour."""
    valid = landscape.valid
    around = np.pad(valid, 1, "wrap" if landscape.wrapped else "constant")
    neighbours = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    return np.concatenate([np.flatnonzero(valid & ~each) for each in neighbours])


class _LaneDensities:
    """Measures all lanes of a `new_lattice` at once, as `metrics.local_density` would each."""

    def __init__(self, lattice: np.ndarray, levels: int, landscape: Landscape) -> None:
        self._lattice = lattice
        self._levels = levels
        self._landscape = landscape
        self._valid_cells = np.count_nonzero(landscape.valid)
        self._blind = _blind_sides(landscape)
        self._on_blind_sides = new_lattice(len(self._blind), lattice.shape[-1])
        self._on_links = new_lattice(2 * landscape.valid.size, lattice.shape[-1])

    def measure(self) -> np.ndarray:
        """The densities `[lane, level, (occupancy, local density)]`."""
        occupied = count_now(self._lattice, self._levels)
        neighbours = _SIDES * occupied - self._count_blind_sides()
        local = 2 * self._count_links() / np.maximum(neighbours, 1)
        local[occupied == 0] = np.nan
        return np.array([occupied / self._valid_cells, local]).T

    def _count_blind_sides(self) -> np.ndarray | int:
        if not self._blind.size:
            return 0
        np.take(self._lattice, self._blind, axis=0, out=self._on_blind_sides[: self._blind.size])
        return count_now(self._on_blind_sides, self._levels)

    def _count_links(self) -> np.ndarray:
        """The number of links with a level at both ends, `[level, lane]`."""
        rows, columns = self._landscape.valid.shape
        cells = self._lattice[: rows * columns].reshape(rows, columns, PLANES, -1)
        east, south = self._on_links[: 2 * rows * columns].reshape(2, *cells.shape)
        np.bitwise_and(cells[:, :-1], cells[:, 1:], out=east[:, :-1])
        np.bitwise_and(cells[:-1], cells[1:], out=south[:-1])
        if self._landscape.wrapped:
            np.bitwise_and(cells[:, -1], cells[:, 0], out=east[:, -1])
            np.bitwise_and(cells[-1], cells[0], out=south[-1])
        return count_now(self._on_links, self._levels)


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
        """A point's chances on links and in cells, `[case, plane]`; see `lanes.new_picks`."""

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
    def _meter(self) -> _LaneDensities:
        return _LaneDensities(self.lattice, self.levels, self.landscapes[0])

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
