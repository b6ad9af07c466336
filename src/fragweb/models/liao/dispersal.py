"""Dispersal of the consumer within its cluster, for all clusters but each point's largest.

The chance of arrival differs from cluster to cluster, so each vacant patch gets a uniform word of
its own, in the order of the cells. The work goes by `segments`, a strip at a time, so that no loop
has to visit single patches.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import WORD_CELLS, Board, blank_planes
from fragweb.kernels.jit import can_deposit, inline, kernel
from fragweb.kernels.random import fill
from fragweb.kernels.simd import (
    STRIP_WORDS,
    aligned_zeros,
    any_bit,
    deposit,
    load_strip,
    lowest_bit,
    popcount,
    rarely,
    running_sums,
    store,
    sum_words,
    words_below,
)
from fragweb.kernels.trials import threshold_of
from fragweb.models.liao.clusters import most_runs
from fragweb.models.liao.segments import SmallClusters, close_up_lists, drop_cluster

_ONE = uint64(1)
_BATCH = 2 * WORD_CELLS  # of draws
_BYTE = 8  # bits, and the segments whose bytes fill a word
_AT_ONCE = 8  # draws; few words need more
_TABLED_SIZES = 255  # larger clusters are few


class Draws(NamedTuple):
    c: float
    table: np.ndarray  # [size of a cluster, its consumers]: the threshold of arrival
    streams: np.ndarray  # [point]: its own copy, since the draws it needs depend on its state
    # Scratch for one point at a time.
    consumers_so_far: np.ndarray  # [segment]
    has_vacancy: np.ndarray  # a byte for each segment, with a bit for each word of its mask
    thresholds: np.ndarray  # [cluster]
    vacant: np.ndarray  # a plane
    first_draw: np.ndarray  # [word]: where its vacant patches' draws start in `noise`
    noise: np.ndarray


def new_draws(board: Board, points: int, c: float, stream: np.ndarray) -> Draws:
    most = most_runs(board)
    draws = Draws(
        float(c),
        table=np.empty((_TABLED_SIZES, _TABLED_SIZES), uint64),
        streams=np.tile(stream, (points, 1)),
        consumers_so_far=np.empty(most, np.int64),
        has_vacancy=np.empty(most // _BYTE + 1, uint64),
        thresholds=np.empty(most, uint64),
        vacant=blank_planes(board),
        first_draw=blank_planes(board),
        noise=aligned_zeros((board.words * WORD_CELLS,), uint64),
    )
    _fill_table(draws.table, draws.c)
    return draws


@inline
def arrival_threshold(range_size: int, c: float, occupied: int) -> uint64:
    """1 − (1 − 1/size)^(c n), the paper's event (i)."""
    return threshold_of(1 - (1 - 1 / max(range_size, 1)) ** (c * occupied))


@kernel
def _fill_table(table: np.ndarray, c: float) -> None:
    for size in range(len(table)):
        for occupied in range(size + 1):
            table[size, occupied] = arrival_threshold(size, c, occupied)


