"""The memory of a run: its points' planes, and the kernel's scratch."""

from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import Board, blank_planes, to_planes
from fragweb.kernels.simd import STRIP_WORDS, aligned_zeros
from fragweb.models.web.darts import new_throwers

ALIVE = np.iinfo(np.int64).max  # in place of the step of extinction


class Points(NamedTuple):
    """The first axis is the point."""

    planes: np.ndarray  # [point, new states and then old ones, word]
    habitats: np.ndarray  # [point, niche, word]
    counts: np.ndarray  # [point, species]
    extinct_at: np.ndarray  # [point, species]
    inhabited: np.ndarray  # [strip]: whether it holds habitat for any point


class Scratch(NamedTuple):
    vacant: np.ndarray  # the cells that the species may arrive in
    reached: np.ndarray  # by global dispersal
    to_west: np.ndarray  # the old state of each cell's neighbour there
    to_east: np.ndarray
    on_board: np.ndarray  # the bits that are cells
    tree: np.ndarray  # of multiplexers
    throwers: np.ndarray


def new_points(board: Board, planes: np.ndarray, niches: int) -> Points:
    points, species = len(planes), planes.shape[1] // 2
    return Points(
        planes,
        habitats=blank_planes(board, points, niches),
        counts=np.zeros((points, species), np.int64),
        extinct_at=np.full((points, species), ALIVE),
        inhabited=np.zeros(board.words // STRIP_WORDS, bool),
    )


def new_scratch(board: Board, species: int) -> Scratch:
    return Scratch(
        vacant=blank_planes(board),
        reached=blank_planes(board),
        to_west=blank_planes(board),
        to_east=blank_planes(board),
        on_board=to_planes(board, np.ones((board.rows, board.columns), bool)),
        tree=aligned_zeros((species + 1, STRIP_WORDS), np.uint64),
        throwers=new_throwers(),
    )
