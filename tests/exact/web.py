"""The exact chain of `web.lattice` on a few cells, straight from its rules.

Given the old state the cells are independent. A state is a number with a bit for each habitat
cell and species; the first cell has the highest bits, and the first species the lowest of a cell.
"""

import numpy as np

from tests.plain.web import eats_its_way_to, kernel_of


def spread(dispersal, landscape):
    """[target, source]: K between the habitat cells."""
    cells = [tuple(cell) for cell in np.argwhere(landscape.habitat)]
    if dispersal == "global":
        return np.full((len(cells), len(cells)), 1 / landscape.valid.sum())
    matrix = np.zeros((len(cells), len(cells)))
    for source, cell in enumerate(cells):
        for offset, weight in kernel_of(dispersal).items():
            target = np.add(cell, offset)
            target = tuple(target % landscape.habitat.shape if landscape.wrapped else target)
            if target in cells:
                matrix[cells.index(target), source] += weight
    return matrix


def as_number(present):
    """From [..., cell, species]."""
    cells, species = present.shape[-2:]
    places = species * np.arange(cells)[::-1, None] + np.arange(species)
    return (present.astype(int) << places).sum(axis=(-2, -1))


def outcomes(params, landscape, states):
    """[old state, cell, what the cell holds next]: the chance."""
    web, cells = params.community.web, landscape.habitat.sum()
    count = len(web.species)
    held = states[:, None] >> count * np.arange(cells)[::-1]
    old = {name: (held >> bit & 1)[..., None] for bit, name in enumerate(web.species)}
    new = {name: np.arange(2**count) >> bit & 1 for bit, name in enumerate(web.species)}
    chance = 1.0
    for name in web.species:
        k, prey, consumers = params.rates_of(name), web.prey[name], web.consumers[name]
        seen = sum(old[p] if name in eats_its_way_to(web, p) else new[p] for p in prey)
        dies = k.e
        if consumers:
            dies = dies + k.mu * sum(old[each] for each in consumers) / len(consumers)
        if prey:
            dies = dies + k.psi * (1 - seen / len(prey))
        arrives = 1 - np.exp(-k.c * spread(k.dispersal, landscape) @ old[name])
        if prey and k.needs_prey:
            arrives = arrives * (sum(old[each] for each in prey) > 0)
        present = np.where(old[name], 1 - dies, arrives)
        if prey and k.needs_prey:
            present = present * (seen > 0)
        chance = chance * np.where(new[name], present, 1 - present)
    return chance


def distribution(params, landscape, start, steps):
    """Over all states, from `start`, which is [cell, species]."""
    mass = np.zeros(2**start.size)
    mass[as_number(start)] = 1
    for _ in range(steps):
        states = np.flatnonzero(mass)
        *others, last = outcomes(params, landscape, states).transpose(1, 0, 2)
        joint = mass[states, None]
        for cell in others:
            joint = (joint[:, :, None] * cell[:, None, :]).reshape(len(states), -1)
        mass = (joint.T @ last).ravel()
    return mass
