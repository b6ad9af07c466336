"""Exact Bernoulli trials for every cell of a bit plane, by Knuth and Yao's method.

A cell tosses coins until the first head. After k tosses it takes the k-th binary digit of the
probability as its outcome, so it succeeds with chance sum(digit_k / 2**k) = p. That is exact for
any p, however small. The tosses do not depend on p or on the lattice, so they are made once and
serve every point of a sweep.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.bitboard import Board
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import ALL_BITS, close_stream, next_bits, open_stream, thresholds
from fragweb.kernels.simd import BLOCK_WORDS, Block, aligned_zeros, any_bit, load, splat, store

DIGITS = 64
# Only one block in sixteen needs more tosses, so loops over them seldom mispredict.
_ALWAYS_TOSSED = 12


class Tosses(NamedTuple):
    tape: np.ndarray  # for each block in turn: the cells whose first head is toss 1, toss 2, ...
    starts: np.ndarray  # where each block begins on the tape, and where the last one ends


def new_tosses(board: Board) -> Tosses:
    words = board.stop - board.first
    return Tosses(
        aligned_zeros((words * DIGITS,), uint64), np.zeros(words // BLOCK_WORDS + 1, np.int64)
    )


def digit_table(probabilities: object) -> np.ndarray:
    """Each probability's binary digits, highest first, as words of all ones or all zeros."""
    places = np.arange(DIGITS - 1, -1, -1, dtype=uint64)
    return (thresholds(probabilities)[..., None] >> places & uint64(1)) * ALL_BITS


@inline
def write_digits(row: np.ndarray, threshold: uint64) -> None:
    """One row of `digit_table`, for a probability that changes from step to step."""
    for digit in range(DIGITS):
        row[digit] = -(threshold >> uint64(DIGITS - 1 - digit) & uint64(1))


@inline
def toss(state: tuple[Block, ...], tape: np.ndarray, start: int) -> tuple[tuple[Block, ...], int]:
    """Write the tosses of one block to the tape. Returns the generator, and where they end."""
    tossing = ~splat(0)
    position = start
    for number in range(1, DIGITS + 1):
        state, heads = next_bits(state)
        store(tape, position, tossing & heads)
        tossing &= ~heads
        position += BLOCK_WORDS
        if number >= _ALWAYS_TOSSED and not any_bit(tossing):
            break
    return state, position


@inline
def read_outcome(tape: np.ndarray, start: int, stop: int, digits: np.ndarray) -> Block:
    """The cells that succeed, by the tosses from `start` to `stop`."""
    successes = splat(0)
    for digit in range(_ALWAYS_TOSSED):
        successes |= load(tape, start + digit * BLOCK_WORDS) & digits[digit]
    digit = _ALWAYS_TOSSED
    position = start + _ALWAYS_TOSSED * BLOCK_WORDS
    while position < stop:
        successes |= load(tape, position) & digits[digit]
        digit, position = digit + 1, position + BLOCK_WORDS
    return successes


@inline
def outcome(board: Board, tosses: Tosses, word: int, digits: np.ndarray) -> Block:
    """The cells of one block that succeed."""
    block = uint64(word - board.first) // uint64(BLOCK_WORDS)
    start, stop = tosses.starts[block], tosses.starts[block + uint64(1)]
    return read_outcome(tosses.tape, start, stop, digits)


@kernel
def draw_trials(
    board: Board, stream: np.ndarray, tosses: Tosses, digits: np.ndarray, trials: np.ndarray
) -> None:
    """Toss afresh, and write to each plane of `trials` the outcomes for that row of `digits`.

    The planes come from the same tosses, so a cell may consult only one of them.
    """
    state = open_stream(stream)
    position = 0
    for block in range(tosses.starts.size - 1):
        state, position = toss(state, tosses.tape, position)
        tosses.starts[block + 1] = position
    close_stream(stream, state)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        for row in range(len(digits)):
            store(trials[row], word, outcome(board, tosses, word, digits[row]))
