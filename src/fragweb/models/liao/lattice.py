"""The automaton of Liao et al. (Methods), on bit planes.

At the start of a step a patch can either gain a level or lose it, so one set of tosses per level
serves both events. Level 2's "main range" is the landscape with 2 levels, and the largest
cluster with 3; `clusters` deals with the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, colonised, either, to_planes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import new_stream
from fragweb.kernels.simd import BLOCK_WORDS, load, popcount, splat, store, sum_words
from fragweb.kernels.trials import (
    DIGITS,
    Tosses,
    digit_table,
    draw_trials,
    new_tosses,
    outcome,
    write_digits,
)
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.metrics import label_clusters
from fragweb.models.board_automaton import BoardAutomaton
from fragweb.models.liao.clusters import Clusters, arrival_thresholds, draw_arrivals, new_clusters
from fragweb.models.liao.spec import LatticeRates
from fragweb.seeds import Seed

_START = (0.4, 0.2, 0.1)
_IN_MAIN_RANGE = 3  # after the levels, in `counts`


class _Chance(NamedTuple):
    """One level's fixed probabilities, and this step's trials of them.

    Rows: lost alone; lost under the next level; for level 1, reached from 1 to 4 neighbours.
    """

    digits: np.ndarray
    trials: np.ndarray
    tosses: Tosses


class _Points(NamedTuple):
    """The first axis is the point."""

    now: np.ndarray
    habitat: np.ndarray
    main_range: np.ndarray
    arrivals: np.ndarray  # of level 2, outside its main range
    counts: np.ndarray
    arrival_2: np.ndarray  # thresholds in the main range, by occupied patches, from table_start
    table_start: np.ndarray


class _Shared(NamedTuple):
    arrival_3: np.ndarray  # thresholds, by occupied patches
    sources: np.ndarray  # level 1 at the start of the step
    arrival_digits: np.ndarray  # [level]


@inline
def _sweep(
    board: Board,
    chances: tuple[_Chance, ...],
    points: _Points,
    point: int,
    shared: _Shared,
    events: tuple[bool, bool],
) -> None:
    now, counts, digits = points.now[point], points.counts[point], shared.arrival_digits
    colonise, kill = events
    has_2, has_3 = counts[1] > 0, counts[2] > 0
    write_digits(digits[1], points.arrival_2[points.table_start[point] + counts[_IN_MAIN_RANGE]])
    write_digits(digits[2], shared.arrival_3[counts[2]])
    for word in range(board.first, board.stop, BLOCK_WORDS):
        store(shared.sources, word, load(now[0], word))
    count_1 = count_2 = count_3 = count_main = splat(0)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        had_1, had_2 = load(now[0], word), load(now[1], word)
        had_3 = load(now[2], word) if has_3 else splat(0)
        one, two, three, main = had_1, had_2, had_3, load(points.main_range[point], word)
        if kill:
            one &= ~either(had_2, chances[0].trials, word)
            two &= ~either(had_3, chances[1].trials, word)
            three &= ~load(chances[2].trials[0], word)
        if colonise:
            reached = colonised(board, shared.sources, word, chances[0].trials[2:])
            one |= reached & load(points.habitat[point], word) & ~had_1
            if has_2:
                reached = main & outcome(board, chances[1].tosses, word, digits[1])
                two |= (reached | load(points.arrivals[point], word)) & had_1 & ~had_2
            if has_3:
                three |= outcome(board, chances[2].tosses, word, digits[2]) & had_2 & ~had_3
        # The loss of a level removes all above it, a newcomer included.
        two &= one
        store(now[0], word, one)
        store(now[1], word, two)
        count_1 += popcount(one)
        count_2 += popcount(two)
        count_main += popcount(two & main)
        if has_3:
            store(now[2], word, three & two)
            count_3 += popcount(three & two)
    for index, count in enumerate((count_1, count_2, count_3, count_main)):
        counts[index] = sum_words(count)


@kernel
def _run(
    board: Board,
    chances: tuple[_Chance, ...],
    points: _Points,
    shared: _Shared,
    clusters: Clusters,
    phases: np.ndarray,
    stream: np.ndarray,
    steps: int,
    totals: np.ndarray,
) -> None:
    levels = totals.shape[1]
    for _ in range(steps):
        for phase in range(len(phases)):
            colonise, kill = phases[phase, 0], phases[phase, 1]
            for level in range(levels):
                chance = chances[level]
                draw_trials(board, stream, chance.tosses, chance.digits, chance.trials)
            for point in range(len(totals)):
                if points.counts[point, 0] == 0:
                    continue
                if colonise:
                    draw_arrivals(board, clusters, point, points.now[point], points.arrivals[point])
                _sweep(board, chances, points, point, shared, (colonise, kill))
        for point in range(len(totals)):
            for level in range(levels):
                totals[point, level] += points.counts[point, level]


def _split_ranges(landscape: Landscape, levels: int) -> tuple[np.ndarray, int, np.ndarray]:
    """Level 2's main range, the cells over which it spreads there, and labels for the others."""
    if levels == 2:
        no_others = np.zeros(landscape.habitat.shape, np.int8)
        return landscape.habitat, int(landscape.valid.sum()), no_others
    labels = label_clusters(landscape.habitat, landscape.wrapped)
    main = labels == 1 + np.bincount(labels.ravel(), minlength=2)[1:].argmax()
    return main, int(main.sum()), np.where(main, 0, labels)


