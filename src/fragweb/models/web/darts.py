"""Dispersal over a distance, by Poisson darts.

An occupied cell throws Poisson(c) darts, so a vacant cell is hit with chance 1 − exp(−c S). K is
symmetric, so the vacant cell may as well throw them, and stop at the first occupied cell that it
hits. The side that needs fewer darts throws. The throwers take turns, a dart each, and those
that are done drop out, so that few branches depend on a random number.

A cell's darts are a hash (that of wyrand) of the step's key and the cell. What other cells and
points do cannot shift them.
"""

import math
from typing import Any

import numpy as np
from numpy import int64, uint64

from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import ALL_BITS
from fragweb.kernels.simd import lowest_bit, pick
from fragweb.models.web.dart_tables import Darts

_STRIDE = uint64(0xA0761D6478BD642F)  # between the words that are hashed
_SCRAMBLER = uint64(0xE7037ED1A0B428DB)
_THROWERS_AT_A_TIME = 512
_WORD_BITS = 64
_SEED, _ROW, _COLUMN, _TARGET = range(4)


def new_throwers() -> np.ndarray:
    """Scratch, [thrower, (seed, row, column, target)]; rows and columns as `Darts` takes them."""
    return np.empty((_THROWERS_AT_A_TIME + _WORD_BITS, _TARGET + 1), uint64)


@inline
def _hash(word: uint64) -> uint64:
    high, low = pick(word, word ^ _SCRAMBLER)  # the halves of their product
    return high ^ low


@inline
def _squared_distance(span: np.void, down: int, across: int) -> float:
    return (down * span["height"]) ** 2 + (across * span["width"]) ** 2


@inline
def _within_tile(span: np.void, down: int, across: int, noise: uint64) -> tuple[int, int, Any]:
    """A cell of the tile, and whether the dart outlasts the thinning."""
    extra_rows, noise = pick(noise, span["tile_rows"])
    extra_columns, noise = pick(noise, span["tile_columns"])
    uniform = int64(noise >> uint64(1)) * 2.0**-63
    down *= span["tile_rows"]
    across *= span["tile_columns"]
    to_corner = _squared_distance(span, down, across)
    down += int64(extra_rows)
    across += int64(extra_columns)
    to_cell = _squared_distance(span, down, across)
    if not 0 < to_cell <= span["radius"] ** 2:
        return down, across, False
    if down * across == 0:  # either sign leads to this cell
        uniform *= 2
    if uniform < span["least_chance"]:  # nearly always, which spares the exponential
        return down, across, True
    further = math.sqrt(to_cell) - math.sqrt(to_corner)
    return down, across, uniform < math.exp(-2 * further / span["mean"])


@inline
def _far_offset(
    darts: Darts, span: np.void, down: Any, across: Any, noise: uint64
) -> tuple[int, int]:
    """From tiles to cells, at most an axis long. A dart that is thinned out does not move."""
    down, across, counts = _within_tile(span, down, across, noise)
    if not counts:
        return 0, 0
    if darts.wrapped:
        down = int64(uint64(down) % uint64(darts.rows))
        across = int64(uint64(across) % uint64(darts.columns))
    return min(down, darts.rows), min(across, darts.columns)


@inline
def _moved(start: uint64, step: int, sign: uint64) -> uint64:
    """Forwards or backwards, by the lowest bit of `sign`."""
    backwards = -int64(sign & uint64(1))
    return start + uint64((step ^ backwards) - backwards)


