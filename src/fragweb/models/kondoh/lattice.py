"""Kondoh's automaton (section 2.2), with a parameter point in each lane."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy import uint64

from fragweb.kernels import lanes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.lanes import read, write
from fragweb.landscapes.landscape import Landscape
from fragweb.models.kondoh.spec import LatticeRates
from fragweb.models.lane_automaton import LaneAutomaton
from fragweb.seeds import Seed

PLANT, HERBIVORE, ENEMY, HABITAT = range(lanes.PLANES)
_START = np.cumsum([0, 0.067, 0.022, 0.067])


@inline
def _three_species(words: np.ndarray, start: uint64) -> tuple[Any, Any, Any]:
    return read(words, start, PLANT), read(words, start, HERBIVORE), read(words, start, ENEMY)


@inline
def _colonise(cells: np.ndarray, cell: uint64, own: Any, other: Any, accepting: Any) -> None:
    """Step 2: the species of the patch `other` colonise `cell`, whose state is `own`."""
    plant, herbivore, enemy = own
    # [P/N] next to [N] is not among the six pairs.
    open_to_seeds = read(cells, cell, HABITAT) & ~herbivore & ~(other[ENEMY] & enemy)
    seeded = other[PLANT] & open_to_seeds & accepting[PLANT]
    grazed = other[HERBIVORE] & plant & ~enemy & accepting[HERBIVORE]
    attacked = other[ENEMY] & herbivore & accepting[ENEMY]
    write(cells, cell, PLANT, (plant | seeded) & ~grazed)
    write(cells, cell, HERBIVORE, (herbivore | grazed) & ~attacked)
    write(cells, cell, ENEMY, enemy | attacked)


@kernel
def _run(
    cells: np.ndarray, picks: lanes.Picks, mixed: bool, first: int, steps: int, census: lanes.Census
) -> None:
    drawn, per_step = picks.drawn, picks.per_step
    for step in range(first, first + steps):
        in_turn = uint64(step % 3)
        for done in range(0, per_step, lanes.PICKS_AT_A_TIME):
            lanes.draw_picks(picks)
            for i in range(min(lanes.PICKS_AT_A_TIME, per_step - done)):
                a = drawn[lanes.LINK_A, i]
                b = drawn[lanes.LINK_B, i]
                cell = drawn[lanes.CELL, i]
                dying = drawn[lanes.ONE_OF_THREE, i] if mixed else in_turn
                dies = read(picks.on_cells.lanes, drawn[lanes.CELL_BAND, i], dying)
                accepting = _three_species(picks.on_links.lanes, drawn[lanes.LINK_BAND, i])
                state_a, state_b = _three_species(cells, a), _three_species(cells, b)
                _colonise(cells, a, state_a, state_b, accepting)
                _colonise(cells, b, state_b, state_a, accepting)
                write(cells, cell, dying, read(cells, cell, dying) & ~dies)  # step 3
        lanes.take_census(census)


class KondohLattice(LaneAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        onset = points[0].destroy_at
        super().__init__(points, [each.intact_until(onset) for each in landscapes], seed)
        self.lay_ground()
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(
            np.array([(low <= uniform) & (uniform < high) for low, high in pairwise(_START)])
        )

    def probabilities(self, k: LatticeRates) -> tuple[Sequence[float], Sequence[float]]:
        return (k.c_p / 2, k.c_h / 2, k.c_n / 2), (3 * k.m_p, 3 * k.m_h, 3 * k.m_n)

    def lay_ground(self) -> None:
        self.planes[:, :, HABITAT] = self.habitat

    def run_kernel(self, steps: int, census: lanes.Census) -> None:
        mixed = self.points[0].mortality == "mixed"
        _run(self.words, self.picks, mixed, self.steps_done, steps, census)
