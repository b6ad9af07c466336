"""Each function takes a start and returns the distribution after some steps.

A state is a tuple with an entry for each cell, and an entry is a tuple with one for each level:
0 for absent, else 1 or the rank.
"""

from collections import defaultdict
from functools import cache
from math import exp


class Lattice:
    def __init__(self, landscape):
        self.rows, self.columns = landscape.habitat.shape
        self.cells = range(landscape.habitat.size)
        self.habitat = landscape.habitat.ravel().tolist()
        self.landscape = landscape

    def links(self, cell):
        """Each neighbour (None beyond a closed edge), and whether a barrier is between."""
        row, column = divmod(cell, self.columns)
        for down, right in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            r, c = row + down, column + right
            if self.landscape.wrapped or (0 <= r < self.rows and 0 <= c < self.columns):
                r, c = r % self.rows, c % self.columns
                owner = (row, column) if down + right > 0 else (r, c)
                yield r * self.columns + c, self.landscape.barriers[(abs(down), *owner)]
            else:
                yield None, True

    def neighbours(self, cell):
        return [other for other, _ in self.links(cell) if other is not None]

    def cluster(self, cell):
        found = {cell}
        for _ in self.cells:
            found |= {other for c in found for other in self.neighbours(c) if self.habitat[other]}
        return found


def evolve(distribution, moves):
    """`moves(state)` gives (next state, probability); with what is left, the state stays."""
    after = defaultdict(float)
    for state, mass in distribution.items():
        after[state] += mass
        for target, chance in moves(state):
            after[target] += mass * chance
            after[state] -= mass * chance
    return {state: mass for state, mass in after.items() if mass > 1e-14}


def changed(state, cell, entry):
    return (*state[:cell], entry, *state[cell + 1 :])


def independent(choices):
    """All combinations of independent choices, each a mapping of outcome to probability."""
    combined = [((), 1.0)]
    for choice in choices:
        possible = [((outcome,), chance) for outcome, chance in choice.items() if chance > 0]
        combined = [(some + more, p * q) for some, p in combined for more, q in possible]
    return combined


def all_at_once(lattice, fate):
    """Synchronous moves. `fate(state, cell)` gives the distribution of a habitat cell's entry."""

    @cache
    def moves(state):
        return independent(
            fate(state, c) if lattice.habitat[c] else {state[c]: 1} for c in lattice.cells
        )

    return moves


def coin(chance):
    return {1: chance, 0: 1 - chance}


def kondoh(lattice, k, start, steps):
    E, P, H, N, Q = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1)
    pairs = {
        (P, E): (P, k.c_p),
        (Q, E): (P, k.c_p),
        (P, N): (Q, k.c_p),
        (H, P): (H, k.c_h),
        (N, H): (N, k.c_n),
        (Q, H): (N, k.c_n),
    }
    n = len(lattice.cells)

    @cache
    def colonisations(state):
        chosen = [(a, b) for a in lattice.cells for b in lattice.neighbours(a)]
        return [
            (
                changed(state, b, pairs[state[a], state[b]][0]),
                pairs[state[a], state[b]][1] / 2 / (4 * n),
            )
            for a, b in chosen + [pair[::-1] for pair in chosen]
            if lattice.habitat[b] and (state[a], state[b]) in pairs
        ]

    def extinctions(levels):
        return cache(
            lambda state: [
                (
                    changed(state, c, changed(state[c], level, 0)),
                    3 * (k.m_p, k.m_h, k.m_n)[level] / n / len(levels),
                )
                for c in lattice.cells
                for level in levels
                if state[c][level]
            ]
        )

    distribution = {start: 1.0}
    for step in range(steps):
        deaths = extinctions([step % 3] if k.mortality == "cyclic" else [0, 1, 2])
        for _ in lattice.cells:
            distribution = evolve(evolve(distribution, colonisations), deaths)
    return distribution


def nakagiri(lattice, k, start, steps):
    vacant, X, Y, n = (0, 0), (1, 0), (0, 1), len(lattice.cells)

    def deaths(state):
        rates = {X: k.d_x, Y: k.d_y, vacant: 0}
        return [(changed(state, cell, vacant), rates[state[cell]] / n) for cell in lattice.cells]

    def reactions(state):
        for first in lattice.cells:
            for second, barrier in lattice.links(first):
                orders = [(first, second), (second, first)][: 2 if k.pair_order == "either" else 1]
                for a, b in orders if second is not None else []:
                    if (state[a], state[b]) == (X, Y):
                        yield changed(state, a, Y), 1 / (4 * n)
                    if (state[a], state[b]) == (X, vacant) and lattice.habitat[b] and not barrier:
                        yield changed(state, b, X), k.r / (4 * n)

    distribution = {start: 1.0}
    for _ in range(steps * n):
        distribution = evolve(evolve(distribution, deaths), reactions)
    return distribution


SWIHART_STATES = [(0, 0), (1, 0), (0, 1), (1, 1)]


