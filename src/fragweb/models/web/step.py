"""The steps of a web on bit planes. The species update in turn, from the bottom up."""

import math

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import Board, either, north_and_south, reached_from, west_and_east
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import ALL_BITS, open_stream, spawn
from fragweb.kernels.simd import (
    BLOCK_WORDS,
    Block,
    any_bit,
    load,
    popcount,
    splat,
    store,
    sum_words,
)
from fragweb.kernels.trials import read_outcome, toss, write_digits
from fragweb.models.web.dart_tables import Darts
from fragweb.models.web.darts import throw_darts
from fragweb.models.web.draws import CORNERS, SIDES, Draws, draw_species, seed_species
from fragweb.models.web.rules import DISTANCE, GLOBAL, QUEEN, Rules
from fragweb.models.web.state import EAST, OWN, WEST, Points, Scratch
from fragweb.models.web.threats import threatened

# A few prey often cover a block. Stopping sooner than this would save less than it mispredicts.
_PREY_ALWAYS_READ = 4


@inline
def _copy(source: np.ndarray, target: np.ndarray, start: int, blocks: int) -> None:
    for word in range(0, blocks * BLOCK_WORDS, BLOCK_WORDS):
        store(target, start + word, load(source, word))


@inline
def _count(plane: np.ndarray, blocks: int) -> int:
    cells = splat(0)
    for word in range(0, blocks * BLOCK_WORDS, BLOCK_WORDS):
        cells += popcount(load(plane, word))
    return sum_words(cells)


@inline
def _food(
    rules: Rules, species: int, planes: np.ndarray, word: int, home: Block
) -> tuple[Block, Block]:
    """Within `home`: where the species sees a prey, and where one was in the old state."""
    first, stop = rules.first_prey[species], rules.first_prey[species + 1]
    seen = before = splat(ALL_BITS if first == stop else uint64(0))
    for link in range(first, stop):
        seen |= load(planes[rules.prey_seen[uint64(link)]], word)
        before |= load(planes[rules.prey_before[uint64(link)]], word)
        if link >= first + _PREY_ALWAYS_READ and not any_bit(home & ~(seen & before)):
            break
    return seen, before


@inline
def _survive(
    rules: Rules, species: int, points: Points, point: int, draws: Draws, scratch: Scratch
) -> None:
    """Leave the survivors in the new state, and find the vacant cells."""
    planes = points.planes[point]
    now = planes[species]
    habitat = points.habitats[point, rules.niche[species]]
    for block in range(points.inhabited.size):
        if points.inhabited[block]:
            word = block * BLOCK_WORDS
            present, home = load(now, word), load(habitat, word)
            food, earlier_food = _food(rules, species, planes, word, home)
            threat = threatened(
                rules.threats, species, planes, word, draws.bits, draws.takeovers, scratch.tree
            )
            store(now, word, present & food & ~either(threat, draws.trials, word))
            store(scratch.vacant, word, home & ~present & food & earlier_food)


@inline
def _settle(now: np.ndarray, scratch: Scratch, word: int, reached: Block) -> None:
    store(now, word, load(now, word) | reached & load(scratch.vacant, word))


@inline
def _arrive_by_sides(
    board: Board, now: np.ndarray, inhabited: np.ndarray, draws: Draws, scratch: Scratch
) -> None:
    sources = scratch.sources[OWN]
    trials = draws.trials[SIDES:]
    for block in range(inhabited.size):
        if inhabited[block]:
            word = block * BLOCK_WORDS
            north, south = north_and_south(board, sources, board.first + word)
            west, east = west_and_east(board, sources, board.first + word)
            _settle(now, scratch, word, reached_from(north, south, west, east, trials, word))


@inline
def _arrive_by_corners(
    board: Board, now: np.ndarray, inhabited: np.ndarray, draws: Draws, scratch: Scratch
) -> None:
    """The corners lie north and south of the cells to the west and east."""
    sources = scratch.sources
    trials = draws.trials[CORNERS:]
    for word in range(board.first, board.stop, BLOCK_WORDS):
        west, east = west_and_east(board, sources[OWN], word)
        store(sources[WEST], word, west & load(scratch.on_board, word))
        store(sources[EAST], word, east & load(scratch.on_board, word))
    for block in range(inhabited.size):
        if inhabited[block]:
            word = block * BLOCK_WORDS
            north_west, south_west = north_and_south(board, sources[WEST], board.first + word)
            north_east, south_east = north_and_south(board, sources[EAST], board.first + word)
            reached = reached_from(north_west, south_west, north_east, south_east, trials, word)
            _settle(now, scratch, word, reached)


@inline
def _arrive_from_anywhere(
    propagules: float, now: np.ndarray, inhabited: np.ndarray, draws: Draws, scratch: Scratch
) -> None:
    """The chance is the point's own, so the tosses of `draw_species` are made again."""
    chance = -math.expm1(-propagules)
    write_digits(scratch.digits, uint64(chance * 2.0**64) if chance < 1 else ALL_BITS)
    state = open_stream(draws.stream)
    for block in range(inhabited.size):
        state, of_block = spawn(state)
        if inhabited[block]:
            _, stop = toss(of_block, draws.tape, 0)
            reached = read_outcome(draws.tape, 0, stop, scratch.digits)
            _settle(now, scratch, block * BLOCK_WORDS, reached)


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
        _arrive_from_anywhere(rules.per_source[species] * occupied, now, inhabited, draws, scratch)
    elif dispersal == DISTANCE:
        key = draws.stream[0]
        vacancies = _count(scratch.vacant, inhabited.size)
        sides = old, occupied, scratch.vacant, vacancies
        throw_darts(darts, scratch.throwers, species, key, *sides, now)
    else:
        _copy(old, scratch.sources[OWN], board.first, inhabited.size)
        _arrive_by_sides(board, now, inhabited, draws, scratch)
        if dispersal == QUEEN:
            _arrive_by_corners(board, now, inhabited, draws, scratch)


@inline
def _remember(points: Points, step: int) -> None:
    """The new state becomes the old. Both are empty if the species died out before that."""
    point_count, species_count = points.counts.shape
    for point in range(point_count):
        planes = points.planes[point]
        for species in range(species_count):
            if points.extinct_at[point, species] >= step - 1:
                _copy(planes[species], planes[species_count + species], 0, points.inhabited.size)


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
        _remember(points, step)
        for species in range(species_count):
            seed_species(stream, draws)
            is_drawn = False
            for point in range(point_count):
                if points.counts[point, species] == 0:
                    continue
                if not is_drawn:
                    draw_species(rules, species, draws, points.inhabited)
                    is_drawn = True
                _survive(rules, species, points, point, draws, scratch)
                _arrive(board, rules, darts, species, points, point, draws, scratch)
                count = _count(points.planes[point, species], points.inhabited.size)
                points.counts[point, species] = count
                totals[point, species] += count
                if count == 0:
                    points.extinct_at[point, species] = step
