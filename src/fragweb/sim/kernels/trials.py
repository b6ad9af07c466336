"""Exact Bernoulli trials for every cell of a bit plane, by Knuth and Yao's method.

A cell tosses coins until the first head. After k tosses it takes the k-th binary digit of the
probability as its outcome, so it succeeds with chance sum(digit_k / 2**k) = p. That is exact for
any p, however small. The tosses do not depend on p or on the lattice, so they are made once and
serve every point of a sweep.

A cell's count of tails is kept in four planes, one for each binary digit (bit slicing), and these
steer a tree of multiplexers to its outcome. The few cells that toss for longer are listed apart.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.sim.kernels.bitboard import WORD_CELLS, Board, blank_planes, choose, write_planes
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import ALL_BITS, close_stream, next_bits, open_stream
from fragweb.sim.kernels.simd import (
    BLOCK_WORDS,
    Block,
    Strip,
    any_bit,
    load,
    load_strip,
    splat,
    splat_strip,
    store,
)

OWN_DIGITS = 8  # that `own_outcomes` reads
_DIGITS = 64
_ALWAYS_TOSSED = 12  # only one block in sixteen needs more
_LATE_HEADS = np.dtype([("cells", uint64, BLOCK_WORDS), ("word", np.int64), ("tails", np.int64)])


class Tosses(NamedTuple):
    tails: np.ndarray  # [ones, twos, fours, eights]: before the first head, and at most 12
    late: np.ndarray  # the cells of a block whose first head follows 12 or more tails
    late_count: np.ndarray  # one number


def new_tosses(board: Board) -> Tosses:
    """Room for the tosses of every cell of a board."""
    most_late = board.words // BLOCK_WORDS * (_DIGITS - _ALWAYS_TOSSED)
    return Tosses(blank_planes(board, 4), np.empty(most_late, _LATE_HEADS), np.zeros(1, np.int64))


@inline
def threshold_of(chance: float) -> uint64:
    """`random.thresholds`, for a probability that changes from step to step."""
    return uint64(chance * 2.0**64) if chance < 1 else ALL_BITS


@inline
def _outcome(threshold: uint64, tails: int) -> uint64:
    """The digit after `tails` others, as all ones or all zeros."""
    return -(threshold >> uint64(_DIGITS - 1 - tails) & uint64(1))


@inline
def _toss_once(state: tuple[Block, ...], tossing: Block) -> tuple[tuple[Block, ...], Block]:
    """The generator, and those of `tossing` who throw a tail."""
    state, heads = next_bits(state)
    return state, tossing & ~heads


@inline
def toss(state: tuple[Block, ...], tosses: Tosses, word: int) -> tuple[Block, ...]:
    """Toss for the block at `word`. Returns the generator."""
    tossing = ~splat(0)
    ones = twos = fours = eights = splat(0)
    for tails in range(4, _ALWAYS_TOSSED + 1, 4):
        state, after_1 = _toss_once(state, tossing)
        state, after_2 = _toss_once(state, after_1)
        state, after_3 = _toss_once(state, after_2)
        state, tossing = _toss_once(state, after_3)
        # Every tail flips the ones, every second the twos, and so on.
        ones ^= after_1 ^ after_2 ^ after_3 ^ tossing
        twos ^= after_2 ^ tossing
        fours ^= tossing
        if tails == 8:
            eights = tossing
    store(tosses.tails[0], word, ones)
    store(tosses.tails[1], word, twos)
    store(tosses.tails[2], word, fours)
    store(tosses.tails[3], word, eights)
    tails = _ALWAYS_TOSSED
    while any_bit(tossing) and tails < _DIGITS:
        state, going_on = _toss_once(state, tossing)
        late = tosses.late[tosses.late_count[0]]
        store(late["cells"], 0, tossing ^ going_on)
        late["word"] = word
        late["tails"] = tails
        tosses.late_count[0] += 1
        tossing = going_on
        tails += 1
    return state


@inline
def _one_of_four(ones: Strip, twos: Strip, threshold: uint64, tails: int) -> Strip:
    """The outcome of `tails`, and 0 to 3 more."""
    first = splat_strip(_outcome(threshold, tails))
    second = splat_strip(_outcome(threshold, tails + 1))
    third = splat_strip(_outcome(threshold, tails + 2))
    fourth = splat_strip(_outcome(threshold, tails + 3))
    return choose(twos, choose(ones, fourth, third), choose(ones, second, first))


def write_own_digits(
    board: Board, thresholds: np.ndarray, kinds: np.ndarray, digits: np.ndarray
) -> None:
    """Fill a plane for each of the first digits of each cell's `thresholds[kinds[row, column]]`."""
    leads = (thresholds >> uint64(_DIGITS - OWN_DIGITS)).astype(np.uint8).take(kinds)
    for place, plane in enumerate(digits[::-1]):
        write_planes(board, leads & 1 << place, plane)


