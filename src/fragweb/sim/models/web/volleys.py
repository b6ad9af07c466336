"""The darts of a species whose map has poor cells.

The law is that of `darts`. Poor habitat leaves several times as many cells vacant, so these darts
must be cheaper. A thrower of quality q has only Poisson(c q) of them, and throws them all at once.
The darts of many throwers form one list, which passes through short loops: the arithmetic is done
on vectors, and each table is read in a loop of its own, so that the reads overlap.

A sum of Poisson numbers is Poisson, so a large c is split into volleys. A vacant cell that has hit
leaves out the later ones.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from fragweb.sim.kernels.bitboard import WORD_CELLS, choose
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import ALL_BITS, pick_each
from fragweb.sim.kernels.simd import (
    STRIP_WORDS,
    Strip,
    aligned_zeros,
    below,
    load_strip,
    lowest_bit,
    popcount,
    rarely,
    running_sums,
    splat_strip,
    store,
    words_below,
)
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.models.web.darts import (
    DARTS_AT_A_GLANCE,
    STRIDE,
    Darts,
    Hurdles,
    has_tiles,
    is_blocked,
    noise_of,
    offset_of,
    outlasts,
    place_of,
)

_THROWERS_AT_A_TIME = 128
_LISTED_AT_A_TIME = 16
_MOST_DARTS = 48  # of a thrower in a volley; more have a chance below 2**-64
_ONE = uint64(1)
_HALF = uint64(32)  # a word that holds two numbers has the second from this bit on
_LOW_HALF = uint64(2**32 - 1)
_MIXERS = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB)


class Volley(NamedTuple):
    """Scratch. All but the first are by dart."""

    throwers: np.ndarray  # cells
    names: np.ndarray  # its thrower's cell, and its number among that cell's darts
    noise: np.ndarray  # from the lowest bit: two signs, and six bits to set against a quality
    entries: np.ndarray  # of the alias table
    choices: np.ndarray  # a uniform word: between the entry and its alias, then for `outlasts`
    corners: np.ndarray  # of tiles, as offsets
    offsets: np.ndarray  # rows and columns
    targets: np.ndarray  # cells
    levels: np.ndarray  # of the target, or 0 if it is not of the aim


def new_volley() -> Volley:
    throwers = _THROWERS_AT_A_TIME + WORD_CELLS + _LISTED_AT_A_TIME
    length = throwers * _MOST_DARTS + 9 * STRIP_WORDS  # odd in cache lines, as planes are
    return Volley(*aligned_zeros((len(Volley._fields), length), np.uint64))


@inline
def _list_cells(cells: uint64, first: uint64, listed: np.ndarray, count: uint64) -> uint64:
    """Append a word's cells. Writing past the last one spares a branch for each."""
    stop = count + uint64(popcount(cells))
    while count < stop:
        for _ in range(_LISTED_AT_A_TIME):
            listed[count] = first + lowest_bit(cells)
            cells &= cells - _ONE
            count += _ONE
    return stop


@inline
def _noise_of(key: uint64, names: Strip) -> Strip:
    """By the hash of SplitMix64 (Steele, Lea and Flood), which needs no product of 128 bits."""
    words = names * STRIDE + key
    words = (words ^ words >> 30) * _MIXERS[0]
    words = (words ^ words >> 27) * _MIXERS[1]
    return words ^ words >> 31


