import numpy as np

from tests.plain.common import EAST, NORTH, SOUTH, WEST, below, compiled, uniform

VACANT, X, Y, DESTROYED = range(4)


@compiled
def simulate(state, neighbours, barriers, r, deaths, either, steps, burn_in, stream, totals):
    cells = len(neighbours)
    for step in range(steps):
        for _ in range(cells):
            cell = below(stream, cells)
            if (state[cell] == X or state[cell] == Y) and uniform(stream) < deaths[state[cell] - 1]:
                state[cell] = VACANT
            link = below(stream, 4 * cells)
            origin, side = link >> np.uint64(2), link & np.uint64(3)
            a, b = origin, np.uint64(neighbours[origin, side])
            if either and state[a] != X:
                a, b = b, a
            if state[a] != X:
                continue
            if state[b] == Y:
                state[a] = Y
            elif state[b] == VACANT and not barriers[origin, side] and uniform(stream) < r:
                state[b] = X
        if step >= burn_in:
            prey = predators = 0
            for site in state:
                prey += site == X
                predators += site == Y
            totals[0] += prey
            totals[1] += predators


def put_up(barriers, on_links):
    east, south = on_links
    barriers[:, EAST], barriers[:, WEST] = east.ravel(), np.roll(east, 1, axis=1).ravel()
    barriers[:, SOUTH], barriers[:, NORTH] = south.ravel(), np.roll(south, 1, axis=0).ravel()


def run(k, cells, steps, burn_in, generator, stream):
    start = generator.choice([X, Y, VACANT], cells.count + 1, p=[0.4, 0.1, 0.5])
    state = np.where(cells.habitat, start, DESTROYED).astype(np.uint8)
    barriers, totals = np.zeros((cells.count, 4), bool), np.zeros(2)
    rules = state, cells.neighbours, barriers, k.r, (k.d_x, k.d_y), k.pair_order == "either"
    final = cells.landscape.barriers
    if k.p_before:
        put_up(barriers, final & (generator.random(final.shape) < k.p_before / k.p))
    simulate(*rules, k.warm_up, k.warm_up, stream, totals)
    put_up(barriers, final)
    simulate(*rules, steps, burn_in, stream, totals)
    return totals
