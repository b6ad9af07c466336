"""Nakagiri & Tainaka's lattice (section 2), with a parameter point in each lane."""

import operator
from collections.abc import Sequence
from dataclasses import replace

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
    to_lanes,
    write,
)
from fragweb.sim.landscapes.generate import random_barriers
from fragweb.sim.landscapes.landscape import Change, Landscape
from fragweb.sim.models.lane_automaton import LaneAutomaton
from fragweb.sim.models.nakagiri import LatticeRates
from fragweb.sim.seeds import Seed

# A link is open to the prey's offspring if it has habitat at both ends and no barrier.
PREY, PREDATOR, _OPEN_EAST, _OPEN_SOUTH = range(PLANES)
LEVELS = 2
PREY_AT_START = 0.4
_PREDATORS_AT_START = 0.1


@inline
def _swapped(cell: Cell) -> Cell:
    return arrange(cell, PREDATOR, PREY, NONE, NONE)


@inline
def _invaded(cell: Cell, invaders: Cell, all_prey: Cell) -> Cell:
    """(ii) X + O -> 2X and X + Y -> 2Y."""
    hostile = _swapped(cell ^ all_prey)  # to prey if it has a predator, to predators if no prey
    arrivals = invaders & ~hostile
    # No other plane of the arrivals is set. Moving them all down by one is the cheapest shuffle.
    eaten = arrange(arrivals, PREDATOR, _OPEN_EAST, _OPEN_SOUTH, NONE)
    return (cell | arrivals) & ~eaten


@inline
def _crossing(cell_a: Cell, on_link: Cell, all_predators: Cell) -> Cell:
    """The prey breeds, and the link is open. Predators cross every link."""
    breeds = cell_a & on_link
    to_the_east = arrange(breeds, _OPEN_EAST, _OPEN_SOUTH, NONE, NONE)  # again, one shift
    to_the_south = arrange(breeds, _OPEN_SOUTH, NONE, NONE, NONE)
    return to_the_east | to_the_south | all_predators


@kernel
def _run(
    cells: np.ndarray, picks: lanes.Picks, full: np.ndarray, steps: int, census: Census
) -> None:
    drawn = picks.drawn
    all_prey, all_predators = read(full, PREY), read(full, PREDATOR)
    for _ in range(steps):
        for done in range(0, picks.per_step, lanes.PICKS_AT_A_TIME):
            lanes.draw_picks(picks)
            for i in range(min(lanes.PICKS_AT_A_TIME, picks.per_step - done)):
                lanes.fetch_ahead(cells, picks, i)
                # (i) X -> O and Y -> O
                cell = drawn[lanes.CELL + i]
                dies = lanes.accepting_on_cell(picks, i)
                write(cells, cell, read(cells, cell) & ~dies, LEVELS)

                a, b = drawn[lanes.LINK_A + i], drawn[lanes.LINK_B + i]
                into_a = lanes.accepting_on_link(picks, i)
                cell_a, cell_b = read(cells, a), read(cells, b)
                into_b = _swapped(into_a)
                crossing = _crossing(cell_a, into_a, all_predators)
                write(cells, a, _invaded(cell_a, cell_b & crossing & into_a, all_prey), LEVELS)
                write(cells, b, _invaded(cell_b, cell_a & crossing & into_b, all_prey), LEVELS)
        take_census(census)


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
        self.full = in_every_lane(np.eye(PLANES), len(points))
        self._packed_barriers = [landscape.barriers for landscape in opening]
        self._free_links = ~to_lanes(self._packed_barriers)
        self.lay_ground()
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < PREY_AT_START, uniform >= 1 - _PREDATORS_AT_START]))

    def probabilities(self, k: LatticeRates) -> tuple[np.ndarray, np.ndarray]:
        """On links, the species' planes say who may enter A, and the others if prey breed."""
        b_is_first, south = np.divmod(range(lanes.DIRECTIONS), 2)
        either = k.pair_order == "either"
        on_links = np.empty((lanes.DIRECTIONS, PLANES))
        on_links[:, PREY] = either | (b_is_first == 1)
        on_links[:, PREDATOR] = either | (b_is_first == 0)
        on_links[:, _OPEN_EAST] = k.r * (south == 0)
        on_links[:, _OPEN_SOUTH] = k.r * (south == 1)
        return on_links, np.tile([k.d_x, k.d_y, 0, 0], (lanes.THIRDS, 1))

    def _without_barriers(self) -> np.ndarray:
        """The links in lanes. Most changes of a landscape leave them alone, and packing is slow."""
        barriers = [landscape.barriers for landscape in self.landscapes]
        if not all(map(operator.is_, barriers, self._packed_barriers)):
            self._packed_barriers = barriers
            self._free_links = ~to_lanes(barriers)
        return self._free_links

    def lay_ground(self) -> None:
        east, south = self._without_barriers()
        self.planes[:, :, _OPEN_EAST] = east & self.habitat & np.roll(self.habitat, -1, axis=1)
        self.planes[:, :, _OPEN_SOUTH] = south & self.habitat & np.roll(self.habitat, -1, axis=0)
        if not self.landscapes[0].wrapped:
            self.planes[:, -1, _OPEN_EAST] = self.planes[-1, :, _OPEN_SOUTH] = 0

    def run_kernel(self, steps: int, census: Census) -> None:
        _run(self.cells, self.picks, self.full, steps, census)
