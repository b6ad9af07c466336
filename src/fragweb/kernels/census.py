"""What a recorder wants of bit planes, without unpacking them."""

import numpy as np

from fragweb.kernels.bitboard import (
    Board,
    blank_planes,
    choose,
    from_planes,
    north_and_south,
    to_planes,
    west_and_east,
)
from fragweb.kernels.jit import kernel
from fragweb.kernels.simd import (
    any_bit,
    load_strip,
    lowest_bit,
    popcount,
    splat_strip,
    store,
    sum_words,
)

_NEIGHBOUR_DIGITS = 3  # of a count up to 4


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
        """Each plane to its own layer, or all to the only one."""
        _add(self._board, self._digits, self._carries, self._added, planes)

    def read(self, layer: int) -> np.ndarray:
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
    """`Automaton.densities`, a row of `found` for each plane. See `valid_neighbours`."""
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
