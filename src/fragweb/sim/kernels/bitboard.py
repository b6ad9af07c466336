"""Synchronous lattices as bit planes: one bit per cell, row after row, read a strip at a time.

A neighbour is the same plane read at an offset in bits. Empty margins on both sides of a plane
make every offset safe, and turn closed edges into offsets that land in a margin.

`Counters` and `write_densities` give maps and series without unpacking the planes.
"""

from typing import NamedTuple

import numpy as np

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.simd import (
    STRIP_WORDS,
    Strip,
    aligned_zeros,
    any_bit,
    funnel_shift,
    load_strip,
    lowest_bit,
    popcount,
    splat_strip,
    store,
    sum_words,
)

WORD_CELLS = 64
STRIP_CELLS = WORD_CELLS * STRIP_WORDS

_NEIGHBOUR_DIGITS = 3  # of a count up to 4


class Board(NamedTuple):
    rows: int
    columns: int
    wrapped: bool
    first: int  # the word that holds cell 0
    stop: int  # the word after the last strip
    words: int  # of a plane, with its margins
    strips: np.ndarray  # their first words; over a `range`, LLVM would step a pointer per plane
    first_column: np.ndarray
    last_column: np.ndarray


def new_board(shape: tuple[int, ...], wrapped: bool) -> Board:
    """The layout of the planes of a lattice of `shape`, rows × columns."""
    rows, columns = shape
    count = -(-rows * columns // STRIP_CELLS)
    margin = columns // STRIP_CELLS + 2  # a row or a strip, and the word after it
    # With an odd number of strips, planes do not compete for the same sets of the cache.
    length = (margin + count + margin) | 1
    first, stop, words = (STRIP_WORDS * strips for strips in (margin, margin + count, length))
    starts = np.arange(first, stop, STRIP_WORDS)
    board = Board(rows, columns, wrapped, first, stop, words, starts, np.empty(0), np.empty(0))
    column = np.arange(columns)
    return board._replace(
        first_column=to_planes(board, np.broadcast_to(column == 0, shape)),
        last_column=to_planes(board, np.broadcast_to(column == columns - 1, shape)),
    )


def blank_planes(board: Board, *shape: int) -> np.ndarray:
    """Empty planes, `[*shape, word]`."""
    return aligned_zeros((*shape, board.words), np.uint64)


def write_planes(board: Board, cells: np.ndarray, planes: np.ndarray) -> None:
    """Pack the last two axes, rows and columns, into a plane."""
    packed = np.packbits(cells.reshape(*cells.shape[:-2], -1), axis=-1, bitorder="little")
    planes[..., board.first :].view(np.uint8)[..., : packed.shape[-1]] = packed


def to_planes(board: Board, cells: np.ndarray) -> np.ndarray:
    """New planes `[..., word]` from flags `[..., row, column]`."""
    planes = blank_planes(board, *cells.shape[:-2])
    write_planes(board, cells, planes)
    return planes


def from_planes(board: Board, planes: np.ndarray) -> np.ndarray:
    """Zeros and ones `[..., row, column]`: the inverse of `to_planes`."""
    packed = planes[..., board.first : board.stop].view(np.uint8)
    cells = np.unpackbits(packed, axis=-1, count=board.rows * board.columns, bitorder="little")
    return cells.reshape(*planes.shape[:-1], board.rows, board.columns)


@inline
def copy_plane(board: Board, source: np.ndarray, target: np.ndarray) -> None:
    """Copy the cells of `source` to `target`."""
    for word in board.strips:
        store(target, word, load_strip(source, word))


@inline
def count_cells(board: Board, plane: np.ndarray) -> int:
    """The number of cells that are set in a plane."""
    cells = splat_strip(0)
    for word in board.strips:
        cells += popcount(load_strip(plane, word))
    return sum_words(cells)


@inline
def choose(condition: Strip, where_set: Strip, elsewhere: Strip) -> Strip:
    """The bits of `where_set` where `condition` is set, and the others from `elsewhere`."""
    return elsewhere ^ (condition & (where_set ^ elsewhere))


@inline
def _shifted(plane: np.ndarray, word: int, cells: int) -> Strip:
    """The strip that starts `cells` bits after `word`."""
    start = word + (cells >> 6)
    return funnel_shift(load_strip(plane, start), load_strip(plane, start + 1), cells)


@inline
def _one_past(plane: np.ndarray, word: int, cells: int) -> Strip:
    """The strip one cell further on than `_shifted`. It reads the same words, which saves loads."""
    start, bits = word + (cells >> 6), cells & 63
    return load_strip(plane, start) >> 1 >> bits | load_strip(plane, start + 1) << (63 - bits)


@inline
def north_and_south(board: Board, plane: np.ndarray, word: int) -> tuple[Strip, Strip]:
    """Two strips: whether each cell's neighbour to the north, and south, is in `plane`."""
    north, south = _shifted(plane, word, -board.columns), _one_past(plane, word, board.columns - 1)
    if board.wrapped:
        cell = (word - board.first) * WORD_CELLS
        last_row = (board.rows - 1) * board.columns
        if cell < board.columns:
            north |= _shifted(plane, word, last_row)
        if cell + STRIP_CELLS > last_row:
            south |= _shifted(plane, word, -last_row)
    return north, south


@inline
def west_and_east(board: Board, plane: np.ndarray, word: int) -> tuple[Strip, Strip]:
    """Two strips: whether each cell's neighbour to the west, and east, is in `plane`."""
    first, last = load_strip(board.first_column, word), load_strip(board.last_column, word)
    west, east = _shifted(plane, word, -1) & ~first, _shifted(plane, word, 1) & ~last
    if board.wrapped:
        west |= _shifted(plane, word, board.columns - 1) & first
        east |= _one_past(plane, word, -board.columns) & last
    return west, east


@inline
def colonised(board: Board, plane: np.ndarray, word: int, trials: np.ndarray) -> Strip:
    """The cells that pass `trials[n − 1]`, where n of their neighbours are in `plane`."""
    north, south = north_and_south(board, plane, word)
    west, east = west_and_east(board, plane, word)
    return reached_from(north, south, west, east, trials, word)


@inline
def reached_from(
    north: Strip, south: Strip, west: Strip, east: Strip, trials: np.ndarray, word: int
) -> Strip:
    """The cells that pass `trials[n − 1]`, where n of the four strips have their bit set."""
    # A bitwise adder gives the binary digits of the count.
    vertical, horizontal = north ^ south, west ^ east
    ones = vertical ^ horizontal
    twos = (north & south) ^ (west & east) ^ (vertical & horizontal)
    if_odd = choose(twos, load_strip(trials[2], word), load_strip(trials[0], word))
    if_two = twos & load_strip(trials[1], word)
    if_four = north & south & west & east & load_strip(trials[3], word)
    return choose(ones, if_odd, if_two | if_four)


@inline
def either(condition: Strip, trials: np.ndarray, word: int) -> Strip:
    """The cells that pass `trials[1]` where `condition` holds, and `trials[0]` elsewhere."""
    return choose(condition, load_strip(trials[1], word), load_strip(trials[0], word))


class Counters:
    """A count for each cell of some layers. Each binary digit has a plane (bit slicing).

    A carry waits at a digit until a second one joins it (Harley and Seal's carry-save adders), so
    an addition touches two digits on average.
    """

    def __init__(self, board: Board, layers: int, highest: int) -> None:
        self._board = board
        self._count_type = np.min_scalar_type(highest)
        self._digits = blank_planes(board, layers, highest.bit_length())
        self._carries = blank_planes(board, layers, highest.bit_length())
        self._added = np.zeros(layers, np.uint64)  # its set bits are the carries that wait

    def add(self, planes: np.ndarray) -> None:
        """Add each plane to its own layer, or all to the only one."""
        _add(self._board, self._digits, self._carries, self._added, planes)

    def read(self, layer: int) -> np.ndarray:
        """The counts of one layer, `[row, column]`."""
        counts = np.zeros((self._board.rows, self._board.columns), self._count_type)
        carry = blank_planes(self._board)
        for place, digit in enumerate(self._digits[layer]):
            waiting = self._carries[layer, place] * (self._added[layer] >> place & 1)
            odd = digit ^ waiting
            counts |= from_planes(self._board, odd ^ carry) * self._count_type.type(1 << place)
            carry = digit & waiting | odd & carry
        return counts


@kernel
def _add(
    board: Board, digits: np.ndarray, carries: np.ndarray, added: np.ndarray, planes: np.ndarray
) -> None:
    for level in range(len(planes)):
        layer = level % len(added)
        first_free = lowest_bit(~added[layer])
        added[layer] += np.uint64(1)
        for word in board.strips:
            carry = load_strip(planes[level], word)
            for place in range(first_free):
                digit = load_strip(digits[layer, place], word)
                odd = digit ^ load_strip(carries[layer, place], word)
                store(digits[layer, place], word, odd ^ carry)
                carry = choose(odd, carry, digit)
            store(carries[layer, first_free], word, carry)


def valid_neighbours(board: Board, valid: np.ndarray) -> np.ndarray:
    """Planes of the binary digits of each cell's count of valid neighbours."""
    around = np.pad(valid.astype(np.uint8), 1, "wrap" if board.wrapped else "constant")
    count = around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]
    return to_planes(board, np.array([count >> digit & 1 for digit in range(_NEIGHBOUR_DIGITS)]))


@kernel
def write_densities(
    board: Board, planes: np.ndarray, valid_cells: int, beside_valid: np.ndarray, found: np.ndarray
) -> None:
    """Fill `found[plane]` as `Automaton.densities`. `beside_valid` is `valid_neighbours`."""
    for level in range(len(planes)):
        occupied = links = neighbours = splat_strip(0)
        for word in board.strips:
            cells = load_strip(planes[level], word)
            if any_bit(cells):
                north, _ = north_and_south(board, planes[level], word)
                west, _ = west_and_east(board, planes[level], word)
                occupied += popcount(cells)
                links += popcount(cells & north) + popcount(cells & west)
                for digit in range(_NEIGHBOUR_DIGITS):
                    neighbours += popcount(cells & load_strip(beside_valid[digit], word)) << digit
        local_density = 2 * sum_words(links) / max(sum_words(neighbours), 1)
        found[level, 0] = sum_words(occupied) / valid_cells
        found[level, 1] = local_density if any_bit(occupied) else np.nan