class LiaoLattice(BoardAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        k, cells = points[0], int(landscapes[0].valid.sum())
        from_neighbours = [1 - 0.75 ** (k.c_1 * n) for n in (1, 2, 3, 4)]
        self.chances = tuple(
            _Chance(digit_table(rows), self.blank_planes(len(rows)), new_tosses(self.board))
            for rows in (
                [k.e_1, k.e_1 + k.mu_21 - k.e_1 * k.mu_21, *from_neighbours],
                [k.e_2, k.e_2 + k.mu_32 - k.e_2 * k.mu_32],
                [k.e_3],
            )
        )
        # Each phase says whether it colonises and whether it kills.
        self.phases = np.ones((1, 2), bool) if k.extinction == "simultaneous" else np.eye(2) > 0
        mains, sizes, others = zip(*(_split_ranges(e, k.levels) for e in landscapes), strict=True)
        lengths = np.array([main.sum() + 1 for main in mains])
        tables = [
            arrival_thresholds(size, k.c_2, np.arange(length))
            for size, length in zip(sizes, lengths, strict=True)
        ]
        self.lattices = _Points(
            self.now,
            self.habitat,
            to_planes(self.board, np.array(mains)),
            self.blank_planes(len(points)),
            np.zeros((len(points), 4), np.int64),
            np.concatenate(tables),
            lengths.cumsum() - lengths,
        )
        self.shared = _Shared(
            arrival_thresholds(cells, k.c_3, np.arange(cells + 1 if k.levels == 3 else 1)),
            self.blank_planes(),
            np.zeros((3, DIGITS), np.uint64),
        )
        stream = new_stream(seed.sequence("clusters"))
        self.all_clusters = new_clusters(self.board, others, k.c_2, stream)
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < share for share in _START[: k.levels]]))

    def advance(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        lattices = self.lattices, self.shared, self.clusters
        _run(self.board, self.chances, *lattices, self.phases, self.stream, steps, totals)
        return totals

    def place(self, state: np.ndarray) -> None:
        super().place(state)
        counts, in_main_range = self.lattices.counts, self.now[:, 1] & self.lattices.main_range
        counts[:, : self.levels] = np.bitwise_count(self.now).sum(axis=-1)
        counts[:, _IN_MAIN_RANGE] = np.bitwise_count(in_main_range).sum(axis=-1)
        self.lattices.arrivals.fill(0)
        every = self.all_clusters
        self.clusters = every._replace(
            cells=every.cells.copy(), live=every.live.copy(), stop_live=every.stop_live.copy()
        )
