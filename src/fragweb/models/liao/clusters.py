"""The clusters of a habitat plane, by union-find over its runs of cells (Hoshen and Kopelman).

A run is a stretch of habitat within one row and one word. Runs are numbered in the order of their
cells, so counting the starts before a cell finds its run. No step visits single cells, which keeps
a change of the landscape cheap.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from fragweb.kernels.bitboard import (
    WORD_CELLS,
    Board,
    blank_planes,
    north_and_south,
    west_and_east,
)
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.random import ALL_BITS
from fragweb.kernels.simd import load_strip, lowest_bit, popcount, store

_ONE = uint64(1)
# Following `parent` ends at the first run of the cluster, whose `size` is the cluster's.
_RUN = np.dtype([("cells", uint64), ("word", uint32), ("parent", uint32), ("size", np.int64)])


class Runs(NamedTuple):
    """Scratch for one landscape at a time."""

    every: np.ndarray
    first_of_word: np.ndarray
    starts: np.ndarray  # a plane of the first cell of each run
    to_north: np.ndarray  # a plane of the cells that join their run to one in the row above
    to_west: np.ndarray  # and to one in the word before, or across the edge


def most_runs(board: Board) -> int:
    return board.rows * (board.columns + 1) // 2 + board.words


def new_runs(board: Board) -> Runs:
    first_of_word = np.zeros(board.words, np.int64)
    return Runs(np.empty(most_runs(board), _RUN), first_of_word, *blank_planes(board, 3))


@inline
def _mark_starts_and_links(board: Board, habitat: np.ndarray, runs: Runs) -> None:
    for word in board.strips:
        cells = load_strip(habitat, word)
        north, _ = north_and_south(board, habitat, word)
        west, _ = west_and_east(board, habitat, word)
        continues_a_run = cells << 1 & ~load_strip(board.first_column, word)
        starts = cells & ~continues_a_run
        linked = cells & north
        store(runs.starts, word, starts)
        store(runs.to_north, word, linked & (starts | ~(linked << 1)))  # one of a row of links
        store(runs.to_west, word, starts & west)


@inline
def _list_runs(board: Board, habitat: np.ndarray, runs: Runs) -> int:
    """Make each run a cluster of its own. Returns their number."""
    count = 0
    for word in range(board.first, board.stop):
        runs.first_of_word[word] = count
        cells, starts = habitat[word], runs.starts[word]
        while starts:
            starts &= starts - _ONE
            before_the_next = (starts - _ONE) & ~starts
            run = runs.every[count]
            run["cells"] = cells & before_the_next
            run["word"] = word
            run["parent"] = count
            run["size"] = popcount(cells & before_the_next)
            cells &= ~before_the_next
            count += 1
    return count


@inline
def _root(board: Board, runs: Runs, cell: int) -> uint32:
    """The first run of a cell's cluster. The path to it is halved on the way."""
    word, bit = board.first + cell // WORD_CELLS, cell % WORD_CELLS
    starts_so_far = runs.starts[word] & ALL_BITS >> uint64(WORD_CELLS - 1 - bit)
    number = uint32(runs.first_of_word[word] + popcount(starts_so_far) - 1)
    every = runs.every
    while every[number]["parent"] != number:
        grandparent = every[every[number]["parent"]]["parent"]
        every[number]["parent"] = grandparent
        number = grandparent
    return number


@inline
def _join(board: Board, runs: Runs, cell: int, neighbour: int) -> None:
    roots = _root(board, runs, cell), _root(board, runs, neighbour)
    earlier, later = min(roots), max(roots)
    if earlier != later:
        runs.every[later]["parent"] = earlier
        runs.every[earlier]["size"] += runs.every[later]["size"]


@inline
def _join_linked_runs(board: Board, runs: Runs) -> None:
    for word in range(board.first, board.stop):
        first_cell = (word - board.first) * WORD_CELLS
        to_west, to_north = runs.to_west[word], runs.to_north[word]
        while to_west:
            cell = first_cell + np.int64(lowest_bit(to_west))
            to_west &= to_west - _ONE
            _join(board, runs, cell, cell - 1 if cell % board.columns else cell - 1 + board.columns)
        while to_north:
            cell = first_cell + np.int64(lowest_bit(to_north))
            to_north &= to_north - _ONE
            above = cell - board.columns
            _join(board, runs, cell, above if above >= 0 else above + board.rows * board.columns)


@kernel
def find_clusters(board: Board, habitat: np.ndarray, runs: Runs) -> int:
    """Returns the number of runs. Each one's `parent` is then the first run of its cluster."""
    _mark_starts_and_links(board, habitat, runs)
    count = _list_runs(board, habitat, runs)
    _join_linked_runs(board, runs)
    for run in runs.every[:count]:
        run["parent"] = runs.every[run["parent"]]["parent"]
    return count
