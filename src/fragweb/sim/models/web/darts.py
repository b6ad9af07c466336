"""Dispersal over a distance, by Poisson darts.

An occupied cell throws Poisson(c) darts, so a vacant cell is hit with chance 1 − exp(−c S). K is
symmetric, so the vacant cell may as well throw them, and stop at the first occupied cell that it
hits. The side that needs fewer darts throws. The throwers take turns, a dart each, and those
that are done drop out, so that few branches depend on a random number.

A cell's darts are a hash (that of wyrand) of the step's key and the cell. What other cells and
points do cannot shift them.

A dart that lands in a tile of `reach.offsets` picks one of its cells, and counts with the chance
that brings the tile's weight down to the cell's own. A Poisson number thinned so is Poisson again,
so the law is exact. Hurdles thin the darts further, alike in both directions: a hit counts with
the qualities of both cells, and with `crossing` if it flew over a barrier.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64
from scipy import special

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import ALL_BITS, thresholds
from fragweb.sim.kernels.simd import aligned_zeros, lowest_bit, pick
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.models.web.barriers import Barriers, crosses
from fragweb.sim.models.web.reach import Reach, offsets

STRIDE = uint64(0xA0761D6478BD642F)  # between the words that are hashed
DARTS_AT_A_GLANCE = 8  # the turns of a cache line of `Darts.throws`
_SCRAMBLER = uint64(0xE7037ED1A0B428DB)
_MEAN_OF_A_VOLLEY = 4  # at most
_THROWERS_AT_A_TIME = 512
_WORD_BITS = 64
_SEED, _ROW, _COLUMN, _TARGET = range(4)

_RANGE = np.dtype(
    [
        ("first_entry", np.uint64),
        ("entries", np.uint64),
        ("first_turn", np.int64),
        ("turns", np.int64),  # with volleys, for each level of quality from 0
        ("volleys", np.int64),  # 0 if the throwers take turns
        ("darts", np.float64),  # the mean
        ("tile_rows", np.int64),
        ("tile_columns", np.int64),
        ("least_chance", np.float64),  # to outlast the thinning
        ("mean", np.float64),  # from here on as in `Reach`
        ("radius", np.float64),
        ("height", np.float64),
        ("width", np.float64),
    ]
)


class Darts(NamedTuple):
    ranges: np.ndarray  # [species], of `_RANGE`
    limits: np.ndarray  # the species' alias tables, end to end; see `reach.offsets`
    steps: np.ndarray
    throws: np.ndarray  # from `first_turn`: a seed below it has a dart for this turn
    rows: int
    columns: int
    per_column: uint64  # multiplying by it divides by the columns
    wrapped: bool
    # By a row or column, plus the length of its axis: what it adds to the number of a cell.
    row_part: np.ndarray
    column_part: np.ndarray


class Hurdles(NamedTuple):
    """What thins the darts of one species at one point."""

    is_graded: bool  # whether any cell is of less than full quality
    levels: np.ndarray  # [cell]
    is_barred: bool
    crossing: uint64  # a threshold
    barriers: Barriers
    point: int


@lru_cache(maxsize=2)  # a fit asks for new tables at each turn
def _parts(length: int, stride: int, wrapped: bool, lost: int) -> np.ndarray:
    """What each place adds to a cell's number, along an axis and as far again on either side."""
    within = np.arange(length, dtype=np.uint32) * stride
    beyond = within if wrapped else np.full(length, lost, np.uint32)
    return np.concatenate([beyond, within, beyond])


@lru_cache(maxsize=128)
def _poisson_tails(mean: float, by_level: bool) -> np.ndarray:
    """P(N > turn) as thresholds, with zeros to end on: one row, or one for each level from 0."""
    turns = np.arange(math.ceil(mean + 12 * math.sqrt(mean) + 30))  # to well below 2**-64
    if by_level:  # summing the terms from the smallest is far quicker for so many rows
        means = mean * np.arange(FULL_QUALITY + 1)[:, None] / FULL_QUALITY
        terms = np.exp(special.xlogy(turns + 1, means) - means - special.gammaln(turns + 2))
        tails = thresholds(terms[:, ::-1].cumsum(axis=1)[:, ::-1])
    else:
        tails = thresholds(special.pdtrc(turns, mean)[None])
    last = np.count_nonzero(tails[-1])
    zeros = 2 + -(last + 2) % DARTS_AT_A_GLANCE  # so that each row starts on a cache line
    return np.concatenate([tails[:, :last], np.zeros((len(tails), zeros), uint64)], axis=1)


