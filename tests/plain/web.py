"""`web.lattice`, with the sum S over every offset of the kernel."""

import numpy as np

from tests.plain.common import compiled, inlined, uniform

ROOK = [(0, 1), (1, 0), (0, -1), (-1, 0)]
QUEEN = [*ROOK, (1, 1), (1, -1), (-1, 1), (-1, -1)]


def kernel_of(dispersal):
    """K, by offset in rows and columns."""
    if dispersal in ("rook", "queen"):
        weights = dict.fromkeys(ROOK if dispersal == "rook" else QUEEN, 1.0)
    else:
        cut_off = max(5 * dispersal, 1)
        steps = range(-int(cut_off), int(cut_off) + 1)
        distances = {(down, right): np.hypot(down, right) for down in steps for right in steps}
        weights = {o: np.exp(-2 * d / dispersal) for o, d in distances.items() if 0 < d <= cut_off}
    total = sum(weights.values())
    return {offset: weight / total for offset, weight in weights.items()}


def sources_of(kernel, cells):
    """[cell, offset]: the cell that lies there."""
    shape, margin = cells.landscape.habitat.shape, np.abs(list(kernel)).max()
    index = np.arange(cells.count, dtype=np.uint32).reshape(shape)
    if cells.landscape.wrapped:
        padded = np.pad(index, margin, mode="wrap")
    else:
        padded = np.pad(index, margin, constant_values=cells.count)
    shifted = [padded[margin + d :, margin + r :][: shape[0], : shape[1]] for d, r in kernel]
    return np.stack([each.ravel() for each in shifted], axis=1)


@inlined
def any_present(states, rows, cell):
    found = 0
    for row in rows:
        found = states[row, cell]
        if found:
            break
    return found


@inlined
def share_present(states, rows, cell):
    count = 0
    for row in rows:
        count += states[row, cell]
    return count / len(rows)


@compiled
def update(states, new, old, habitat, links, rates, spread, stream):
    """One species, whose states are the rows `new` and `old`. Returns its cells."""
    prey_seen, prey_before, consumers = links
    c, e, mu, psi, needs_prey = rates
    sources, weights, by_count = spread
    count = 0
    for cell in range(len(sources)):
        present = False
        if habitat[cell] and (not needs_prey or any_present(states, prey_seen, cell)):
            if states[old, cell]:
                risk = e
                if len(consumers) and mu:
                    risk += mu * share_present(states, consumers, cell)
                if len(prey_seen) and psi:
                    risk += psi * (1 - share_present(states, prey_seen, cell))
                present = uniform(stream) >= risk
            elif not needs_prey or any_present(states, prey_before, cell):
                if len(by_count):  # equal weights need no exponential
                    occupied = 0
                    for source in sources[cell]:
                        occupied += states[old, source]
                    chance = by_count[occupied]
                else:
                    pressure = 0.0
                    for offset in range(len(weights)):
                        pressure += weights[offset] * states[old, sources[cell, offset]]
                    chance = -np.expm1(-c * pressure)
                present = chance > 0 and uniform(stream) < chance
        states[new, cell] = present
        count += present
    return count


def eats_its_way_to(web, start):
    found, pending = set(), [start]
    while pending:
        fresh = set(web.prey[pending.pop()]) - found
        found |= fresh
        pending += fresh
    return found


def links_of(web, name, below):
    """Rows of the states: the new ones come first."""
    new = {each: row for row, each in enumerate(web.species)}
    old = {each: row + len(new) for each, row in new.items()}
    seen = [old[prey] if name in below[prey] else new[prey] for prey in web.prey[name]]
    rows = seen, [old[prey] for prey in web.prey[name]], [old[c] for c in web.consumers[name]]
    return tuple(np.array(each, np.uint32) for each in rows)


def run(params, cells, steps, burn_in, generator, stream):
    web, valid = params.community.web, cells.landscape.valid.sum()
    below = {name: eats_its_way_to(web, name) for name in web.species}
    links = [links_of(web, name, below) for name in web.species]
    rates = [params.rates_of(name) for name in web.species]
    kernels = {each: kernel_of(each) for each in {k.dispersal for k in rates} - {"global"}}
    sources = {each: sources_of(kernel, cells) for each, kernel in kernels.items()}
    sources["global"] = np.empty((cells.count, 0), np.uint32)
    spreads = []
    for k in rates:
        weights = np.array(list(kernels.get(k.dispersal, {}).values()))
        counts = np.arange(len(weights) + 1 if isinstance(k.dispersal, str) else 0)
        by_count = -np.expm1(-k.c * counts / max(len(weights), 1))
        spreads.append((sources[k.dispersal], weights, by_count))

    levels, habitat = len(rates), cells.habitat.astype(np.uint8)
    states = np.zeros((2 * levels, cells.count + 1), np.uint8)
    for level, k in enumerate(rates):
        states[level] = (generator.random(cells.count + 1) < k.start) & habitat
    counts, totals = states[:levels].sum(axis=1), np.zeros(levels)
    for step in range(steps):
        states[levels:] = states[:levels]
        for level, k in enumerate(rates):
            if not counts[level]:  # as the fast kernel does
                continue
            if k.dispersal == "global":
                spreads[level][2][0] = -np.expm1(-k.c * counts[level] / valid)
            numbers = k.c, k.e, k.mu, k.psi, k.needs_prey and len(links[level][0]) > 0
            counts[level] = update(
                states,
                level,
                levels + level,
                habitat,
                links[level],
                numbers,
                spreads[level],
                stream,
            )
        if step >= burn_in:
            totals += counts
    return totals
