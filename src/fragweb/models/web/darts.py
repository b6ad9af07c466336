"""Dispersal over a distance, by Poisson darts.

An occupied cell throws Poisson(c) darts, so a vacant cell is hit with chance 1 − exp(−c S). K is
symmetric, so the vacant cell may as well throw them, and stop at the first occupied cell that it
hits. The side that needs fewer darts throws. The throwers take turns, a dart each, and those
that are done drop out, so that no branch depends on a random number.

A cell's darts are a hash (SplitMix64) of the step's key and the cell. What other cells and
points do cannot shift them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from scipy import special

from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import thresholds
from fragweb.kernels.simd import lowest_bit, pick
from fragweb.models.web.offsets import Reach, offsets

_GOLDEN = uint64(0x9E3779B97F4A7C15)
_THROWERS_AT_A_TIME = 512
_SEED, _ROW, _COLUMN = range(3)
_RANGE = np.dtype(
    [(name, np.int64) for name in ("first_entry", "entries", "first_turn")]
    + [(name, np.int64) for name in ("tile_rows", "tile_columns")]
    + [(name, np.float64) for name in ("darts", "mean", "radius", "height", "width")]
)


class Darts(NamedTuple):
    ranges: np.ndarray  # [species], of `_RANGE`
    limits: np.ndarray  # the species' alias tables, end to end; see `Offsets`
    steps: np.ndarray
    throws_again: np.ndarray  # from `first_turn`: a seed below it has a dart for this turn
    rows: int
    columns: int
    wrapped: bool
    throwers: np.ndarray  # scratch, [thrower, (seed, row, column)]


def _poisson_tail(mean: float) -> np.ndarray:
    """P(N > turn) as thresholds, down to the first that is zero."""
    turns = np.arange(math.ceil(mean + 12 * math.sqrt(mean) + 30))
    tail = thresholds(special.pdtrc(turns, mean))
    return np.append(tail[tail > 0], uint64(0))


def new_darts(
    reaches: Sequence[Reach | None], rates: Sequence[float], shape: tuple[int, ...], wrapped: bool
) -> Darts:
    """A reach and a rate c for each species; None for one that disperses in another way."""
    tables = {reach: offsets(reach, shape, wrapped) for reach in dict.fromkeys(reaches) if reach}
    starts = np.cumsum([0, *(len(table.limits) for table in tables.values())])
    first_entry = dict(zip(tables, starts, strict=False))
    ranges = np.zeros(len(reaches), _RANGE)
    tails: list[uint64] = []
    for species, (reach, c) in enumerate(zip(reaches, rates, strict=True)):
        if reach:
            table = tables[reach]
            places = first_entry[reach], len(table.limits), len(tails)
            lengths = reach.mean, reach.radius, reach.height, reach.width
            ranges[species] = (*places, *table.tile, c * table.darts, *lengths)
            tails.extend(_poisson_tail(c * table.darts))
    return Darts(
        ranges,
        np.concatenate([np.empty(0, uint64), *(table.limits for table in tables.values())]),
        np.concatenate([np.empty((0, 2, 2), np.uint8), *(t.steps for t in tables.values())]),
        np.array(tails, uint64),
        shape[0],
        shape[1],
        wrapped,
        np.empty((_THROWERS_AT_A_TIME + 64, 3), uint64),
    )


@inline
def _hash(word: uint64) -> uint64:
    word = (word ^ word >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> uint64(27)) * uint64(0x94D049BB133111EB)
    return word ^ word >> uint64(31)


@inline
def _within_tile(span: np.void, down: int, across: int, noise: uint64) -> tuple[int, int, bool]:
    """A cell of the tile, and whether the dart outlasts the thinning."""
    extra_rows, noise = pick(noise, span["tile_rows"])
    extra_columns, noise = pick(noise, span["tile_columns"])
    down *= span["tile_rows"]
    across *= span["tile_columns"]
    to_corner = math.sqrt((down * span["height"]) ** 2 + (across * span["width"]) ** 2)
    down += int64(extra_rows)
    across += int64(extra_columns)
    distance = math.sqrt((down * span["height"]) ** 2 + (across * span["width"]) ** 2)
    chance = math.exp(-2 * (distance - to_corner) / span["mean"])
    if down == 0 or across == 0:  # either sign leads here
        chance /= 2
    return down, across, 0 < distance <= span["radius"] and noise * 2.0**-64 < chance


@inline
def _moved(start: uint64, step: int, sign: uint64, period: int) -> uint64:
    """Along one axis, by the lowest bit of `sign`. Where edges are closed, the period is 0."""
    backwards = -int64(sign & uint64(1))
    end = int64(start) + ((step ^ backwards) - backwards)
    end += period & (end >> 63)
    end -= period & ((period - 1 - end) >> 63)
    return uint64(end)


@inline
def _landing(
    darts: Darts, span: np.void, row: uint64, column: uint64, noise: uint64
) -> tuple[uint64, uint64]:
    """The cell that a dart hits and 1, or cell 0 and 0 if the dart is lost."""
    entry, rest = pick(noise, span["entries"])
    entry += uint64(span["first_entry"])
    choice = uint64(rest >= darts.limits[entry])
    down = int64(darts.steps[entry, choice, 0])
    across = int64(darts.steps[entry, choice, 1])
    counts = True
    if span["tile_rows"] * span["tile_columns"] > 1:
        down, across, counts = _within_tile(span, down, across, _hash(noise))
        if darts.wrapped:
            down %= darts.rows
            across %= darts.columns
    row = _moved(row, down, noise, darts.rows * darts.wrapped)
    column = _moved(column, across, noise >> uint64(1), darts.columns * darts.wrapped)
    landed = uint64(counts & (row < uint64(darts.rows)) & (column < uint64(darts.columns)))
    return (row * uint64(darts.columns) + column) * landed, landed


@inline
def _take_turns(
    darts: Darts, span: np.void, count: uint64, aim: np.ndarray, now: np.ndarray, outwards: bool
) -> None:
    """A hit on a cell of `aim` settles that cell if `outwards`, and else the thrower's own."""
    throwers, turn = darts.throwers, 0
    while count:
        turn += 1
        throws_again = darts.throws_again[span["first_turn"] + turn]
        left = uint64(0)
        for thrower in range(count):
            seed = throwers[thrower, _SEED]
            row = throwers[thrower, _ROW]
            column = throwers[thrower, _COLUMN]
            cell, landed = _landing(darts, span, row, column, _hash(seed + uint64(turn) * _GOLDEN))
            hit = aim[cell >> uint64(6)] >> (cell & uint64(63)) & landed
            settled = cell if outwards else row * uint64(darts.columns) + column
            now[settled >> uint64(6)] |= hit << (settled & uint64(63))
            throwers[left, _SEED] = seed
            throwers[left, _ROW] = row
            throwers[left, _COLUMN] = column
            left += uint64(seed < throws_again) & (uint64(outwards) | ~hit)
        count = left


@kernel
def throw_darts(
    darts: Darts,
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
    # A vacant cell stops after about 1 / (1 + c × occupancy) of its darts.
    occupancy = source_count / (darts.rows * darts.columns)
    outwards = source_count * (1 + span["darts"] * occupancy) < vacant_count
    throwing, aim = (sources, vacant) if outwards else (vacant, sources)
    throws_at_all = darts.throws_again[span["first_turn"]]
    columns = uint64(darts.columns)
    count = uint64(0)
    for word in range(throwing.size):
        cells = throwing[word]
        while cells:
            cell = uint64(64 * word) + lowest_bit(cells)
            cells &= cells - uint64(1)
            seed = _hash(key + cell * _GOLDEN)
            darts.throwers[count, _SEED] = seed
            darts.throwers[count, _ROW] = cell // columns
            darts.throwers[count, _COLUMN] = cell % columns
            count += uint64(seed < throws_at_all)
        if count >= _THROWERS_AT_A_TIME or word == throwing.size - 1:
            _take_turns(darts, span, count, aim, now, outwards)
            count = uint64(0)
