"""Synchronous lattices as bit planes: one bit per cell, row after row, 256 cells to a block.

A neighbour is the same plane read at an offset in bits. Empty margins on both sides of a plane
make every offset safe, and turn closed edges into offsets that land in a margin.
"""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.jit import inline
from fragweb.kernels.simd import BLOCK_WORDS, Block, load


class Board(NamedTuple):
    rows: int
    columns: int
    first: int  # the word that holds cell 0, and the width of each margin
    stop: int  # the word after the last block
    row_wrap: int  # bits from a cell of the first row to its neighbour in the last
    column_wrap: int  # bits from a cell of the first column to its neighbour in the last
    habitat: np.ndarray
    first_column: np.ndarray
    last_column: np.ndarray


def new_board(habitat: np.ndarray, wrapped: bool) -> Board:
    rows, columns = habitat.shape
    blocks = -(-habitat.size // (64 * BLOCK_WORDS))
    margin = (blocks + 1) * BLOCK_WORDS
    wraps = (habitat.size - columns, columns - 1) if wrapped else (habitat.size, habitat.size)
    none = np.empty(0)
    board = Board(rows, columns, margin, margin + blocks * BLOCK_WORDS, *wraps, none, none, none)
    column = np.broadcast_to(np.arange(columns), habitat.shape)
    return board._replace(
        habitat=to_planes(board, habitat),
        first_column=to_planes(board, column == 0),
        last_column=to_planes(board, column == columns - 1),
    )


def to_planes(board: Board, cells: np.ndarray) -> np.ndarray:
    """Pack the last two axes, rows and columns, into a plane."""
    leading = cells.shape[:-2]
    packed = np.packbits(cells.reshape(*leading, -1), axis=-1, bitorder="little")
    planes = np.zeros((*leading, board.stop + board.first), np.uint64)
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
    start, bits = word + (cells >> 6), cells & 63
    return (load(plane, start) >> bits) | (load(plane, start + 1) << 1 << (63 - bits))


@inline
def by_neighbour_count(board: Board, plane: np.ndarray, word: int, cells: Block) -> Block:
    """Those of `cells` with exactly one, two, three and four neighbours in `plane`."""
    first, last = load(board.first_column, word), load(board.last_column, word)
    north = _shifted(plane, word, -board.columns) | _shifted(plane, word, board.row_wrap)
    south = _shifted(plane, word, board.columns) | _shifted(plane, word, -board.row_wrap)
    west = _shifted(plane, word, -1) & ~first | _shifted(plane, word, board.column_wrap) & first
    east = _shifted(plane, word, 1) & ~last | _shifted(plane, word, -board.column_wrap) & last
    # A bitwise adder gives the binary digits of the count.
    vertical, horizontal = north ^ south, west ^ east
    ones = cells & (vertical ^ horizontal)
    twos = cells & ((north & south) ^ (west & east) ^ (vertical & horizontal))
    return ones & ~twos, twos & ~ones, ones & twos, cells & north & south & west & east
