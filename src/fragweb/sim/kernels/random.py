"""Random bits, 256 at a time."""

import numpy as np
from numpy import uint64

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.simd import BLOCK_WORDS, Block, load, splat, store

ALL_BITS = uint64(2**64 - 1)
_LOW_HALF = uint64(2**32 - 1)


def new_stream(sequence: np.random.SeedSequence) -> np.ndarray:
    """The state of four SFC64 generators side by side, each seeded by NumPy."""
    states = [np.random.SFC64(child).state["state"]["state"] for child in sequence.spawn(4)]
    return np.stack(states, axis=1).ravel()


def thresholds(probabilities: object) -> np.ndarray:
    """Probabilities as words: a uniform word lies below one with that chance, to 2**-64."""
    scaled = np.ldexp(np.asarray(probabilities, dtype=float), 64)
    certain = scaled >= 2.0**64
    return np.where(certain, ALL_BITS, np.where(certain, 0, scaled).astype(uint64))


@inline
def open_stream(stream: np.ndarray) -> tuple[Block, ...]:
    """The stream's state as values, which a loop can keep in registers."""
    return load(stream, 0), load(stream, 4), load(stream, 8), load(stream, 12)


@inline
def close_stream(stream: np.ndarray, state: tuple[Block, ...]) -> None:
    """Store a state of `open_stream` in the stream."""
    for part in range(4):
        store(stream, part * BLOCK_WORDS, state[part])


@inline
def next_bits(state: tuple[Block, ...]) -> tuple[tuple[Block, ...], Block]:
    """The next state and 256 bits, by SFC64 (Doty-Humphrey) as in `numpy.random.SFC64`."""
    a, b, c, counter = state
    bits = a + b + counter
    return (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1), bits


@inline
def spawn(state: tuple[Block, ...]) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
    """The state moved on, and a new generator. Its state is random, so it needs no warm-up."""
    state, a = next_bits(state)
    state, b = next_bits(state)
    state, c = next_bits(state)
    return state, (a, b, c, splat(1))


@inline
def pick_each(uniforms: Block, choices: uint64) -> tuple[Block, Block]:
    """`simd.pick` for each word of a vector, among fewer than 2**32 choices.

    Vectors multiply half words, so the 128-bit product is a long multiplication of two digits.
    """
    factor = (uniforms & 0 | choices) & _LOW_HALF  # a vector of their width
    low = (uniforms & _LOW_HALF) * factor
    high = (uniforms >> 32) * factor + (low >> 32)
    return high >> 32, high << 32 | low & _LOW_HALF


@kernel
def fill(stream: np.ndarray, noise: np.ndarray) -> None:
    """Fill `noise`, a whole number of blocks, with uniform words."""
    state = open_stream(stream)
    for word in range(0, noise.size, BLOCK_WORDS):
        state, bits = next_bits(state)
        store(noise, word, bits)
    close_stream(stream, state)
