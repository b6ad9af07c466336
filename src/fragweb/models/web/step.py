"""The steps of a web on bit planes. The species update in turn, from the bottom up."""

import math

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import (
    Board,
    colonised,
    copy_plane,
    count_cells,
    either,
    north_and_south,
    reached_from,
    west_and_east,
)
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import ALL_BITS
from fragweb.kernels.simd import STRIP_WORDS, Strip, any_bit, load_strip, splat_strip, store
from fragweb.kernels.trials import threshold_of, write_outcomes
from fragweb.models.web.dart_tables import Darts
from fragweb.models.web.darts import throw_darts
from fragweb.models.web.draws import CORNERS, SIDES, Draws, draw_species, seed_species
from fragweb.models.web.rules import DISTANCE, GLOBAL, QUEEN, Rules
from fragweb.models.web.state import Points, Scratch
from fragweb.models.web.threats import threatened

# A few prey often cover a strip. Stopping sooner than this would save less than it mispredicts.
_PREY_ALWAYS_READ = 4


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
) -> None:
    """Leave the survivors in the new state, and find the vacant cells."""
    planes = points.planes[point]
    now = planes[species]
    habitat = points.habitats[point, rules.niche[species]]
    for word in board.strips:
        if points.inhabited[word // STRIP_WORDS]:
            present, home = load_strip(now, word), load_strip(habitat, word)
            food, earlier_food = _food(rules, species, planes, word, home)
            threat = threatened(
                rules.threats, species, planes, word, draws.bits, draws.takeovers, scratch.tree
            )
            store(now, word, present & food & ~either(threat, draws.trials, word))
            store(scratch.vacant, word, home & ~present & food & earlier_food)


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
def _arrive(
    board: Board,
    rules: Rules,
    darts: Darts,
    species: int,
    points: Points,
    point: int,
    draws: Draws,
    scratch: Scratch,
) -> None:
    dispersal = rules.dispersal[species]
    inhabited = points.inhabited
    now = points.planes[point, species]
    old = points.planes[point, len(rules.dispersal) + species]
    occupied = points.counts[point, species]
    if dispersal == GLOBAL:
        _arrive_from_anywhere(board, rules.per_source[species] * occupied, now, draws, scratch)
    elif dispersal == DISTANCE:
        key = draws.stream[0]
        vacancies = count_cells(board, scratch.vacant)
        sides = old[board.first :], occupied, scratch.vacant[board.first :], vacancies
        throw_darts(darts, scratch.throwers, species, key, *sides, now[board.first :])
    else:
        _arrive_by_sides(board, old, now, inhabited, draws, scratch)
        if dispersal == QUEEN:
            _arrive_by_corners(board, old, now, inhabited, draws, scratch)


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
    stream: np.ndarray,
    done: int,
    steps: int,
    totals: np.ndarray,
) -> None:
    """Take `steps` more after `done`, and add the occupied cells after each to `totals`."""
    point_count, species_count = totals.shape
    for step in range(done + 1, done + steps + 1):
        _remember(board, points, step)
        for species in range(species_count):
            seed_species(stream, draws)
            is_drawn = False
            for point in range(point_count):
                if points.counts[point, species] == 0:
                    continue
                if not is_drawn:
                    draw_species(board, rules, species, draws, points.inhabited)
                    is_drawn = True
                _survive(board, rules, species, points, point, draws, scratch)
                _arrive(board, rules, darts, species, points, point, draws, scratch)
                count = count_cells(board, points.planes[point, species])
                points.counts[point, species] = count
                totals[point, species] += count
                if count == 0:
                    points.extinct_at[point, species] = step
