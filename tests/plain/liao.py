import numpy as np

from fragweb.sim.landscapes.metrics import label_clusters
from tests.plain.common import compiled, inlined, occupied_neighbours, uniform


@inlined
def survivors(level, e, mu, stream):
    """How many of a patch's levels are left; a loss takes all above it."""
    for index in range(level):
        if uniform(stream) < e[index] or (index + 1 < level and uniform(stream) < mu[index]):
            return index
    return level


@compiled
def simulate(now, new, habitat, neighbours, ranges, rules, steps, burn_in, stream, totals):
    """`now` is the length of each patch's chain."""
    range_of, miss_2, miss_3, consumers, arrives_2 = ranges
    arrives_1, e, mu = rules
    for step in range(steps + 1):
        resources = predators = 0
        for index in range(consumers.size):
            consumers[index] = 0
        for cell in range(len(neighbours)):
            resources += now[cell] >= 1
            consumers[range_of[cell]] += now[cell] >= 2
            predators += now[cell] >= 3
        if step > burn_in:
            totals[0] += resources
            totals[1] += consumers.sum()
            totals[2] += predators
        if step == steps:
            break
        for index in range(consumers.size):
            arrives_2[index] = 1 - miss_2[index] ** consumers[index]
        arrives_3 = 1 - miss_3**predators
        for cell in range(len(neighbours)):
            if not habitat[cell]:
                continue
            level = np.int64(now[cell])
            if level == 0:
                chance = arrives_1[occupied_neighbours(now, neighbours, cell)]
            else:
                chance = arrives_2[range_of[cell]] if level == 1 else arrives_3 * (level == 2)
            left = survivors(level, e, mu, stream)
            new[cell] = left + (left == level and chance > 0 and uniform(stream) < chance)
        now, new = new, now


def run(k, cells, steps, burn_in, generator, stream):
    landscape, valid = cells.landscape, cells.landscape.valid.sum()
    if k.levels == 3:
        range_of = label_clusters(landscape.habitat, landscape.wrapped).ravel()
        sizes = np.bincount(range_of).clip(1)
    else:
        range_of, sizes = np.zeros(cells.count), np.array([valid])
    ranges = (
        range_of.astype(np.uint32),
        (1 - 1 / sizes) ** k.c_2,
        (1 - 1 / valid) ** k.c_3,
        np.zeros(sizes.size, int),
        np.zeros(sizes.size),
    )
    rules = 1 - 0.75 ** (k.c_1 * np.arange(5)), (k.e_1, k.e_2, k.e_3), (k.mu_21, k.mu_32)
    draw = generator.random(cells.count + 1)
    now = sum(draw < k.start / 2**level for level in range(k.levels)) * cells.habitat
    now, totals = now.astype(np.uint8), np.zeros(3)
    lattice = now, now * 0, cells.habitat, cells.neighbours
    simulate(*lattice, ranges, rules, steps, burn_in, stream, totals)
    return totals[: k.levels]
