"""The automaton of Liao et al. (Methods), on bit planes.

At the start of a step a patch can either gain a level or lose it, so one set of tosses per level
serves both events. If extinction follows colonisation a patch can do both, and losses get tosses
of their own. Level 2's "main range" is the landscape with 2 levels, and the largest cluster with
3; `dispersal` deals with the others.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from fragweb.sim.kernels.bitboard import Board, blank_planes, colonised, either
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import new_stream, thresholds
from fragweb.sim.kernels.simd import load_strip, popcount, splat_strip, store, sum_words
from fragweb.sim.kernels.trials import Tosses, draw_trials, new_tosses, write_outcomes
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.board_automaton import BoardAutomaton
from fragweb.sim.models.liao import LatticeRates
from fragweb.sim.models.liao.clusters import (
    SmallClusters,
    find_clusters,
    lay_out_clusters,
    new_runs,
    new_small_clusters,
)
from fragweb.sim.models.liao.dispersal import Draws, arrival_threshold, draw_arrivals, new_draws
from fragweb.sim.seeds import Seed

_LOSS_ROWS = 2  # the first rows of a `Chance`
_IN_MAIN_RANGE = 3  # after the levels, in `counts`


class Chance(NamedTuple):
    """One level's fixed probabilities, and this step's trials of them.

    Rows: lost alone; lost under the next level; for level 1, reached from 1 to 4 neighbours.
    """

    thresholds: np.ndarray
    trials: np.ndarray
    tosses: Tosses


class Points(NamedTuple):
    """The first axis is the point."""

    now: np.ndarray
    habitat: np.ndarray
    main_range: np.ndarray
    main_size: np.ndarray  # the cells over which level 2 spreads there
    counts: np.ndarray
    thresholds: np.ndarray  # [level]: of arrival in this step, for levels 2 and 3


class Shared(NamedTuple):
    c_3: float
    valid_cells: int
    arrivals: np.ndarray  # [level]: the cells that it reaches, whether or not it can settle
    draws: Draws  # of the small clusters
    newcomers_at_risk: bool  # whether extinction follows colonisation
    loss_tosses: Tosses  # used only then


@inline
def _draw_step(
    board: Board, chances: tuple[Chance, ...], levels: int, shared: Shared, stream: np.ndarray
) -> None:
    """Make the trials of one step, for all points."""
    apart = _LOSS_ROWS if shared.newcomers_at_risk else 0
    for level in range(levels):
        thresholds, trials, tosses = chances[level]
        draw_trials(board, stream, tosses, thresholds[apart:], trials[apart:])
    if apart:
        for level in range(levels):
            thresholds, trials, _ = chances[level]
            draw_trials(board, stream, shared.loss_tosses, thresholds[:apart], trials[:apart])


@inline
def _set_thresholds(points: Points, shared: Shared) -> None:
    """Set thresholds from each point's counts. In a loop of their own the powers overlap."""
    for point in range(len(points.counts)):
        counts, thresholds = points.counts[point], points.thresholds[point]
        if counts[1]:
            size = points.main_size[point]
            thresholds[1] = arrival_threshold(size, shared.draws.c, counts[_IN_MAIN_RANGE])
        if counts[2]:
            thresholds[2] = arrival_threshold(shared.valid_cells, shared.c_3, counts[2])


@inline
def _disperse(
    board: Board,
    chances: tuple[Chance, ...],
    points: Points,
    point: int,
    shared: Shared,
    small: SmallClusters,
) -> None:
    """Event (i)."""
    now, counts = points.now[point], points.counts[point]
    from_neighbours = chances[0].trials[_LOSS_ROWS:]
    for word in board.strips:
        store(shared.arrivals[0], word, colonised(board, now[0], word, from_neighbours))
    if counts[1]:
        write_outcomes(board, chances[1].tosses, points.thresholds[point, 1], shared.arrivals[1])
        for word in board.strips:
            main = load_strip(points.main_range[point], word)
            store(shared.arrivals[1], word, load_strip(shared.arrivals[1], word) & main)
        if small.lengths[point]["clusters"]:
            draw_arrivals(board, small, point, now, shared.draws, shared.arrivals[1])
    if counts[2]:
        write_outcomes(board, chances[2].tosses, points.thresholds[point, 2], shared.arrivals[2])


