"""Random-sequential lattices with a parameter point in each bit (lane) of a word.

The lanes share the picks of cells and the uniform draws; only acceptance differs. Each lane
alone follows the model's exact law, whatever the other lanes hold. A word is a block of 256
lanes, or a byte of 8, which keeps a few points on a large map in the cache.

A lattice has `PLANES` words for each cell, and a spare row and column without habitat: where
edges are closed, the last cells find their neighbours there.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload
from numpy import uint64

from fragweb.kernels.jit import inline
from fragweb.kernels.random import ALL_BITS, fill, thresholds
from fragweb.kernels.simd import BLOCK_WORDS, load, pick, splat, store

PLANES = 4
KINDS = 3  # of event in one acceptance table
PICKS_AT_A_TIME = 256
LINK_A, LINK_B, DIRECTION, LINK_BAND, CELL, ONE_OF_THREE, CELL_BAND = range(7)
BLOCKS_COUNTED_TOGETHER = 15
_BUCKET_BITS = 11


class Grid(NamedTuple):
    rows: uint64
    columns: uint64
    after_last_row: uint64
    after_last_column: uint64


class Acceptance(NamedTuple):
    """The lanes' thresholds cut the uniform words into bands, each with its accepting lanes."""

    first_band: np.ndarray  # by a word's top bits: the first band that it can lie in
    band_ends: np.ndarray
    lanes: np.ndarray  # words, [band, kind]


class Picks(NamedTuple):
    per_step: int
    grid: Grid
    on_links: Acceptance
    on_cells: Acceptance
    stream: np.ndarray
    noise: np.ndarray
    drawn: np.ndarray  # [column, pick]


class Census(NamedTuple):
    wanted: bool
    words: np.ndarray  # the lattice
    period: int  # blocks, after which the planes repeat
    totals: np.ndarray  # [block of the period, bit]
    bytewise: np.ndarray  # scratch