@inline
def _throw(
    darts: Darts, span: np.void, turn: int, throwers: np.ndarray, aim: np.ndarray
) -> tuple[uint64, uint64]:
    """A dart each for up to 64 throwers. Returns bits: those who hit, and those with more darts.

    No thrower is in `aim`, and nor is the bit after the last cell, where lost darts land.
    """
    first_entry, entries = span["first_entry"], span["entries"]
    by_tiles = span["tile_rows"] * span["tile_columns"] > 1
    throws_now = darts.throws[span["first_turn"] + turn]
    throws_again = darts.throws[span["first_turn"] + turn + 1]
    lost = uint64(darts.rows * darts.columns)
    stride = uint64(turn + 1) * _STRIDE
    hits = have_more = uint64(0)
    for thrower in range(uint64(len(throwers))):
        seed = throwers[thrower, _SEED]
        noise = _hash(seed + stride)
        entry, rest = pick(noise, entries)
        entry += first_entry
        choice = uint64(rest >= darts.limits[entry])
        down = int64(darts.steps[entry, choice, 0])
        across = int64(darts.steps[entry, choice, 1])
        if by_tiles:
            down, across = _far_offset(darts, span, down, across, _hash(noise))
        row = _moved(throwers[thrower, _ROW], down, noise)
        column = _moved(throwers[thrower, _COLUMN], across, noise >> uint64(1))
        target = min(uint64(darts.row_part[row] + darts.column_part[column]), lost)
        throwers[thrower, _TARGET] = target
        hit = aim[target >> uint64(6)] >> (target & uint64(63)) & uint64(seed < throws_now)
        hits |= hit << thrower
        have_more |= uint64(seed < throws_again) << thrower
    return hits, have_more


@inline
def _take_turns(
    darts: Darts,
    span: np.void,
    throwers: np.ndarray,
    aim: np.ndarray,
    now: np.ndarray,
    outwards: bool,
) -> None:
    """A hit on a cell of `aim` settles that cell if `outwards`, and else the thrower's own.

    Results are gathered in bits first, so that no dart waits for the address of a store.
    """
    count = uint64(len(throwers))
    turn = 0
    while count:
        left = uint64(0)
        for first in range(uint64(0), count, uint64(_WORD_BITS)):
            stop = min(first + uint64(_WORD_BITS), count)
            hits, have_more = _throw(darts, span, turn, throwers[first:stop], aim)
            going_on = have_more if outwards else have_more & ~hits
            while hits:
                thrower = throwers[first + lowest_bit(hits)]
                hits &= hits - uint64(1)
                own = darts.row_part[thrower[_ROW]] + darts.column_part[thrower[_COLUMN]]
                cell = thrower[_TARGET] if outwards else uint64(own)
                now[cell >> uint64(6)] |= uint64(1) << (cell & uint64(63))
            while going_on:
                thrower = throwers[first + lowest_bit(going_on)]
                going_on &= going_on - uint64(1)
                for field in range(_TARGET):
                    throwers[left, field] = thrower[field]
                left += uint64(1)
        count = left
        turn += 1


@kernel
def throw_darts(
    darts: Darts,
    throwers: np.ndarray,
    species: int,
    key: uint64,
    sources: np.ndarray,
    source_count: int,
    vacant: np.ndarray,
    vacant_count: int,
    now: np.ndarray,
) -> None:
    """Add to `now` the cells of `vacant` that propagules from `sources` reach."""
    span = darts.ranges[species]
    if span["darts"] == 0:
        return
    # A vacant cell stops after about 1 / (1 + c × occupancy) of its darts.
    occupancy = source_count / (darts.rows * darts.columns)
    outwards = source_count * (1 + span["darts"] * occupancy) < vacant_count
    throwing, aim = (sources, vacant) if outwards else (vacant, sources)
    rows, columns = uint64(darts.rows), uint64(darts.columns)
    per_column = ALL_BITS // columns  # multiplying by it divides by the columns
    count = uint64(0)
    for word in range(throwing.size):
        cells = throwing[word]
        while cells:
            cell = uint64(_WORD_BITS * word) + lowest_bit(cells)
            cells &= cells - uint64(1)
            row, _ = pick(cell + uint64(1), per_column)
            seed = _hash(key + cell * _STRIDE)
            throwers[count, _SEED] = seed
            throwers[count, _ROW] = rows + row
            throwers[count, _COLUMN] = columns + (cell - row * columns)
            count += uint64(1)
        if count >= _THROWERS_AT_A_TIME or word == throwing.size - 1:
            _take_turns(darts, span, throwers[:count], aim, now, outwards)
            count = uint64(0)
