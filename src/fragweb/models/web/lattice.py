"""The automaton of any food web. Its points have the same rates, on different habitat."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fragweb.kernels.bitboard import from_planes, new_board, to_planes
from fragweb.kernels.census import Counters, count_neighbours, valid_neighbours
from fragweb.kernels.simd import BLOCK_WORDS
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.spec import rule_text
from fragweb.models.automaton import Automaton, Extinctions, Tally
from fragweb.models.web.dart_tables import new_darts
from fragweb.models.web.draws import new_draws
from fragweb.models.web.rules import new_rules, reach_of
from fragweb.models.web.spec import WebParams
from fragweb.models.web.state import ALIVE, OWN, new_points, new_scratch, without_margins
from fragweb.models.web.step import run_web
from fragweb.seeds import Seed


class WebLattice(Automaton):
    def __init__(
        self, points: Sequence[WebParams], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        ground = landscapes[0]
        shape = ground.habitat.shape
        self.web = points[0].community.web
        self.levels = len(self.web.species)
        self.board = new_board(shape, ground.wrapped)
        self.bare_board = without_margins(self.board)

        rates = [points[0].rates_of(name) for name in self.web.species]
        niche_of = [rule_text(k.habitat) if k.habitat else None for k in rates]
        self.niches = list(dict.fromkeys(niche_of))
        self.valid_cells = int(ground.valid.sum())
        niches = [self.niches.index(niche) for niche in niche_of]
        self.rules = new_rules(self.web, rates, niches, self.valid_cells)
        reaches = [reach_of(k, ground) for k in rates]
        self.darts = new_darts(reaches, [k.c for k in rates], shape, ground.wrapped)
        self.draws = new_draws(self.rules, self.bare_board.stop)
        self.scratch = new_scratch(self.board, self.levels)
        self.lattices = new_points(self.board, len(points), self.levels, len(self.niches))
        self.now = self.lattices.planes[:, : self.levels]

        generator = seed.generator("start")
        for species, k in enumerate(rates):
            self.now[:, species] = to_planes(self.bare_board, generator.random(shape) < k.start)
        self.follow_landscapes(range(len(points)))

    def follow_landscapes(self, points: Sequence[int]) -> None:
        habitats = self.lattices.habitats
        for point in points:
            landscape = self.landscapes[point]
            for index, niche in enumerate(self.niches):
                cells = landscape.habitat & landscape.niches[niche] if niche else landscape.habitat
                habitats[point, index] = to_planes(self.bare_board, cells)
        anywhere = np.bitwise_or.reduce(habitats, axis=(0, 1))[:-BLOCK_WORDS]
        self.lattices.inhabited[:] = anywhere.reshape(-1, BLOCK_WORDS).any(axis=1)
        self.scratch.vacant.fill(0)
        self._confine()

    def _confine(self) -> None:
        lattices = self.lattices
        for point, now in enumerate(self.now):
            now &= lattices.habitats[point, self.rules.niche]
            lattices.counts[point] = np.bitwise_count(now).sum(axis=-1)
        just_lost = (lattices.counts == 0) & (lattices.extinct_at == ALIVE)
        lattices.extinct_at[just_lost] = self.steps_done

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        arrays = self.rules, self.darts, self.lattices, self.draws, self.scratch
        run_web(self.board, *arrays, self.stream, self.steps_done, steps, totals)
        return totals

    def state(self, point: int) -> np.ndarray:
        return from_planes(self.bare_board, self.now[point])

    def place(self, state: np.ndarray) -> None:
        self.now[:] = to_planes(self.bare_board, state > 0)
        self.lattices.extinct_at.fill(ALIVE)
        self._confine()

    def is_empty(self) -> bool:
        return not self.lattices.counts.any()

    def survivors(self, point: int) -> np.ndarray:
        return self.lattices.counts[point] > 0

    def extinctions(self, point: int) -> Extinctions:
        steps = self.lattices.extinct_at[point]
        step_of = dict(zip(self.web.species, steps.tolist(), strict=True))
        last_prey = [
            max((step_of[prey] for prey in self.web.prey[name]), default=ALIVE)
            for name in self.web.species
        ]
        died = steps != ALIVE
        return Extinctions(np.where(died, steps, np.nan), died & (last_prey <= steps))

    def richness(self, point: int) -> np.ndarray:
        counters = Counters(self.bare_board, 1, self.levels)
        counters.add(self.now[point], self.lattices.counts[point])
        return counters.read(0).astype(np.uint16)

    @cached_property
    def _beside_valid(self) -> np.ndarray:
        ground = self.landscapes[0]
        return to_planes(self.bare_board, valid_neighbours(ground.valid, ground.wrapped))

    def densities(self, point: int) -> np.ndarray:
        found = np.zeros((self.levels, 2), np.int64)
        spare = self.scratch.sources[OWN]
        count_neighbours(self.board, self.now[point], self._beside_valid, spare, found)
        alike, valid = found.T
        counts = self.lattices.counts[point]
        local = np.where(counts > 0, alike / np.maximum(valid, 1), np.nan)
        return np.column_stack([counts / self.valid_cells, local])

    def new_tally(self, point: int, censuses: int, by_level: bool) -> Tally:
        return _BitTally(self, point, censuses, by_level)


class _BitTally:
    def __init__(self, automaton: WebLattice, point: int, censuses: int, by_level: bool) -> None:
        self._planes = automaton.now[point]
        self._counts = automaton.lattices.counts[point]
        self._layers = automaton.levels if by_level else 1
        highest = censuses * automaton.levels // self._layers
        self._counters = Counters(automaton.bare_board, self._layers, highest)

    def add(self) -> None:
        self._counters.add(self._planes, self._counts)

    def sums(self) -> np.ndarray:
        layers = range(self._layers)
        return np.array([self._counters.read(layer).astype(np.float32) for layer in layers])
