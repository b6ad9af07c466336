"""Dispersal over a distance, by Poisson darts.

An occupied cell throws Poisson(c) darts, so a vacant cell is hit with chance 1 − exp(−c S). K is
symmetric, so the vacant cell may as well throw them, and stop at the first occupied cell that it
hits. The side that needs fewer darts throws. The throwers take turns, a dart each, and those
that are done drop out, so that few branches depend on a random number.

A cell's darts are a hash (that of wyrand) of the step's key and the cell. What other cells and
points do cannot shift them.

A dart lands by K ∝ exp(−2d/a) for 0 < d ≤ max(5a, 1), drawn from an alias table.
The table holds one quadrant, and two random signs give the others. Beyond `_SIDE` cells its
entries are tiles of cells, each with the weight of its nearest corner. A dart then picks a cell
of its tile, and counts with the chance that brings that weight down to the cell's own. A Poisson
number thinned so is Poisson again, so the law is exact, and no table outgrows `_SIDE` squared.

Quality and barriers thin the same darts further, alike in both directions: a thrower of quality q
has only Poisson(c q) of them, a hit counts with the quality of its cell, and with `crossing` if
it flew over a barrier.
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
from fragweb.sim.kernels.simd import lowest_bit, pick
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.models.web.barriers import Barriers, crosses

_CUT_OFF = 5  # mean distances
_SIDE = 256  # so that an offset fits in a byte
_ON_THE_RIM = 1 + 1e-9  # a cell at exactly the cut-off is within it, however d rounds
_LONGEST_SUMMED = 1024  # cells; beyond, the integral is within 1e-7 of the sum

_STRIDE = uint64(0xA0761D6478BD642F)  # between the words that are hashed
_SCRAMBLER = uint64(0xE7037ED1A0B428DB)
_THROWERS_AT_A_TIME = 512
_WORD_BITS = 64
_SEED, _ROW, _COLUMN, _TARGET, _FIRST_TURN = range(5)

_RANGE = np.dtype(
    [
        ("first_entry", np.uint64),
        ("entries", np.uint64),
        ("first_turn", np.int64),
        ("turns", np.int64),  # those of each lower level of quality follow, if there are any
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


class Reach(NamedTuple):
    """Lengths are in units of the side of a square with a cell's area."""

    mean: float
    height: float = 1.0  # of a cell
    width: float = 1.0

    @property
    def radius(self) -> float:
        return max(_CUT_OFF * self.mean, self.height, self.width) * _ON_THE_RIM

    @property
    def extent(self) -> tuple[int, int]:
        """The rows and columns of the quadrant."""
        return int(self.radius / self.height) + 1, int(self.radius / self.width) + 1


class _Offsets(NamedTuple):
    limits: np.ndarray  # [entry]: a uniform word below it takes the entry, and not its alias
    steps: np.ndarray  # [entry, itself or its alias, (rows, columns)], in tiles
    tile: tuple[int, int]  # rows and columns of cells
    darts: float  # for each propagule: fewer if some must leave the lattice, more if thinned


def _decay(reach: Reach, distance: np.ndarray | float) -> np.ndarray:
    """The kernel relative to the nearest neighbour's, so that a short reach cannot underflow."""
    nearest = min(reach.height, reach.width)
    return np.exp(-2 * (distance - nearest) / reach.mean)