def swihart_matrix(e_x, e_y, mu, psi, no_x, no_y):
    """As the appendix prints it, `[to][from]`. `no_x` is (1 − c_x)^n_x, and `no_y` likewise."""
    return [
        [no_x * no_y, e_x * no_y, (e_y + psi) * no_x, (e_x + mu) * (e_y + psi)],
        [(1 - no_x) * no_y, (1 - e_x) * no_y, (1 - no_x) * (e_y + psi), (1 - e_x - mu) * e_y],
        [no_x * (1 - no_y), e_x * (1 - no_y), no_x * (1 - e_y - psi), (e_x + mu) * (1 - e_y - psi)],
        [
            (1 - no_x) * (1 - no_y),
            (1 - e_x) * (1 - no_y),
            (1 - no_x) * (1 - e_y - psi),
            (1 - e_x - mu) * (1 - e_y),
        ],
    ]


def swihart(lattice, k, start, steps):
    specialist = not hasattr(k, "psi")
    psi = 1 - k.e_y if specialist else k.psi

    def survival(state, cell):
        x, y = state[cell]
        return x * (1 - k.e_x - k.mu * y), y * (1 - k.e_y - psi * (1 - x))

    def arrival(state, cell):
        n_x, n_y = (
            sum(state[other][level] for other in lattice.neighbours(cell)) for level in (0, 1)
        )
        can_settle = state[cell][0] or not specialist
        return 1 - (1 - k.c_x) ** n_x, (1 - (1 - k.c_y) ** n_y) * can_settle

    def phase(kills, colonises):
        def fate(state, cell):
            stays = survival(state, cell) if kills else (1, 1)
            comes = arrival(state, cell) if colonises else (0, 0)
            return dict(independent(coin(stays[i] if state[cell][i] else comes[i]) for i in (0, 1)))

        return all_at_once(lattice, fate)

    def matrix_fate(state, cell):
        x, y = state[cell]
        comes_x, comes_y = arrival(state, cell)
        matrix = swihart_matrix(k.e_x, k.e_y, k.mu, psi, 1 - comes_x, 1 - comes_y)
        return {after: row[x + 2 * y] for after, row in zip(SWIHART_STATES, matrix, strict=True)}

    phases = {
        "phases": [phase(True, False), phase(False, True)],
        "simultaneous": [phase(True, True)],
        "matrix": [all_at_once(lattice, matrix_fate)],
    }[k.update]
    distribution = {start: 1.0}
    for moves in phases * steps:
        distribution = evolve(distribution, moves)
    return distribution


def liao(lattice, k, start, steps):
    def gain(state, cell):
        length = sum(state[cell])
        if length == 0:
            return 1 - (1 - 1 / 4) ** (k.c_1 * sum(state[o][0] for o in lattice.neighbours(cell)))
        if length == k.levels:
            return 0
        reach = lattice.cluster(cell) if length == 1 and k.levels == 3 else lattice.cells
        sources = sum(state[other][length] for other in reach)
        return 1 - (1 - 1 / len(reach)) ** ((k.c_2, k.c_3)[length - 1] * sources)

    def phase(kills, colonises):
        def fate(state, cell):
            length, result = sum(state[cell]), defaultdict(float)
            risks = [(level, (k.e_1, k.e_2, k.e_3)[level]) for level in range(length)]
            risks += [(level, (k.mu_21, k.mu_32)[level]) for level in range(length - 1)]
            events = [coin(gain(state, cell) * colonises), *(coin(p * kills) for _, p in risks)]
            for (gained, *struck), chance in independent(events):
                lost = [level for (level, _), hit in zip(risks, struck, strict=True) if hit]
                new = min(lost, default=length + gained)
                result[tuple(int(level < new) for level in range(k.levels))] += chance
            return result

        return all_at_once(lattice, fate)

    together = k.extinction == "simultaneous"
    distribution = {start: 1.0}
    for moves in (
        [phase(True, True)] if together else [phase(False, True), phase(True, False)]
    ) * steps:
        distribution = evolve(distribution, moves)
    return distribution


def lever(lattice, k, start, steps):
    def level_fate(state, cell, level):
        count, resident = (k.n_r, k.n_c)[level], state[cell][level]
        result, unclaimed = defaultdict(float), 1.0
        for rank in range(1, resident or count + 1):
            sources = sum(state[other][level] == rank for other in lattice.neighbours(cell))
            arrives = 1 - exp(-(sources * k.c_max * rank / count + k.f) * k.dt)
            result[rank], unclaimed = unclaimed * arrives, unclaimed * (1 - arrives)
        resource, consumer = (rank > 0 for rank in state[cell])
        survives = exp(-(k.e_r + k.mu * consumer, k.e_c + k.psi * (not resource))[level] * k.dt)
        result[resident] += unclaimed * survives
        result[0] += unclaimed * (1 - survives)
        return result

    moves = all_at_once(
        lattice, lambda s, c: dict(independent(level_fate(s, c, i) for i in (0, 1)))
    )
    distribution = {start: 1.0}
    for _ in range(steps):
        distribution = evolve(distribution, moves)
    return distribution
