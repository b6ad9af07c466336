"""Random-sequential lattices with a parameter point in each bit (lane) of a word.

The lanes share the picks of cells and the uniform draws; only acceptance differs. Each lane
alone follows the model's exact law, whatever the other lanes hold.

A lattice is an array `[cell, plane]` of words. It has a spare row and column without habitat:
where edges are closed, the last cells find their neighbours there.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.jit import inline
from fragweb.kernels.random import thresholds
from fragweb.kernels.simd import BLOCK_WORDS, load, lowest_bit, pick, splat, store

PLANES = 4
PICKS_PER_FILL = 512
_BUCKET_BITS = 9


class Grid(NamedTuple):
    rows: uint64
    columns: uint64
    after_last_row: uint64
    after_last_column: uint64


class Acceptance(NamedTuple):
    """Which lanes accept each kind of event, looked up by the top bits of a uniform word."""

    table: np.ndarray  # [bucket, kind]: the lanes sure to accept; last, those in doubt for any
    limits: np.ndarray  # [kind, lane]: the full thresholds, for the lanes in doubt


def new_grid(shape: tuple[int, ...], wrapped: bool) -> Grid:
    return Grid(*(uint64(n) for n in (*shape, *((0, 0) if wrapped else shape))))


def to_lanes(flags: np.ndarray, dtype: type = uint64) -> np.ndarray:
    """Pack the first axis, the lanes, into the bits of words."""
    words = np.zeros(flags.shape[1:], dtype)
    for lane, flag in enumerate(flags):
        words |= flag.astype(dtype) << dtype(lane)
    return words


def new_acceptance(probabilities: object) -> Acceptance:
    """From probabilities `[lane, kind]`, with three kinds."""
    limits = thresholds(probabilities)
    buckets = np.arange(2**_BUCKET_BITS, dtype=uint64)[:, None]
    own_bucket = (limits >> uint64(64 - _BUCKET_BITS))[:, None, :]
    in_doubt = (buckets == own_bucket).any(axis=2, keepdims=True)
    table = to_lanes(np.concatenate([buckets < own_bucket, in_doubt], axis=2))
    return Acceptance(table.ravel(), np.ascontiguousarray(limits.T))


@inline
def accepting_lanes(acceptance: Acceptance, uniform: uint64) -> tuple[uint64, uint64, uint64]:
    """For each of three kinds of event, the lanes whose threshold lies above `uniform`."""
    table, limits = acceptance
    row = (uniform >> uint64(64 - _BUCKET_BITS)) * uint64(4)
    first, second, third = table[row], table[row + uint64(1)], table[row + uint64(2)]
    in_doubt = table[row + uint64(3)]
    while in_doubt:
        lane = lowest_bit(in_doubt)
        in_doubt &= in_doubt - uint64(1)
        first |= uint64(uniform < limits[0, lane]) << lane
        second |= uint64(uniform < limits[1, lane]) << lane
        third |= uint64(uniform < limits[2, lane]) << lane
    return first, second, third


@inline
def pick_cell(grid: Grid, uniform: uint64) -> tuple[uint64, uint64]:
    """A random cell, and what is left of the uniform word."""
    row, rest = pick(uniform, grid.rows)
    column, rest = pick(rest, grid.columns)
    return row * (grid.columns + uint64(1)) + column, rest


@inline
def pick_link(grid: Grid, uniform: uint64) -> tuple[uint64, uint64, uint64, uint64]:
    """A random cell, its neighbour to the east (0) or south (1), which it is, and the rest."""
    one = uint64(1)
    row, rest = pick(uniform, grid.rows)
    column, rest = pick(rest, grid.columns)
    southward = rest >> uint64(63)
    next_row, next_column = row + southward, column + (southward ^ one)
    next_row = grid.after_last_row if next_row == grid.rows else next_row
    next_column = grid.after_last_column if next_column == grid.columns else next_column
    stride = grid.columns + one
    return row * stride + column, next_row * stride + next_column, southward, rest << one


def census_size(cells: int, dtype: type) -> int:
    """`cells` rounded up to what `count_bits` reads at a time."""
    group = 15 * 8 * BLOCK_WORDS // (PLANES * np.dtype(dtype).itemsize)
    return -(-cells // group) * group


@inline
def count_bits(words: np.ndarray, bytewise: np.ndarray, totals: np.ndarray) -> None:
    """Add to `totals[i]` the number of blocks of `words` that have bit i set.

    Counters run side by side inside words: 15 blocks fit in four-bit counters, and 17 of those
    sums in eight-bit ones. `bytewise` is scratch space of 256 bytes.
    """
    nibbles, low_halves = uint64(0x1111111111111111), uint64(0x0F0F0F0F0F0F0F0F)
    group = 15 * BLOCK_WORDS
    for start in range(0, words.size, 17 * group):
        for counter in range(256):
            bytewise[counter] = 0
        for first in range(start, min(start + 17 * group, words.size), group):
            for shift in range(4):
                sums = splat(0)
                for block in range(15):
                    sums += load(words, first + block * BLOCK_WORDS) >> shift & nibbles
                low, high = 32 * shift, 32 * (shift + 4)
                store(bytewise, low, load(bytewise, low) + (sums & low_halves))
                store(bytewise, high, load(bytewise, high) + (sums >> 4 & low_halves))
        for bit in range(8):
            for byte in range(32):
                totals[8 * byte + bit] += bytewise[32 * bit + byte]
