"""The automaton of Liao et al. (Methods), on bit planes.

At the start of a step a patch can either gain a level or lose it, so one set of tosses per level
serves both events. If extinction follows colonisation a patch can do both, and losses get tosses
of their own. Level 2's "main range" is the landscape with 2 levels, and the largest cluster with
3; `clusters` deals with the others.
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

_LOSS_ROWS = 2  # the first rows of a `_Chance`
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
    newcomers_at_risk: bool  # whether extinction follows colonisation
    loss_tosses: Tosses  # used only then


@inline
def _draw_step(
    board: Board, chances: tuple[_Chance, ...], levels: int, shared: _Shared, stream: np.ndarray
) -> None:
    """Make the trials of one step, for all points."""
    if not shared.newcomers_at_risk:
        for level in range(levels):
            digits, trials, tosses = chances[level]
            draw_trials(board, stream, tosses, digits, trials)
        return
    for level in range(levels):
        digits, trials, tosses = chances[level]
        draw_trials(board, stream, tosses, digits[_LOSS_ROWS:], trials[_LOSS_ROWS:])
    for level in range(levels):
        digits, trials, _ = chances[level]
        draw_trials(board, stream, shared.loss_tosses, digits[:_LOSS_ROWS], trials[:_LOSS_ROWS])


@inline
def _sweep(
    board: Board, chances: tuple[_Chance, ...], points: _Points, point: int, shared: _Shared
) -> None:
    """One step of one point: events (i) to (iii), a block at a time."""
    now = points.now[point]
    counts = points.counts[point]
    digits = shared.arrival_digits
    has_2, has_3 = counts[1] > 0, counts[2] > 0
    write_digits(digits[1], points.arrival_2[points.table_start[point] + counts[_IN_MAIN_RANGE]])
    write_digits(digits[2], shared.arrival_3[counts[2]])
    for word in range(board.first, board.stop, BLOCK_WORDS):
        store(shared.sources, word, load(now[0], word))
    count_1 = count_2 = count_3 = count_main = splat(0)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        had_1, had_2 = load(now[0], word), load(now[1], word)
        had_3 = load(now[2], word) if has_3 else splat(0)
        main = load(points.main_range[point], word)

        reached = colonised(board, shared.sources, word, chances[0].trials[_LOSS_ROWS:])
        one = had_1 | reached & load(points.habitat[point], word)
        two = had_2
        three = had_3
        if has_2:
            reached = main & outcome(board, chances[1].tosses, word, digits[1])
            reached |= load(points.arrivals[point], word)
            two |= reached & had_1
        if has_3:
            three |= outcome(board, chances[2].tosses, word, digits[2]) & had_2

        at_risk = (one, two, three) if shared.newcomers_at_risk else (had_1, had_2, had_3)
        one &= ~(at_risk[0] & either(at_risk[1], chances[0].trials, word))
        store(now[0], word, one)
        count_1 += popcount(one)
        # The loss of a level removes all above it, a newcomer included.
        if has_2:
            two &= one & ~(at_risk[1] & either(at_risk[2], chances[1].trials, word))
            store(now[1], word, two)
            count_2 += popcount(two)
            count_main += popcount(two & main)
        if has_3:
            three &= two & ~(at_risk[2] & load(chances[2].trials[0], word))
            store(now[2], word, three)
            count_3 += popcount(three)
    for index, count in enumerate((count_1, count_2, count_3, count_main)):
        counts[index] = sum_words(count)


@kernel
def _run(
    board: Board,
    chances: tuple[_Chance, ...],
    points: _Points,
    shared: _Shared,
    clusters: Clusters,
    stream: np.ndarray,
    steps: int,
    totals: np.ndarray,
) -> None:
    levels = totals.shape[1]
    for _ in range(steps):
        _draw_step(board, chances, levels, shared, stream)
        for point in range(len(totals)):
            if points.counts[point, 0] == 0:
                continue
            draw_arrivals(board, clusters, point, points.now[point], points.arrivals[point])
            _sweep(board, chances, points, point, shared)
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
        k = points[0]
        cells = int(landscapes[0].valid.sum())
        from_neighbours = [1 - 0.75 ** (k.c_1 * n) for n in (1, 2, 3, 4)]
        self.chances = tuple(
            _Chance(digit_table(rows), self.blank_planes(len(rows)), new_tosses(self.board))
            for rows in (
                [k.e_1, k.e_1 + k.mu_21 - k.e_1 * k.mu_21, *from_neighbours],
                [k.e_2, k.e_2 + k.mu_32 - k.e_2 * k.mu_32],
                [k.e_3],
            )
        )
        self.shared = _Shared(
            arrival_thresholds(cells, k.c_3, np.arange(cells + 1 if k.levels == 3 else 1)),
            self.blank_planes(),
            np.zeros((3, DIGITS), np.uint64),
            k.extinction == "after_colonisation",
            new_tosses(self.board),
        )
        self.ranges = [_split_ranges(landscape, k.levels) for landscape in landscapes]
        self.cluster_streams = np.tile(new_stream(seed.sequence("clusters")), (len(points), 1))
        self._lay_out_ranges()
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < k.start / 2**level for level in range(k.levels)]))

    def _lay_out_ranges(self) -> None:
        c_2 = self.points[0].c_2
        mains, sizes, others = zip(*self.ranges, strict=True)
        lengths = np.array([main.sum() + 1 for main in mains])
        tables = [
            arrival_thresholds(size, c_2, np.arange(length))
            for size, length in zip(sizes, lengths, strict=True)
        ]
        self.lattices = _Points(
            self.now,
            self.habitat,
            to_planes(self.board, np.array(mains)),
            self.blank_planes(len(mains)),
            np.zeros((len(mains), 4), np.int64),
            np.concatenate(tables),
            lengths.cumsum() - lengths,
        )
        self.all_clusters = new_clusters(self.board, others, c_2, self.cluster_streams)

    def follow_landscapes(self, points: Sequence[int]) -> None:
        """Clusters split and join. The other points' dead ones are dropped again before a draw."""
        super().follow_landscapes(points)
        for point in points:
            self.ranges[point] = _split_ranges(self.landscapes[point], self.levels)
        self._lay_out_ranges()
        self._recount()

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        lattices = self.lattices, self.shared, self.clusters
        _run(self.board, self.chances, *lattices, self.stream, steps, totals)
        return totals

    def place(self, state: np.ndarray) -> None:
        super().place(state)
        self._recount()

    def _recount(self) -> None:
        counts = self.lattices.counts
        in_main_range = self.now[:, 1] & self.lattices.main_range
        counts[:, : self.levels] = np.bitwise_count(self.now).sum(axis=-1)
        counts[:, _IN_MAIN_RANGE] = np.bitwise_count(in_main_range).sum(axis=-1)
        self.lattices.arrivals.fill(0)
        every = self.all_clusters
        self.clusters = every._replace(
            cells=every.cells.copy(), live=every.live.copy(), stop_live=every.stop_live.copy()
        )
