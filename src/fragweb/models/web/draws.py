"""The random bits of one species in one step, which all points share.

Each step seeds a generator for each species, and that seeds one for each block. So a species
that has died out, or a block without habitat, can be skipped, and no other's bits move.

A cell can either die or be reached, so one set of tosses serves both; see `trials`.
"""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import close_stream, next_bits, open_stream, spawn
from fragweb.kernels.simd import BLOCK_WORDS, Block, aligned_zeros, store
from fragweb.kernels.trials import DIGITS, read_outcome, toss
from fragweb.models.web.rules import FROM_NEIGHBOURS, QUEEN, ROOK, Rules

SIDES, CORNERS = FROM_NEIGHBOURS, FROM_NEIGHBOURS + 4  # the first rows of their trials


class Draws(NamedTuple):
    """Planes, but for the last two."""

    trials: np.ndarray  # [row of chances], and again those of neighbours, for the corners
    bits: np.ndarray  # [depth]: for the trees of `threats`
    takeovers: np.ndarray  # [group]
    stream: np.ndarray  # the species' generator for this step
    tape: np.ndarray  # the tosses of one block


def new_draws(rules: Rules, words: int) -> Draws:
    threats = rules.threats
    counts = CORNERS + 4, threats.depths.max(), np.diff(threats.first_group).max()
    trials, bits, takeovers = (aligned_zeros((count, words), np.uint64) for count in counts)
    stream = aligned_zeros((4 * BLOCK_WORDS,), np.uint64)
    return Draws(trials, bits, takeovers, stream, aligned_zeros((DIGITS * BLOCK_WORDS,), np.uint64))


@inline
def seed_species(stream: np.ndarray, draws: Draws) -> None:
    state, of_species = spawn(open_stream(stream))
    close_stream(stream, state)
    close_stream(draws.stream, of_species)


@inline
def _draw_block(
    rules: Rules, species: int, draws: Draws, word: int, state: tuple[Block, ...]
) -> None:
    chances = rules.chances[species]
    dispersal = rules.dispersal[species]
    threats = rules.threats
    state, stop = toss(state, draws.tape, 0)
    for row in range(CORNERS if dispersal in (ROOK, QUEEN) else SIDES):
        store(draws.trials[row], word, read_outcome(draws.tape, 0, stop, chances[row]))
    if dispersal == QUEEN:
        state, stop = toss(state, draws.tape, 0)
        for row in range(4):
            reached = read_outcome(draws.tape, 0, stop, chances[FROM_NEIGHBOURS + row])
            store(draws.trials[CORNERS + row], word, reached)
    for depth in range(threats.depths[species]):
        state, bits = next_bits(state)
        store(draws.bits[depth], word, bits)
    first = threats.first_group[species]
    for group in range(first + 1, threats.first_group[species + 1]):
        state, stop = toss(state, draws.tape, 0)
        takes_over = read_outcome(draws.tape, 0, stop, threats.takes_over[group])
        store(draws.takeovers[group - first], word, takes_over)


@kernel
def draw_species(rules: Rules, species: int, draws: Draws, inhabited: np.ndarray) -> None:
    state = open_stream(draws.stream)
    for block in range(inhabited.size):
        state, of_block = spawn(state)
        if inhabited[block]:
            _draw_block(rules, species, draws, block * BLOCK_WORDS, of_block)
