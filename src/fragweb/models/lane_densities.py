"""The occupancy and local density of all lanes at once, without unpacking any."""

import numpy as np

from fragweb.kernels.lane_cells import PLANES
from fragweb.kernels.lane_census import count_now, new_lattice
from fragweb.landscapes.landscape import Landscape

_SIDES = 4


def _blind_sides(landscape: Landscape) -> np.ndarray:
    """The flat index of each valid cell, once for each side on which it has no valid neighbour."""
    valid = landscape.valid
    around = np.pad(valid, 1, "wrap" if landscape.wrapped else "constant")
    neighbours = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    return np.concatenate([np.flatnonzero(valid & ~each) for each in neighbours])


class LaneDensities:
    """Of a `new_lattice`. The numbers are those of `landscapes.metrics.local_density`."""

    def __init__(self, lattice: np.ndarray, levels: int, landscape: Landscape) -> None:
        self._lattice = lattice
        self._levels = levels
        self._landscape = landscape
        self._valid_cells = np.count_nonzero(landscape.valid)
        self._blind = _blind_sides(landscape)
        self._on_blind_sides = new_lattice(len(self._blind), lattice.shape[-1])
        self._on_links = new_lattice(2 * landscape.valid.size, lattice.shape[-1])

    def measure(self) -> np.ndarray:
        """`[lane, level, (occupancy, local density)]`."""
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
        """Those with a level at both ends."""
        rows, columns = self._landscape.valid.shape
        cells = self._lattice[: rows * columns].reshape(rows, columns, PLANES, -1)
        east, south = self._on_links[: 2 * rows * columns].reshape(2, *cells.shape)
        np.bitwise_and(cells[:, :-1], cells[:, 1:], out=east[:, :-1])
        np.bitwise_and(cells[:-1], cells[1:], out=south[:-1])
        if self._landscape.wrapped:
            np.bitwise_and(cells[:, -1], cells[:, 0], out=east[:, -1])
            np.bitwise_and(cells[-1], cells[0], out=south[-1])
        return count_now(self._on_links, self._levels)
