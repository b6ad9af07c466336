"""The automaton of any food web, on bit planes.

Its points have the same rates, on different habitat. In each step the species update in turn,
from the bottom up. Without quality and barriers the `Terrain` is None, and Numba compiles the
kernels without its code.
"""

import math
from collections.abc import Sequence
from operator import is_not
from typing import NamedTuple, Self

import numpy as np
from numpy import uint64

from fragweb.sim.kernels.bitboard import (
    Board,
    blank_planes,
    colonised,
    copy_plane,
    count_cells,
    either,
    north_and_south,
    reached_from,
    to_planes,
    west_and_east,
    write_planes,
)
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import ALL_BITS
from fragweb.sim.kernels.simd import (
    STRIP_WORDS,
    Strip,
    aligned_zeros,
    any_bit,
    load_strip,
    splat_strip,
    store,
)
from fragweb.sim.kernels.trials import threshold_of, write_outcomes
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.landscapes.homes import Home, introduced_cells, scheduled
from fragweb.sim.landscapes.landscape import NO_LINES, USUAL, Landscape
from fragweb.sim.models.automaton import Extinctions
from fragweb.sim.models.board_automaton import BoardAutomaton
from fragweb.sim.models.web import WebParams
from fragweb.sim.models.web.barriers import new_barriers
from fragweb.sim.models.web.darts import Darts, goes_outwards, new_darts, new_throwers, throw_darts
from fragweb.sim.models.web.fitting import fit_colonisation
from fragweb.sim.models.web.rules import (
    CORNERS,
    DISTANCE,
    GLOBAL,
    QUEEN,
    SIDES,
    Draws,
    Rules,
    draw_species,
    new_draws,
    new_rules,
    reach_of,
    seed_species,
    set_arrivals,
    threatened,
)
from fragweb.sim.models.web.terrain import (
    Terrain,
    arrive_beside_barriers,
    arrive_near_poor,
    arrive_where_poor,
    hurdles_of,
    is_barred,
    lacking_quality,
    new_terrain,
    set_levels,
    set_pressures,
    survive_where_poor,
)
from fragweb.sim.models.web.volleys import Volley, new_volley, throw_volleys
from fragweb.sim.seeds import Seed

_ALIVE = np.iinfo(np.int64).max  # in place of the step of extinction

# A few prey often cover a strip. Stopping sooner than this would save less than it mispredicts.
_PREY_ALWAYS_READ = 4
_DARTS, _DEATHS, _ARRIVALS = range(3)  # the words of a species' generator that key their hashes


class Points(NamedTuple):
    """The first axis is the point."""

    planes: np.ndarray  # [point, new states and then old ones, word]
    habitats: np.ndarray  # [point, niche, word]
    counts: np.ndarray  # [point, species]
    extinct_at: np.ndarray  # [point, species]
    inhabited: np.ndarray  # [strip]: whether it holds habitat for any point
    guides: np.ndarray  # [point]: the point that decides which cells throw its darts
    order: np.ndarray  # the points, with the guides first


class Scratch(NamedTuple):
    vacant: np.ndarray  # the cells that the species may arrive in
    reached: np.ndarray  # by global dispersal
    to_west: np.ndarray  # the old state of each cell's neighbour there
    to_east: np.ndarray
    on_board: np.ndarray  # the bits that are cells
    tree: np.ndarray  # of multiplexers
    outwards: np.ndarray  # [guide]: whether the occupied cells throw the darts
    throwers: np.ndarray
    volley: Volley
    at_risk: np.ndarray  # with a terrain: the populations that have prey, and the threatened cells


