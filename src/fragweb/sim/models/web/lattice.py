"""The automaton of any food web. Its points have the same rates, on different habitat."""

from collections.abc import Sequence
from operator import is_not
from typing import Self

import numpy as np

from fragweb.sim.kernels.bitboard import to_planes, write_planes
from fragweb.sim.kernels.simd import STRIP_WORDS
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.landscapes.homes import Home, introduced_cells, scheduled
from fragweb.sim.landscapes.landscape import NO_LINES, USUAL, Landscape
from fragweb.sim.models.automaton import Extinctions
from fragweb.sim.models.board_automaton import BoardAutomaton
from fragweb.sim.models.web import WebParams
from fragweb.sim.models.web.barriers import new_barriers
from fragweb.sim.models.web.darts import Darts, new_darts
from fragweb.sim.models.web.fitting import fit_colonisation
from fragweb.sim.models.web.rules import new_draws, new_rules, reach_of, set_arrivals
from fragweb.sim.models.web.step import ALIVE, new_points, new_scratch, run_web
from fragweb.sim.models.web.terrain import new_terrain, set_levels, set_pressures
from fragweb.sim.seeds import Seed


class WebLattice(BoardAutomaton):
    def __init__(
        self, points: Sequence[WebParams], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        self.web = points[0].community.web
        self.rates = rates = [points[0].rates_of(name) for name in self.web.species]
        self.homes = dict(zip(self.web.species, map(Home.of, rates), strict=True))
        landscapes = [scheduled(each, self.homes) for each in landscapes]
        super().__init__(points, landscapes, seed, planes_per_level=2)
        ground = landscapes[0]
        shape = ground.habitat.shape

        self.niches = list(dict.fromkeys(self.homes.values()))
        niches = [self.niches.index(home) for home in self.homes.values()]
        self.rules = new_rules(self.web, rates, niches, self.valid_cells)
        self._reaches = [reach_of(k, ground) for k in rates]
        changes = [change for each in landscapes for change in each.changes]
        plants_poorly = any(c.quality not in (USUAL, FULL_QUALITY) for c in changes)
        starts_poor = [home.has_poor_cells(ground) for home in self.niches]
        self._by_volleys = [starts_poor[niche] for niche in niches]
        self.darts = self._new_darts([k.c for k in rates])
        has_lines = len(ground.lines) or any(change.lines is not None for change in changes)
        self.terrain = None
        if has_lines or plants_poorly or any(starts_poor):
            self.terrain = new_terrain(self.board, self.rules, rates, len(points))
        self._lines = [NO_LINES] * len(points)  # those that the terrain has
        self.draws = new_draws(self.board, self.rules)
        self.scratch = new_scratch(self.board, len(points), self.levels, self.terrain is not None)
        self.lattices = new_points(self.board, self.planes, len(self.niches))

        generator = seed.generator("start")
        for species, k in enumerate(rates):
            self.now[:, species] = to_planes(self.board, generator.random(shape) < k.start)
        self.follow_landscapes(range(len(points)))

    fit = fit_colonisation

    def set_colonisation(self, c: np.ndarray) -> None:
        """Give each species another c from now on, at far less cost than a new lattice."""
        rules = self.rules
        set_arrivals(rules.chances, rules.per_source, rules.dispersal, c, self.valid_cells)
        if any(self._reaches):
            self.darts = self._new_darts(c.tolist())
        if self.terrain:
            set_pressures(self.terrain, self.rules, c)

    def _new_darts(self, c: list[float]) -> Darts:
        ground = self.landscapes[0]
        return new_darts(self._reaches, c, self._by_volleys, ground.habitat.shape, ground.wrapped)

    def follow_guides(self, guides: Sequence[int]) -> None:
        self.lattices.guides[:] = guides
        self.lattices.order[:] = sorted(range(len(guides)), key=lambda each: guides[each] != each)

    def restart(self, planes: np.ndarray, species: Sequence[int]) -> None:
        """Give these species of the first point their states in `planes`, `[species, word]`."""
        self.now[0, species] = planes[species]
        self.lattices.extinct_at[0, species] = ALIVE
        self.fit_to_habitat(0)

    def suitable_planes(self, point: int) -> np.ndarray:
        """The cells that suit each species, `[species, word]`."""
        return self.lattices.habitats[point][self.rules.niche]

    def suitable_cells(self, point: int) -> np.ndarray:
        return np.bitwise_count(self.suitable_planes(point)).sum(axis=-1)

    def follow_landscapes(self, points: Sequence[int]) -> None:
        super().follow_landscapes(points)
        anywhere = np.bitwise_or.reduce(self.lattices.habitats, axis=(0, 1))
        self.lattices.inhabited[:] = anywhere.reshape(-1, STRIP_WORDS).any(axis=1)
        self.scratch.vacant.fill(0)
        lines = [each.lines for each in self.landscapes]
        if self.terrain and any(map(is_not, lines, self._lines)):
            barriers = new_barriers(lines, self.landscapes[0].habitat.shape)
            self.terrain, self._lines = self.terrain._replace(barriers=barriers), lines
        for point in points:
            self._introduce(point)

    def _introduce(self, point: int) -> None:
        """Bring in the species of the point's last change, though they may have died out."""
        landscape = self.landscapes[point]
        for name in landscape.last_change.introduced if landscape.last_change else ():
            species = self.web.species.index(name)
            cells = np.zeros(landscape.habitat.shape, bool)
            cells.ravel()[introduced_cells(landscape, self.homes[name])] = True
            if cells.any():
                now = self.now[point, species]
                now |= to_planes(self.board, cells)
                self.lattices.counts[point, species] = np.bitwise_count(now).sum()
                self.lattices.extinct_at[point, species] = ALIVE

    def fit_to_habitat(self, point: int) -> None:
        landscape, habitats = self.landscapes[point], self.lattices.habitats[point]
        for niche, home in enumerate(self.niches):
            cells = home.suitable(landscape, self.steps_done)
            if cells is landscape.habitat:  # which is packed already
                habitats[niche] = self.habitat[point]
            else:
                write_planes(self.board, cells, habitats[niche])
            if self.terrain:
                levels = home.levels(landscape)
                set_levels(self.terrain, self.board, self.rules, point, niche, levels, cells)
        self.now[point] &= habitats[self.rules.niche]
        counts, extinct_at = self.lattices.counts[point], self.lattices.extinct_at[point]
        counts[:] = np.bitwise_count(self.now[point]).sum(axis=-1)
        extinct_at[(counts == 0) & (extinct_at == ALIVE)] = self.steps_done

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        arrays = self.rules, self.darts, self.lattices, self.draws, self.scratch, self.terrain
        run_web(self.board, *arrays, self.stream, self.steps_done, steps, totals)
        return totals

    def place(self, state: np.ndarray) -> None:
        self.lattices.extinct_at.fill(ALIVE)
        super().place(state)

    def take_over(self, trunk: Self, origins: Sequence[int]) -> None:
        self.lattices.extinct_at[:] = trunk.lattices.extinct_at[list(origins)]
        super().take_over(trunk, origins)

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
