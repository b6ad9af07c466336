"""All clusters but each point's largest, as lists of segments.

A segment is a cluster's cells in one strip, which may start at any word. A cluster without
the consumer cannot regain it until the landscape changes, so it is left out or dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from fragweb.kernels.bitboard import Board, blank_planes
from fragweb.kernels.jit import inline, kernel
from fragweb.kernels.simd import (
    STRIP_WORDS,
    aligned_zeros,
    any_bit,
    load_strip,
    splat_strip,
    store,
)
from fragweb.models.liao.clusters import most_runs

_CLOSE_UP_AT = 1 / 16  # the share of segments that may stay listed after they are dropped
_SEGMENT = np.dtype([("word", uint32), ("cluster", uint32)])
_CLUSTER = np.dtype([("size", uint32), ("last_segment", uint32)])  # size 0 once dropped
_LENGTHS = np.dtype([("clusters", np.int64), ("segments", np.int64), ("dropped", np.int64)])
_SURVEY = np.dtype(
    [("consumers", uint64), ("segments", uint32), ("stop_word", uint32), ("cluster", uint64)]
)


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
    """And keep room for its segments."""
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
    """Its segments stay in the list, empty, until `close_up_lists`."""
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
    """If enough has been dropped to pay for it."""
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
