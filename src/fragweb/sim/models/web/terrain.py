"""Cells whose chances are their own, since they are of poor quality or lie beside a barrier.

A cell of quality q sends q times the propagules, those that land in it take hold with chance q,
and its e becomes 1 − (1 − e)^(1/q). A flight over a barrier arrives with chance `crossing`.

The bit planes first treat every cell as if there were neither. The cells for which that is wrong
are then decided again: most deaths by planes of their own chances, and the rest one by one, from
a hash of the step's key and the cell. All others keep their outcome, so scenarios stay paired.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from fragweb.sim.kernels.bitboard import (
    WORD_CELLS,
    Board,
    blank_planes,
    choose,
    north_and_south,
    west_and_east,
    write_planes,
)
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import thresholds
from fragweb.sim.kernels.simd import (
    STRIP_WORDS,
    Strip,
    aligned_zeros,
    any_bit,
    load_strip,
    lowest_bit,
    store,
    words_below,
)
from fragweb.sim.kernels.trials import (
    OWN_DIGITS,
    Tosses,
    own_outcomes,
    threshold_of,
    write_own_digits,
)
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.landscapes.landscape import NO_LINES
from fragweb.sim.models.web import SpeciesRates
from fragweb.sim.models.web.barriers import AROUND, Barriers, has_lines, new_barriers
from fragweb.sim.models.web.darts import Hurdles, noise_of
from fragweb.sim.models.web.rules import QUEEN, Rules, added_risk
from fragweb.sim.models.web.volleys import Volley, new_volley

_QUALITIES = np.arange(FULL_QUALITY + 1) / FULL_QUALITY
# A cell's pressure is its level times the sum of its occupied neighbours': two digits in base 256.
_DIGIT = 256
_PRESSURES = np.arange(_DIGIT) * np.array([[1], [_DIGIT]])
_ONE = uint64(1)
_EVERY_WORD = uint64(2**STRIP_WORDS - 1)  # of a strip, a bit for each


class Terrain(NamedTuple):
    """Cells are numbered as the bits of a plane, with its margins."""

    is_graded: np.ndarray  # [point, niche]: whether any cell is poor
    levels: np.ndarray  # [point, niche, cell]
    poor: np.ndarray  # [point, niche, word]: habitat of less than full quality
    near_poor: np.ndarray  # the same, and their neighbours
    e: np.ndarray  # [species, level]
    deaths: np.ndarray  # [species, level, safe or threatened]: thresholds
    death_digits: np.ndarray  # [point, species, safe or threatened, digit, word]: their first
    least_uncapped: np.ndarray  # [species]: below this level, the threats may pass a chance of 1
    capped: np.ndarray  # [point, species, word]: the cells of those levels
    per_pressure: np.ndarray  # [species]: the propagules that take hold
    misses: np.ndarray  # [species, place, digit]: the chance that none does
    crossing: np.ndarray  # [species]
    barriers: Barriers
    around: np.ndarray  # scratch: a strip for each side's neighbours, and the cells to do
    chances: np.ndarray  # scratch, [level]
    volley: Volley


def e_by_level(e: float | np.ndarray) -> np.ndarray:
    """`[..., level]`: the chance that a population dies out. No cell of level 0 is occupied."""
    return 1 - (1 - np.asarray(e, float)[..., None]) ** (1 / _QUALITIES.clip(_QUALITIES[1]))


def new_terrain(board: Board, rules: Rules, rates: Sequence[SpeciesRates], points: int) -> Terrain:
    """With no barriers and no poor cells yet."""
    niches = rules.niche.max() + 1
    e = e_by_level(np.array([k.e for k in rates]))
    safe, threatened = np.ldexp(rules.chances[:, :2].T.astype(float), -64)
    highest = e + (threatened - safe)[:, None]
    terrain = Terrain(
        is_graded=np.zeros((points, niches), bool),
        levels=np.zeros((points, niches, board.words * WORD_CELLS), np.uint8),
        poor=blank_planes(board, points, niches),
        near_poor=blank_planes(board, points, niches),
        e=e,
        deaths=thresholds(np.stack([e, highest], axis=-1)),
        death_digits=blank_planes(board, points, len(rates), 2, OWN_DIGITS),
        least_uncapped=(highest > 1).sum(axis=1),
        capped=blank_planes(board, points, len(rates)),
        per_pressure=np.zeros(len(rates)),
        misses=np.zeros((len(rates), *_PRESSURES.shape)),
        crossing=np.array([1 if k.crossing is None else k.crossing for k in rates], float),
        barriers=new_barriers([NO_LINES] * points, (board.rows, board.columns)),
        around=aligned_zeros((len(AROUND) + 1, STRIP_WORDS), np.uint64),
        chances=np.zeros(len(_QUALITIES), np.uint64),
        volley=new_volley(),
    )
    set_pressures(terrain, rules, np.array([k.c for k in rates], float))
    return terrain


def set_pressures(terrain: Terrain, rules: Rules, c: np.ndarray) -> None:
    """Give the species these rates of colonisation."""
    terrain.per_pressure[:] = c / np.where(rules.dispersal == QUEEN, 8, 4) / FULL_QUALITY**2
    terrain.misses[:] = np.exp(-terrain.per_pressure[:, None, None] * _PRESSURES)


def set_levels(
    terrain: Terrain,
    board: Board,
    rules: Rules,
    point: int,
    niche: int,
    levels: np.ndarray,
    home: np.ndarray,
) -> None:
    """Give a niche of a point its `levels`, and the cells that suit it; both `[row, column]`."""
    poor = home & (levels < FULL_QUALITY)
    kept = terrain.levels[point, niche, board.first * WORD_CELLS :][: levels.size]
    has_digits = terrain.is_graded[point, niche] and np.array_equal(kept, levels.ravel())
    terrain.is_graded[point, niche] = poor.any()
    assert not (board.wrapped and poor.any()), "a design refuses quality on a torus"
    kept[:] = levels.ravel()
    write_planes(board, poor, terrain.poor[point, niche])
    near = np.pad(poor, 1)
    near = near[:-2] | near[1:-1] | near[2:]
    near = near[:, :-2] | near[:, 1:-1] | near[:, 2:]
    write_planes(board, near, terrain.near_poor[point, niche])
    if has_digits or not poor.any():  # most events change no cell's level
        return
    for species in np.flatnonzero(rules.niche == niche):
        is_capped = levels < terrain.least_uncapped[species]
        write_planes(board, is_capped, terrain.capped[point, species])
        for is_threatened, digits in enumerate(terrain.death_digits[point, species]):
            write_own_digits(board, terrain.deaths[species, :, is_threatened], levels, digits)


@inline
def is_barred(terrain: Terrain, species: int, point: int) -> bool:
    """Whether barriers hinder the species at this point."""
    return terrain.crossing[species] < 1 and has_lines(terrain.barriers, point)


@inline
def hurdles_of(board: Board, terrain: Terrain, species: int, point: int, niche: int) -> Hurdles:
    """What thins the species' darts."""
    return Hurdles(
        terrain.is_graded[point, niche],
        terrain.levels[point, niche][board.first * WORD_CELLS :],
        is_barred(terrain, species, point),
        threshold_of(terrain.crossing[species]),
        terrain.barriers,
        point,
    )