def new_darts(
    reaches: Sequence[Reach | None],
    rates: Sequence[float],
    by_volleys: Sequence[bool],
    shape: tuple[int, ...],
    wrapped: bool,
) -> Darts:
    """The tables, from each species' rate c and reach: None if it disperses in another way."""
    tables = {reach: offsets(reach, shape, wrapped) for reach in dict.fromkeys(reaches) if reach}
    starts = np.cumsum([0, *(len(table.limits) for table in tables.values())])
    first_entry = dict(zip(tables, starts, strict=False))
    ranges = np.zeros(len(reaches), _RANGE)
    tails = [np.empty(0, uint64)]
    for species, (reach, c) in enumerate(zip(reaches, rates, strict=True)):
        if reach:
            table = tables[reach]
            mean = c * table.darts
            volleys = math.ceil(mean / _MEAN_OF_A_VOLLEY) if by_volleys[species] else 0
            own = _poisson_tails(mean / max(volleys, 1), by_volleys[species])
            places = first_entry[reach], len(table.limits), sum(map(len, tails)), own.shape[1]
            diagonal = math.hypot(table.tile[0] * reach.height, table.tile[1] * reach.width)
            thinning = *table.tile, math.exp(-2 * diagonal / reach.mean)
            lengths = reach.mean, reach.radius, reach.height, reach.width
            ranges[species] = (*places, volleys, mean, *thinning, *lengths)
            tails.append(own.ravel())
    return Darts(
        ranges,
        np.concatenate([np.empty(0, uint64), *(table.limits for table in tables.values())]),
        np.concatenate([np.empty(0, np.uint8), *(t.steps.ravel() for t in tables.values())]),
        np.concatenate(tails, out=aligned_zeros((sum(map(len, tails)),), uint64)),
        shape[0],
        shape[1],
        ALL_BITS // uint64(shape[1]),
        wrapped,
        _parts(shape[0], shape[1], wrapped, lost=math.prod(shape)),
        _parts(shape[1], 1, wrapped, lost=math.prod(shape)),
    )


def new_throwers() -> np.ndarray:
    """Scratch, [thrower, field]. Rows and columns are as `Darts` takes them."""
    return np.empty((_THROWERS_AT_A_TIME + _WORD_BITS, _TARGET + 1), uint64)


@inline
def hashed(word: uint64) -> uint64:
    high, low = pick(word, word ^ _SCRAMBLER)  # the halves of their product
    return high ^ low


@inline
def noise_of(key: uint64, cell: uint64) -> uint64:
    """A uniform word for a cell, which depends on no other cell."""
    return hashed(key + cell * STRIDE)


@inline
def offset_of(darts: Darts, entry: uint64, uniform: uint64) -> tuple[Any, Any]:
    """The rows and columns of an entry or its alias. A flat index keeps LLVM from branching."""
    first = uint64(4) * entry + uint64(2) * uint64(uniform >= darts.limits[entry])
    return int64(darts.steps[first]), int64(darts.steps[first + uint64(1)])


@inline
def has_tiles(span: np.void) -> bool:
    """Whether the entries of a species' alias table are tiles, and not single cells."""
    return bool(span["tile_rows"] * span["tile_columns"] > 1)


@inline
def _squared_distance(span: np.void, down: int, across: int) -> float:
    return (down * span["height"]) ** 2 + (across * span["width"]) ** 2


@inline
def outlasts(span: np.void, corner: tuple, down: int, across: int, noise: uint64) -> bool:
    """Whether a dart counts at this offset, in the tile with that nearest `corner`."""
    uniform = int64(noise >> uint64(1)) * 2.0**-63
    to_cell = _squared_distance(span, down, across)
    if not 0 < to_cell <= span["radius"] ** 2:
        return False
    if down * across == 0:  # either sign leads to this cell
        uniform *= 2
    if uniform < span["least_chance"]:  # nearly always, which spares the exponential
        return True
    further = math.sqrt(to_cell) - math.sqrt(_squared_distance(span, *corner))
    return bool(uniform < math.exp(-2 * further / span["mean"]))


@inline
def _far_offset(
    darts: Darts, span: np.void, down: Any, across: Any, noise: uint64
) -> tuple[int, int]:
    """An offset in tiles as one in cells, at most an axis long; zero if it is thinned out."""
    corner = down * span["tile_rows"], across * span["tile_columns"]
    extra_rows, noise = pick(noise, span["tile_rows"])
    extra_columns, noise = pick(noise, span["tile_columns"])
    down, across = corner[0] + int64(extra_rows), corner[1] + int64(extra_columns)
    if not outlasts(span, corner, down, across, noise):
        return 0, 0
    if darts.wrapped:
        down = int64(uint64(down) % uint64(darts.rows))
        across = int64(uint64(across) % uint64(darts.columns))
    return min(down, darts.rows), min(across, darts.columns)


