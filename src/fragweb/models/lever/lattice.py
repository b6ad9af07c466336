"""Lever's automaton (section 2.5), by throwing darts.

An event of probability 1 − exp(−rate × dt) is "at least one point of a Poisson process". So
rather than visit every cell, a step throws a Poisson number of darts at random cells, at the
highest rate of each kind of event, and keeps each with chance rate / highest rate (thinning).
The darts read the start of the step; those kept are logged and then applied together.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import fill, thresholds
from fragweb.kernels.simd import pick, prefetch
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.models.lever.spec import LatticeRates
from fragweb.seeds import Seed

# Nothing outranks a destroyed cell, and every rank outranks an empty one.
DESTROYED, EMPTY = 0, 1023
DEATH, NEIGHBOUR, INFLUX = range(3)
_RANK_BITS = uint64(16)


class _Rules(NamedTuple):
    rows: uint64
    columns: uint64
    wrapped: bool
    sides: np.ndarray  # the four neighbours' offsets
    ranks: np.ndarray  # [level]: their number
    colonises: np.ndarray  # [level, rank]: the threshold that keeps a dart
    dies: np.ndarray  # [level, whether the other level is present]: the same


@inline
def _aim(rules: _Rules, grids: np.ndarray, darts: np.ndarray, cells: np.ndarray) -> None:
    """Pick each dart's cell and start to fetch it. What is left of its uniform word stays."""
    stride = rules.columns + uint64(2)
    for dart in range(darts.size):
        row, rest = pick(darts[dart], rules.rows)
        column, darts[dart] = pick(rest, rules.columns)
        cell = row * stride + column + stride + uint64(1)
        cells[dart] = cell
        prefetch(grids[0], cell)
        prefetch(grids[1], cell)


@inline
def _throw(
    rules: _Rules,
    grids: np.ndarray,
    level: int,
    kind: int,
    darts: np.ndarray,
    cells: np.ndarray,
    log: np.ndarray,
    logged: uint64,
) -> uint64:
    """All darts are written to the log, without a branch; those kept stay."""
    own, other = grids[level], grids[1 - level]
    colonises = rules.colonises[level]
    dies = rules.dies[level]
    for dart in range(darts.size):
        cell = cells[dart]
        uniform = darts[dart]
        resident = own[cell]
        if kind == DEATH:
            rank = uint64(EMPTY)
            kept = (uniform < dies[uint64(other[cell] != EMPTY)]) & (resident != EMPTY)
            kept &= resident != DESTROYED
        elif kind == NEIGHBOUR:
            rank = uint64(own[cell + rules.sides[uniform >> uint64(62)]])
            kept = (uniform << uint64(2) < colonises[rank]) & (rank < resident)
        else:
            rank = pick(uniform, rules.ranks[level])[0] + uint64(1)
            kept = rank < resident
        log[logged] = cell << _RANK_BITS | rank
        logged += uint64(kept)
    return logged