@inline
def _uniform(noise: uint64) -> float:
    return int64(noise >> _ONE) * 2.0**-63


@kernel
def survive_where_poor(
    board: Board,
    rules: Rules,
    terrain: Terrain,
    species: int,
    point: int,
    key: uint64,
    tosses: Tosses,
    planes: np.ndarray,
    fed: np.ndarray,
    threat: np.ndarray,
) -> None:
    """Decide again for the poor cells of `fed`, the populations that have their prey.

    `threat` is by one consumer or prey, chosen at random. That gives the right chance only while
    it is linear in the threats, so where it could pass 1 they are all counted.
    """
    niche = rules.niche[species]
    levels, poor, now = terrain.levels[point, niche], terrain.poor[point, niche], planes[species]
    deaths, least_uncapped = terrain.deaths[species], terrain.least_uncapped[species]
    digits, capped = terrain.death_digits[point, species], terrain.capped[point, species]
    for strip in board.strips:
        at_risk = load_strip(fed, strip) & load_strip(poor, strip)
        if not any_bit(at_risk):
            continue
        if_safe, undecided = own_outcomes(tosses, strip, digits[0])
        threatened = load_strip(threat, strip)  # with none, its planes need not be read
        if_threatened, _ = own_outcomes(tosses, strip, digits[int(any_bit(threatened))])
        dies = choose(threatened, if_threatened, if_safe)
        store(now, strip, choose(at_risk, ~dies, load_strip(now, strip)))
        left = at_risk & (undecided | load_strip(capped, strip))
        store(terrain.around[-1], 0, left)
        parts = ~words_below(left, _ONE) & _EVERY_WORD  # those that are not empty
        while parts:
            part = lowest_bit(parts)
            parts &= parts - _ONE
            word, cells = uint64(strip) + part, terrain.around[-1, part]
            while cells:
                bit = lowest_bit(cells)
                cells &= cells - _ONE
                cell = word * uint64(WORD_CELLS) + bit
                level = levels[cell]
                risk = deaths[level, threat[word] >> bit & _ONE] << uint64(OWN_DIGITS)
                if level < least_uncapped:
                    added = added_risk(rules.threats, species, planes, word, bit)
                    risk = threshold_of(terrain.e[species, level] + added)
                _put(now, cell, _noise(board, key, cell) >= risk)