def to_lanes(flags: object) -> np.ndarray:
    """Pack the first axis, the lanes, into the bytes of a new last axis."""
    packed = np.moveaxis(np.packbits(np.asarray(flags), axis=0, bitorder="little"), 0, -1)
    words = np.zeros((*packed.shape[:-1], 1 if packed.shape[-1] == 1 else 32), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return words


def as_words(packed: np.ndarray) -> np.ndarray:
    """The flat view that `read` and `write` take; its type tells them the width of a word."""
    return packed.reshape(-1).view(np.uint8 if packed.shape[-1] == 1 else uint64)


def read(words: np.ndarray, start: uint64, offset: Any) -> Any:
    """The word at `start + offset`. For compiled code only."""


def write(words: np.ndarray, start: uint64, offset: Any, word: Any) -> None:
    """The inverse of `read`."""


@overload(read, jit_options={"forceinline": True, "_nrt": False})
def _read(words: np.ndarray, start: uint64, offset: Any) -> Any:
    def block(words: np.ndarray, start: uint64, offset: Any) -> Any:
        return load(words, (start + uint64(offset)) * uint64(BLOCK_WORDS))

    def byte(words: np.ndarray, start: uint64, offset: Any) -> Any:
        return uint64(words[start + uint64(offset)])

    return byte if words.dtype == types.uint8 else block


@overload(write, jit_options={"forceinline": True, "_nrt": False})
def _write(words: np.ndarray, start: uint64, offset: Any, word: Any) -> Any:
    def block(words: np.ndarray, start: uint64, offset: Any, word: Any) -> None:
        store(words, (start + uint64(offset)) * uint64(BLOCK_WORDS), word)

    def byte(words: np.ndarray, start: uint64, offset: Any, word: Any) -> None:
        words[start + uint64(offset)] = word

    return byte if words.dtype == types.uint8 else block


def _new_acceptance(probabilities: object) -> Acceptance:
    limits = thresholds(probabilities)
    band_ends = np.union1d(limits, ALL_BITS)
    buckets = np.arange(2**_BUCKET_BITS, dtype=uint64) << uint64(64 - _BUCKET_BITS)
    first_band = np.searchsorted(band_ends, buckets, side="right").astype(np.uint16)
    accepting = to_lanes(band_ends[:, None] <= limits[:, None, :])
    return Acceptance(first_band, band_ends, as_words(accepting))


def new_picks(
    shape: tuple[int, ...], wrapped: bool, on_links: object, on_cells: object, stream: np.ndarray
) -> Picks:
    """`on_links` and `on_cells` are probabilities, `[lane, kind]`."""
    return Picks(
        shape[0] * shape[1],
        Grid(*(uint64(n) for n in (*shape, *((0, 0) if wrapped else shape)))),
        _new_acceptance(on_links),
        _new_acceptance(on_cells),
        stream,
        np.empty(PICKS_AT_A_TIME, uint64),
        np.empty((CELL_BAND + 1, PICKS_AT_A_TIME), uint64),
    )


@inline
def _band_of(acceptance: Acceptance, uniform: uint64) -> uint64:
    band = uint64(acceptance.first_band[uniform >> uint64(64 - _BUCKET_BITS)])
    while uniform > acceptance.band_ends[band]:  # only in the few buckets that hold a threshold
        band += uint64(1)
    return band * uint64(KINDS)


@inline
def draw_picks(picks: Picks) -> None:
    """Draw random links and cells, each with its band, as starts for `read`.

    B lies east of A if the direction is even, else south; in directions 2 and 3, B was picked
    first. Drawing ahead of the updates means that no load waits for the address of a store.
    """
    grid = picks.grid
    drawn = picks.drawn
    one = uint64(1)
    planes = uint64(PLANES)
    stride = (grid.columns + one) * planes
    fill(picks.stream, picks.noise)
    for index in range(PICKS_AT_A_TIME):
        row, rest = pick(picks.noise[index], grid.rows)
        column, rest = pick(rest, grid.columns)
        direction = rest >> uint64(62)
        next_row, next_column = row + (direction & one), column + (~direction & one)
        next_row = grid.after_last_row if next_row == grid.rows else next_row
        next_column = grid.after_last_column if next_column == grid.columns else next_column
        drawn[LINK_A, index] = row * stride + column * planes
        drawn[LINK_B, index] = next_row * stride + next_column * planes
        drawn[DIRECTION, index] = direction
        drawn[LINK_BAND, index] = _band_of(picks.on_links, rest << uint64(2))
    fill(picks.stream, picks.noise)
    for index in range(PICKS_AT_A_TIME):
        row, rest = pick(picks.noise[index], grid.rows)
        column, rest = pick(rest, grid.columns)
        drawn[CELL, index] = row * stride + column * planes
        drawn[ONE_OF_THREE, index], rest = pick(rest, 3)
        drawn[CELL_BAND, index] = _band_of(picks.on_cells, rest)


@inline
def take_census(census: Census) -> None:
    """Add to `totals` how often each bit of each block of the period is set.

    Counters run side by side inside words: 15 blocks fit in four-bit counters, and 17 of those
    sums in eight-bit ones.
    """
    nibbles, low_halves = uint64(0x1111111111111111), uint64(0x0F0F0F0F0F0F0F0F)
    words = census.words
    bytewise = census.bytewise
    stride = census.period * BLOCK_WORDS
    group = BLOCKS_COUNTED_TOGETHER * stride
    for start in range(0, words.size if census.wanted else 0, 17 * group):
        for plane in range(len(census.totals)):
            for counter in range(256):
                bytewise[counter] = 0
            for first in range(
                start + plane * BLOCK_WORDS, min(start + 17 * group, words.size), group
            ):
                for shift in range(4):
                    sums = splat(0)
                    for block in range(BLOCKS_COUNTED_TOGETHER):
                        sums += load(words, first + block * stride) >> shift & nibbles
                    low, high = 32 * shift, 32 * (shift + 4)
                    store(bytewise, low, load(bytewise, low) + (sums & low_halves))
                    store(bytewise, high, load(bytewise, high) + (sums >> 4 & low_halves))
            for bit in range(8):
                for byte in range(32):
                    census.totals[plane, 8 * byte + bit] += bytewise[32 * bit + byte]
