"""Whether a straight flight between two cells' centres crosses a barrier.

The lines keep their own coordinates, so the answer is exact. Square tiles of cells list the
segments near them. A flight is followed a tile at a time, and leaps over open ground by each
tile's distance to the nearest list (sphere tracing).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from scipy import ndimage

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.landscapes.lines import points_along

# Rows and columns to the neighbours: north, south, west, east, and then the corners.
AROUND = (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)
_TILE = 4  # cells along its side
_BITS = 32  # after the point, in the whole numbers that follow a flight
_CELL = 2**_BITS
_SAMPLED = 0.9  # cells apart; less than 1, which leaves room for rounding
# A centre on a line counts as lying to its south-west, as it does for a polygon's cells. The two
# parts have no simple ratio, so that no line with round coordinates can meet a centre.
_NUDGE = np.tile([1e-6, -0.618034e-6], 2)
_OPEN_GROUND = 255  # the most clearance that is told apart


class Barriers(NamedTuple):
    """Those of several points. Each point's tiles and cells follow those of the one before."""

    tile_rows: int
    tile_columns: int
    clearance: np.ndarray  # [tile]: in tiles; 0 where segments are listed
    first_segment: np.ndarray  # [tile], and where the last one's end
    segments: np.ndarray  # [listed, (x, y, x, y)], where the first cell's centre is (0, 0)
    first_beside: np.ndarray  # [point], likewise
    beside: np.ndarray  # [cell, (row, column, a bit for each flight to `AROUND` that crosses)]


@inline
def _meets(segment: np.ndarray, x: int, y: int, across: int, down: int) -> bool:
    """Whether the ends of each of the two lie on either side of the other."""
    x0, y0, x1, y1 = segment[0] - x, segment[1] - y, segment[2] - x, segment[3] - y
    first_end, second_end = across * y0 - down * x0, across * y1 - down * x1
    start = x0 * y1 - y0 * x1
    finish = start + first_end - second_end
    return ((first_end > 0) != (second_end > 0)) & ((start > 0) != (finish > 0))


@inline
def _tile_of(barriers: Barriers, point: int, row: int, column: int) -> uint64:
    tile_row = uint64(point * barriers.tile_rows) + uint64(row) // uint64(_TILE)
    return tile_row * uint64(barriers.tile_columns) + uint64(column) // uint64(_TILE)


@inline
def has_lines(barriers: Barriers, point: int) -> bool:
    """Whether a point has any barrier."""
    first, stop = _tile_of(barriers, point, 0, 0), _tile_of(barriers, point + 1, 0, 0)
    return bool(barriers.first_segment[first] < barriers.first_segment[stop])


@inline
def crosses(
    barriers: Barriers, point: int, row: int, column: int, to_row: int, to_column: int
) -> bool:
    """Whether the flight from one cell to another crosses any barrier."""
    down, across = to_row - row, to_column - column
    paces = int64(uint64(max(abs(down), abs(across)) + _TILE - 1) // uint64(_TILE))
    pace = int64(barriers.clearance[_tile_of(barriers, point, row, column)])
    last = paces - barriers.clearance[_tile_of(barriers, point, to_row, to_column)]
    if pace > last:
        return False
    y, x = row * _CELL + _CELL // 2, column * _CELL + _CELL // 2
    dy, dx = int(down * (_CELL / paces)), int(across * (_CELL / paces))
    while pace <= last:
        tile = _tile_of(barriers, point, y + pace * dy >> _BITS, x + pace * dx >> _BITS)
        for listed in range(barriers.first_segment[tile], barriers.first_segment[tile + uint64(1)]):
            if _meets(barriers.segments[uint64(listed)], column, row, across, down):
                return True
        pace += max(barriers.clearance[tile], 1)
    return False


@kernel
def _mark_crossings(barriers: Barriers, rows: int, columns: int) -> None:
    for cell in barriers.beside:
        for side, (down, across) in enumerate(AROUND):
            row, column = cell[0] + down, cell[1] + across
            if 0 <= row < rows and 0 <= column < columns:
                cell[2] |= crosses(barriers, 0, cell[0], cell[1], row, column) << side


def _listings(lines: np.ndarray, tiles: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a tile and a segment, in order of tile.

    Where a flight meets a segment, it is within half a tile of one of its paces, and half a cell
    of one of these samples. So that pace lies in a tile that this square around the sample meets.
    """
    segment, x, y = points_along(lines, _SAMPLED)
    down, across = np.array([(0, 0), *AROUND]).T[:, :, None] * (_TILE + 1) / 2
    row, column = ((y + down) // _TILE).astype(int), ((x + across) // _TILE).astype(int)
    tile = np.ravel_multi_index((row, column), tiles, mode="clip")
    return np.divmod(np.unique(tile * len(lines) + segment), max(len(lines), 1))


@lru_cache(maxsize=16)  # every replicate has the same lines
def _of_one_point(content: bytes, shape: tuple[int, ...]) -> Barriers:
    lines = np.frombuffer(content).reshape(-1, 4) + _NUDGE
    tiles = -(-shape[0] // _TILE), -(-shape[1] // _TILE)
    tile, segment = _listings(lines, tiles)
    first_segment = np.searchsorted(tile, np.arange(tiles[0] * tiles[1] + 1)).astype(np.int32)
    is_open = (np.diff(first_segment) == 0).reshape(tiles)
    distance = ndimage.distance_transform_cdt(is_open, "chessboard")  # with no line, −1: the most
    clearance = np.minimum(distance.astype(np.uint32), _OPEN_GROUND).astype(np.uint8)
    near = np.argwhere((~is_open).repeat(_TILE, 0).repeat(_TILE, 1)[: shape[0], : shape[1]])
    beside = np.zeros((len(near), 3), np.int64)
    beside[:, :2] = near
    segments = lines[segment] - 0.5
    found = Barriers(*tiles, clearance.ravel(), first_segment, segments, np.zeros(2, int), beside)
    _mark_crossings(found, *shape)
    return found._replace(beside=beside[beside[:, 2] > 0])


def new_barriers(lines: Sequence[np.ndarray], shape: tuple[int, ...]) -> Barriers:
    """From the `Landscape.lines` of each point."""
    every = [_of_one_point(np.asarray(each, float).tobytes(), shape) for each in lines]
    listed = np.concatenate([[0], *(np.diff(each.first_segment) for each in every)])
    return Barriers(
        every[0].tile_rows,
        every[0].tile_columns,
        np.concatenate([each.clearance for each in every]),
        listed.cumsum(dtype=np.int32),
        np.concatenate([each.segments for each in every]),
        np.cumsum([0, *(len(each.beside) for each in every)]),
        np.concatenate([each.beside for each in every]),
    )
