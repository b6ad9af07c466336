"""Nakagiri & Tainaka's lattice (section 2), with a parameter point in each lane."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy import uint64

from fragweb.kernels import lanes
from fragweb.kernels.jit import kernel
from fragweb.kernels.lanes import read, write
from fragweb.kernels.random import ALL_BITS
from fragweb.landscapes.landscape import Change, Landscape
from fragweb.landscapes.loss import random_barriers
from fragweb.models.lane_automaton import LaneAutomaton
from fragweb.models.nakagiri.spec import LatticeRates
from fragweb.seeds import Seed

# A link is open to the prey's offspring if it has habitat at both ends and no barrier.
PREY, PREDATOR, OPEN_EAST, OPEN_SOUTH = range(lanes.PLANES)
PREY_AT_START = 0.4
PREDATORS_AT_START = 0.1


@kernel
def _run(
    cells: np.ndarray, picks: lanes.Picks, either_order: bool, steps: int, census: lanes.Census
) -> None:
    drawn, per_step = picks.drawn, picks.per_step
    for _ in range(steps):
        for done in range(0, per_step, lanes.PICKS_AT_A_TIME):
            lanes.draw_picks(picks)
            for i in range(min(lanes.PICKS_AT_A_TIME, per_step - done)):
                a, b = drawn[lanes.LINK_A, i], drawn[lanes.LINK_B, i]
                cell, band = drawn[lanes.CELL, i], drawn[lanes.CELL_BAND, i]
                direction = drawn[lanes.DIRECTION, i]
                breeds = read(picks.on_links.lanes, drawn[lanes.LINK_BAND, i], PREY)
                breeds &= read(cells, a, uint64(OPEN_EAST) + (direction & uint64(1)))

                # (i) X -> O and Y -> O
                for species in (PREY, PREDATOR):
                    dies = read(picks.on_cells.lanes, band, species)
                    write(cells, cell, species, read(cells, cell, species) & ~dies)

                # (ii) X + Y -> 2Y and X + O -> 2X
                prey_a, predator_a = read(cells, a, PREY), read(cells, a, PREDATOR)
                prey_b, predator_b = read(cells, b, PREY), read(cells, b, PREDATOR)
                acting_a, acting_b = prey_a, prey_b
                if not either_order:
                    b_is_first = (direction >> uint64(1)) * ALL_BITS
                    acting_a, acting_b = prey_a & ~b_is_first, prey_b & b_is_first
                eaten_a, eaten_b = acting_a & predator_b, acting_b & predator_a
                born_a = acting_b & breeds & ~predator_a
                born_b = acting_a & breeds & ~predator_b
                write(cells, a, PREY, (prey_a | born_a) & ~eaten_a)
                write(cells, b, PREY, (prey_b | born_b) & ~eaten_b)
                write(cells, a, PREDATOR, predator_a | eaten_a)
                write(cells, b, PREDATOR, predator_b | eaten_b)
        lanes.take_census(census)


def _before_the_barriers(k: LatticeRates, landscape: Landscape, seed: Seed) -> Landscape:
    """The landscape of the warm-up, whose barriers go up at step 0."""
    # With the landscape's own seed, these are among the barriers that it has at p.
    early = random_barriers(landscape.habitat.shape, k.p_before, seed)
    barriers = Change(0, barriers=early | landscape.barriers)
    return replace(landscape, barriers=early).with_change(barriers)


class NakagiriLattice(LaneAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        opening = [
            _before_the_barriers(*each, seed) for each in zip(points, landscapes, strict=True)
        ]
        super().__init__(points, opening, seed)
        self.lay_ground()
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < PREY_AT_START, uniform >= 1 - PREDATORS_AT_START]))

    def probabilities(self, k: LatticeRates) -> tuple[Sequence[float], Sequence[float]]:
        return (k.r, 0, 0), (k.d_x, k.d_y, 0)

    def lay_ground(self) -> None:
        east, south = ~lanes.to_lanes([landscape.barriers for landscape in self.landscapes])
        self.planes[:, :, OPEN_EAST] = east & self.habitat & np.roll(self.habitat, -1, axis=1)
        self.planes[:, :, OPEN_SOUTH] = south & self.habitat & np.roll(self.habitat, -1, axis=0)
        if not self.landscapes[0].wrapped:
            self.planes[:, -1, OPEN_EAST] = self.planes[-1, :, OPEN_SOUTH] = 0

    def run_kernel(self, steps: int, census: lanes.Census) -> None:
        _run(self.words, self.picks, self.points[0].pair_order == "either", steps, census)