@inline
def _throw_all(
    rules: _Rules,
    grids: np.ndarray,
    level: int,
    darts: np.ndarray,
    stream: np.ndarray,
    scratch: np.ndarray,
    log: np.ndarray,
) -> uint64:
    """One level's darts. Deaths come first in the log, so that an arrival overrides them."""
    noise = scratch[0]
    cells = scratch[1]
    logged = uint64(0)
    for kind in range(3):
        for done in range(0, darts[kind], noise.size):
            count = min(noise.size, darts[kind] - done)
            fill(stream, noise[: (count + 3) // 4 * 4])
            _aim(rules, grids, noise[:count], cells)
            logged = _throw(rules, grids, level, kind, noise[:count], cells, log, logged)
    return logged


@inline
def _apply(grid: np.ndarray, log: np.ndarray, counts: np.ndarray) -> None:
    for entry in log:
        cell = entry >> _RANK_BITS
        rank = entry & uint64(EMPTY)
        old = uint64(grid[cell])
        new = rank if rank == EMPTY else min(old, rank)  # the best arrival wins
        grid[cell] = new
        counts[old] -= 1
        counts[new] += 1


@inline
def _wrap_halo(rules: _Rules, grid: np.ndarray) -> None:
    rows, columns = np.int64(rules.rows), np.int64(rules.columns)
    stride = columns + 2
    for column in range(1, columns + 1):
        grid[column] = grid[rows * stride + column]
        grid[(rows + 1) * stride + column] = grid[stride + column]
    for start in range(stride, (rows + 1) * stride, stride):
        grid[start] = grid[start + columns]
        grid[start + columns + 1] = grid[start + 1]


@kernel
def _run(
    rules: _Rules,
    grids: np.ndarray,
    darts: np.ndarray,
    stream: np.ndarray,
    scratch: np.ndarray,
    logs: np.ndarray,
    counts: np.ndarray,
    totals: np.ndarray,
) -> None:
    for step in range(len(darts)):
        if rules.wrapped:
            _wrap_halo(rules, grids[0])
            _wrap_halo(rules, grids[1])
        logged = (
            _throw_all(rules, grids, 0, darts[step, 0], stream, scratch, logs[0]),
            _throw_all(rules, grids, 1, darts[step, 1], stream, scratch, logs[1]),
        )
        column = 0
        for level in range(2):
            _apply(grids[level], logs[level, : logged[level]], counts[level])
            for rank in range(1, rules.ranks[level] + 1):
                totals[0, column] += counts[level, rank]
                column += 1


class LeverLattice(Automaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        (k,), (landscape,) = points, landscapes
        rows, columns = landscape.habitat.shape
        ranks = np.array([k.n_r, k.n_c])
        deaths = np.array([[k.e_r, k.e_r + k.mu], [k.e_c + k.psi, k.e_c]])
        highest = deaths.max(axis=1, keepdims=True)
        share_of_c_max = np.arange(EMPTY + 1) / ranks[:, None]
        self.rules = _Rules(
            uint64(rows),
            uint64(columns),
            landscape.wrapped,
            np.array([-1, 1, -columns - 2, columns + 2]).view(uint64),
            ranks,
            thresholds(np.where(share_of_c_max <= 1, share_of_c_max, 0)),
            thresholds(deaths / np.where(highest > 0, highest, 1)),
        )
        rates = np.column_stack([highest, np.full(2, 4 * k.c_max), k.f * ranks])
        self.mean_darts = rates * k.dt * landscape.habitat.size
        self.dart_counter = seed.generator("darts")
        self.absorbing = k.f == 0
        self.scratch = np.empty((2, 128), uint64)
        self.logs = np.empty((2, 0), uint64)
        # A halo of one cell holds the far edge of a torus, and else stays destroyed.
        self.grids = np.full((2, rows + 2, columns + 2), DESTROYED, np.uint16)
        start = seed.generator("start")
        present = start.random((2, rows, columns)) < 0.5
        self.place(present * start.integers(1, ranks[:, None, None] + 1, present.shape, np.uint16))

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        darts = self.dart_counter.poisson(self.mean_darts, (steps, 2, 3))
        if (most := darts.sum(axis=2).max()) >= self.logs.shape[1]:
            self.logs = np.empty((2, 2 * most + 1), uint64)
        totals = np.zeros((1, self.rules.ranks.sum()), np.int64)
        grids = self.grids.reshape(2, -1)
        _run(self.rules, grids, darts, self.stream, self.scratch, self.logs, self.counts, totals)
        return totals

    def follow_landscapes(self, points: Sequence[int]) -> None:
        self.place(self.state(0))

    def state(self, point: int) -> np.ndarray:
        cells = self.grids[:, 1:-1, 1:-1]
        return cells * (cells != EMPTY)

    def place(self, state: np.ndarray) -> None:
        cells = self.grids[:, 1:-1, 1:-1]
        cells[:] = np.where(state > 0, state.astype(np.uint16), EMPTY) * self.landscapes[0].habitat
        self.counts = np.array([np.bincount(c.ravel(), minlength=EMPTY + 1) for c in cells])

    def is_empty(self) -> bool:
        return not self.counts[:, 1:EMPTY].any()
