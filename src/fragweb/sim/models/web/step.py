"""A step of any food web, on bit planes.

The species update in turn, from the bottom up. Without quality and barriers the `Terrain` is None,
and Numba compiles the kernels without its code.
"""

import math
from typing import NamedTuple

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
from fragweb.sim.models.web.darts import Darts, goes_outwards, new_throwers, throw_darts
from fragweb.sim.models.web.rules import (
    CORNERS,
    DISTANCE,
    GLOBAL,
    QUEEN,
    SIDES,
    Draws,
    Rules,
    draw_species,
    seed_species,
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
    survive_where_poor,
)
from fragweb.sim.models.web.volleys import throw_volleys

ALIVE = np.iinfo(np.int64).max  # in place of the step of extinction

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
    at_risk: np.ndarray  # with a terrain: the populations that have prey, and the threatened cells


def new_points(board: Board, planes: np.ndarray, niches: int) -> Points:
    points, species = len(planes), planes.shape[1] // 2
    return Points(
        planes,
        habitats=blank_planes(board, points, niches),
        counts=np.zeros((points, species), np.int64),
        extinct_at=np.full((points, species), ALIVE),
        inhabited=np.zeros(board.words // STRIP_WORDS, bool),
        guides=np.arange(points),
        order=np.arange(points, dtype=np.uint32),  # a signed index slows the loops over strips
    )


def new_scratch(board: Board, points: int, species: int, has_terrain: bool) -> Scratch:
    return Scratch(
        vacant=blank_planes(board),
        reached=blank_planes(board),
        to_west=blank_planes(board),
        to_east=blank_planes(board),
        on_board=to_planes(board, np.ones((board.rows, board.columns), bool)),
        tree=aligned_zeros((species + 1, STRIP_WORDS), np.uint64),
        outwards=np.zeros(points, bool),
        throwers=new_throwers(),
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
        luck = draws.stream[_DEATHS], draws.tosses
        at_risk = scratch.at_risk[0], scratch.at_risk[1]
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
            throw_volleys(darts, terrain.volley, *throw, hurdles)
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
def run_web(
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
            for point in points.order:
                if points.counts[point, species] == 0:
                    scratch.outwards[point] = False  # for the plans that it guides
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
