"""The clusters of a habitat plane: finding them, and listing all but the largest.

They are found by union-find over runs of cells (Hoshen and Kopelman).
A run is a stretch of habitat within one row and one word. Runs are numbered in the order of their
cells, so counting the starts before a cell finds its run. No step visits single cells, which keeps
a change of the landscape cheap.

All but each point's largest are kept as lists of segments. A segment is a cluster's cells in one
strip, which may start at any word. A cluster without the consumer cannot regain it until the
landscape changes, so it is left out or dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from fragweb.sim.kernels.bitboard import (
    WORD_CELLS,
    Board,
    blank_planes,
    north_and_south,
    west_and_east,
)
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import ALL_BITS
from fragweb.sim.kernels.simd import (
    STRIP_WORDS,
    aligned_zeros,
    any_bit,
    load_strip,
    lowest_bit,
    popcount,
    splat_strip,
    store,
)

_ONE = uint64(1)
# Following `parent` ends at the first run of the cluster, whose `size` is the cluster's.
_RUN = np.dtype([("cells", uint64), ("word", uint32), ("parent", uint32), ("size", np.int64)])

_CLOSE_UP_AT = 1 / 16  # the share of segments that may stay listed after they are dropped
_SEGMENT = np.dtype([("word", uint32), ("cluster", uint32)])
_CLUSTER = np.dtype([("size", uint32), ("last_segment", uint32)])  # size 0 once dropped
_LENGTHS = np.dtype([("clusters", np.int64), ("segments", np.int64), ("dropped", np.int64)])
_SURVEY = np.dtype(
    [("consumers", uint64), ("segments", uint32), ("stop_word", uint32), ("cluster", uint64)]
)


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


class SmallClusters(NamedTuple):
    """The first axis is the point, but for `surveys`. The lists have room for any landscape."""

    cells: np.ndarray  # a plane of the clusters not yet dropped
    clusters: np.ndarray
    segments: np.ndarray  # cluster after cluster
    masks: np.ndarray  # a strip for each segment, of its cells
    lengths: np.ndarray  # of these lists, and the dropped segments that are still in them
    surveys: np.ndarray  # scratch, [first run of a cluster]


def new_small_clusters(board: Board, points: int) -> SmallClusters:
    most = most_runs(board)
    return SmallClusters(
        cells=blank_planes(board, points),
        clusters=np.empty((points, most), _CLUSTER),
        segments=np.empty((points, most), _SEGMENT),
        masks=aligned_zeros((points, most * STRIP_WORDS), uint64),
        lengths=np.zeros(points, _LENGTHS),
        surveys=np.empty(most, _SURVEY),
    )


@inline
def _survey(runs: np.ndarray, consumers: np.ndarray, surveys: np.ndarray) -> tuple[int, int]:
    """Returns the first run of the largest cluster, and its size. The first of equals wins."""
    largest = size = 0
    for number in range(len(runs)):
        run = runs[number]
        survey = surveys[run["parent"]]
        if run["parent"] == number:
            survey["consumers"] = survey["segments"] = survey["stop_word"] = 0
            if run["size"] > size:
                largest, size = number, run["size"]
        survey["consumers"] |= run["cells"] & consumers[run["word"]]
        if run["word"] >= survey["stop_word"]:
            survey["segments"] += 1
            survey["stop_word"] = run["word"] + STRIP_WORDS
    return largest, size


@inline
def _start_segment(small: SmallClusters, point: int, number: int, word: int, cluster: int) -> None:
    segment = small.segments[point, number]
    segment["word"], segment["cluster"] = word, cluster
    store(small.masks[point], number * STRIP_WORDS, splat_strip(0))
    small.clusters[point, cluster]["last_segment"] = number


@inline
def _start_cluster(small: SmallClusters, point: int, first_run: np.void, survey: np.void) -> None:
    """Add a cluster to the list, and keep room for its segments."""
    lengths = small.lengths[point]
    survey["cluster"] = lengths["clusters"]
    small.clusters[point, lengths["clusters"]]["size"] = first_run["size"]
    _start_segment(small, point, lengths["segments"], first_run["word"], lengths["clusters"])
    lengths["clusters"] += 1
    lengths["segments"] += survey["segments"]


@inline
def _add_run(small: SmallClusters, point: int, run: np.void, cluster: int) -> None:
    segment = np.int64(small.clusters[point, cluster]["last_segment"])
    offset = np.int64(run["word"] - small.segments[point, segment]["word"])
    if offset >= STRIP_WORDS:
        segment, offset = segment + 1, np.int64(0)
        _start_segment(small, point, segment, run["word"], cluster)
    small.masks[point, segment * STRIP_WORDS + offset] |= run["cells"]
    small.cells[point, run["word"]] |= run["cells"]


@kernel
def lay_out_clusters(
    small: SmallClusters, point: int, runs: np.ndarray, consumers: np.ndarray, main: np.ndarray
) -> int:
    """Take the runs of `find_clusters`. The largest goes to the plane `main`; returns its size."""
    lengths = small.lengths[point]
    lengths["clusters"] = lengths["segments"] = lengths["dropped"] = 0
    small.cells[point] = 0
    main[:] = 0
    largest, main_size = _survey(runs, consumers, small.surveys)
    for number in range(len(runs)):
        run = runs[number]
        survey = small.surveys[run["parent"]]
        if run["parent"] == largest:
            main[run["word"]] |= run["cells"]
        elif survey["consumers"]:
            if run["parent"] == number:
                _start_cluster(small, point, run, survey)
            _add_run(small, point, run, survey["cluster"])
    return main_size


@inline
def drop_cluster(small: SmallClusters, point: int, number: int) -> None:
    """Drop a cluster. Its segments stay in the list, empty, until `close_up_lists`."""
    clusters, cells, masks = small.clusters[point], small.cells[point], small.masks[point]
    clusters[number]["size"] = 0
    first = clusters[number - 1]["last_segment"] + 1 if number else 0
    for segment in range(first, clusters[number]["last_segment"] + 1):
        word = small.segments[point, segment]["word"]
        store(cells, word, load_strip(cells, word) & ~load_strip(masks, segment * STRIP_WORDS))
        store(masks, segment * STRIP_WORDS, splat_strip(0))
        small.lengths[point]["dropped"] += 1


@inline
def close_up_lists(small: SmallClusters, point: int) -> None:
    """Remove what was dropped from the lists, if there is enough to pay for it."""
    segments, clusters, lengths = small.segments[point], small.clusters[point], small.lengths[point]
    if lengths["dropped"] <= _CLOSE_UP_AT * lengths["segments"]:
        return
    kept_clusters = kept_segments = 0
    for number in range(lengths["segments"]):
        segment, mask = segments[number], load_strip(small.masks[point], number * STRIP_WORDS)
        if not any_bit(mask):
            continue
        cluster = clusters[segment["cluster"]]
        segment["cluster"] = kept_clusters
        segments[kept_segments] = segment
        store(small.masks[point], kept_segments * STRIP_WORDS, mask)
        if cluster["last_segment"] == number:
            cluster["last_segment"] = kept_segments
            clusters[kept_clusters] = cluster
            kept_clusters += 1
        kept_segments += 1
    lengths["clusters"], lengths["segments"], lengths["dropped"] = kept_clusters, kept_segments, 0
