import numpy as np

from tests.plain.common import compiled, occupied_neighbours, uniform


@compiled
def simulate(now, left, habitat, neighbours, rules, steps, burn_in, stream, totals):
    prey_dies, predator_dies, arrives, specialist = rules
    for step in range(steps):
        for cell in range(len(neighbours)):
            prey, predator = now[0, cell], now[1, cell]
            left[0, cell] = prey and uniform(stream) >= prey_dies[predator]
            left[1, cell] = predator and uniform(stream) >= predator_dies[prey]
        for species in range(2):
            home = left[0] if species == 1 and specialist else habitat
            count = 0
            for cell in range(len(neighbours)):
                present = left[species, cell]
                if home[cell] and not present:
                    sources = occupied_neighbours(left[species], neighbours, cell)
                    present = sources > 0 and uniform(stream) < arrives[species, sources]
                now[species, cell] = present
                count += left[species, cell] + present
            if step >= burn_in:
                totals[species] += count / 2


def run(k, cells, steps, burn_in, generator, stream):
    specialist = not hasattr(k, "psi")
    now = (generator.random((2, cells.count + 1)) < 0.5) & cells.habitat
    if specialist:
        now[1] &= now[0]
    rules = (
        (k.e_x, k.e_x + k.mu),
        (1.0 if specialist else k.e_y + k.psi, k.e_y),
        1 - (1 - np.array([[k.c_x], [k.c_y]])) ** np.arange(5),
        specialist,
    )
    now, habitat, totals = now.astype(np.uint8), cells.habitat.astype(np.uint8), np.zeros(2)
    simulate(now, now * 0, habitat, cells.neighbours, rules, steps, burn_in, stream, totals)
    return totals