@inline
def _name_darts(
    darts: Darts, span: np.void, levels: np.ndarray, key: uint64, volley: Volley, throwers: uint64
) -> uint64:
    """List each thrower's darts, and return how many there are.

    A thrower has as many as its level's Poisson tails lie above its seed. `noise` and `entries`
    hold the seeds and the rows of tails meanwhile.
    """
    first_turn, turns = uint64(span["first_turn"]), uint64(span["turns"])
    numbers = running_sums(splat_strip(_ONE))
    for thrower in range(uint64(0), throwers, uint64(STRIP_WORDS)):
        store(volley.noise, thrower, _noise_of(key, load_strip(volley.throwers, thrower)))
    for thrower in range(throwers):
        volley.entries[thrower] = first_turn + levels[volley.throwers[thrower]] * turns
    count = uint64(0)
    for thrower in range(throwers):
        cell, seed, row = volley.throwers[thrower], volley.noise[thrower], volley.entries[thrower]
        own = uint64(DARTS_AT_A_GLANCE)
        for first in range(uint64(0), uint64(DARTS_AT_A_GLANCE), uint64(STRIP_WORDS)):
            own -= uint64(popcount(words_below(load_strip(darts.throws, row + first), seed)))
            store(volley.names, count + first, (numbers + first) << _HALF | cell)
        if rarely(own == DARTS_AT_A_GLANCE):
            while seed < darts.throws[row + own]:
                volley.names[count + own] = (own + _ONE) << _HALF | cell
                own += _ONE
        count += own
    return count


@inline
def _draw_offsets(darts: Darts, span: np.void, key: uint64, volley: Volley, count: uint64) -> None:
    first_entry, entries = span["first_entry"], span["entries"]
    for dart in range(uint64(0), count, uint64(STRIP_WORDS)):
        noise = _noise_of(key, load_strip(volley.names, dart))
        entry, choice = pick_each(noise, entries)
        store(volley.noise, dart, noise)
        store(volley.entries, dart, entry + first_entry)
        store(volley.choices, dart, choice)
    for dart in range(count):
        down, across = offset_of(darts, volley.entries[dart], volley.choices[dart])
        volley.offsets[dart] = uint64(across) << _HALF | uint64(down)


@inline
def _spread_over_tiles(span: np.void, key: uint64, volley: Volley, count: uint64) -> None:
    """Turn offsets in tiles into offsets in cells. Only the hits need to be thinned, later."""
    rows, columns = uint64(span["tile_rows"]), uint64(span["tile_columns"])
    for dart in range(uint64(0), count, uint64(STRIP_WORDS)):
        tile = load_strip(volley.offsets, dart)
        corner = (tile >> _HALF) * columns << _HALF | (tile & _LOW_HALF) * rows
        down, rest = pick_each(_noise_of(key, load_strip(volley.noise, dart)), rows)
        across, rest = pick_each(rest, columns)
        store(volley.corners, dart, corner)
        store(volley.offsets, dart, corner + (across << _HALF | down))
        store(volley.choices, dart, rest)


@inline
def _signed(steps: Strip, signs: Strip) -> Strip:
    """Forwards or backwards, by the lowest bit of `signs`."""
    backwards = splat_strip(0) - (signs & 1)
    return (steps ^ backwards) - backwards


@inline
def _land(darts: Darts, levels: np.ndarray, aim: np.ndarray, volley: Volley, count: uint64) -> None:
    """A dart that leaves the lattice lands on the bit after its last cell."""
    columns = uint64(darts.columns)
    lost = splat_strip(uint64(darts.rows) * columns)
    per_column = darts.per_column + _ONE  # the fraction of a product with it is the remainder
    for dart in range(uint64(0), count, uint64(STRIP_WORDS)):
        cell = load_strip(volley.names, dart) & _LOW_HALF
        offset, noise = load_strip(volley.offsets, dart), load_strip(volley.noise, dart)
        across = _signed(offset >> _HALF, noise >> 1)
        column = pick_each(cell * per_column, columns)[0] + across
        target = cell + _signed((offset & _LOW_HALF) * columns, noise) + across
        is_inside = below(column, splat_strip(columns)) & below(target, lost)
        store(volley.targets, dart, choose(is_inside, target, lost))
    for dart in range(count):
        target = volley.targets[dart]
        in_aim = aim[target >> uint64(6)] >> (target & uint64(63)) & _ONE
        volley.levels[dart] = levels[target] * in_aim


