"""Random bits, 256 at a time, and exact Bernoulli trials on them."""

import numpy as np
from numpy import uint64

from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.simd import BLOCK_WORDS, Block, any_bit, load, splat, store

ALL_BITS = uint64(2**64 - 1)
DIGITS = 64
# 256 cells nearly always need this many digits, so they are drawn without a branch.
_DIGITS_ALWAYS_DRAWN = 9


def new_stream(sequence: np.random.SeedSequence) -> np.ndarray:
    """The state of four SFC64 generators side by side, each seeded by NumPy."""
    states = [np.random.SFC64(child).state["state"]["state"] for child in sequence.spawn(4)]
    return np.stack(states, axis=1).ravel()


def thresholds(probabilities: object) -> np.ndarray:
    """Probabilities as words: a uniform word lies below one with that chance, to 2**-64."""
    scaled = np.ldexp(np.asarray(probabilities, dtype=float), 64)
    certain = scaled >= 2.0**64
    return np.where(certain, ALL_BITS, np.where(certain, 0, scaled).astype(uint64))


def digit_table(probabilities: object) -> np.ndarray:
    """Each probability's binary digits, highest first, as words of all ones or all zeros."""
    places = np.arange(DIGITS - 1, -1, -1, dtype=uint64)
    return (thresholds(probabilities)[..., None] >> places & uint64(1)) * ALL_BITS


@inline
def write_digits(row: np.ndarray, threshold: uint64) -> None:
    """One row of `digit_table`, for a probability that changes from step to step."""
    for digit in range(DIGITS):
        row[digit] = (threshold >> uint64(DIGITS - 1 - digit) & uint64(1)) * ALL_BITS


@inline
def open_stream(stream: np.ndarray) -> tuple[Block, ...]:
    """The stream's state as values, which a loop can keep in registers."""
    return load(stream, 0), load(stream, 4), load(stream, 8), load(stream, 12)


@inline
def close_stream(stream: np.ndarray, state: tuple[Block, ...]) -> None:
    for part in range(4):
        store(stream, part * BLOCK_WORDS, state[part])


@inline
def _next_bits(state: tuple[Block, ...]) -> tuple[tuple[Block, ...], Block]:
    """One step of SFC64 (Doty-Humphrey), word for word as in `numpy.random.SFC64`."""
    a, b, c, counter = state
    bits = a + b + counter
    return (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1), bits


@kernel
def fill(stream: np.ndarray, noise: np.ndarray) -> None:
    """Fill `noise`, a whole number of blocks, with uniform words."""
    state = open_stream(stream)
    for word in range(0, noise.size, BLOCK_WORDS):
        state, bits = _next_bits(state)
        store(noise, word, bits)
    close_stream(stream, state)


@inline
def _digit_of_each_cell(classes: tuple[Block, ...], digits: np.ndarray, digit: int) -> Block:
    ones = splat(0)
    for row in range(len(classes)):
        ones |= classes[row] & digits[row, digit]
    return ones


@inline
def trials(stream: np.ndarray, classes: tuple[Block, ...], digits: np.ndarray) -> Block:
    """An independent trial for each of 256 cells; those of `classes[k]` use `digits[k]`.

    Knuth and Yao's method: a cell tosses coins until the first head, and after k tosses takes
    the k-th binary digit of its probability as the outcome, so it succeeds with chance
    sum(digit_k / 2**k) = p. That is exact for any p, at about ten random bits per cell.
    The classes must not overlap.
    """
    tossing = successes = splat(0)
    for row in range(len(classes)):
        tossing |= classes[row]
    if not any_bit(tossing):
        return successes
    state = open_stream(stream)
    for digit in range(DIGITS):
        state, heads = _next_bits(state)
        successes |= tossing & heads & _digit_of_each_cell(classes, digits, digit)
        tossing &= ~heads
        if digit >= _DIGITS_ALWAYS_DRAWN - 1 and not any_bit(tossing):
            break
    close_stream(stream, state)
    return successes
