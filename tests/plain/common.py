"""The generator and the neighbour table of the plain twins."""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64

compiled = njit(_nrt=False, error_model="numpy")
inlined = njit(_nrt=False, error_model="numpy", forceinline=True)
EAST, SOUTH, WEST, NORTH = range(4)


@inlined
def uniform(stream):
    """SplitMix64."""
    stream[0] += uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ z >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> uint64(27)) * uint64(0x94D049BB133111EB)
    return np.int64((z ^ z >> uint64(31)) >> uint64(11)) * 2.0**-53


@inlined
def below(stream, count):
    return uint64(np.int64(uniform(stream) * count))


class Cells(NamedTuple):
    """A flat lattice. One more cell, without habitat, stands for all beyond a closed edge."""

    count: int
    habitat: np.ndarray
    neighbours: np.ndarray
    landscape: object

    @classmethod
    def of(cls, landscape):
        count = landscape.habitat.size
        index = np.arange(count, dtype=np.uint32).reshape(landscape.habitat.shape)
        if landscape.wrapped:
            padded = np.pad(index, 1, mode="wrap")
        else:
            padded = np.pad(index, 1, constant_values=count)
        sides = padded[1:-1, 2:], padded[2:, 1:-1], padded[1:-1, :-2], padded[:-2, 1:-1]
        neighbours = np.stack([side.ravel() for side in sides], axis=1)
        return cls(count, np.append(landscape.habitat, False), neighbours, landscape)


@inlined
def occupied_neighbours(present, neighbours, cell):
    count = 0
    for side in range(4):
        count += present[neighbours[cell, side]] > 0
    return count
