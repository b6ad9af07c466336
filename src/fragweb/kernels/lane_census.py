"""Counting the cells that each lane of a lattice holds; see `lanes`."""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.jit import kernel
from fragweb.kernels.lane_cells import PLANES
from fragweb.kernels.simd import BLOCK_WORDS, aligned_zeros, load, splat, store

_BLOCK_BYTES = 8 * BLOCK_WORDS
_BLOCKS_IN_A_NIBBLE = 15
_NIBBLES_IN_A_BYTE = 17
_LOWEST_BITS = np.uint64(0x1111111111111111)
_LOW_NIBBLES = np.uint64(0x0F0F0F0F0F0F0F0F)


def new_lattice(cells: int, plane_bytes: int) -> np.ndarray:
    """Zeros `[cell, plane, byte]`, with so many more cells that whole groups of blocks fit."""
    group = _BLOCKS_IN_A_NIBBLE * _BLOCK_BYTES // PLANES
    return aligned_zeros((-(-cells // group) * group, PLANES, plane_bytes), np.uint8)


class Census(NamedTuple):
    words: np.ndarray  # the lattice
    plane_bytes: int
    period: int  # blocks, after which the planes repeat
    totals: np.ndarray  # [block of the period, bit]
    bytewise: np.ndarray  # scratch


def new_census(lattice: np.ndarray, planes: int) -> Census:
    """Of at least the first `planes` planes of a `new_lattice`; of none, it costs nothing."""
    plane_bytes = lattice.shape[-1]
    period = max(PLANES * plane_bytes // _BLOCK_BYTES, 1)
    totals = np.zeros((min(period, planes), 8 * _BLOCK_BYTES), np.int64)
    bytewise = np.empty(8 * _BLOCK_BYTES, np.uint8)
    return Census(lattice.reshape(-1).view(np.uint64), plane_bytes, period, totals, bytewise)


@kernel
def take_census(census: Census) -> None:
    """Add to `totals` how often each bit of each block of the period is set.

    Counters run side by side inside words: 15 blocks fit in four-bit counters, and 17 of those
    sums in eight-bit ones.
    """
    words, _, period, totals, bytewise = census
    stride = period * BLOCK_WORDS
    group = _BLOCKS_IN_A_NIBBLE * stride
    for start in range(0, words.size, _NIBBLES_IN_A_BYTE * group):
        end = min(start + _NIBBLES_IN_A_BYTE * group, words.size)
        for place in range(len(totals)):
            for bit in range(8):
                store(bytewise, bit * _BLOCK_BYTES, splat(0))
            for first in range(start + place * BLOCK_WORDS, end, group):
                for bit in range(4):
                    sums = splat(0)
                    for block in range(_BLOCKS_IN_A_NIBBLE):
                        sums += load(words, first + block * stride) >> bit & _LOWEST_BITS
                    low, high = bit * _BLOCK_BYTES, (bit + 4) * _BLOCK_BYTES
                    store(bytewise, low, load(bytewise, low) + (sums & _LOW_NIBBLES))
                    store(bytewise, high, load(bytewise, high) + (sums >> 4 & _LOW_NIBBLES))
            for bit in range(8):
                for byte in range(_BLOCK_BYTES):
                    totals[place, 8 * byte + bit] += bytewise[bit * _BLOCK_BYTES + byte]


def counted(census: Census) -> np.ndarray:
    """The sums of the censuses so far, `[plane, lane]`."""
    lanes = 8 * census.plane_bytes
    cells_in_a_block = _BLOCK_BYTES // (PLANES * census.plane_bytes)
    if cells_in_a_block > 1:
        return census.totals.reshape(cells_in_a_block, PLANES, lanes).sum(axis=0)
    return census.totals.reshape(-1, lanes)


def count_now(lattice: np.ndarray, planes: int) -> np.ndarray:
    """One census, `[plane, lane]`."""
    census = new_census(lattice, planes)
    take_census(census)
    return counted(census)[:planes]
