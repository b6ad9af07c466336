"""The automaton of Swihart et al. (section 5), on bit planes, for both kinds of predator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, by_neighbour_count, from_planes, new_board, to_planes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import digit_table, trials
from fragweb.kernels.simd import BLOCK_WORDS, load, popcount, splat, store, sum_words
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.models.swihart.spec import IgnorantLattice, SpecialistLattice
from fragweb.seeds import Seed

PREY, PREDATOR = 0, 1


class _Rules(NamedTuple):
    extinction: np.ndarray  # digits, [species, whether the other species is present]
    colonisation: np.ndarray  # digits, [species, occupied neighbours − 1]
    specialist: bool
    simultaneous: bool


@inline
def _extinction_phase(
    board: Board, rules: _Rules, now: np.ndarray, sources: np.ndarray, stream: np.ndarray
) -> None:
    for word in range(board.first, board.stop, BLOCK_WORDS):
        before = load(now[PREY], word), load(now[PREDATOR], word)
        for species in range(2):
            own, other = before[species], before[1 - species]
            after = own ^ trials(stream, (own & ~other, own & other), rules.extinction[species])
            store(now[species], word, after)
            store(sources[species], word, own if rules.simultaneous else after)


@inline
def _colonisation_phase(
    board: Board, rules: _Rules, now: np.ndarray, sources: np.ndarray, stream: np.ndarray
) -> None:
    for species in range(2):
        home = sources[PREY] if species == PREDATOR and rules.specialist else board.habitat
        for word in range(board.first, board.stop, BLOCK_WORDS):
            vacant = load(home, word) & ~load(sources[species], word)
            classes = by_neighbour_count(board, sources[species], word, vacant)
            gained = trials(stream, classes, rules.colonisation[species])
            store(now[species], word, load(now[species], word) | gained)


@inline
def _count(board: Board, plane: np.ndarray) -> int:
    total = splat(0)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        total += popcount(load(plane, word))
    return sum_words(total)


@kernel
def _run(
    board: Board,
    rules: _Rules,
    now: np.ndarray,
    sources: np.ndarray,
    stream: np.ndarray,
    steps: int,
    census: bool,
    totals: np.ndarray,
) -> None:
    midway = now if rules.simultaneous else sources
    for _ in range(steps):
        _extinction_phase(board, rules, now, sources, stream)
        _colonisation_phase(board, rules, now, sources, stream)
        if census:
            for species in range(2):
                both = _count(board, midway[species]) + _count(board, now[species])
                totals[0, species] += both / 2


class PreyPredatorLattice(Automaton):
    def __init__(
        self,
        points: Sequence[IgnorantLattice | SpecialistLattice],
        landscapes: Sequence[Landscape],
        seed: Seed,
    ) -> None:
        super().__init__(points, landscapes, seed)
        (k,), (landscape,) = points, landscapes
        without_prey = k.e_y + k.psi if isinstance(k, IgnorantLattice) else 1.0
        self.rules = _Rules(
            digit_table([[k.e_x, k.e_x + k.mu], [without_prey, k.e_y]]),
            digit_table([[1 - (1 - c) ** n for n in (1, 2, 3, 4)] for c in (k.c_x, k.c_y)]),
            specialist=isinstance(k, SpecialistLattice),
            simultaneous=k.update == "simultaneous",
        )
        self.stops_when_steady = k.stop == "steady"
        self.board = new_board(landscape.habitat, landscape.wrapped)
        start = seed.generator("start").random((2, *landscape.habitat.shape)) < 0.5
        if self.rules.specialist:
            start[PREDATOR] &= start[PREY]
        self.place(start)
        self.sources = self.now.copy()

    def advance(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((1, 2))
        _run(self.board, self.rules, self.now, self.sources, self.stream, steps, census, totals)
        return totals

    def state(self, point: int) -> np.ndarray:
        return from_planes(self.board, self.now)

    def place(self, state: np.ndarray) -> None:
        self.now = to_planes(self.board, state > 0) & self.board.habitat

    def is_empty(self) -> bool:
        return not self.now.any()

    def presence(self, point: int) -> np.ndarray:
        midway = self.now if self.rules.simultaneous else self.sources
        return (from_planes(self.board, midway) + self.state(point)) * np.float32(0.5)
