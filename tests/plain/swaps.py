"""Hiebeler's method with blind swaps."""

import numpy as np

from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.landscapes.metrics import count_links
from tests.plain.common import Cells, below, compiled, occupied_neighbours


@compiled
def swap(habitat, suitable, unsuitable, neighbours, gap, stream):
    while gap:
        i, j = below(stream, suitable.size), below(stream, unsuitable.size)
        leaving, arriving = suitable[i], unsuitable[j]
        habitat[leaving] = False
        change = occupied_neighbours(habitat, neighbours, arriving)
        change -= occupied_neighbours(habitat, neighbours, leaving)
        if abs(gap - change) <= abs(gap):
            suitable[i], unsuitable[j] = arriving, leaving
            gap -= change
        habitat[suitable[i]] = True


def blind_swaps(shape, s, q, seed):
    generator = np.random.default_rng(seed)
    order = generator.permutation(shape[0] * shape[1]).astype(np.uint32)
    suitable, unsuitable = np.split(order, [round(s * order.size)])
    habitat = np.zeros(shape, bool)
    habitat.flat[suitable] = True
    gap = round(2 * suitable.size * q) - count_links(habitat, wrapped=True)
    neighbours = Cells.of(Landscape.of(habitat)).neighbours
    stream = generator.integers(0, 2**63, 1).astype(np.uint64)
    swap(habitat.reshape(-1), suitable, unsuitable, neighbours, gap, stream)
    return habitat