@inline
def _moved(start: uint64, step: int, sign: uint64) -> uint64:
    """The place `step` forwards or backwards of `start`, by the lowest bit of `sign`."""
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
    by_tiles = has_tiles(span)
    throws_now = darts.throws[span["first_turn"] + turn]
    throws_again = darts.throws[span["first_turn"] + turn + 1]
    lost = uint64(darts.rows * darts.columns)
    stride = uint64(turn + 1) * STRIDE
    hits = have_more = uint64(0)
    for thrower in range(uint64(len(throwers))):
        seed = throwers[thrower, _SEED]
        noise = hashed(seed + stride)
        entry, rest = pick(noise, entries)
        down, across = offset_of(darts, entry + first_entry, rest)
        if by_tiles:
            down, across = _far_offset(darts, span, down, across, hashed(noise))
        row = _moved(throwers[thrower, _ROW], down, noise)
        column = _moved(throwers[thrower, _COLUMN], across, noise >> uint64(1))
        target = min(uint64(darts.row_part[row] + darts.column_part[column]), lost)
        throwers[thrower, _TARGET] = target
        hit = aim[target >> uint64(6)] >> (target & uint64(63))
        hits |= (hit & uint64(seed < throws_now)) << thrower
        have_more |= uint64(seed < throws_again) << thrower
    return hits, have_more


@inline
def place_of(darts: Darts, cell: uint64) -> tuple[int64, int64]:
    """A cell's row and column."""
    row = int64(pick(cell + uint64(1), darts.per_column)[0])
    return row, int64(cell) - row * darts.columns


@inline
def is_blocked(hurdles: Hurdles, start: tuple, end: tuple, word: uint64) -> bool:
    """Whether a dart between two places is lost at a barrier, by the luck of hashing `word`."""
    is_over = hurdles.is_barred and crosses(hurdles.barriers, hurdles.point, *start, *end)
    return bool(is_over and hashed(word) >= hurdles.crossing)


@inline
def _is_stopped(darts: Darts, hurdles: Hurdles, turn: int, thrower: np.ndarray) -> bool:
    """Whether a hit is lost to poor quality or at a barrier."""
    row, column = int64(thrower[_ROW]) - darts.rows, int64(thrower[_COLUMN]) - darts.columns
    target, word = thrower[_TARGET], thrower[_SEED] - uint64(turn + 1) * STRIDE
    if hurdles.is_graded:
        levels = hurdles.levels[row * darts.columns + column] * uint64(hurdles.levels[target])
        if pick(hashed(hashed(word)), FULL_QUALITY**2)[0] >= levels:
            return True
    return is_blocked(hurdles, (row, column), place_of(darts, target), word)


@inline
def _take_turns(
    darts: Darts,
    span: np.void,
    throwers: np.ndarray,
    aim: np.ndarray,
    now: np.ndarray,
    outwards: bool,
    hurdles: Hurdles | None,
) -> None:
    """Results are gathered in bits first, so that no dart waits for the address of a store."""
    count = uint64(len(throwers))
    turn = 0
    while count:
        left = uint64(0)
        for first in range(uint64(0), count, uint64(_WORD_BITS)):
            stop = min(first + uint64(_WORD_BITS), count)
            hits, have_more = _throw(darts, span, turn, throwers[first:stop], aim)
            going_on = have_more if outwards else have_more & ~hits
            while hits:
                bit = lowest_bit(hits)
                hits &= hits - uint64(1)
                thrower = throwers[first + bit]
                if hurdles is not None and _is_stopped(darts, hurdles, turn, thrower):
                    going_on |= have_more & uint64(1) << bit
                    continue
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


@inline
def goes_outwards(darts: Darts, species: int, sources: int, vacancies: int) -> bool:
    """Whether the occupied cells need fewer darts than the vacant ones."""
    # A vacant cell stops after about 1 / (1 + c × occupancy) of its darts.
    occupancy = sources / (darts.rows * darts.columns)
    return sources * (1 + darts.ranges[species]["darts"] * occupancy) < vacancies


@kernel
def throw_darts(
    darts: Darts,
    throwers: np.ndarray,
    species: int,
    key: uint64,
    throwing: np.ndarray,
    aim: np.ndarray,
    now: np.ndarray,
    outwards: bool,
    hurdles: Hurdles | None,
) -> None:
    """Add to `now` the cells of `aim` that are hit if `outwards`, and else the throwers that hit.

    Numba compiles it apart for no `hurdles`, and leaves their code out.
    """
    span = darts.ranges[species]
    if span["darts"] == 0:
        return
    count = uint64(0)
    for word in range(throwing.size):
        cells = throwing[word]
        while cells:
            cell = uint64(_WORD_BITS * word) + lowest_bit(cells)
            cells &= cells - uint64(1)
            row, column = place_of(darts, cell)
            throwers[count, _SEED] = noise_of(key, cell)
            throwers[count, _ROW] = darts.rows + row
            throwers[count, _COLUMN] = darts.columns + column
            count += uint64(1)
        if count >= _THROWERS_AT_A_TIME or word == throwing.size - 1:
            _take_turns(darts, span, throwers[:count], aim, now, outwards, hurdles)
            count = uint64(0)
