"""The automaton of any food web. Its points have the same rates, on different habitat."""

from collections.abc import Sequence

import numpy as np

from fragweb.kernels.bitboard import to_planes
from fragweb.kernels.simd import STRIP_WORDS
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.spec import rule_text
from fragweb.models.automaton import Extinctions
from fragweb.models.board_automaton import BoardAutomaton
from fragweb.models.web.dart_tables import new_darts
from fragweb.models.web.draws import new_draws
from fragweb.models.web.rules import new_rules, reach_of
from fragweb.models.web.spec import WebParams
from fragweb.models.web.state import ALIVE, new_points, new_scratch
from fragweb.models.web.step import run_web
from fragweb.seeds import Seed


class WebLattice(BoardAutomaton):
    def __init__(
        self, points: Sequence[WebParams], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed, planes_per_level=2)
        ground = landscapes[0]
        shape = ground.habitat.shape
        self.web = points[0].community.web

        rates = [points[0].rates_of(name) for name in self.web.species]
        niche_of = [rule_text(k.habitat) if k.habitat else None for k in rates]
        self.niches = list(dict.fromkeys(niche_of))
        niches = [self.niches.index(niche) for niche in niche_of]
        self.rules = new_rules(self.web, rates, niches, self.valid_cells)
        reaches = [reach_of(k, ground) for k in rates]
        self.darts = new_darts(reaches, [k.c for k in rates], shape, ground.wrapped)
        self.draws = new_draws(self.board, self.rules)
        self.scratch = new_scratch(self.board, self.levels)
        self.lattices = new_points(self.board, self.planes, len(self.niches))

        generator = seed.generator("start")
        for species, k in enumerate(rates):
            self.now[:, species] = to_planes(self.board, generator.random(shape) < k.start)
        self.follow_landscapes(range(len(points)))

    def follow_landscapes(self, points: Sequence[int]) -> None:
        super().follow_landscapes(points)
        anywhere = np.bitwise_or.reduce(self.lattices.habitats, axis=(0, 1))
        self.lattices.inhabited[:] = anywhere.reshape(-1, STRIP_WORDS).any(axis=1)
        self.scratch.vacant.fill(0)

    def fit_to_habitat(self, point: int) -> None:
        habitats = self.lattices.habitats[point]
        habitats[:] = self.habitat[point]
        for habitat, niche in zip(habitats, self.niches, strict=True):
            if niche:
                habitat &= to_planes(self.board, self.landscapes[point].niches[niche])
        self.now[point] &= habitats[self.rules.niche]
        counts, extinct_at = self.lattices.counts[point], self.lattices.extinct_at[point]
        counts[:] = np.bitwise_count(self.now[point]).sum(axis=-1)
        extinct_at[(counts == 0) & (extinct_at == ALIVE)] = self.steps_done

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        arrays = self.rules, self.darts, self.lattices, self.draws, self.scratch
        run_web(self.board, *arrays, self.stream, self.steps_done, steps, totals)
        return totals

    def place(self, state: np.ndarray) -> None:
        self.lattices.extinct_at.fill(ALIVE)
        super().place(state)

    def is_empty(self) -> bool:
        return not self.lattices.counts.any()

    def extinctions(self, point: int) -> Extinctions:
        steps = self.lattices.extinct_at[point]
        step_of = dict(zip(self.web.species, steps.tolist(), strict=True))
        last_prey = [
            max((step_of[prey] for prey in self.web.prey[name]), default=ALIVE)
            for name in self.web.species
        ]
        died = steps != ALIVE
        return Extinctions(np.where(died, steps, np.nan), died & (last_prey <= steps))
