"""Lever's automaton (section 2.5), whose steps throw darts.

An event of probability 1 − exp(−rate × dt) is "at least one point of a Poisson process". So
rather than visit every cell, a step throws a Poisson number of darts at random cells, at the
highest rate of each kind of event, and keeps each with chance rate / highest rate (thinning).
The darts read the start of the step; those kept are logged and then applied together.

No branch depends on a dart: each is written to the end of a list, which grows only if it is kept.
A volley is judged in one loop and listed in another (loop fission), so that no read of a cell waits
behind a write whose address depends on the dart before.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy import uint64

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import close_stream, next_bits, open_stream, pick_each, thresholds
from fragweb.sim.kernels.simd import BLOCK_WORDS, aligned_zeros, pick, splat, store, where
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.models.lever import LatticeRates
from fragweb.sim.seeds import Seed

# Nothing outranks a destroyed cell, and every rank outranks an empty one.
DESTROYED, EMPTY = 0, 1023
LEVELS = 2
_DEATH, _NEIGHBOUR, _INFLUX = range(3)
_VOLLEY = 256  # darts that are aimed together
# Where each column of the scratch space starts. Constant offsets spare the loops their registers.
_CELL, _SOURCE, _UNIFORM, _KEPT, _SIEVED, _SCRATCH_WORDS = (uint64(n * _VOLLEY) for n in range(6))
_ONE = uint64(1)


class Rules(NamedTuple):
    rows: uint64
    columns: uint64
    wrapped: bool
    ranks: np.ndarray  # [level]: their number
    colonises: np.ndarray  # [level, rank]: the threshold that keeps a dart
    dies: np.ndarray  # [level, a cell's `present`]: the same


class Cells(NamedTuple):
    """Flat, with a halo of one cell that holds the far edge of a torus, or else is destroyed."""

    residents: np.ndarray  # [level, cell]: a rank, `DESTROYED` or `EMPTY`
    present: np.ndarray  # [cell]: a bit for each level, so that a death reads one byte
    counts: np.ndarray  # [level, rank]


class _Log(NamedTuple):
    """The darts that a step kept, `[level, entry]`: the deaths, and then the arrivals."""

    cells: np.ndarray
    ranks: np.ndarray  # of the arrivals
    ends: np.ndarray  # [level, (of the deaths, of the arrivals)]


@inline
def _aim(rules: Rules, stream: np.ndarray, kind: int, left: int, aimed: np.ndarray) -> uint64:
    """Pick the cells of the next volley, four at a time, and return its size."""
    count = min(left, _VOLLEY)
    stride = rules.columns + uint64(2)
    state = open_stream(stream)
    for dart in range(0, count, BLOCK_WORDS):
        state, bits = next_bits(state)
        row = pick_each(bits, rules.rows)[0]
        without_halo, rest = pick_each(bits, rules.rows * rules.columns)
        cell = without_halo + (row << 1) + (stride + _ONE)
        store(aimed, _CELL + uint64(dart), cell)
        if kind == _NEIGHBOUR:  # two more bits pick west, east, north or south
            distance = where(rest >> 63, splat(stride), splat(1))
            source = where(rest >> 62 & 1, cell + distance, cell - distance)
            store(aimed, _SOURCE + uint64(dart), source)
            rest <<= 2
        store(aimed, _UNIFORM + uint64(dart), rest)
    close_stream(stream, state)
    return uint64(count)


@inline
def _sieve(residents: np.ndarray, count: uint64, aimed: np.ndarray) -> uint64:
    """List the few darts whose source outranks the resident, and return their number."""
    for dart in range(count):
        aimed[_KEPT + dart] = residents[aimed[_SOURCE + dart]] < residents[aimed[_CELL + dart]]
    sieved = uint64(0)
    for dart in range(count):
        kept = aimed[_KEPT + dart]
        aimed[_SIEVED + sieved] = dart
        sieved += kept
    return sieved


@inline
def _throw(
    rules: Rules,
    cells: Cells,
    level: int,
    darts: np.ndarray,
    stream: np.ndarray,
    aimed: np.ndarray,
    log: _Log,
) -> None:
    residents = cells.residents[level]
    logged_cells, logged_ranks = log.cells[level], log.ranks[level]
    logged = uint64(0)

    dies = rules.dies[level]
    for left in range(darts[_DEATH], 0, -_VOLLEY):
        count = _aim(rules, stream, _DEATH, left, aimed)
        for dart in range(count):
            aimed[_KEPT + dart] = aimed[_UNIFORM + dart] < dies[cells.present[aimed[_CELL + dart]]]
        for dart in range(count):
            kept = aimed[_KEPT + dart]
            logged_cells[logged] = aimed[_CELL + dart]
            logged += kept
    log.ends[level, 0] = logged

    colonises = rules.colonises[level]
    for left in range(darts[_NEIGHBOUR], 0, -_VOLLEY):
        count = _aim(rules, stream, _NEIGHBOUR, left, aimed)
        for entry in range(_sieve(residents, count, aimed)):
            dart = aimed[_SIEVED + entry]
            rank = residents[aimed[_SOURCE + dart]]
            settles = aimed[_UNIFORM + dart] < colonises[rank]
            logged_cells[logged] = aimed[_CELL + dart]
            logged_ranks[logged] = rank
            logged += uint64(settles)

    for left in range(darts[_INFLUX], 0, -_VOLLEY):
        for dart in range(_aim(rules, stream, _INFLUX, left, aimed)):
            cell = aimed[_CELL + dart]
            immigrant = pick(aimed[_UNIFORM + dart], rules.ranks[level])[0] + _ONE
            logged_cells[logged] = cell
            logged_ranks[logged] = immigrant
            logged += uint64(immigrant < residents[cell])
    log.ends[level, 1] = logged


@inline
def _apply(cells: Cells, level: int, log: _Log) -> None:
    """Deaths come first, so that an arrival overrides them."""
    residents, counts = cells.residents[level], cells.counts[level]
    deaths, logged = log.ends[level, 0], log.ends[level, 1]
    for entry in range(deaths):
        cell = log.cells[level, entry]
        counts[residents[cell]] -= 1
        residents[cell] = EMPTY
        cells.present[cell] &= ~(1 << level)
    for entry in range(deaths, logged):
        cell = log.cells[level, entry]
        old = residents[cell]
        new = min(old, log.ranks[level, entry])  # the best arrival wins
        counts[old] -= 1
        counts[new] += 1
        residents[cell] = new
        cells.present[cell] |= 1 << level


@inline
def _wrap_halo(rules: Rules, residents: np.ndarray) -> None:
    stride = rules.columns + uint64(2)
    last_row = rules.rows * stride
    for column in range(stride):
        residents[column] = residents[last_row + column]
        residents[last_row + stride + column] = residents[stride + column]
    for start in range(stride, last_row + stride, stride):
        residents[start] = residents[start + rules.columns]
        residents[start + rules.columns + _ONE] = residents[start + _ONE]


@kernel
def run(
    rules: Rules,
    cells: Cells,
    darts: np.ndarray,
    stream: np.ndarray,
    scratch: np.ndarray,
    log: _Log,
    totals: np.ndarray,
) -> None:
    """Take steps with so many `darts[step, level, kind]`, and add their censuses to `totals`."""
    for step in range(len(darts)):
        for level in range(LEVELS):
            if rules.wrapped:
                _wrap_halo(rules, cells.residents[level])
            _throw(rules, cells, level, darts[step, level], stream, scratch, log)
        column = 0
        for level in range(LEVELS):
            _apply(cells, level, log)
            for rank in range(1, rules.ranks[level] + 1):
                totals[0, column] += cells.counts[level, rank]
                column += 1


def _new_log(entries: int) -> _Log:
    shape = LEVELS, entries
    return _Log(
        np.empty(shape, np.uint32), np.empty(shape, np.uint16), np.empty((LEVELS, 2), uint64)
    )


def _count_ranks(residents: np.ndarray) -> np.ndarray:
    return np.array([np.bincount(level.ravel(), minlength=EMPTY + 1) for level in residents])


class LeverLattice(Automaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        (k,), (landscape,) = points, landscapes
        rows, columns = landscape.habitat.shape
        ranks = np.array([k.n_r, k.n_c])
        # In a cell with neither level, a resource alone, a consumer alone, and both.
        deaths = np.array([[0, k.e_r, 0, k.e_r + k.mu], [0, 0, k.e_c + k.psi, k.e_c]])
        highest = deaths.max(axis=1, keepdims=True)
        share_of_c_max = np.arange(EMPTY + 1) / ranks[:, None]
        self.rules = Rules(
            uint64(rows),
            uint64(columns),
            landscape.wrapped,
            ranks,
            thresholds(np.where(share_of_c_max <= 1, share_of_c_max, 0)),
            thresholds(deaths / np.where(highest > 0, highest, 1)),
        )
        rates = np.column_stack([highest, np.full(LEVELS, 4 * k.c_max), k.f * ranks])
        self.mean_darts = rates * k.dt * landscape.habitat.size
        self.dart_counter = seed.generator("darts")
        self.absorbing = k.f == 0
        self.scratch = aligned_zeros((int(_SCRATCH_WORDS),), uint64)
        self.log = _new_log(0)
        residents = np.full((LEVELS, rows + 2, columns + 2), DESTROYED, np.uint16)
        present = np.zeros((rows + 2, columns + 2), np.uint8)
        counts = np.zeros((LEVELS, EMPTY + 1), np.int64)
        self.cells = Cells(residents.reshape(LEVELS, -1), present.ravel(), counts)
        # The same without the halo.
        self.residents = residents[:, 1:-1, 1:-1]
        self.present = present[1:-1, 1:-1]
        start = seed.generator("start")
        occupied = start.random(self.residents.shape) < 0.5
        drawn_ranks = start.integers(1, ranks[:, None, None] + 1, occupied.shape, np.uint16)
        self.place(occupied * drawn_ranks)

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        darts = self.dart_counter.poisson(self.mean_darts, (steps, *self.mean_darts.shape))
        if (most := darts.sum(axis=2).max()) >= self.log.cells.shape[1]:
            self.log = _new_log(2 * most + 1)
        totals = np.zeros((1, self.rules.ranks.sum()), np.int64)
        run(self.rules, self.cells, darts, self.stream, self.scratch, self.log, totals)
        return totals

    def follow_landscapes(self, points: Sequence[int]) -> None:
        habitat = self.landscapes[0].habitat
        changed = np.flatnonzero(habitat != (self.residents[0] != DESTROYED))
        row, column = np.unravel_index(changed, habitat.shape)
        self.cells.counts[:] -= _count_ranks(self.residents[:, row, column])
        self.residents[:, row, column] = np.where(habitat[row, column], EMPTY, DESTROYED)
        self.present[row, column] = 0

    def state(self, point: int) -> np.ndarray:
        return self.residents * (self.residents != EMPTY)

    def place(self, state: np.ndarray) -> None:
        habitat = self.landscapes[0].habitat
        self.residents[:] = np.where(state > 0, state.astype(np.uint16), EMPTY) * habitat
        resource, consumer = ((state > 0) & habitat).view(np.uint8)
        self.present[:] = resource | consumer << 1
        self.cells.counts[:] = _count_ranks(self.residents)

    def take_over(self, trunk: Self, origins: Sequence[int]) -> None:
        super().take_over(trunk, origins)
        self.dart_counter.bit_generator.state = trunk.dart_counter.bit_generator.state
        self.place(trunk.state(0))

    def is_empty(self) -> bool:
        return not self.cells.counts[:, 1:EMPTY].any()

    def survivors(self, point: int) -> np.ndarray:
        by_level = zip(self.cells.counts, self.rules.ranks, strict=True)
        return np.concatenate([counts[1 : ranks + 1] for counts, ranks in by_level]) > 0