def _distances(reach: Reach, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.hypot(rows[:, None] * reach.height, columns * reach.width)


def _cell_weights(reach: Reach, extent: tuple[int, ...]) -> np.ndarray:
    distance = _distances(reach, *map(np.arange, extent))
    distance[0, 0] = np.inf
    weights = np.where(distance <= reach.radius, _decay(reach, distance), 0)
    # Either sign leads to the same cell of an axis.
    weights[0, :] /= 2
    weights[:, 0] /= 2
    return weights


def _tile_weights(reach: Reach, extent: tuple[int, ...], tile: tuple[int, int]) -> np.ndarray:
    corners = (np.arange(0, cells, side) for cells, side in zip(extent, tile, strict=True))
    distance = _distances(reach, *corners)
    return np.where(distance <= reach.radius, _decay(reach, distance), 0) * math.prod(tile)


def _quadrant_weight(reach: Reach) -> float:
    if max(reach.extent) <= _LONGEST_SUMMED:
        return float(_cell_weights(reach, reach.extent).sum())
    rim = 2 * _CUT_OFF
    disc = math.pi * reach.mean**2 / 2 * (1 - (1 + rim) * math.exp(-rim))
    without_centre = disc - 1
    return float(_decay(reach, 0.0)) * without_centre / 4


def landing_shares(reach: Reach, shape: tuple[int, ...]) -> np.ndarray:
    """K, `[rows, columns]` away from its source, as far as a lattice of that shape extends."""
    shares = _cell_weights(reach, tuple(map(min, reach.extent, shape))) / _quadrant_weight(reach)
    shares[1:, :] /= 2
    shares[:, 1:] /= 2
    return shares


def _wrapped_around(weights: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = np.indices(weights.shape)
    folded = np.zeros(np.minimum(weights.shape, shape))
    np.add.at(folded, (rows % shape[0], columns % shape[1]), weights)
    return folded


def alias_table(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Walker's table: the chance that each entry stands, and the entry that else replaces it.

    The heavy entries top up the light ones in turn. One that has given more than its excess is
    topped up by the next.
    """
    scaled = weights / weights.mean()
    is_heavy = scaled >= min(1, scaled.max())
    heavy, light = np.flatnonzero(is_heavy), np.flatnonzero(~is_heavy)
    excess = np.cumsum(scaled[heavy] - 1)
    given = np.concatenate([[0], np.cumsum(1 - scaled[light])])
    alias = np.empty(weights.size, int)
    alias[light] = heavy.take(np.searchsorted(excess, given[:-1], side="right"), mode="clip")
    alias[heavy] = np.append(heavy[1:], heavy[-1])
    overdrawn = given.take(np.searchsorted(given, excess), mode="clip") - excess
    scaled[heavy] = 1 - overdrawn
    return scaled.clip(0, 1), alias


@lru_cache(maxsize=128)
def offsets(reach: Reach, shape: tuple[int, ...], wrapped: bool) -> _Offsets:
    extent = reach.extent if wrapped else tuple(map(min, reach.extent, shape))
    tile = math.ceil(extent[0] / _SIDE), math.ceil(extent[1] / _SIDE)
    if tile == (1, 1):
        weights = _cell_weights(reach, extent)
        weights = _wrapped_around(weights, shape) if wrapped else weights
    else:
        weights = _tile_weights(reach, extent, tile)
    steps = np.argwhere(weights).astype(np.uint8)
    if not len(steps):
        return _Offsets(np.empty(0, np.uint64), np.empty((0, 2, 2), np.uint8), tile, 0.0)
    stands, alias = alias_table(weights[weights > 0])
    darts = weights.sum() / _quadrant_weight(reach)
    return _Offsets(thresholds(stands), np.stack([steps, steps[alias]], axis=1), tile, darts)


class Darts(NamedTuple):
    ranges: np.ndarray  # [species], of `_RANGE`
    limits: np.ndarray  # the species' alias tables, end to end; see `_Offsets`
    steps: np.ndarray
    throws: np.ndarray  # from `first_turn`: a seed below it has a dart for this turn
    rows: int
    columns: int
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
def _poisson_tails(mean: float, is_graded: bool) -> np.ndarray:
    """P(N > turn) as thresholds, and two zeros to end on; a row for each level, from the full."""
    turns = np.arange(math.ceil(mean + 12 * math.sqrt(mean) + 30))  # to well below 2**-64
    chances = special.pdtrc(turns, mean)[None]
    if is_graded:  # summing the terms from the smallest is far quicker for so many rows
        means = mean * np.arange(FULL_QUALITY - 1, 0, -1)[:, None] / FULL_QUALITY
        terms = np.exp(special.xlogy(turns + 1, means) - means - special.gammaln(turns + 2))
        chances = np.vstack([chances, terms[:, ::-1].cumsum(axis=1)[:, ::-1]])
    tails = thresholds(chances)
    last = np.count_nonzero(tails[0])
    return np.concatenate([tails[:, :last], np.zeros((len(tails), 2), uint64)], axis=1)


def new_darts(
    reaches: Sequence[Reach | None],
    rates: Sequence[float],
    graded: Sequence[bool],
    shape: tuple[int, ...],
    wrapped: bool,
) -> Darts:
    """The tables, from each species' rate c and reach: None if it disperses in another way.

    `graded` says for each whether it may meet cells of less than full quality.
    """
    tables = {reach: offsets(reach, shape, wrapped) for reach in dict.fromkeys(reaches) if reach}
    starts = np.cumsum([0, *(len(table.limits) for table in tables.values())])
    first_entry = dict(zip(tables, starts, strict=False))
    ranges = np.zeros(len(reaches), _RANGE)
    tails = [np.empty(0, uint64)]
    for species, (reach, c) in enumerate(zip(reaches, rates, strict=True)):
        if reach:
            table = tables[reach]
            own = _poisson_tails(c * table.darts, graded[species])
            places = first_entry[reach], len(table.limits), sum(map(len, tails)), own.shape[1]
            diagonal = math.hypot(table.tile[0] * reach.height, table.tile[1] * reach.width)
            thinning = *table.tile, math.exp(-2 * diagonal / reach.mean)
            lengths = reach.mean, reach.radius, reach.height, reach.width
            ranges[species] = (*places, c * table.darts, *thinning, *lengths)
            tails.append(own.ravel())
    return Darts(
        ranges,
        np.concatenate([np.empty(0, uint64), *(table.limits for table in tables.values())]),
        np.concatenate([np.empty((0, 2, 2), np.uint8), *(t.steps for t in tables.values())]),
        np.concatenate(tails),
        shape[0],
        shape[1],
        wrapped,
        _parts(shape[0], shape[1], wrapped, lost=math.prod(shape)),
        _parts(shape[1], 1, wrapped, lost=math.prod(shape)),
    )


def new_throwers(has_hurdles: bool) -> np.ndarray:
    """Scratch, [thrower, field]. Rows and columns are as `Darts` takes them."""
    fields = 1 + (_FIRST_TURN if has_hurdles else _TARGET)
    return np.empty((_THROWERS_AT_A_TIME + _WORD_BITS, fields), uint64)


@inline
def _hash(word: uint64) -> uint64:
    high, low = pick(word, word ^ _SCRAMBLER)  # the halves of their product
    return high ^ low


@inline
def noise_of(key: uint64, cell: uint64) -> uint64:
    """A uniform word for a cell, which depends on no other cell."""
    return _hash(key + cell * _STRIDE)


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
    """An offset in tiles as one in cells, at most an axis long; zero if it is thinned out."""
    down, across, counts = _within_tile(span, down, across, noise)
    if not counts:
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
    darts: Darts,
    span: np.void,
    turn: int,
    throwers: np.ndarray,
    aim: np.ndarray,
    hurdles: Hurdles | None,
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
        hit = aim[target >> uint64(6)] >> (target & uint64(63))
        if hurdles is not None and hurdles.is_graded:
            own_turn = throwers[thrower, _FIRST_TURN] + uint64(turn)
            throws_now, throws_again = darts.throws[own_turn], darts.throws[own_turn + uint64(1)]
            spare_bits = noise >> uint64(2) & uint64(FULL_QUALITY - 1)
            hit &= uint64(spare_bits < hurdles.levels[target])
        hits |= (hit & uint64(seed < throws_now)) << thrower
        have_more |= uint64(seed < throws_again) << thrower
    return hits, have_more


@inline
def _stopped(
    darts: Darts, hurdles: Hurdles, turn: int, throwers: np.ndarray, hits: uint64
) -> uint64:
    """Those of the `hits` that are lost at a barrier."""
    per_column = ALL_BITS // uint64(darts.columns)
    stopped = uint64(0)
    while hits:
        bit = lowest_bit(hits)
        hits &= hits - uint64(1)
        thrower = throwers[bit]
        row, column = int64(thrower[_ROW]) - darts.rows, int64(thrower[_COLUMN]) - darts.columns
        to_row = int64(pick(thrower[_TARGET] + uint64(1), per_column)[0])
        to_column = int64(thrower[_TARGET]) - to_row * darts.columns
        if crosses(hurdles.barriers, hurdles.point, row, column, to_row - row, to_column - column):
            luck = _hash(thrower[_SEED] - uint64(turn + 1) * _STRIDE)
            stopped |= uint64(luck >= hurdles.crossing) << bit
    return stopped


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
    """A hit on a cell of `aim` settles that cell if `outwards`, and else the thrower's own.

    Results are gathered in bits first, so that no dart waits for the address of a store.
    """
    count = uint64(len(throwers))
    turn = 0
    while count:
        left = uint64(0)
        for first in range(uint64(0), count, uint64(_WORD_BITS)):
            stop = min(first + uint64(_WORD_BITS), count)
            hits, have_more = _throw(darts, span, turn, throwers[first:stop], aim, hurdles)
            if hurdles is not None and hurdles.is_barred:
                hits &= ~_stopped(darts, hurdles, turn, throwers[first:stop], hits)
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
                if hurdles is not None:
                    throwers[left, _FIRST_TURN] = thrower[_FIRST_TURN]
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
    hurdles: Hurdles | None,
) -> None:
    """Add to `now` the cells of `vacant` that propagules from `sources` reach.

    Numba compiles it apart for no `hurdles`, and leaves their code out.
    """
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
            seed = noise_of(key, cell)
            throwers[count, _SEED] = seed
            throwers[count, _ROW] = rows + row
            throwers[count, _COLUMN] = columns + (cell - row * columns)
            if hurdles is not None and hurdles.is_graded:
                lacking = FULL_QUALITY - int64(hurdles.levels[cell])
                throwers[count, _FIRST_TURN] = span["first_turn"] + lacking * span["turns"]
            count += uint64(1)
        if count >= _THROWERS_AT_A_TIME or word == throwing.size - 1:
            _take_turns(darts, span, throwers[:count], aim, now, outwards, hurdles)
            count = uint64(0)