@inline
def _sweep(
    board: Board,
    chances: tuple[Chance, ...],
    points: Points,
    point: int,
    shared: Shared,
    levels_left: int,
) -> None:
    """Arrivals settle, and events (ii) and (iii) follow, a strip at a time."""
    now = points.now[point]
    counts = points.counts[point]
    has_2, has_3 = levels_left >= 2, levels_left >= 3
    count_1 = count_2 = count_3 = count_main = splat_strip(0)
    for word in board.strips:
        had_1, had_2 = load_strip(now[0], word), load_strip(now[1], word)
        had_3 = load_strip(now[2], word) if has_3 else splat_strip(0)

        one = had_1 | load_strip(points.habitat[point], word) & load_strip(shared.arrivals[0], word)
        two = had_2 | had_1 & load_strip(shared.arrivals[1], word) if has_2 else had_2
        three = had_3 | had_2 & load_strip(shared.arrivals[2], word) if has_3 else had_3

        at_risk = (one, two, three) if shared.newcomers_at_risk else (had_1, had_2, had_3)
        one &= ~(at_risk[0] & either(at_risk[1], chances[0].trials, word))
        store(now[0], word, one)
        count_1 += popcount(one)
        # The loss of a level removes all above it, a newcomer included.
        if has_2:
            two &= one & ~(at_risk[1] & either(at_risk[2], chances[1].trials, word))
            store(now[1], word, two)
            count_2 += popcount(two)
            count_main += popcount(two & load_strip(points.main_range[point], word))
        if has_3:
            three &= two & ~(at_risk[2] & load_strip(chances[2].trials[0], word))
            store(now[2], word, three)
            count_3 += popcount(three)
    for index, count in enumerate((count_1, count_2, count_3, count_main)):
        counts[index] = sum_words(count)


@kernel
def _run_chain(
    board: Board,
    chances: tuple[Chance, ...],
    points: Points,
    shared: Shared,
    small: SmallClusters,
    stream: np.ndarray,
    steps: int,
    totals: np.ndarray,
) -> None:
    levels = totals.shape[1]
    for _ in range(steps):
        _set_thresholds(points, shared)
        _draw_step(board, chances, levels, shared, stream)
        for point in range(len(totals)):
            if points.counts[point, 0] == 0:
                continue
            _disperse(board, chances, points, point, shared, small)
            # Each constant gets a copy of the loop, without the tests of it (loop unswitching).
            if points.counts[point, 2]:
                _sweep(board, chances, points, point, shared, 3)
            elif points.counts[point, 1]:
                _sweep(board, chances, points, point, shared, 2)
            else:
                _sweep(board, chances, points, point, shared, 1)
            for level in range(levels):
                totals[point, level] += points.counts[point, level]


class LiaoLattice(BoardAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        k, board = points[0], self.board
        from_neighbours = [1 - 0.75 ** (k.c_1 * n) for n in (1, 2, 3, 4)]
        self.chances = tuple(
            Chance(thresholds(rows), blank_planes(board, len(rows)), new_tosses(board))
            for rows in (
                [k.e_1, k.e_1 + k.mu_21 - k.e_1 * k.mu_21, *from_neighbours],
                [k.e_2, k.e_2 + k.mu_32 - k.e_2 * k.mu_32],
                [k.e_3],
            )
        )
        self.shared = Shared(
            float(k.c_3),
            self.valid_cells,
            arrivals=blank_planes(board, len(self.chances)),
            draws=new_draws(board, len(points), k.c_2, new_stream(seed.sequence("clusters"))),
            newcomers_at_risk=k.extinction == "after_colonisation",
            loss_tosses=new_tosses(board),
        )
        self.lattices = Points(
            self.now,
            self.habitat,
            main_range=self.habitat if k.levels == 2 else blank_planes(board, len(points)),
            main_size=np.full(len(points), self.valid_cells),
            counts=np.zeros((len(points), _IN_MAIN_RANGE + 1), np.int64),
            thresholds=np.zeros((len(points), len(self.chances)), np.uint64),
        )
        self.runs = new_runs(board)
        self.small_clusters = new_small_clusters(board, len(points))
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < k.start / 2**level for level in range(k.levels)]))

    def fit_to_habitat(self, point: int) -> None:
        """Clusters split and join, and those that were dropped come back."""
        super().fit_to_habitat(point)
        now, counts = self.now[point], self.lattices.counts[point]
        main = self.lattices.main_range[point]
        if self.levels == 3:
            runs = self.runs.every[: find_clusters(self.board, self.habitat[point], self.runs)]
            size = lay_out_clusters(self.small_clusters, point, runs, now[1], main)
            self.lattices.main_size[point] = size
        counts[: self.levels] = np.bitwise_count(now).sum(axis=-1)
        counts[_IN_MAIN_RANGE] = np.bitwise_count(now[1] & main).sum()

    def take_over(self, trunk: Self, origins: Sequence[int]) -> None:
        super().take_over(trunk, origins)
        streams = trunk.shared.draws.vacancies.streams
        self.shared.draws.vacancies.streams[:] = streams[list(origins)]

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        lattices = self.lattices, self.shared, self.small_clusters
        _run_chain(self.board, self.chances, *lattices, self.stream, steps, totals)
        return totals
