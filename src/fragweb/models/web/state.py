"""The memory of a run: its points' planes, and the kernel's scratch."""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, to_planes
from fragweb.kernels.simd import BLOCK_WORDS, aligned_zeros
from fragweb.kernels.trials import DIGITS
from fragweb.models.web.darts import new_throwers

ALIVE = np.iinfo(np.int64).max  # in place of the step of extinction
OWN, WEST, EAST = range(3)


class Points(NamedTuple):
    """The first axis is the point. These planes lie on the board of `without_margins`."""

    planes: np.ndarray  # [point, new states and then old ones, word]
    habitats: np.ndarray  # [point, niche, word]
    counts: np.ndarray  # [point, species]
    extinct_at: np.ndarray  # [point, species]
    inhabited: np.ndarray  # [block]: whether it holds habitat for any point


class Scratch(NamedTuple):
    vacant: np.ndarray  # the cells that the species may arrive in
    sources: np.ndarray  # with margins: its old state, and that of the cells west and east
    on_board: np.ndarray  # with margins: the bits that are cells
    tree: np.ndarray  # of multiplexers
    digits: np.ndarray  # of the chance of a global arrival
    throwers: np.ndarray


def without_margins(board: Board) -> Board:
    """Margins would triple a large web's memory, so a species is copied between them in its turn.

    A spare block ends each plane. Lost darts land there, and it keeps the planes from competing
    for the same lines of the cache.
    """
    return board._replace(first=0, stop=board.stop - board.first + BLOCK_WORDS)


def new_points(board: Board, points: int, species: int, niches: int) -> Points:
    words = without_margins(board).stop
    return Points(
        planes=aligned_zeros((points, 2 * species, words), np.uint64),
        habitats=aligned_zeros((points, niches, words), np.uint64),
        counts=np.zeros((points, species), np.int64),
        extinct_at=np.full((points, species), ALIVE),
        inhabited=np.zeros((board.stop - board.first) // BLOCK_WORDS, bool),
    )


def new_scratch(board: Board, species: int) -> Scratch:
    shape = board.rows, board.columns
    return Scratch(
        vacant=aligned_zeros((without_margins(board).stop,), np.uint64),
        sources=to_planes(board, np.zeros((EAST + 1, *shape), bool)),
        on_board=to_planes(board, np.ones(shape, bool)),
        tree=aligned_zeros((species + 1, BLOCK_WORDS), np.uint64),
        digits=np.zeros(DIGITS, np.uint64),
        throwers=new_throwers(),
    )
