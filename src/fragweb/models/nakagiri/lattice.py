"""Nakagiri & Tainaka's lattice (section 2), with a parameter point in each lane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import uint64

from fragweb.kernels import lanes
from fragweb.kernels.jit import kernel
from fragweb.kernels.random import ALL_BITS, fill
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import LaneAutomaton
from fragweb.models.nakagiri.spec import LatticeRates
from fragweb.seeds import Seed

# A link is open to the prey's offspring if it has habitat at both ends and no barrier.
PREY, PREDATOR, OPEN_EAST, OPEN_SOUTH = range(lanes.PLANES)


@kernel
def _run(
    cells: np.ndarray,
    grid: lanes.Grid,
    events: lanes.Acceptance,
    either_order: bool,
    steps: int,
    stream: np.ndarray,
    noise: np.ndarray,
    census: tuple[bool, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    picks = np.int64(grid.rows * grid.columns)
    for _ in range(steps):
        for done in range(0, picks, lanes.PICKS_PER_FILL):
            fill(stream, noise)
            for index in range(min(lanes.PICKS_PER_FILL, picks - done)):
                # (i) X -> O and Y -> O
                cell, uniform = lanes.pick_cell(grid, noise[2 * index])
                prey_dies, predator_dies, _ = lanes.accepting_lanes(events, uniform)
                cells[cell, PREY] &= ~prey_dies
                cells[cell, PREDATOR] &= ~predator_dies

                # (ii) X + Y -> 2Y and X + O -> 2X
                a, b, southward, uniform = lanes.pick_link(grid, noise[2 * index + 1])
                prey_a, predator_a = cells[a, PREY], cells[a, PREDATOR]
                prey_b, predator_b = cells[b, PREY], cells[b, PREDATOR]
                acting_a, acting_b = uint64(prey_a), uint64(prey_b)
                if not either_order:
                    a_is_first = (uniform >> uint64(63)) * ALL_BITS
                    acting_a, acting_b = acting_a & a_is_first, acting_b & ~a_is_first
                    uniform <<= uint64(1)
                breeds = lanes.accepting_lanes(events, uniform)[2]
                breeds &= cells[a, uint64(OPEN_EAST) + southward]
                eaten_a, eaten_b = acting_a & predator_b, acting_b & predator_a
                cells[a, PREY] = (prey_a | acting_b & breeds & ~predator_a) & ~eaten_a
                cells[b, PREY] = (prey_b | acting_a & breeds & ~predator_b) & ~eaten_b
                cells[a, PREDATOR] = predator_a | eaten_a
                cells[b, PREDATOR] = predator_b | eaten_b
        if census[0]:
            lanes.count_bits(census[1], census[2], census[3])


class NakagiriLattice(LaneAutomaton):
    LEVELS = 2

    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        self.events = lanes.new_acceptance([(k.d_x, k.d_y, k.r) for k in points])
        self.onset = self.lead_in = points[0].warm_up
        self.planes[..., OPEN_EAST] = self.habitat & np.roll(self.habitat, -1, axis=1)
        self.planes[..., OPEN_SOUTH] = self.habitat & np.roll(self.habitat, -1, axis=0)
        if not landscapes[0].wrapped:
            self.planes[:, -1, OPEN_EAST] = self.planes[-1, :, OPEN_SOUTH] = 0
        uniform = seed.generator("start").random(self.habitat.shape)
        self.place(np.array([uniform < 0.4, uniform >= 0.9]))

    def impose(self) -> None:
        barriers = self.to_words([landscape.barriers for landscape in self.landscapes])
        self.planes[..., OPEN_EAST:] &= ~barriers.transpose(1, 2, 0)

    def run_kernel(self, steps: int, census: Any) -> None:
        either = self.points[0].pair_order == "either"
        _run(self.cells, self.grid, self.events, either, steps, self.stream, self.noise, census)
