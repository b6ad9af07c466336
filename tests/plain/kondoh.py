import numpy as np

from tests.plain.common import below, compiled, inlined, uniform

E, P, H, N, Q, DESTROYED = range(6)


@inlined
def colonise(state, source, target, c, stream):
    """Whether the pair is one of the six, in this order."""
    a, b = state[source], state[target]
    if a in (P, Q) and b == E:
        species, result = 0, P
    elif a == P and b == N:
        species, result = 0, Q
    elif a == H and b == P:
        species, result = 1, H
    elif a in (N, Q) and b == H:
        species, result = 2, N
    else:
        return False
    if uniform(stream) < c[species] / 2:
        state[target] = result
    return True


@inlined
def without(patch, species):
    if species == 0:
        return E if patch == P else N if patch == Q else patch
    if species == 1:
        return E if patch == H else patch
    return E if patch == N else P if patch == Q else patch


@compiled
def simulate(state, neighbours, c, m, mixed, steps, burn_in, stream, totals):
    cells = len(neighbours)
    for step in range(steps):
        for _ in range(cells):
            link = below(stream, 4 * cells)
            a = link >> np.uint64(2)
            b = neighbours[a, link & np.uint64(3)]
            if not colonise(state, a, b, c, stream):
                colonise(state, b, a, c, stream)
            species = np.int64(below(stream, 3)) if mixed else step % 3
            cell = below(stream, cells)
            left = without(state[cell], species)
            if left != state[cell] and uniform(stream) < 3 * m[species]:
                state[cell] = left
        if step >= burn_in:
            plants = herbivores = enemies = 0
            for patch in state:
                plants += (patch == P) | (patch == Q)
                herbivores += patch == H
                enemies += (patch == N) | (patch == Q)
            totals[0] += plants
            totals[1] += herbivores
            totals[2] += enemies


def run(k, cells, steps, burn_in, generator, stream):
    start = generator.choice([P, H, N, E], cells.count + 1, p=[0.067, 0.022, 0.067, 0.844])
    state = np.where(cells.habitat, start, DESTROYED).astype(np.uint8)
    c, m, totals = (k.c_p, k.c_h, k.c_n), (k.m_p, k.m_h, k.m_n), np.zeros(3)
    simulate(state, cells.neighbours, c, m, k.mortality == "mixed", steps, burn_in, stream, totals)
    return totals
