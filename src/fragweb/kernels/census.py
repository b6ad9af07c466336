"""What a recorder wants of many bit planes, without unpacking them. These have no margins."""

import numpy as np

from fragweb.kernels.bitboard import Board, from_planes, north_and_south, west_and_east
from fragweb.kernels.jit import kernel
from fragweb.kernels.simd import (
    BLOCK_WORDS,
    aligned_zeros,
    any_bit,
    load,
    popcount,
    splat,
    store,
    sum_words,
)


class Counters:
    """A count for each cell of some layers. Each binary digit has a block (bit slicing)."""

    def __init__(self, board: Board, layers: int, highest: int) -> None:
        self._board = board
        blocks = (board.stop - board.first) // BLOCK_WORDS
        self._digits = aligned_zeros((layers, blocks, highest.bit_length(), BLOCK_WORDS), np.uint64)

    def add(self, planes: np.ndarray, counts: np.ndarray) -> None:
        """Each plane to its own layer, or all to the only one. `counts` are their set bits."""
        _add(self._digits, planes, counts)

    def read(self, layer: int) -> np.ndarray:
        counts = np.zeros((self._board.rows, self._board.columns), np.int64)
        for digit in reversed(range(self._digits.shape[2])):
            counts <<= 1
            counts += from_planes(self._board, self._digits[layer, :, digit].ravel())
        return counts


@kernel
def _add(digits: np.ndarray, planes: np.ndarray, counts: np.ndarray) -> None:
    layers, blocks, depth, _ = digits.shape
    for level in range(counts.size):
        if counts[level] == 0:
            continue
        layer = digits[level % layers]
        for block in range(blocks):
            carry = load(planes[level], block * BLOCK_WORDS)
            place = block * depth * BLOCK_WORDS
            while any_bit(carry):
                digit = load(layer, place)
                store(layer, place, digit ^ carry)
                carry &= digit
                place += BLOCK_WORDS


@kernel
def count_neighbours(
    board: Board, planes: np.ndarray, beside_valid: np.ndarray, spare: np.ndarray, found: np.ndarray
) -> None:
    """For each row of `found`: its cells' neighbours in the same plane, and their valid ones.

    `beside_valid` holds the binary digits of each cell's valid neighbours. `spare` has margins.
    """
    words = board.stop - board.first
    for level in range(len(found)):
        for word in range(0, words, BLOCK_WORDS):
            store(spare, board.first + word, load(planes[level], word))
        links = valid = splat(0)
        for word in range(0, words, BLOCK_WORDS):
            cells = load(planes[level], word)
            if any_bit(cells):
                north, _ = north_and_south(board, spare, board.first + word)
                west, _ = west_and_east(board, spare, board.first + word)
                links += popcount(cells & north) + popcount(cells & west)
                for digit in range(3):
                    valid += popcount(cells & load(beside_valid[digit], word)) << digit
        found[level, 0] = 2 * sum_words(links)
        found[level, 1] = sum_words(valid)


def valid_neighbours(valid: np.ndarray, wrapped: bool) -> np.ndarray:
    """The three binary digits of each cell's count of valid neighbours."""
    around = np.pad(valid.astype(np.uint8), 1, "wrap" if wrapped else "constant")
    count = around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]
    return np.array([count >> digit & 1 for digit in range(3)])
