"""`web.lattice`, with the sum S over every offset of the kernel."""

from functools import lru_cache

import numpy as np
import shapely

from fragweb.sim.landscapes import QualityRule, rule_text
from fragweb.sim.landscapes.landscape import USUAL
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


def crossed(lines, starts, ends):
    """Whether each flight between two cells, `[flight, (row, column)]`, meets a line."""
    flights = shapely.linestrings(np.stack([starts, ends], axis=1)[..., ::-1] + 0.5)
    barriers = shapely.multilinestrings(shapely.linestrings(lines.reshape(-1, 2, 2)))
    shapely.prepare(barriers)
    return shapely.intersects(barriers, flights)


@lru_cache(maxsize=8)
def crossings_of(kernel, shape, coordinates):
    """[cell, offset]: whether that flight meets a line."""
    starts, lines = np.argwhere(np.ones(shape)), np.array(coordinates)
    return np.stack([crossed(lines, starts, starts + offset) for offset in kernel], axis=1)


def quality_of(rates, landscape):
    """Each cell's quality, and that of restored land."""
    if isinstance(rates.quality, float):
        return np.full(landscape.habitat.shape, rates.quality), rates.quality
    levels, usual = landscape.qualities[QualityRule(rates.quality, rates.habitat).name]
    return levels / 64, usual / 64


class Land:
    """What one species meets, as the changes of a landscape come."""

    def __init__(self, name, rates, landscape):
        self.name, self.rates = name, rates
        self.habitat = landscape.habitat.ravel().copy()
        self.niches, self.lines = landscape.niches, landscape.lines
        quality, self.usual = quality_of(rates, landscape)
        self.quality = quality.ravel()
        self.suits_from = np.zeros(self.habitat.size)
        self.changes = landscape.changes
        self.due = {0}  # the steps after which something may differ
        self.due |= {c.step + later for c in self.changes for later in (0, round(rates.wait))}

    def suitable(self, step):
        niche = self.niches[rule_text(self.rates.habitat)].ravel() if self.rates.habitat else True
        return self.habitat & niche & (self.quality > 0) & (self.suits_from <= step)

    def after(self, step, present):
        """The cells that the species holds once the changes of this step are made."""
        wait = round(self.rates.wait)
        for change in self.changes:
            if change.step == step:
                self.habitat[change.destroyed] = False
                self.habitat[change.restored] = True
                self.suits_from[change.restored] = step + wait
                given = self.usual if change.quality == USUAL else change.quality / 64
                self.quality[change.restored] = given
                self.niches = change.niches or self.niches
                self.lines = self.lines if change.lines is None else change.lines
                present = present & self.suitable(step)
            if self.name in change.introduced:
                cells, later = (change.restored, wait) if change.restored.size else (change.site, 0)
                if change.step + later == step:
                    present[cells] |= self.suitable(step)[cells]
        return present & self.suitable(step)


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
def update(states, new, old, habitat, links, rates, spread, terrain, stream):
    """One species, whose states are the rows `new` and `old`. Returns its cells.

    `terrain` is None where every cell is of full quality, and there is no barrier.
    """
    prey_seen, prey_before, consumers = links
    c, e, mu, psi, needs_prey = rates
    sources, weights, by_count = spread
    count = 0
    for cell in range(len(sources)):
        present = False
        if habitat[cell] and (not needs_prey or any_present(states, prey_seen, cell)):
            if states[old, cell]:
                risk = e if terrain is None else terrain[1][cell]
                if len(consumers) and mu:
                    risk += mu * share_present(states, consumers, cell)
                if len(prey_seen) and psi:
                    risk += psi * (1 - share_present(states, prey_seen, cell))
                present = uniform(stream) >= risk
            elif not needs_prey or any_present(states, prey_before, cell):
                if terrain is not None:
                    quality, _, barred, crossing, from_anywhere = terrain
                    pressure = from_anywhere
                    for offset in range(len(weights)):
                        source = sources[cell, offset]
                        sent = weights[offset] * states[old, source] * quality[source]
                        pressure += (
                            sent * crossing if len(barred) and barred[cell, offset] else sent
                        )
                    chance = -np.expm1(-c * pressure * quality[cell]) if pressure else 0.0
                elif len(by_count):  # equal weights need no exponential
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


def terrain_of(land, kernel, shape):
    """The quality and e of each cell, the flights that cross, and `crossing`; or None."""
    is_barred = len(land.lines) and kernel
    if (land.quality == 1).all() and not is_barred:
        return None
    quality = np.append(land.quality, 0)
    e = 1 - (1 - land.rates.e) ** (1 / quality.clip(1e-9))
    barred = np.empty((0, 0), bool)
    if is_barred:
        barred = crossings_of(tuple(kernel), shape, tuple(land.lines.ravel()))
    return quality, e, barred, float(land.rates.crossing or 0)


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

    levels, shape = len(rates), cells.landscape.habitat.shape
    lands = [Land(name, k, cells.landscape) for name, k in zip(web.species, rates, strict=True)]
    habitats, terrains = [None] * levels, [None] * levels
    states = np.zeros((2 * levels, cells.count + 1), np.uint8)
    for level, k in enumerate(rates):
        states[level, :-1] = (generator.random(cells.count + 1) < k.start)[:-1] & lands[
            level
        ].suitable(0)
    counts, totals = np.zeros(levels, int), np.zeros(levels)
    for step in range(steps):
        for level, land in enumerate(lands):
            if step in land.due:
                states[level, :-1] = land.after(step, states[level, :-1] > 0)
                counts[level], habitats[level] = states[level].sum(), land.suitable(step)
                terrains[level] = terrain_of(land, kernels.get(land.rates.dispersal), shape)
        states[levels:] = states[:levels]
        for level, k in enumerate(rates):
            if not counts[level]:  # as the fast kernel does
                continue
            terrain = terrains[level]
            if terrain:
                sent = states[level] @ terrain[0] if k.dispersal == "global" else 0.0
                terrain = (*terrain, sent / valid)
            elif k.dispersal == "global":
                spreads[level][2][0] = -np.expm1(-k.c * counts[level] / valid)
            numbers = k.c, k.e, k.mu, k.psi, k.needs_prey and len(links[level][0]) > 0
            counts[level] = update(
                states,
                level,
                levels + level,
                habitats[level],
                links[level],
                numbers,
                spreads[level],
                terrain,
                stream,
            )
        if step >= burn_in:
            totals += counts
    return totals
