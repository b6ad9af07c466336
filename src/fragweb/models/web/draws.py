"""The random bits of one species in one step, which all points share.

Each step seeds a generator for each species, and that seeds one for each block. So a species
that has died out, or a strip without habitat, can be skipped, and no other's bits move.

A cell can either die or be reached, so one set of tosses serves both; see `trials`.
"""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, blank_planes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import close_stream, next_bits, open_stream, spawn
from fragweb.kernels.simd import BLOCK_WORDS, STRIP_WORDS, aligned_zeros, store
from fragweb.kernels.trials import Tosses, new_tosses, toss, write_trials
from fragweb.models.web.rules import FROM_NEIGHBOURS, QUEEN, ROOK, Rules

SIDES, CORNERS = FROM_NEIGHBOURS, FROM_NEIGHBOURS + 4  # the first rows of their trials
_GENERATOR_WORDS = 4 * BLOCK_WORDS


class Draws(NamedTuple):
    trials: np.ndarray  # a plane for each row of chances, and for the corners
    bits: np.ndarray  # a plane for each depth of the trees of `threats`
    takeovers: np.ndarray  # a plane for each group
    tosses: Tosses  # of extinction and arrival
    other_tosses: Tosses
    stream: np.ndarray  # the species' generator for this step
    generators: np.ndarray  # [block]


def new_draws(board: Board, rules: Rules) -> Draws:
    threats = rules.threats
    return Draws(
        trials=blank_planes(board, CORNERS + 4),
        bits=blank_planes(board, threats.depths.max()),
        takeovers=blank_planes(board, np.diff(threats.first_group).max()),
        tosses=new_tosses(board),
        other_tosses=new_tosses(board),
        stream=aligned_zeros((_GENERATOR_WORDS,), np.uint64),
        generators=aligned_zeros((board.words // BLOCK_WORDS, _GENERATOR_WORDS), np.uint64),
    )


@inline
def seed_species(stream: np.ndarray, draws: Draws) -> None:
    state, of_species = spawn(open_stream(stream))
    close_stream(stream, state)
    close_stream(draws.stream, of_species)


@inline
def _seed_blocks(board: Board, draws: Draws) -> None:
    state = open_stream(draws.stream)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        state, of_block = spawn(state)
        close_stream(draws.generators[word // BLOCK_WORDS], of_block)


@kernel
def _toss_blocks(board: Board, draws: Draws, inhabited: np.ndarray, tosses: Tosses) -> None:
    tosses.late_count[0] = 0
    for word in range(board.first, board.stop, BLOCK_WORDS):
        if inhabited[word // STRIP_WORDS]:
            generator = draws.generators[word // BLOCK_WORDS]
            close_stream(generator, toss(open_stream(generator), tosses, word))


@inline
def _draw_bits(board: Board, draws: Draws, inhabited: np.ndarray, depths: int) -> None:
    for word in range(board.first, board.stop, BLOCK_WORDS):
        if inhabited[word // STRIP_WORDS]:
            generator = draws.generators[word // BLOCK_WORDS]
            state = open_stream(generator)
            for depth in range(depths):
                state, bits = next_bits(state)
                store(draws.bits[depth], word, bits)
            close_stream(generator, state)


@kernel
def draw_species(
    board: Board, rules: Rules, species: int, draws: Draws, inhabited: np.ndarray
) -> None:
    chances, dispersal, threats = rules.chances[species], rules.dispersal[species], rules.threats
    _seed_blocks(board, draws)
    _toss_blocks(board, draws, inhabited, draws.tosses)
    rows = CORNERS if dispersal in (ROOK, QUEEN) else SIDES
    write_trials(board, draws.tosses, chances[:rows], draws.trials)
    if dispersal == QUEEN:
        _toss_blocks(board, draws, inhabited, draws.other_tosses)
        write_trials(board, draws.other_tosses, chances[FROM_NEIGHBOURS:], draws.trials[CORNERS:])
    if threats.depths[species]:
        _draw_bits(board, draws, inhabited, threats.depths[species])
    takes_over = threats.takes_over[threats.first_group[species] : threats.first_group[species + 1]]
    for group in range(1, len(takes_over)):
        _toss_blocks(board, draws, inhabited, draws.other_tosses)
        write_trials(
            board, draws.other_tosses, takes_over[group : group + 1], draws.takeovers[group:]
        )
