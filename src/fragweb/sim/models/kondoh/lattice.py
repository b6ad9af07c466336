"""Kondoh's automaton (section 2.2), with a parameter point in each lane."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fragweb.sim.kernels import lanes
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.lanes import (
    NONE,
    PLANES,
    Cell,
    Census,
    arrange,
    in_every_lane,
    read,
    take_census,
    write,
)
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.kondoh import LatticeRates
from fragweb.sim.models.lane_automaton import LaneAutomaton
from fragweb.sim.seeds import Seed

PLANT, HERBIVORE, ENEMY, HABITAT = range(PLANES)
LEVELS = 3
_EACH_SPECIES = np.eye(LEVELS, PLANES)
_ALL_SPECIES = np.ones((LEVELS, PLANES))
_START = np.cumsum([0, 0.067, 0.022, 0.067])


@inline
def _level_above(patch: Cell) -> Cell:
    return arrange(patch, HERBIVORE, ENEMY, NONE, NONE)


@inline
def _colonised(patch: Cell, source: Cell, accepting: Cell) -> Cell:
    """Step 2: each species of `source` takes the place of its food, or the plant takes habitat."""
    food = arrange(patch, HABITAT, PLANT, HERBIVORE, NONE)
    # [P/N] next to [N] is not among the six pairs.
    no_seeds = arrange(patch & source, ENEMY, NONE, NONE, NONE)
    arrivals = source & accepting & food & ~_level_above(patch) & ~no_seeds
    return (patch | arrivals) & ~_level_above(arrivals)


@kernel
def _run(
    cells: np.ndarray,
    picks: lanes.Picks,
    at_risk: np.ndarray,
    first: int,
    steps: int,
    census: Census,
) -> None:
    drawn = picks.drawn
    for step in range(first, first + steps):
        at_risk_now = read(at_risk, step % LEVELS)
        for done in range(0, picks.per_step, lanes.PICKS_AT_A_TIME):
            lanes.draw_picks(picks)
            for i in range(min(lanes.PICKS_AT_A_TIME, picks.per_step - done)):
                lanes.fetch_ahead(cells, picks, i)
                a, b = drawn[lanes.LINK_A + i], drawn[lanes.LINK_B + i]
                patch_a, patch_b = read(cells, a), read(cells, b)
                spreads = lanes.accepting_on_link(picks, i)
                write(cells, a, _colonised(patch_a, patch_b, spreads), LEVELS)
                write(cells, b, _colonised(patch_b, patch_a, spreads), LEVELS)

                # Step 3
                cell = drawn[lanes.CELL + i]
                dies = at_risk_now & lanes.accepting_on_cell(picks, i)
                write(cells, cell, read(cells, cell) & ~dies, LEVELS)
        take_census(census)


class KondohLattice(LaneAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        onset = points[0].destroy_at
        super().__init__(points, [each.intact_until(onset) for each in landscapes], seed)
        by_step = _EACH_SPECIES if points[0].mortality == "cyclic" else _ALL_SPECIES
        self.at_risk = in_every_lane(by_step, len(points))
        self.lay_ground()
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(
            np.array([(low <= uniform) & (uniform < high) for low, high in pairwise(_START)])
        )

    def probabilities(self, k: LatticeRates) -> tuple[np.ndarray, np.ndarray]:
        colonisation = np.array([k.c_p, k.c_h, k.c_n, 0]) / 2
        extinction = 3 * np.array([k.m_p, k.m_h, k.m_n, 0])
        by_case = _EACH_SPECIES if k.mortality == "mixed" else _ALL_SPECIES
        return np.tile(colonisation, (lanes.DIRECTIONS, 1)), by_case * extinction

    def lay_ground(self) -> None:
        self.planes[:, :, HABITAT] = self.habitat

    def run_kernel(self, steps: int, census: Census) -> None:
        _run(self.cells, self.picks, self.at_risk, self.steps_done, steps, census)
