import numpy as np

from tests.plain.common import compiled, occupied_neighbours, uniform


@compiled
def simulate(now, left, after, habitat, neighbours, rules, steps, burn_in, stream, totals):
    prey_dies, predator_dies, arrives, specialist, phases, matrix, two_censuses = rules
    for step in range(steps):
        for cell in range(len(neighbours)):
            prey, predator = now[0, cell], now[1, cell]
            left[0, cell] = prey and uniform(stream) >= prey_dies[predator]
            food = left[0, cell] if matrix else prey
            left[1, cell] = predator and uniform(stream) >= predator_dies[food]
        seen = left if phases else now
        for species in range(2):
            home = seen[0] if species == 1 and specialist else habitat
            count = 0
            for cell in range(len(neighbours)):
                present = left[species, cell]
                if home[cell] and not seen[species, cell]:
                    sources = occupied_neighbours(seen[species], neighbours, cell)
                    present = sources > 0 and uniform(stream) < arrives[species, sources]
                after[species, cell] = present
                count += present + (left[species, cell] if two_censuses else present)
            if step >= burn_in:
                totals[species] += count / 2
        now, after = after, now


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
        k.update == "phases",
        k.update == "matrix",
        k.census == "both" or (k.census == "auto" and k.update == "phases"),
    )
    now, habitat, totals = now.astype(np.uint8), cells.habitat.astype(np.uint8), np.zeros(2)
    left, after = np.zeros_like(now), np.zeros_like(now)
    simulate(now, left, after, habitat, cells.neighbours, rules, steps, burn_in, stream, totals)
    return totals