def _new_points(board: Board, planes: np.ndarray, niches: int) -> Points:
    points, species = len(planes), planes.shape[1] // 2
    return Points(
        planes,
        habitats=blank_planes(board, points, niches),
        counts=np.zeros((points, species), np.int64),
        extinct_at=np.full((points, species), _ALIVE),
        inhabited=np.zeros(board.words // STRIP_WORDS, bool),
        guides=np.arange(points),
        order=np.arange(points),
    )


def _new_scratch(board: Board, points: int, species: int, has_terrain: bool) -> Scratch:
    return Scratch(
        vacant=blank_planes(board),
        reached=blank_planes(board),
        to_west=blank_planes(board),
        to_east=blank_planes(board),
        on_board=to_planes(board, np.ones((board.rows, board.columns), bool)),
        tree=aligned_zeros((species + 1, STRIP_WORDS), np.uint64),
        outwards=np.zeros(points, bool),
        throwers=new_throwers(),
        volley=new_volley(),
        at_risk=blank_planes(board, 2 * has_terrain),
    )


@inline
def _food(
    rules: Rules, species: int, planes: np.ndarray, word: int, home: Strip
) -> tuple[Strip, Strip]:
    """Within `home`: where the species sees a prey, and where one was in the old state."""
    first, stop = rules.first_prey[species], rules.first_prey[species + 1]
    seen = before = splat_strip(ALL_BITS if first == stop else uint64(0))
    for link in range(first, stop):
        seen |= load_strip(planes[rules.prey_seen[uint64(link)]], word)
        before |= load_strip(planes[rules.prey_before[uint64(link)]], word)
        if link >= first + _PREY_ALWAYS_READ and not any_bit(home & ~(seen & before)):
            break
    return seen, before


@inline
def _survive(
    board: Board,
    rules: Rules,
    species: int,
    points: Points,
    point: int,
    draws: Draws,
    scratch: Scratch,
    terrain: Terrain | None,
) -> None:
    """Leave the survivors in the new state, and find the vacant cells."""
    planes = points.planes[point]
    now = planes[species]
    habitat = points.habitats[point, rules.niche[species]]
    is_graded = terrain is not None and terrain.is_graded[point, rules.niche[species]]
    for word in board.strips:
        if points.inhabited[word // STRIP_WORDS]:
            present, home = load_strip(now, word), load_strip(habitat, word)
            food, earlier_food = _food(rules, species, planes, word, home)
            threat = threatened(
                rules.threats, species, planes, word, draws.bits, draws.takeovers, scratch.tree
            )
            store(now, word, present & food & ~either(threat, draws.trials, word))
            store(scratch.vacant, word, home & ~present & food & earlier_food)
            if terrain is not None and is_graded:
                store(scratch.at_risk[0], word, present & food)
                store(scratch.at_risk[1], word, threat)
    if terrain is not None and is_graded:
        luck, at_risk = (
            (draws.stream[_DEATHS], draws.tosses),
            (scratch.at_risk[0], scratch.at_risk[1]),
        )
        survive_where_poor(board, rules, terrain, species, point, *luck, planes, *at_risk)


@inline
def _settle(now: np.ndarray, scratch: Scratch, word: int, reached: Strip) -> None:
    store(now, word, load_strip(now, word) | reached & load_strip(scratch.vacant, word))


@inline
def _arrive_by_sides(
    board: Board,
    old: np.ndarray,
    now: np.ndarray,
    inhabited: np.ndarray,
    draws: Draws,
    scratch: Scratch,
) -> None:
    for word in board.strips:
        if inhabited[word // STRIP_WORDS]:
            _settle(now, scratch, word, colonised(board, old, word, draws.trials[SIDES:]))


@inline
def _arrive_by_corners(
    board: Board,
    old: np.ndarray,
    now: np.ndarray,
    inhabited: np.ndarray,
    draws: Draws,
    scratch: Scratch,
) -> None:
    """The corners lie north and south of the cells to the west and east."""
    trials = draws.trials[CORNERS:]
    for word in board.strips:
        west, east = west_and_east(board, old, word)
        store(scratch.to_west, word, west & load_strip(scratch.on_board, word))
        store(scratch.to_east, word, east & load_strip(scratch.on_board, word))
    for word in board.strips:
        if inhabited[word // STRIP_WORDS]:
            north_west, south_west = north_and_south(board, scratch.to_west, word)
            north_east, south_east = north_and_south(board, scratch.to_east, word)
            reached = reached_from(north_west, south_west, north_east, south_east, trials, word)
            _settle(now, scratch, word, reached)


@inline
def _arrive_from_anywhere(
    board: Board, propagules: float, now: np.ndarray, draws: Draws, scratch: Scratch
) -> None:
    write_outcomes(board, draws.tosses, threshold_of(-math.expm1(-propagules)), scratch.reached)
    for word in board.strips:
        _settle(now, scratch, word, load_strip(scratch.reached, word))


@inline
def _arrive_over_a_distance(
    board: Board,
    rules: Rules,
    darts: Darts,
    species: int,
    points: Points,
    point: int,
    draws: Draws,
    scratch: Scratch,
    terrain: Terrain | None,
) -> None:
    """A cell's darts differ with the side that throws, so a point takes that from its guide."""
    if points.guides[point] == point:
        sides = points.counts[point, species], count_cells(board, scratch.vacant)
        scratch.outwards[point] = goes_outwards(darts, species, *sides)
    outwards = scratch.outwards[points.guides[point]]
    planes, vacant = points.planes[point], scratch.vacant[board.first :]
    now, old = planes[species][board.first :], planes[len(rules.dispersal) + species][board.first :]
    throwing, aim = (old, vacant) if outwards else (vacant, old)
    throw = species, draws.stream[_DARTS], throwing, aim, now, outwards
    if terrain is not None:
        hurdles = hurdles_of(board, terrain, species, point, rules.niche[species])
        if darts.ranges[species]["volleys"]:
            throw_volleys(darts, scratch.volley, *throw, hurdles)
            return
        if hurdles.is_graded or hurdles.is_barred:
            throw_darts(darts, scratch.throwers, *throw, hurdles)
            return
    throw_darts(darts, scratch.throwers, *throw, None)


@inline
def _arrive(
    board: Board,
    rules: Rules,
    darts: Darts,
    species: int,
    points: Points,
    point: int,
    draws: Draws,
    scratch: Scratch,
    terrain: Terrain | None,
) -> None:
    dispersal, niche = rules.dispersal[species], rules.niche[species]
    inhabited = points.inhabited
    now = points.planes[point, species]
    old = points.planes[point, len(rules.dispersal) + species]
    occupied = points.counts[point, species]
    key = draws.stream[_ARRIVALS]
    planes = old, scratch.vacant, now, scratch.to_west, scratch.to_east
    if dispersal == GLOBAL:
        propagules = rules.per_source[species] * occupied
        if terrain is not None and terrain.is_graded[point, niche]:
            sources = occupied - lacking_quality(board, terrain, point, niche, old)
            propagules = rules.per_source[species] * sources
        _arrive_from_anywhere(board, propagules, now, draws, scratch)
        if terrain is not None and terrain.is_graded[point, niche]:
            arrive_where_poor(board, terrain, point, niche, key, propagules, planes)
    elif dispersal == DISTANCE:
        _arrive_over_a_distance(
            board, rules, darts, species, points, point, draws, scratch, terrain
        )
    else:
        _arrive_by_sides(board, old, now, inhabited, draws, scratch)
        if dispersal == QUEEN:
            _arrive_by_corners(board, old, now, inhabited, draws, scratch)
        if terrain is not None and terrain.is_graded[point, niche]:
            arrive_near_poor(board, rules, terrain, species, point, key, planes)
        if terrain is not None and is_barred(terrain, species, point):
            arrive_beside_barriers(board, rules, terrain, species, point, key, planes)


@inline
def _remember(board: Board, points: Points, step: int) -> None:
    """The new state becomes the old. Both are empty if the species died out before that."""
    point_count, species_count = points.counts.shape
    for point in range(point_count):
        planes = points.planes[point]
        for species in range(species_count):
            if points.extinct_at[point, species] >= step - 1:
                copy_plane(board, planes[species], planes[species_count + species])


@kernel
def _run_web(
    board: Board,
    rules: Rules,
    darts: Darts,
    points: Points,
    draws: Draws,
    scratch: Scratch,
    terrain: Terrain | None,
    stream: np.ndarray,
    done: int,
    steps: int,
    totals: np.ndarray,
) -> None:
    """Take `steps` more after `done`, and add the occupied cells after each to `totals`."""
    species_count = totals.shape[1]
    for step in range(done + 1, done + steps + 1):
        _remember(board, points, step)
        for species in range(species_count):
            seed_species(stream, draws)
            is_drawn = False
            scratch.outwards[:] = False  # for a guide that has lost the species
            for point in points.order:
                if points.counts[point, species] == 0:
                    continue
                if not is_drawn:
                    draw_species(board, rules, species, draws, points.inhabited)
                    is_drawn = True
                _survive(board, rules, species, points, point, draws, scratch, terrain)
                _arrive(board, rules, darts, species, points, point, draws, scratch, terrain)
                count = count_cells(board, points.planes[point, species])
                points.counts[point, species] = count
                totals[point, species] += count
                if count == 0:
                    points.extinct_at[point, species] = step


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
        self.scratch = _new_scratch(self.board, len(points), self.levels, self.terrain is not None)
        self.lattices = _new_points(self.board, self.planes, len(self.niches))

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
        self.lattices.extinct_at[0, species] = _ALIVE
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
                self.lattices.extinct_at[point, species] = _ALIVE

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
        extinct_at[(counts == 0) & (extinct_at == _ALIVE)] = self.steps_done

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        arrays = self.rules, self.darts, self.lattices, self.draws, self.scratch, self.terrain
        _run_web(self.board, *arrays, self.stream, self.steps_done, steps, totals)
        return totals

    def place(self, state: np.ndarray) -> None:
        self.lattices.extinct_at.fill(_ALIVE)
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
            max((step_of[prey] for prey in self.web.prey[name]), default=_ALIVE)
            for name in self.web.species
        ]
        died = steps != _ALIVE
        return Extinctions(np.where(died, steps, np.nan), died & (last_prey <= steps))
