"""The automata of Swihart et al. (section 5 and appendix), on bit planes.

One kernel serves both predators. A run may end by the stopping rule of section 5.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.sim.kernels.bitboard import Board, blank_planes, colonised, either
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import thresholds
from fragweb.sim.kernels.simd import load_strip, popcount, splat_strip, store, sum_words
from fragweb.sim.kernels.trials import Tosses, draw_trials, new_tosses
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.board_automaton import BoardAutomaton
from fragweb.sim.models.swihart import IgnorantLattice, SpecialistLattice
from fragweb.sim.seeds import Seed

_TOLERANCE = 1e-4
_CALM_STEPS = 3

PREY, PREDATOR = 0, 1
_STARTING_SHARE = 0.5


class _SteadyMean:
    """Leave out 20 steps, then stop when the running mean has hardly moved for three in a row."""

    burn_in = 20

    def __init__(self) -> None:
        self.previous: np.ndarray | float = np.inf
        self.calm_steps = 0

    def is_met(self, running_mean: np.ndarray) -> bool:
        calm = np.abs(running_mean - self.previous).max() <= _TOLERANCE
        self.calm_steps = self.calm_steps + 1 if calm else 0
        self.previous = running_mean
        return self.calm_steps == _CALM_STEPS


class _Rules(NamedTuple):
    """Thresholds of the probabilities, and planes of this step's trials."""

    extinction: np.ndarray  # [species, whether the other species is present]
    dies: np.ndarray
    colonisation: np.ndarray  # [species, occupied neighbours − 1]
    arrives: np.ndarray
    specialist: bool
    survivors_colonise: bool  # or else all who were there at the start of the step
    prey_must_survive: bool  # to spare their predator ψ, as in the matrix's last column
    two_censuses: bool


@inline
def _extinction_phase(board: Board, rules: _Rules, now: np.ndarray, sources: np.ndarray) -> None:
    for word in board.strips:
        prey = load_strip(now[PREY], word)
        predators = load_strip(now[PREDATOR], word)
        prey_left = prey & ~either(predators, rules.dies[PREY], word)
        food = prey_left if rules.prey_must_survive else prey
        predators_left = predators & ~either(food, rules.dies[PREDATOR], word)
        store(now[PREY], word, prey_left)
        store(now[PREDATOR], word, predators_left)
        store(sources[PREY], word, prey_left if rules.survivors_colonise else prey)
        store(sources[PREDATOR], word, predators_left if rules.survivors_colonise else predators)


@inline
def _colonisation_phase(
    board: Board, arrives: np.ndarray, home: np.ndarray, now: np.ndarray, sources: np.ndarray
) -> tuple[int, int]:
    """One species; returns its cells before and after."""
    before = after = splat_strip(0)
    for word in board.strips:
        left = load_strip(now, word)
        vacant = load_strip(home, word) & ~load_strip(sources, word)
        present = left | (vacant & colonised(board, sources, word, arrives))
        store(now, word, present)
        before += popcount(left)
        after += popcount(present)
    return sum_words(before), sum_words(after)


@kernel
def _run(
    board: Board,
    rules: _Rules,
    habitat: np.ndarray,
    now: np.ndarray,
    sources: np.ndarray,
    stream: np.ndarray,
    tosses: Tosses,
    steps: int,
    totals: np.ndarray,
) -> None:
    for _ in range(steps):
        for species in range(2):
            draw_trials(board, stream, tosses, rules.extinction[species], rules.dies[species])
            draw_trials(board, stream, tosses, rules.colonisation[species], rules.arrives[species])
        for point in range(len(now)):
            _extinction_phase(board, rules, now[point], sources[point])
            for species in range(2):
                needs_prey = species == PREDATOR and rules.specialist
                before, after = _colonisation_phase(
                    board,
                    rules.arrives[species],
                    sources[point, PREY] if needs_prey else habitat[point],
                    now[point, species],
                    sources[point, species],
                )
                totals[point, species] += (before + after) / 2 if rules.two_censuses else after


class PreyPredatorLattice(BoardAutomaton):
    def __init__(
        self,
        points: Sequence[IgnorantLattice | SpecialistLattice],
        landscapes: Sequence[Landscape],
        seed: Seed,
    ) -> None:
        super().__init__(points, landscapes, seed)
        k = points[0]
        without_prey = k.e_y + k.psi if isinstance(k, IgnorantLattice) else 1.0
        self.rules = _Rules(
            thresholds([[k.e_x, k.e_x + k.mu], [without_prey, k.e_y]]),
            blank_planes(self.board, 2, 2),
            thresholds([[1 - (1 - c) ** n for n in (1, 2, 3, 4)] for c in (k.c_x, k.c_y)]),
            blank_planes(self.board, 2, 4),
            specialist=isinstance(k, SpecialistLattice),
            survivors_colonise=k.update == "phases",
            prey_must_survive=k.update == "matrix",
            two_censuses=k.has_two_censuses(),
        )
        self.stopping_rule = _SteadyMean() if k.stop == "steady" else None
        self.tosses = new_tosses(self.board)
        self.sources = blank_planes(self.board, len(points), 2)  # what colonisation reads
        draws = seed.generator("start").random((2, *landscapes[0].habitat.shape))
        start = draws < _STARTING_SHARE
        if self.rules.specialist:
            start[PREDATOR] &= start[PREY]
        self.place(start)

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), 2))
        lattices = self.habitat, self.now, self.sources
        _run(self.board, self.rules, *lattices, self.stream, self.tosses, steps, totals)
        return totals

    def last_censuses(self, point: int) -> list[np.ndarray]:
        at_end = self.now[point]
        if not self.rules.two_censuses:
            return [at_end]
        # A source that died cannot be recolonised in the same step, so these are the survivors.
        return [self.sources[point] & at_end, at_end]
