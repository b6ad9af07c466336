"""Dispersal of the consumer within its cluster, for all clusters but each point's largest.

The chance of arrival differs from cluster to cluster, so each vacant patch gets a draw of its
own. A cluster that has lost the consumer never regains it, and is dropped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import Board, to_planes
from fragweb.kernels.jit import inline
from fragweb.kernels.random import fill, thresholds
from fragweb.kernels.simd import lowest_bit, popcount


class Clusters(NamedTuple):
    """Clusters are numbered through all points. A segment is a cluster's cells in one word."""

    cells: np.ndarray  # [point]: a plane of the clusters not yet dropped
    live: np.ndarray  # their numbers, from first_live[point] to stop_live[point]
    first_live: np.ndarray
    stop_live: np.ndarray
    of_cell: np.ndarray  # [point, cell]
    first_segment: np.ndarray
    segment_word: np.ndarray
    segment_mask: np.ndarray
    table_start: np.ndarray
    table: np.ndarray  # a cluster's threshold with n consumers is at its start + n
    threshold: np.ndarray  # of each cluster, in this step
    noise: np.ndarray
    streams: np.ndarray  # [point]: its own copy, since the draws it needs depend on its state


def arrival_thresholds(range_size: int | np.ndarray, c: float, occupied: np.ndarray) -> np.ndarray:
    """1 − (1 − 1/size)^(c n), the paper's event (i)."""
    return thresholds(1 - (1 - 1 / np.maximum(range_size, 1)) ** (c * occupied))


def new_clusters(
    board: Board, labels: Sequence[np.ndarray], c: float, streams: np.ndarray
) -> Clusters:
    """From each point's labels, 0 for the cells that take no part."""
    of_cell = np.zeros((len(labels), labels[0].size), np.uint32)
    first_live = [0]
    sizes_by_point = []
    segments = []
    masks = []
    for point, label in enumerate(labels):
        cell = np.flatnonzero(label)
        _, number, sizes = np.unique(label.flat[cell], return_inverse=True, return_counts=True)
        number += first_live[-1]
        of_cell[point, cell] = number
        keys, segment = np.unique(
            number * board.stop + board.first + cell // 64, return_inverse=True
        )
        masks.append(np.zeros(keys.size, uint64))
        np.bitwise_or.at(masks[-1], segment, uint64(1) << (cell % 64).astype(uint64))
        segments.append(keys)
        sizes_by_point.append(sizes)
        first_live.append(first_live[-1] + sizes.size)
    owner, word = np.divmod(np.concatenate(segments), board.stop)
    # Clusters of one size share their stretch of the table.
    sizes, size_index = np.unique(np.concatenate(sizes_by_point), return_inverse=True)
    table_start = np.cumsum(sizes + 1) - (sizes + 1)
    occupied = np.arange((sizes + 1).sum()) - np.repeat(table_start, sizes + 1)
    return Clusters(
        cells=np.array([to_planes(board, label > 0) for label in labels]),
        live=np.arange(first_live[-1], dtype=uint64),
        first_live=np.array(first_live[:-1]),
        stop_live=np.array(first_live[1:]),
        of_cell=of_cell,
        first_segment=np.searchsorted(owner, np.arange(first_live[-1] + 1)).astype(uint64),
        segment_word=word.astype(uint64),
        segment_mask=np.concatenate(masks),
        table_start=table_start[size_index],
        table=arrival_thresholds(np.repeat(sizes, sizes + 1), c, occupied),
        threshold=np.zeros(first_live[-1], uint64),
        noise=np.empty(128, uint64),
        streams=streams,
    )


@inline
def _count_and_drop(clusters: Clusters, point: int, consumers: np.ndarray) -> None:
    words, masks = clusters.segment_word, clusters.segment_mask
    kept = clusters.first_live[point]
    for number in clusters.live[kept : clusters.stop_live[point]]:
        first, stop = clusters.first_segment[number], clusters.first_segment[number + uint64(1)]
        occupied = 0
        for segment in range(first, stop):
            occupied += popcount(consumers[words[segment]] & masks[segment])
        if occupied:
            clusters.threshold[number] = clusters.table[clusters.table_start[number] + occupied]
            clusters.live[kept] = number
            kept += 1
        else:
            for segment in range(first, stop):
                clusters.cells[point, words[segment]] &= ~masks[segment]
    clusters.stop_live[point] = kept


@inline
def draw_arrivals(
    board: Board, clusters: Clusters, point: int, now: np.ndarray, arrivals: np.ndarray
) -> None:
    """Write to the plane `arrivals` the patches that the consumer reaches in this step."""
    if clusters.first_live[point] == clusters.stop_live[point]:
        return
    resources, consumers = now[0], now[1]
    _count_and_drop(clusters, point, consumers)
    cells = clusters.cells[point]
    of_cell = clusters.of_cell[point]
    noise = clusters.noise
    cursor = uint64(noise.size)
    for word in range(uint64(board.first), uint64(board.stop)):
        vacant = cells[word] & resources[word] & ~consumers[word]
        if np.int64(cursor) + popcount(vacant) > noise.size:
            fill(clusters.streams[point], noise)
            cursor = uint64(0)
        first_cell = uint64(64) * (word - uint64(board.first))
        reached = uint64(0)
        while vacant:
            bit = lowest_bit(vacant)
            vacant &= vacant - uint64(1)
            reached |= uint64(noise[cursor] < clusters.threshold[of_cell[first_cell + bit]]) << bit
            cursor += uint64(1)
        arrivals[word] = reached
