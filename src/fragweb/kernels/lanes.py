"""Random-sequential lattices with a parameter point in each bit (lane) of a cell's planes.

The lanes share the picks of cells and the uniform draws; only acceptance differs. Each lane
alone follows the model's exact law, whatever the other lanes hold. A plane is as narrow as the
lanes allow, which keeps a few points on a large map in the cache.

After the last row lies a spare cell without habitat, to which links lead across a closed edge.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.acceptance import Acceptance, accepting, new_acceptance
from fragweb.kernels.jit import inline
from fragweb.kernels.lane_cells import Cell, fetch_if_wide
from fragweb.kernels.random import close_stream, next_bits, open_stream, pick_each
from fragweb.kernels.simd import BLOCK_WORDS, Block, aligned_zeros, below, splat, store, where

DIRECTIONS = 4
THIRDS = 3  # equally likely cases in a cell, for a model that picks a species
PICKS_AT_A_TIME = 256
_PICKS_AHEAD = 8
# Where each column of `Picks.drawn` starts. Constant offsets spare the loops their registers.
LINK_A, LINK_B, _LINK_WORD, CELL, _CELL_WORD, _END = (
    column * PICKS_AT_A_TIME for column in range(6)
)


class Grid(NamedTuple):
    cells: uint64
    rows: uint64
    columns: uint64
    wrapped: bool
    last_row: uint64  # the least uniform word that picks it
    last_column: uint64


class Picks(NamedTuple):
    per_step: int
    grid: Grid
    acceptance: Acceptance
    stream: np.ndarray
    drawn: np.ndarray


def _least_to_pick_the_last(choices: int) -> uint64:
    return uint64(2**64 - 2**64 // choices)


def new_picks(
    shape: tuple[int, int], wrapped: bool, on_links: object, on_cells: object, stream: np.ndarray
) -> Picks:
    """Probabilities `[lane, case, plane]`: a link has `DIRECTIONS` cases, a cell `THIRDS`.

    B lies east of A if the direction is even, else south; in directions 2 and 3, B was picked
    first.
    """
    rows, columns = shape
    grid = Grid(
        uint64(rows * columns),
        uint64(rows),
        uint64(columns),
        wrapped,
        _least_to_pick_the_last(rows),
        _least_to_pick_the_last(columns),
    )
    acceptance = new_acceptance(on_links, on_cells)
    return Picks(rows * columns, grid, acceptance, stream, aligned_zeros((_END,), uint64))


@inline
def accepting_on_link(picks: Picks, index: int) -> Cell:
    """In each plane, the lanes in which its event happens on this pick's link."""
    return accepting(picks.acceptance, 0, picks.drawn[_LINK_WORD + index])


@inline
def accepting_on_cell(picks: Picks, index: int) -> Cell:
    """The same for this pick's cell."""
    return accepting(picks.acceptance, 1, picks.drawn[_CELL_WORD + index])


@inline
def _neighbour(grid: Grid, bits: Block, cell: Block, south: Block) -> Block:
    """Of the `cell` that `bits` picked: the one to the south where asked, else to the east."""
    within_row = bits * grid.rows  # the remainder after the row, which picks the column
    has_south = below(bits, splat(grid.last_row))
    has_east = below(within_row, splat(grid.last_column))
    ahead = cell + where(south, splat(grid.columns), splat(1))
    far_side = ahead - where(south, splat(grid.cells), splat(grid.columns))
    beyond_edge = far_side if grid.wrapped else splat(grid.cells)
    return where(where(south, has_south, has_east), ahead, beyond_edge)


@inline
def draw_picks(picks: Picks) -> None:
    """Draw links and cells, four at a time. What is left of each word decides acceptance.

    Picking a row and then a column is one pick among all cells, with the same remainder.
    """
    grid = picks.grid
    drawn = picks.drawn
    state = open_stream(picks.stream)
    for index in range(0, PICKS_AT_A_TIME, BLOCK_WORDS):
        state, bits = next_bits(state)
        cell, rest = pick_each(bits, grid.cells)
        south = rest >> 62 & 1
        store(drawn, LINK_A + index, cell)
        store(drawn, LINK_B + index, _neighbour(grid, bits, cell, south))
        store(drawn, _LINK_WORD + index, rest)
    for index in range(0, PICKS_AT_A_TIME, BLOCK_WORDS):
        state, bits = next_bits(state)
        cell, rest = pick_each(bits, grid.cells)
        store(drawn, CELL + index, cell)
        store(drawn, _CELL_WORD + index, rest)
    close_stream(picks.stream, state)


@inline
def fetch_ahead(cells: np.ndarray, picks: Picks, index: int) -> None:
    """Start to fetch the cells of a later pick. The last picks ask for any, which does no harm."""
    for column in (LINK_A, LINK_B, CELL):
        fetch_if_wide(cells, picks.drawn[column + index + _PICKS_AHEAD])