@inline
def _one_of_own_four(ones: Strip, twos: Strip, digits: np.ndarray, word: int) -> Strip:
    first, second = load_strip(digits[0], word), load_strip(digits[1], word)
    third, fourth = load_strip(digits[2], word), load_strip(digits[3], word)
    return choose(twos, choose(ones, fourth, third), choose(ones, second, first))


@inline
def own_outcomes(tosses: Tosses, word: int, digits: np.ndarray) -> tuple[Strip, Strip]:
    """For cells with a probability each, from the planes of `write_own_digits`.

    Returns the cells that succeed, and those that tossed past these digits. The latter succeed
    with the chance that is left: that of their threshold, shifted up by `OWN_DIGITS`.
    """
    ones, twos = load_strip(tosses.tails[0], word), load_strip(tosses.tails[1], word)
    fours, eights = load_strip(tosses.tails[2], word), load_strip(tosses.tails[3], word)
    from_0 = _one_of_own_four(ones, twos, digits, word)
    from_4 = _one_of_own_four(ones, twos, digits[4:], word)
    return choose(fours, from_4, from_0) & ~eights, eights


@inline
def write_outcomes(board: Board, tosses: Tosses, threshold: uint64, plane: np.ndarray) -> None:
    """Fill `plane` with the cells that succeed at the probability of `threshold`."""
    for word in board.strips:
        ones, twos = load_strip(tosses.tails[0], word), load_strip(tosses.tails[1], word)
        fours, eights = load_strip(tosses.tails[2], word), load_strip(tosses.tails[3], word)
        from_0 = _one_of_four(ones, twos, threshold, 0)
        from_4 = _one_of_four(ones, twos, threshold, 4)
        from_8 = _one_of_four(ones, twos, threshold, 8)
        store(plane, word, choose(eights, from_8 & ~fours, choose(fours, from_4, from_0)))
    for late in tosses.late[: tosses.late_count[0]]:
        successes = load(late["cells"], 0) & _outcome(threshold, late["tails"])
        store(plane, late["word"], load(plane, late["word"]) | successes)


@kernel
def write_trials(board: Board, tosses: Tosses, thresholds: np.ndarray, trials: np.ndarray) -> None:
    """Write a plane for each threshold. They share tosses, so a cell may consult only one."""
    for row in range(len(thresholds)):
        write_outcomes(board, tosses, thresholds[row], trials[row])


@kernel
def draw_trials(
    board: Board, stream: np.ndarray, tosses: Tosses, thresholds: np.ndarray, trials: np.ndarray
) -> None:
    """Toss afresh for every block that holds a cell, and write the trials."""
    words = -(-board.rows * board.columns // WORD_CELLS)
    tosses.late_count[0] = 0
    state = open_stream(stream)
    for word in range(board.first, board.first + words, BLOCK_WORDS):
        state = toss(state, tosses, word)
    close_stream(stream, state)
    write_trials(board, tosses, thresholds, trials)
