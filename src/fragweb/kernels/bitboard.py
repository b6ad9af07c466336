"""Synchronous lattices as bit planes: one bit per cell, row after row, 256 cells to a block.

A neighbour is the same plane read at an offset in bits. Empty margins on both sides of a plane
make every offset safe, and turn closed edges into offsets that land in a margin.
"""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.jit import inline
from fragweb.kernels.simd import BLOCK_WORDS, Block, aligned_zeros, load


class Board(NamedTuple):
    rows: int
    columns: int
    first: int  # the word that holds cell 0, and the width of each margin
    stop: int  # the word after the last block
    row_wrap: int  # bits from a cell of the first row to its neighbour in the last
    column_wrap: int  # bits from a cell of the first column to its neighbour in the last
    first_column: np.ndarray
    last_column: np.ndarray


def new_board(shape: tuple[int, ...], wrapped: bool) -> Board:
    rows, columns = shape
    cells = rows * columns
    words = -(-cells // (64 * BLOCK_WORDS)) * BLOCK_WORDS
    margin = words + BLOCK_WORDS
    wraps = (cells - columns, columns - 1) if wrapped else (cells, cells)
    board = Board(rows, columns, margin, margin + words, *wraps, np.empty(0), np.empty(0))
    column = np.arange(columns)
    return board._replace(
        first_column=to_planes(board, np.broadcast_to(column == 0, shape)),
        last_column=to_planes(board, np.broadcast_to(column == columns - 1, shape)),
    )


def to_planes(board: Board, cells: np.ndarray) -> np.ndarray:
    """Pack the last two axes, rows and columns, into a plane."""
    leading = cells.shape[:-2]
    packed = np.packbits(cells.reshape(*leading, -1), axis=-1, bitorder="little")
    planes = aligned_zeros((*leading, board.stop + board.first), np.uint64)
    planes[..., board.first :].view(np.uint8)[..., : packed.shape[-1]] = packed
    return planes


def from_planes(board: Board, planes: np.ndarray) -> np.ndarray:
    """The inverse of `to_planes`, as zeros and ones."""
    packed = planes[..., board.first : board.stop].view(np.uint8)
    cells = np.unpackbits(packed, axis=-1, count=board.rows * board.columns, bitorder="little")
    return cells.reshape(*planes.shape[:-1], board.rows, board.columns)


@inline
def _shifted(plane: np.ndarray, word: int, cells: int) -> Block:
    """The block that starts `cells` bits after `word`."""
    start = word + (cells >> 6)
    bits = cells & 63
    return (load(plane, start) >> bits) | (load(plane, start + 1) << 1 << (63 - bits))


@inline
def north_and_south(board: Board, plane: np.ndarray, word: int) -> tuple[Block, Block]:
    """For each cell of a block, whether that neighbour is in `plane`."""
    north = _shifted(plane, word, -board.columns) | _shifted(plane, word, board.row_wrap)
    south = _shifted(plane, word, board.columns) | _shifted(plane, word, -board.row_wrap)
    return north, south


@inline
def west_and_east(board: Board, plane: np.ndarray, word: int) -> tuple[Block, Block]:
    first, last = load(board.first_column, word), load(board.last_column, word)
    west = _shifted(plane, word, -1) & ~first | _shifted(plane, word, board.column_wrap) & first
    east = _shifted(plane, word, 1) & ~last | _shifted(plane, word, -board.column_wrap) & last
    return west, east


@inline
def colonised(board: Board, plane: np.ndarray, word: int, trials: np.ndarray) -> Block:
    """The cells that pass `trials[n − 1]`, where n of their neighbours are in `plane`."""
    north, south = north_and_south(board, plane, word)
    west, east = west_and_east(board, plane, word)
    return reached_from(north, south, west, east, trials, word)


@inline
def reached_from(
    north: Block, south: Block, west: Block, east: Block, trials: np.ndarray, word: int
) -> Block:
    """The cells that pass `trials[n − 1]`, where n of the four blocks have their bit set."""
    # A bitwise adder gives the binary digits of the count.
    vertical, horizontal = north ^ south, west ^ east
    ones = vertical ^ horizontal
    twos = (north & south) ^ (west & east) ^ (vertical & horizontal)
    return (
        ones & ~twos & load(trials[0], word)
        | twos & ~ones & load(trials[1], word)
        | ones & twos & load(trials[2], word)
        | north & south & west & east & load(trials[3], word)
    )


@inline
def either(condition: Block, trials: np.ndarray, word: int) -> Block:
    """The cells that pass `trials[1]` where `condition` holds, and `trials[0]` elsewhere."""
    return ~condition & load(trials[0], word) | condition & load(trials[1], word)
