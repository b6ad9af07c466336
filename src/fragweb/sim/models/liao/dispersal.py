"""Dispersal of the consumer within its cluster, for all clusters but each point's largest.

The chance of arrival differs from cluster to cluster, so each vacancy, a patch that holds the
resource and lacks the consumer, gets a uniform draw of its own, in cell order. The work goes by
the segments of `clusters`, a strip at a time, so that no loop has to visit single patches.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.sim.kernels.bitboard import WORD_CELLS, Board, blank_planes
from fragweb.sim.kernels.jit import can_deposit, inline, kernel
from fragweb.sim.kernels.random import close_stream, next_bits, open_stream
from fragweb.sim.kernels.simd import (
    BLOCK_LEADS,
    BLOCK_WORDS,
    STRIP_WORDS,
    aligned_zeros,
    any_bit,
    compare_leads,
    deposit,
    leads_of,
    load,
    load_strip,
    lowest_bit,
    popcount,
    rarely,
    running_sums,
    store,
    sum_words,
    words_below,
)
from fragweb.sim.kernels.trials import threshold_of
from fragweb.sim.models.liao.clusters import SmallClusters, close_up_lists, drop_cluster, most_runs

_ONE = uint64(1)
_BATCH = 2 * WORD_CELLS  # of draws

_BYTE = 8  # bits, and the segments whose bytes fill a word
_TABLED_SIZES = 255  # larger clusters are few


class _Vacancies(NamedTuple):
    streams: np.ndarray  # [point]: its own copy, since the draws it needs depend on its state
    # Scratch for one point at a time.
    cells: np.ndarray  # a plane
    first_draw: np.ndarray  # [word]: where its vacant patches' draws start in `noise`
    noise: np.ndarray
    leads: np.ndarray  # the highest 16 bits of each word of `noise`


def new_vacancies(board: Board, points: int, stream: np.ndarray) -> _Vacancies:
    return _Vacancies(
        streams=np.tile(stream, (points, 1)),
        cells=blank_planes(board),
        first_draw=blank_planes(board),
        noise=aligned_zeros((board.words * WORD_CELLS,), uint64),
        leads=np.zeros(board.words * WORD_CELLS, np.uint16),
    )


@inline
def _draw_batch(vacancies: _Vacancies, point: int, first: int) -> None:
    state = open_stream(vacancies.streams[point])
    for draw in range(first, first + _BATCH, BLOCK_WORDS):
        state, bits = next_bits(state)
        store(vacancies.noise, draw, bits)
        store(vacancies.leads, draw, leads_of(bits))
    close_stream(vacancies.streams[point], state)


@inline
def _draw_for_vacancies(
    board: Board, vacancies: _Vacancies, point: int, within: np.ndarray, now: np.ndarray
) -> None:
    """Find the vacant patches of the plane `within`, and make their draws.

    A word's draws come from one batch. The next batch overwrites what is too little for a word.
    """
    needed = drawn = np.int64(0)
    for word in board.strips:
        cells = load_strip(within, word)
        if not any_bit(cells):
            continue
        vacant = cells & load_strip(now[0], word) & ~load_strip(now[1], word)
        stops = running_sums(popcount(vacant)) + needed
        store(vacancies.cells, word, vacant)
        store(vacancies.first_draw, word, stops - popcount(vacant))
        needed += sum_words(popcount(vacant))
        while rarely(needed > drawn):
            served = popcount(words_below(stops, drawn + 1))
            first = np.int64(vacancies.first_draw[word + served])
            _draw_batch(vacancies, point, first)
            drawn = first + _BATCH


@inline
def _reached_in_turn(
    vacancies: _Vacancies, word: uint64, cells: uint64, threshold: uint64
) -> uint64:
    """Of the word's `cells`, those that are vacant and reached."""
    vacant, first = vacancies.cells[word], vacancies.first_draw[word]
    reached = uint64(0)
    left = vacant & cells
    while left:
        cell = left & -left
        left ^= cell
        earlier = uint64(popcount(vacant & (cell - _ONE)))
        reached |= cell * uint64(vacancies.noise[first + earlier] < threshold)
    return reached


@inline
def _reached_at_once(
    vacancies: _Vacancies, word: uint64, cells: uint64, threshold: uint64
) -> uint64:
    """As `_reached_in_turn`, by comparing 16 draws at a time and moving results to their cells.

    Their leads decide, but for a tie once in 65,536 draws.
    """
    vacant, first = vacancies.cells[word], vacancies.first_draw[word]
    successes, ties = compare_leads(load(vacancies.leads, first), threshold)
    done = uint64(BLOCK_LEADS)
    while rarely(done < uint64(popcount(vacant))):
        more_successes, more_ties = compare_leads(load(vacancies.leads, first + done), threshold)
        successes |= more_successes << done
        ties |= more_ties
        done += uint64(BLOCK_LEADS)
    if rarely(ties != 0):
        return _reached_in_turn(vacancies, word, cells, threshold)
    return deposit(successes, vacant) & cells


reached_cells = _reached_at_once if can_deposit() else _reached_in_turn


class Draws(NamedTuple):
    c: float
    table: np.ndarray  # thresholds of arrival; see `_entry`
    vacancies: _Vacancies
    # Scratch for one point at a time.
    consumers_so_far: np.ndarray  # [segment]
    has_vacancy: np.ndarray  # a byte for each segment, with a bit for each word of its mask
    thresholds: np.ndarray  # [cluster]


def new_draws(board: Board, points: int, c: float, stream: np.ndarray) -> Draws:
    most = most_runs(board)
    draws = Draws(
        float(c),
        table=np.empty(_TABLED_SIZES * (_TABLED_SIZES + 1) // 2, uint64),
        vacancies=new_vacancies(board, points, stream),
        consumers_so_far=np.empty(most, np.int64),
        has_vacancy=np.empty(most // _BYTE + 1, uint64),
        thresholds=np.empty(most, uint64),
    )
    _fill_table(draws.table, draws.c)
    return draws


@inline
def arrival_threshold(range_size: int, c: float, occupied: int) -> uint64:
    """1 − (1 − 1/size)^(c n), the paper's event (i)."""
    return threshold_of(1 - (1 - 1 / max(range_size, 1)) ** (c * occupied))


@inline
def _entry(size: int, occupied: int) -> uint64:
    """An index of the table: a triangle, which keeps the common, small sizes in a few pages."""
    return uint64(size * (size + 1) // 2) + uint64(occupied)


@kernel
def _fill_table(table: np.ndarray, c: float) -> None:
    for size in range(_TABLED_SIZES):
        for occupied in range(size + 1):
            table[_entry(size, occupied)] = arrival_threshold(size, c, occupied)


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
    """Set each cluster's threshold of arrival, and drop those with no consumers left."""
    before = 0
    for number in range(small.lengths[point]["clusters"]):
        cluster = small.clusters[point, number]
        total = draws.consumers_so_far[cluster["last_segment"]]
        size, consumers = cluster["size"], uint64(total - before)
        before = total
        if size < _TABLED_SIZES:
            draws.thresholds[number] = draws.table[_entry(size, consumers)]
        else:
            draws.thresholds[number] = arrival_threshold(size, draws.c, consumers)
        if rarely(consumers == 0) and size:
            drop_cluster(small, point, number)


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
            arrivals[word] |= reached_cells(draws.vacancies, word, cells, threshold)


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
    _draw_for_vacancies(board, draws.vacancies, point, small.cells[point], now)
    _settle(small, point, draws, arrivals)