@inline
def _hits(volley: Volley, first: uint64, count: uint64) -> uint64:
    """Of up to 64 darts, a bit for each that hit the aim and outlasted its target's quality."""
    hits = uint64(0)
    for part in range(uint64(0), uint64(WORD_CELLS), uint64(STRIP_WORDS)):
        dart = first + part
        luck = load_strip(volley.noise, dart) >> 2 & FULL_QUALITY - 1
        lacking = splat_strip(FULL_QUALITY) - load_strip(volley.levels, dart)
        hits |= words_below(luck + lacking, FULL_QUALITY) << part
    return hits & ALL_BITS >> (uint64(WORD_CELLS) - min(count - first, uint64(WORD_CELLS)))


@inline
def _halves(word: uint64) -> tuple[int64, int64]:
    return int64(word & _LOW_HALF), int64(word >> _HALF)


@inline
def _stopped(
    darts: Darts, span: np.void, hurdles: Hurdles, volley: Volley, first: uint64, hits: uint64
) -> uint64:
    """Those of the `hits` that are thinned out in their tile, or lost at a barrier."""
    stopped = uint64(0)
    while hits:
        bit = lowest_bit(hits)
        hits &= hits - _ONE
        dart = first + bit
        if has_tiles(span):
            corner, offset = _halves(volley.corners[dart]), _halves(volley.offsets[dart])
            stopped |= uint64(not outlasts(span, corner, *offset, volley.choices[dart])) << bit
        start = place_of(darts, volley.names[dart] & _LOW_HALF)
        end = place_of(darts, volley.targets[dart])
        stopped |= uint64(is_blocked(hurdles, start, end, volley.noise[dart])) << bit
    return stopped


@inline
def _settle(
    darts: Darts,
    span: np.void,
    hurdles: Hurdles,
    volley: Volley,
    count: uint64,
    now: np.ndarray,
    outwards: bool,
) -> None:
    cells = volley.targets if outwards else volley.names
    for first in range(uint64(0), count, uint64(WORD_CELLS)):
        hits = _hits(volley, first, count)
        if hurdles.is_barred or has_tiles(span):
            hits &= ~_stopped(darts, span, hurdles, volley, first, hits)
        while hits:
            cell = cells[first + lowest_bit(hits)] & _LOW_HALF
            hits &= hits - _ONE
            now[cell >> uint64(6)] |= _ONE << (cell & uint64(63))


@inline
def _drop_settled(volley: Volley, throwers: uint64, now: np.ndarray) -> uint64:
    left = uint64(0)
    for cell in volley.throwers[:throwers]:
        volley.throwers[left] = cell
        left += ~now[cell >> uint64(6)] >> (cell & uint64(63)) & _ONE
    return left


@kernel
def throw_volleys(
    darts: Darts,
    volley: Volley,
    species: int,
    key: uint64,
    throwing: np.ndarray,
    aim: np.ndarray,
    now: np.ndarray,
    outwards: bool,
    hurdles: Hurdles,
) -> None:
    """As `throw_darts`."""
    span = darts.ranges[species]
    throwers = uint64(0)
    for word in range(throwing.size):
        throwers = _list_cells(throwing[word], uint64(WORD_CELLS * word), volley.throwers, throwers)
        if throwers < _THROWERS_AT_A_TIME and word < throwing.size - 1:
            continue
        for number in range(span["volleys"]):
            if number and not outwards:
                throwers = _drop_settled(volley, throwers, now)
            if not throwers:
                break
            own_key = noise_of(key, uint64(number))
            count = _name_darts(darts, span, hurdles.levels, own_key, volley, throwers)
            _draw_offsets(darts, span, own_key, volley, count)
            if has_tiles(span):
                _spread_over_tiles(span, own_key, volley, count)
            _land(darts, hurdles.levels, aim, volley, count)
            _settle(darts, span, hurdles, volley, count, now, outwards)
        throwers = uint64(0)
