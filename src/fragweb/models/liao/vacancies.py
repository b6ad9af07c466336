"""A uniform draw for each patch that holds the resource and lacks the consumer, in cell order."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import WORD_CELLS, Board, blank_planes
from fragweb.kernels.jit import can_deposit, inline
from fragweb.kernels.random import close_stream, next_bits, open_stream
from fragweb.kernels.simd import (
    BLOCK_LEADS,
    BLOCK_WORDS,
    aligned_zeros,
    any_bit,
    compare_leads,
    deposit,
    leads_of,
    load,
    load_strip,
    popcount,
    rarely,
    running_sums,
    store,
    sum_words,
    words_below,
)

_ONE = uint64(1)
_BATCH = 2 * WORD_CELLS  # of draws


class Vacancies(NamedTuple):
    streams: np.ndarray  # [point]: its own copy, since the draws it needs depend on its state
    # Scratch for one point at a time.
    cells: np.ndarray  # a plane
    first_draw: np.ndarray  # [word]: where its vacant patches' draws start in `noise`
    noise: np.ndarray
    leads: np.ndarray  # the highest 16 bits of each word of `noise`


def new_vacancies(board: Board, points: int, stream: np.ndarray) -> Vacancies:
    return Vacancies(
        streams=np.tile(stream, (points, 1)),
        cells=blank_planes(board),
        first_draw=blank_planes(board),
        noise=aligned_zeros((board.words * WORD_CELLS,), uint64),
        leads=np.zeros(board.words * WORD_CELLS, np.uint16),
    )


@inline
def _draw_batch(vacancies: Vacancies, point: int, first: int) -> None:
    state = open_stream(vacancies.streams[point])
    for draw in range(first, first + _BATCH, BLOCK_WORDS):
        state, bits = next_bits(state)
        store(vacancies.noise, draw, bits)
        store(vacancies.leads, draw, leads_of(bits))
    close_stream(vacancies.streams[point], state)


@inline
def draw_for_vacancies(
    board: Board, vacancies: Vacancies, point: int, within: np.ndarray, now: np.ndarray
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
    vacancies: Vacancies, word: uint64, cells: uint64, threshold: uint64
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
    vacancies: Vacancies, word: uint64, cells: uint64, threshold: uint64
) -> uint64:
    """The same, by comparing 16 draws at a time and moving the results to their cells.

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
