"""Dispersal of level 2 within its range: a cluster with 3 levels, the landscape with 2.

The chance of arrival differs from range to range. The largest range shares the bitwise trials
of the main sweep; each vacant patch of the others gets a draw of its own here. A range that
has lost level 2 never regains it, and is dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import Board, to_planes
from fragweb.kernels.jit import inline
from fragweb.kernels.random import fill, thresholds
from fragweb.kernels.simd import lowest_bit, popcount


class Ranges(NamedTuple):
    """The ranges but the largest. A segment is the cells that one of them has in one word."""

    cells: np.ndarray  # a plane of those that still hold level 2
    live: np.ndarray  # their count, then their numbers
    of_cell: np.ndarray
    first_segment: np.ndarray
    segment_word: np.ndarray
    segment_mask: np.ndarray
    table_start: np.ndarray
    table: np.ndarray  # a range's threshold with n occupied patches is at its start + n
    threshold: np.ndarray  # of each range, in this step
    noise: np.ndarray


def arrival_chance(range_size: object, c: float, occupied: np.ndarray) -> np.ndarray:
    """1 − (1 − 1/size)^(c n), the paper's event (i)."""
    return 1 - (1 - 1 / np.maximum(range_size, 1)) ** (c * occupied)


def new_ranges(board: Board, labels: np.ndarray, c: float) -> Ranges:
    """From a label for each cell, 0 for those that take no part."""
    cell = np.flatnonzero(labels)
    _, number, sizes = np.unique(labels.flat[cell], return_inverse=True, return_counts=True)
    of_cell = np.zeros(labels.size, np.uint32)
    of_cell[cell] = number
    segments, segment = np.unique(number * board.stop + board.first + cell // 64, return_inverse=True)
    masks = np.zeros(segments.size, uint64)
    np.bitwise_or.at(masks, segment, uint64(1) << (cell % 64).astype(uint64))
    table_start = np.cumsum(sizes + 1) - (sizes + 1)
    occupied = np.arange((sizes + 1).sum()) - np.repeat(table_start, sizes + 1)
    return Ranges(
        cells=to_planes(board, labels > 0),
        live=np.concatenate([[sizes.size], np.arange(sizes.size)]).astype(uint64),
        of_cell=of_cell,
        first_segment=np.searchsorted(segments // board.stop, np.arange(sizes.size + 1)),
        segment_word=(segments % board.stop).astype(uint64),
        segment_mask=masks,
        table_start=table_start,
        table=thresholds(arrival_chance(np.repeat(sizes, sizes + 1), c, occupied)),
        threshold=np.zeros(sizes.size, uint64),
        noise=np.empty(256, uint64),
    )


@inline
def _count_and_drop(ranges: Ranges, consumers: np.ndarray) -> None:
    kept = 0
    for position in range(1, np.int64(ranges.live[0]) + 1):
        number = ranges.live[position]
        first = uint64(ranges.first_segment[number])
        stop = uint64(ranges.first_segment[number + uint64(1)])
        occupied = 0
        for segment in range(first, stop):
            occupied += popcount(consumers[ranges.segment_word[segment]] & ranges.segment_mask[segment])
        if occupied:
            ranges.threshold[number] = ranges.table[ranges.table_start[number] + occupied]
            kept += 1
            ranges.live[kept] = number
        else:
            for segment in range(first, stop):
                ranges.cells[ranges.segment_word[segment]] &= ~ranges.segment_mask[segment]
    ranges.live[0] = kept


@inline
def draw_arrivals(
    board: Board,
    ranges: Ranges,
    resources: np.ndarray,
    consumers: np.ndarray,
    stream: np.ndarray,
    arrivals: np.ndarray,
) -> None:
    """Write to the plane `arrivals` the patches that level 2 reaches in this step."""
    if ranges.live[0] == 0:
        return
    _count_and_drop(ranges, consumers)
    cursor = uint64(ranges.noise.size)
    for word in range(board.first, board.stop):
        vacant = ranges.cells[word] & resources[word] & ~consumers[word]
        if np.int64(cursor) + popcount(vacant) > ranges.noise.size:
            fill(stream, ranges.noise)
            cursor = uint64(0)
        first_cell = uint64(64 * (word - board.first))
        reached = uint64(0)
        while vacant:
            bit = lowest_bit(vacant)
            vacant &= vacant - uint64(1)
            threshold = ranges.threshold[ranges.of_cell[first_cell + bit]]
            reached |= uint64(ranges.noise[cursor] < threshold) << bit
            cursor += uint64(1)
        arrivals[word] = reached
