"""Kondoh's automaton (section 2.2), with a parameter point in each lane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import uint64

from fragweb.kernels import lanes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import fill
from fragweb.kernels.simd import pick
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import LaneAutomaton
from fragweb.models.kondoh.spec import LatticeRates
from fragweb.seeds import Seed

PLANT, HERBIVORE, ENEMY, HABITAT = range(lanes.PLANES)
_START = np.cumsum([0, 0.067, 0.022, 0.067])


@inline
def _read(cells: np.ndarray, cell: uint64) -> tuple[uint64, ...]:
    return cells[cell, PLANT], cells[cell, HERBIVORE], cells[cell, ENEMY], cells[cell, HABITAT]


@inline
def _colonise(cells: np.ndarray, cell: uint64, own: Any, other: Any, accepting: Any) -> None:
    """Step 2: the species of the patch `other` colonise `cell`, whose state is `own`."""
    plant, herbivore, enemy, habitat = own
    other_plant, other_herbivore, other_enemy, _ = other
    # [P/N] next to [N] is not among the six pairs.
    seeded = other_plant & habitat & ~herbivore & ~(other_enemy & enemy) & accepting[PLANT]
    grazed = other_herbivore & plant & ~enemy & accepting[HERBIVORE]
    attacked = other_enemy & herbivore & accepting[ENEMY]
    cells[cell, PLANT] = (plant | seeded) & ~grazed
    cells[cell, HERBIVORE] = (herbivore | grazed) & ~attacked
    cells[cell, ENEMY] = enemy | attacked


@kernel
def _run(
    cells: np.ndarray,
    grid: lanes.Grid,
    colonisation: lanes.Acceptance,
    extinction: lanes.Acceptance,
    mixed: bool,
    steps: tuple[int, int],
    stream: np.ndarray,
    noise: np.ndarray,
    census: tuple[bool, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    picks = np.int64(grid.rows * grid.columns)
    for step in range(steps[0], steps[1]):
        dying = uint64(step % 3)
        for done in range(0, picks, lanes.PICKS_PER_FILL):
            fill(stream, noise)
            for index in range(min(lanes.PICKS_PER_FILL, picks - done)):
                a, b, _, uniform = lanes.pick_link(grid, noise[2 * index])
                accepting = lanes.accepting_lanes(colonisation, uniform)
                state_a, state_b = _read(cells, a), _read(cells, b)
                _colonise(cells, a, state_a, state_b, accepting)
                _colonise(cells, b, state_b, state_a, accepting)

                cell, uniform = lanes.pick_cell(grid, noise[2 * index + 1])
                if mixed:
                    dying, uniform = pick(uniform, 3)
                cells[cell, dying] &= ~lanes.accepting_lanes(extinction, uniform)[dying]
        if census[0]:
            lanes.count_bits(census[1], census[2], census[3])


class KondohLattice(LaneAutomaton):
    LEVELS = 3

    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        self.colonisation = lanes.new_acceptance([(k.c_p / 2, k.c_h / 2, k.c_n / 2) for k in points])
        self.extinction = lanes.new_acceptance([(3 * k.m_p, 3 * k.m_h, 3 * k.m_n) for k in points])
        self.onset = points[0].destroy_at
        self.habitat_after_onset = self.habitat
        if self.onset:
            self.habitat = self.to_words([landscape.intact for landscape in landscapes])
        self.planes[..., HABITAT] = self.habitat
        uniform = seed.generator("start").random(self.habitat.shape)
        self.place(np.array([(_START[i] <= uniform) & (uniform < _START[i + 1]) for i in range(3)]))

    def impose(self) -> None:
        self.habitat = self.habitat_after_onset
        self.planes &= self.habitat[..., None]

    def run_kernel(self, steps: int, census: Any) -> None:
        _run(
            self.cells,
            self.grid,
            self.colonisation,
            self.extinction,
            self.points[0].mortality == "mixed",
            (self.steps_done, self.steps_done + steps),
            self.stream,
            self.noise,
            census,
        )
