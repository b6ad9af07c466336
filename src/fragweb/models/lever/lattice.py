"""Lever's automaton (section 2.5). Its steps are in `darts`."""

from collections.abc import Sequence

import numpy as np
from numpy import uint64

from fragweb.kernels.random import thresholds
from fragweb.kernels.simd import aligned_zeros
from fragweb.landscapes.landscape import Landscape
from fragweb.models.automaton import Automaton
from fragweb.models.lever.darts import (
    DESTROYED,
    EMPTY,
    LEVELS,
    SCRATCH_WORDS,
    Cells,
    Log,
    Rules,
    run,
)
from fragweb.models.lever.spec import LatticeRates
from fragweb.seeds import Seed


def _new_log(entries: int) -> Log:
    shape = LEVELS, entries
    return Log(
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
        self.scratch = aligned_zeros((int(SCRATCH_WORDS),), uint64)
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

    def is_empty(self) -> bool:
        return not self.cells.counts[:, 1:EMPTY].any()

    def survivors(self, point: int) -> np.ndarray:
        by_level = zip(self.cells.counts, self.rules.ranks, strict=True)
        return np.concatenate([counts[1 : ranks + 1] for counts, ranks in by_level]) > 0
