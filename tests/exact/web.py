"""The exact chain of `web.lattice` on a few cells, straight from its rules.

Given the old state the cells are independent. A state is a number with a bit for each `intact`
cell and species; the first cell has the highest bits, and the first species the lowest of a cell.
"""

from copy import deepcopy

import numpy as np

from tests.plain.web import Land, crossed, eats_its_way_to, kernel_of


def spread(rates, landscape, lines):
    """[target, source]: K between the cells, less what is lost at barriers."""
    dispersal, cells = rates.dispersal, [tuple(cell) for cell in np.argwhere(landscape.intact)]
    if dispersal == "global":
        return np.full((len(cells), len(cells)), 1 / landscape.valid.sum())
    matrix = np.zeros((len(cells), len(cells)))
    for source, cell in enumerate(cells):
        for offset, weight in kernel_of(dispersal).items():
            target = np.add(cell, offset)
            target = tuple(target % landscape.habitat.shape if landscape.wrapped else target)
            if target in cells:
                is_barred = len(lines) and crossed(lines, [cell], [target])[0]
                matrix[cells.index(target), source] += weight * (rates.crossing if is_barred else 1)
    return matrix


def as_number(present):
    """From [..., cell, species]."""
    cells, species = present.shape[-2:]
    places = species * np.arange(cells)[::-1, None] + np.arange(species)
    return (present.astype(int) << places).sum(axis=(-2, -1))


def outcomes(params, landscape, lands, step, states):
    """[old state, cell, what the cell holds next]: the chance."""
    web, cells = params.community.web, landscape.intact.sum()
    count = len(web.species)
    held = states[:, None] >> count * np.arange(cells)[::-1]
    old = {name: (held >> bit & 1)[..., None] for bit, name in enumerate(web.species)}
    new = {name: np.arange(2**count) >> bit & 1 for bit, name in enumerate(web.species)}
    chance = 1.0
    for name in web.species:
        k, prey, consumers = params.rates_of(name), web.prey[name], web.consumers[name]
        seen = sum(old[p] if name in eats_its_way_to(web, p) else new[p] for p in prey)
        land, ours = lands[name], landscape.intact.ravel()
        quality = (land.quality * land.suitable(step))[ours, None]
        dies = 1 - (1 - k.e) ** (1 / quality.clip(1e-9))
        if consumers:
            dies = dies + k.mu * sum(old[each] for each in consumers) / len(consumers)
        if prey:
            dies = dies + k.psi * (1 - seen / len(prey))
        arrives = 1 - np.exp(
            -k.c * quality * (spread(k, landscape, land.lines) @ (quality * old[name]))
        )
        if prey and k.needs_prey:
            arrives = arrives * (sum(old[each] for each in prey) > 0)
        present = np.where(old[name], 1 - np.minimum(dies, 1), arrives)
        if prey and k.needs_prey:
            present = present * (seen > 0)
        chance = chance * np.where(new[name], present, 1 - present)
    return chance


def after_changes(mass, landscape, lands, step):
    """Each species is taken from some cells, and put into some."""
    ours = landscape.intact.ravel()
    # A species that held every cell shows which it keeps, and one that held none which it gets.
    kept = np.array([deepcopy(land).after(step, ours.copy())[ours] for land in lands.values()])
    given = np.array([land.after(step, np.zeros_like(ours))[ours] for land in lands.values()])
    moved = np.arange(mass.size) & as_number(kept.T) | as_number(given.T)
    return np.bincount(moved, mass, mass.size)


def distribution(params, landscape, start, steps):
    """Over all states, from `start`, which is [cell, species]."""
    mass = np.zeros(2**start.size)
    mass[as_number(start)] = 1
    lands = {name: Land(name, params.rates_of(name), landscape) for name in params.species()}
    for step in range(steps):
        mass = after_changes(mass, landscape, lands, step)
        states = np.flatnonzero(mass)
        *others, last = outcomes(params, landscape, lands, step, states).transpose(1, 0, 2)
        joint = mass[states, None]
        for cell in others:
            joint = (joint[:, :, None] * cell[:, None, :]).reshape(len(states), -1)
        mass = (joint.T @ last).ravel()
    return mass
