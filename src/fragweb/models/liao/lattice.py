"""The automaton of Liao et al. (Methods), on bit planes.

A patch either can gain a level or can lose it, never both, so one trial per level and patch
decides whether that level flips.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, by_neighbour_count, from_planes, new_board, to_planes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import digit_table, thresholds, trials, write_digits
from fragweb.kernels.simd import BLOCK_WORDS, load, popcount, splat, store, sum_words
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.metrics import label_clusters
from fragweb.models.automaton import Automaton
from fragweb.models.liao.clusters import Ranges, arrival_chance, draw_arrivals, new_ranges
from fragweb.models.liao.spec import LatticeRates
from fragweb.seeds import Seed

_START = (0.4, 0.2, 0.1)


class _Rules(NamedTuple):
    """Digit tables `[phase, class]` for each level. Levels 2 and 3 have their arrival in class 0."""

    level_1: np.ndarray
    level_2: np.ndarray
    level_3: np.ndarray
    main_range: np.ndarray  # a plane of level 2's largest range
    arrival_2: np.ndarray  # thresholds there, by occupied patches
    arrival_3: np.ndarray


class _State(NamedTuple):
    planes: np.ndarray  # [level]
    sources: np.ndarray  # level 1 at the start of the sweep
    arrivals: np.ndarray  # of level 2, outside its largest range
    counts: np.ndarray  # of each level, then of level 2 in its largest range


@inline
def _sweep(board: Board, rules: _Rules, phase: int, state: _State, stream: np.ndarray) -> None:
    planes = state.planes
    for word in range(board.first, board.stop, BLOCK_WORDS):
        store(state.sources, word, load(planes[0], word))
    count_1 = count_2 = count_3 = count_main = splat(0)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        one, two, three = load(planes[0], word), load(planes[1], word), load(planes[2], word)
        main = load(rules.main_range, word)
        top_1, top_2 = one & ~two, two & ~three
        empty = by_neighbour_count(board, state.sources, word, load(board.habitat, word) & ~one)
        one ^= trials(stream, (*empty, top_1, two), rules.level_1[phase])
        two ^= trials(stream, (top_1 & main, top_2, three), rules.level_2[phase])
        if phase == 0:
            two |= load(state.arrivals, word)
        # The loss of a level removes all above it, a newcomer included.
        two &= one
        if state.counts[2]:
            three = two & (three ^ trials(stream, (top_2, three), rules.level_3[phase]))
            store(planes[2], word, three)
            count_3 += popcount(three)
        store(planes[0], word, one)
        store(planes[1], word, two)
        count_1 += popcount(one)
        count_2 += popcount(two)
        count_main += popcount(two & main)
    for index, count in enumerate((count_1, count_2, count_3, count_main)):
        state.counts[index] = sum_words(count)


@kernel
def _run(
    board: Board,
    rules: _Rules,
    ranges: Ranges,
    state: _State,
    stream: np.ndarray,
    steps: int,
    totals: np.ndarray,
) -> None:
    for _ in range(steps):
        draw_arrivals(board, ranges, state.planes[0], state.planes[1], stream, state.arrivals)
        write_digits(rules.level_2[0, 0], rules.arrival_2[state.counts[3]])
        write_digits(rules.level_3[0, 0], rules.arrival_3[state.counts[2]])
        for phase in range(len(rules.level_1)):
            _sweep(board, rules, phase, state, stream)
        for level in range(totals.size):
            totals[0, level] += state.counts[level]


def _digit_tables(k: LatticeRates) -> list[np.ndarray]:
    """One phase with every event, or one that only colonises and one that only kills."""
    gains = [[1 - 0.75 ** (k.c_1 * n) for n in (1, 2, 3, 4)], [0.0], [0.0]]
    losses = [
        [k.e_1, k.e_1 + k.mu_21 - k.e_1 * k.mu_21],
        [k.e_2, k.e_2 + k.mu_32 - k.e_2 * k.mu_32],
        [k.e_3],
    ]
    by_level = zip(gains, losses, strict=True)
    if k.extinction == "simultaneous":
        return [digit_table([gain + loss]) for gain, loss in by_level]
    return [digit_table([g + [0.0] * len(e), [0.0] * len(g) + e]) for g, e in by_level]


class LiaoLattice(Automaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        (k,), (landscape,) = points, landscapes
        habitat, cells = landscape.habitat, int(landscape.valid.sum())
        self.levels = k.levels
        self.board = new_board(habitat, landscape.wrapped)
        if k.levels == 3:
            labels = label_clusters(habitat, landscape.wrapped)
            self.main = labels == 1 + np.bincount(labels.ravel(), minlength=2)[1:].argmax()
            others, main_size = np.where(self.main, 0, labels), int(self.main.sum())
        else:
            self.main, others, main_size = habitat, np.zeros(habitat.shape, np.int8), cells
        self.all_ranges = new_ranges(self.board, others, k.c_2)
        occupied = np.arange(habitat.sum() + 1)
        level_1, level_2, level_3 = _digit_tables(k)
        self.rules = _Rules(
            level_1,
            level_2,
            level_3,
            to_planes(self.board, self.main),
            thresholds(arrival_chance(main_size, k.c_2, occupied)),
            thresholds(arrival_chance(cells, k.c_3, occupied)),
        )
        uniform = seed.generator("start").random(habitat.shape)
        self.place(np.array([uniform < share for share in _START[: k.levels]]))

    def advance(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((1, self.levels), np.int64)
        _run(self.board, self.rules, self.ranges, self.now, self.stream, steps, totals)
        return totals

    def state(self, point: int) -> np.ndarray:
        return from_planes(self.board, self.now.planes[: self.levels])

    def place(self, state: np.ndarray) -> None:
        planes = np.zeros((3, self.board.habitat.size), np.uint64)
        planes[: self.levels] = to_planes(self.board, state > 0) & self.board.habitat
        counted = np.vstack([planes, planes[1] & self.rules.main_range])
        counts = np.bitwise_count(counted).sum(axis=1, dtype=np.int64)
        self.now = _State(planes, np.zeros_like(planes[0]), np.zeros_like(planes[0]), counts)
        every = self.all_ranges
        self.ranges = every._replace(cells=every.cells.copy(), live=every.live.copy())

    def is_empty(self) -> bool:
        return self.now.counts[0] == 0
