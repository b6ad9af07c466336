import numpy as np

from tests.plain.common import compiled, inlined, uniform


@inlined
def best_arrival(ranks, neighbours, cell, count, colonises, influx, stream):
    """The best rank that arrives and outranks the resident, or 0."""
    resident = np.int64(ranks[cell]) or count + 1
    best = resident
    for side in range(4):
        rank = np.int64(ranks[neighbours[cell, side]])
        if 0 < rank < best and uniform(stream) < colonises[rank]:
            best = rank
    # influx[r] is the chance that one of the ranks 1 to r arrives, so one draw serves them all.
    draw = uniform(stream)
    while best > 1 and draw < influx[best - 1]:
        best -= 1
    return best if best < resident else 0


@compiled
def simulate(now, new, habitat, neighbours, rules, steps, burn_in, stream, totals):
    counts, colonises, influx, dies = rules
    for step in range(steps):
        for level in range(2):
            own, other = now[level], now[1 - level]
            for cell in range(len(neighbours)):
                if not habitat[cell]:
                    continue
                rank = best_arrival(
                    own, neighbours, cell, counts[level], colonises[level], influx, stream
                )
                if not rank and own[cell] and uniform(stream) >= dies[level, int(other[cell] > 0)]:
                    rank = own[cell]
                new[level, cell] = rank
                if step >= burn_in:
                    totals[level, rank] += 1
        now, new = new, now


def run(k, cells, steps, burn_in, generator, stream):
    def chance(rate):
        return 1 - np.exp(-np.asarray(rate) * k.dt)

    counts = np.array([k.n_r, k.n_c])
    rank = np.arange(counts.max() + 1)
    rules = (
        counts,
        chance(k.c_max * rank / counts[:, None]),
        chance(k.f * rank),
        chance([[k.e_r, k.e_r + k.mu], [k.e_c + k.psi, k.e_c]]),
    )
    present = (generator.random((2, cells.count + 1)) < 0.5) & cells.habitat
    now = (present * generator.integers(1, counts[:, None] + 1, present.shape)).astype(np.uint16)
    totals = np.zeros((2, rank.size), int)
    simulate(now, now * 0, cells.habitat, cells.neighbours, rules, steps, burn_in, stream, totals)
    return np.concatenate([totals[0, 1 : k.n_r + 1], totals[1, 1 : k.n_c + 1]])