@inline
def _put(plane: np.ndarray, cell: uint64, is_set: bool) -> None:
    word, bit = cell >> uint64(6), cell & uint64(63)
    plane[word] = plane[word] & ~(_ONE << bit) | uint64(is_set) << bit


@inline
def _noise(board: Board, key: uint64, cell: uint64) -> uint64:
    """By the cell's number on the map, since the margins differ between processors."""
    return noise_of(key, cell - uint64(board.first * WORD_CELLS))


@inline
def _note_neighbours(
    board: Board, around: np.ndarray, sides: int, word: int, old: np.ndarray, beside: tuple
) -> Strip:
    """Fill `around` for a strip, and return its cells that have an occupied neighbour."""
    north, south = north_and_south(board, old, word)
    west, east = west_and_east(board, old, word)
    store(around[0], 0, north)
    store(around[1], 0, south)
    store(around[2], 0, west)
    store(around[3], 0, east)
    reached = north | south | west | east
    for corners in range(4, sides, 2):
        north, south = north_and_south(board, beside[(corners - 4) // 2], word)
        store(around[corners], 0, north)
        store(around[corners + 1], 0, south)
        reached |= north | south
    return reached


@inline
def _arrive_from(
    sides: int,
    board: Board,
    terrain: Terrain,
    where: tuple[int, int, int],
    key: uint64,
    planes: tuple[np.ndarray, ...],
) -> None:
    species, point, niche = where
    old, vacant, now, to_west, to_east = planes
    levels, near_poor = terrain.levels[point, niche], terrain.near_poor[point, niche]
    around, misses = terrain.around, terrain.misses[species]
    for strip in board.strips:
        able = load_strip(vacant, strip) & load_strip(near_poor, strip)
        if not any_bit(able):
            continue
        reached = _note_neighbours(board, around, sides, strip, old, (to_west, to_east))
        store(around[-1], 0, able & reached)
        for part in range(uint64(STRIP_WORDS)):
            word, cells = uint64(strip) + part, around[-1, part]
            settled = now[word] & ~cells
            while cells:
                bit = lowest_bit(cells)
                cells &= cells - _ONE
                cell = word * uint64(WORD_CELLS) + bit
                pressure = uint64(0)
                for side in range(sides):
                    source = cell + uint64(AROUND[side][0] * board.columns + AROUND[side][1])
                    pressure += (around[side, part] >> bit & _ONE) * levels[source]
                pressure *= levels[cell]
                high, low = pressure // uint64(_DIGIT), pressure % uint64(_DIGIT)
                misses_all = misses[1, high] * misses[0, low]
                settled |= uint64(_uniform(_noise(board, key, cell)) >= misses_all) << bit
            now[word] = settled


@kernel
def arrive_near_poor(
    board: Board,
    rules: Rules,
    terrain: Terrain,
    species: int,
    point: int,
    key: uint64,
    planes: tuple[np.ndarray, ...],
) -> None:
    """Decide again for vacant cells that are poor, or next to one that is.

    `planes` are the old state, the vacant cells, the new state, and for `queen` the old state of
    the neighbours to the west and east.
    """
    where = species, point, rules.niche[species]
    # With a constant for the sides, LLVM unrolls the loop over them.
    if rules.dispersal[species] == QUEEN:
        _arrive_from(8, board, terrain, where, key, planes)
    else:
        _arrive_from(4, board, terrain, where, key, planes)


@inline
def _holds(plane: np.ndarray, cell: int) -> uint64:
    return plane[cell >> 6] >> uint64(cell & 63) & _ONE


@kernel
def arrive_beside_barriers(
    board: Board,
    rules: Rules,
    terrain: Terrain,
    species: int,
    point: int,
    key: uint64,
    planes: tuple[np.ndarray, ...],
) -> None:
    """Decide again for vacant cells that have an occupied neighbour across a barrier."""
    old, vacant, now = planes[:3]
    barriers, levels = terrain.barriers, terrain.levels[point, rules.niche[species]]
    for listed in range(barriers.first_beside[point], barriers.first_beside[point + 1]):
        row, column, crossed = barriers.beside[listed]
        cell = board.first * WORD_CELLS + row * board.columns + column
        if not _holds(vacant, cell):
            continue
        free = hindered = 0
        for side in range(8 if rules.dispersal[species] == QUEEN else 4):
            down, across = AROUND[side]
            source = cell + down * board.columns + across
            if 0 <= column + across < board.columns:  # beyond the rows lie empty margins
                sent = int64(_holds(old, source)) * levels[source]
                hindered += sent * (crossed >> side & 1)
                free += sent * (~crossed >> side & 1)
        if hindered:
            pressure = levels[cell] * (free + terrain.crossing[species] * hindered)
            misses_all = math.exp(-terrain.per_pressure[species] * pressure)
            _put(now, uint64(cell), _uniform(_noise(board, key, uint64(cell))) >= misses_all)


@kernel
def lacking_quality(
    board: Board, terrain: Terrain, point: int, niche: int, old: np.ndarray
) -> float:
    """The sum of 1 − q over the occupied cells."""
    levels, poor = terrain.levels[point, niche], terrain.poor[point, niche]
    lacking = 0
    for word in range(uint64(board.first), uint64(board.stop)):
        cells = old[word] & poor[word]
        while cells:
            lacking += FULL_QUALITY - levels[word * uint64(WORD_CELLS) + lowest_bit(cells)]
            cells &= cells - _ONE
    return lacking / FULL_QUALITY


@kernel
def arrive_where_poor(
    board: Board,
    terrain: Terrain,
    point: int,
    niche: int,
    key: uint64,
    propagules: float,
    planes: tuple[np.ndarray, ...],
) -> None:
    """Decide again for poor vacant cells, where so many `propagules` land in every cell."""
    _, vacant, now = planes[:3]
    levels, poor = terrain.levels[point, niche], terrain.poor[point, niche]
    for level in range(FULL_QUALITY):
        terrain.chances[level] = threshold_of(-math.expm1(-propagules * level / FULL_QUALITY))
    for word in range(uint64(board.first), uint64(board.stop)):
        cells = vacant[word] & poor[word]
        settled = now[word] & ~cells
        while cells:
            bit = lowest_bit(cells)
            cells &= cells - _ONE
            cell = word * uint64(WORD_CELLS) + bit
            settled |= uint64(_noise(board, key, cell) < terrain.chances[levels[cell]]) << bit
        now[word] = settled