@inline
def _take_stock(small: SmallClusters, point: int, now: np.ndarray, draws: Draws) -> None:
    """Total the consumers along the segments, and note which of their words have a vacancy."""
    segments, count = small.segments[point], small.lengths[point]["segments"]
    draws.has_vacancy[count // _BYTE] = 0
    by_segment = draws.has_vacancy.view(np.uint8)
    total = 0
    for number in range(count):
        word, mask = segments[number]["word"], load_strip(small.masks[point], number * STRIP_WORDS)
        resources, consumers = load_strip(now[0], word), load_strip(now[1], word)
        total += sum_words(popcount(mask & consumers))
        draws.consumers_so_far[number] = total
        full = words_below(mask & resources & ~consumers, 1)
        by_segment[number] = full ^ uint64(2**STRIP_WORDS - 1)


@inline
def _look_up_thresholds(small: SmallClusters, point: int, draws: Draws) -> None:
    """And drop the clusters that have no consumers left."""
    before = 0
    for number in range(small.lengths[point]["clusters"]):
        cluster = small.clusters[point, number]
        total = draws.consumers_so_far[cluster["last_segment"]]
        size, consumers = cluster["size"], uint64(total - before)
        before = total
        if size < _TABLED_SIZES:
            draws.thresholds[number] = draws.table[size, consumers]
        else:
            draws.thresholds[number] = arrival_threshold(size, draws.c, consumers)
        if rarely(consumers == 0) and size:
            drop_cluster(small, point, number)


@inline
def _share_out_noise(
    board: Board, small: SmallClusters, point: int, now: np.ndarray, draws: Draws
) -> None:
    """Find each word's vacant patches, and make their draws.

    A word's draws come from one batch. The next batch overwrites what is too little for a word.
    """
    needed = drawn = np.int64(0)
    for word in board.strips:
        cells = load_strip(small.cells[point], word)
        if not any_bit(cells):
            continue
        vacant = cells & load_strip(now[0], word) & ~load_strip(now[1], word)
        stops = running_sums(popcount(vacant)) + needed
        store(draws.vacant, word, vacant)
        store(draws.first_draw, word, stops - popcount(vacant))
        needed += sum_words(popcount(vacant))
        while rarely(needed > drawn):
            served = popcount(words_below(stops, drawn + 1))
            first = np.int64(draws.first_draw[word + served])
            drawn = first + _BATCH
            fill(draws.streams[point], draws.noise[first:drawn])


@inline
def _reached_in_turn(
    vacant: uint64, cells: uint64, noise: np.ndarray, first: uint64, threshold: uint64
) -> uint64:
    """Of `cells`, those that are reached. The word's vacant cells own the noise from `first` on."""
    reached = uint64(0)
    left = vacant & cells
    while left:
        cell = left & -left
        left ^= cell
        earlier = uint64(popcount(vacant & (cell - _ONE)))
        reached |= cell * uint64(noise[first + earlier] < threshold)
    return reached


@inline
def _successes(noise: np.ndarray, first: uint64, threshold: uint64) -> uint64:
    """A bit for each of `_AT_ONCE` draws."""
    bits = uint64(0)
    for done in range(uint64(0), uint64(_AT_ONCE), uint64(STRIP_WORDS)):
        bits |= words_below(load_strip(noise, first + done), threshold) << done
    return bits


@inline
def _reached_at_once(
    vacant: uint64, cells: uint64, noise: np.ndarray, first: uint64, threshold: uint64
) -> uint64:
    """The same, by comparing several draws at a time and moving the results to their cells."""
    successes = _successes(noise, first, threshold)
    done = uint64(_AT_ONCE)
    while rarely(done < uint64(popcount(vacant))):
        successes |= _successes(noise, first + done, threshold) << done
        done += uint64(_AT_ONCE)
    return deposit(successes, vacant) & cells


_reached = _reached_at_once if can_deposit() else _reached_in_turn


@inline
def _settle(small: SmallClusters, point: int, draws: Draws, arrivals: np.ndarray) -> None:
    segments, masks = small.segments[point], small.masks[point]
    for group in range(small.lengths[point]["segments"] // _BYTE + 1):
        left = draws.has_vacancy[group]
        while left:
            place = uint64(group * WORD_CELLS) + lowest_bit(left)
            left &= left - _ONE
            number, offset = divmod(place, uint64(_BYTE))
            word = segments[number]["word"] + offset
            cells = masks[number * uint64(STRIP_WORDS) + offset]
            threshold = draws.thresholds[segments[number]["cluster"]]
            vacant, first = draws.vacant[word], draws.first_draw[word]
            arrivals[word] |= _reached(vacant, cells, draws.noise, first, threshold)


@inline
def draw_arrivals(
    board: Board,
    small: SmallClusters,
    point: int,
    now: np.ndarray,
    draws: Draws,
    arrivals: np.ndarray,
) -> None:
    """Add to the plane `arrivals` the patches that the consumer reaches in this step."""
    close_up_lists(small, point)
    _take_stock(small, point, now, draws)
    _look_up_thresholds(small, point, draws)
    _share_out_noise(board, small, point, now, draws)
    _settle(small, point, draws, arrivals)
