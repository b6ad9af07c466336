"""Landscapes of given availability s and connectivity q (Hiebeler 2000, as in Liao et al. 2016).

The method swaps a random suitable and unsuitable cell unless the count of suitable-suitable
links would move away from its target. Near the target almost every blind swap is refused. The
n-fold way (Bortz, Kalos and Lebowitz) skips them: cells are kept in classes by their number of
suitable neighbours, and only pairs of classes that can be accepted are drawn. Every acceptable
swap stays equally likely, so the landscapes have the same law.
"""

from typing import NamedTuple

import numpy as np

from fragweb.errors import FragwebError
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import fill, new_stream
from fragweb.sim.kernels.simd import pick
from fragweb.sim.landscapes.generate import scatter
from fragweb.sim.landscapes.metrics import count_links
from fragweb.sim.seeds import Seed

_Q_TOLERANCE = 0.002
_PROPOSALS_PER_CELL = 2000
_SUITABLE = 5  # a cell's class is its number of suitable neighbours, plus this if it is suitable
_DISTANT_KINDS = 25


class _Classes(NamedTuple):
    neighbours: np.ndarray  # [cell, 4]
    of_cell: np.ndarray
    members: np.ndarray  # [class, position]
    position: np.ndarray  # of each cell among its class's members
    sizes: np.ndarray


def clustered_habitat(shape: tuple[int, int], s: float, q: float, seed: Seed) -> np.ndarray:
    """Flags `[row, column]` on a torus, with share `s` and local density `q`."""
    habitat = scatter(shape, s, seed)
    suitable = int(habitat.sum())
    if suitable in (0, habitat.size):
        return habitat
    if min(shape) < 3:
        raise FragwebError(f"size = {list(shape)}: a clustered landscape needs 3 × 3 or more")
    classes = _classify(habitat)
    target = round(2 * suitable * q)
    gap = _swap_towards_target(
        classes,
        target - count_links(habitat, wrapped=True),
        _PROPOSALS_PER_CELL * max(habitat.size, 1000),
        new_stream(seed.sequence("swaps")),
        np.empty(1024, np.uint64),
        np.empty(_DISTANT_KINDS + 4, np.int64),
    )
    reached = (target - gap) / (2 * suitable)
    # On a small lattice one link is more than the tolerance; the nearest count is then enough.
    if gap != 0 and abs(reached - q) > _Q_TOLERANCE:
        raise FragwebError(
            f"q = {q:g} was not reached at s = {s:g} on {shape[0]} × {shape[1]} cells: the swaps "
            f"stopped at q = {reached:.4f}. Choose a q nearer to s, or a larger size."
        )
    return (classes.of_cell >= _SUITABLE).reshape(shape)


def _classify(habitat: np.ndarray) -> _Classes:
    index = np.arange(habitat.size, dtype=np.int32).reshape(habitat.shape)
    shifted = [np.roll(index, step, axis).ravel() for axis in (0, 1) for step in (1, -1)]
    neighbours = np.stack(shifted, axis=1)
    suitable = habitat.ravel()
    of_cell = sum((suitable[cells] for cells in shifted), start=np.int8(_SUITABLE) * suitable)
    members = np.empty((2 * _SUITABLE, habitat.size), np.int32)
    position = np.empty(habitat.size, np.int32)
    sizes = np.bincount(of_cell, minlength=2 * _SUITABLE)
    for kind, size in enumerate(sizes):
        members[kind, :size] = np.flatnonzero(of_cell == kind)
        position[members[kind, :size]] = np.arange(size)
    return _Classes(neighbours, of_cell, members, position, sizes)


@inline
def _reclassify(classes: _Classes, cell: int, change: int) -> None:
    old = classes.of_cell[cell]
    new = old + change
    classes.sizes[old] -= 1
    last = classes.members[old, classes.sizes[old]]
    classes.members[old, classes.position[cell]] = last
    classes.position[last] = classes.position[cell]
    classes.members[new, classes.sizes[new]] = cell
    classes.position[cell] = classes.sizes[new]
    classes.sizes[new] += 1
    classes.of_cell[cell] = new


@inline
def _flip(classes: _Classes, cell: int, sign: int) -> None:
    _reclassify(classes, cell, sign * _SUITABLE)
    for side in range(4):
        _reclassify(classes, classes.neighbours[cell, side], sign)


@inline
def _acceptable(change: int, gap: int) -> bool:
    return abs(gap - change) <= abs(gap)


@inline
def _weigh_proposals(sizes: np.ndarray, gap: int, cumulative: np.ndarray) -> int:
    """Count the proposals of each kind, so that each acceptable swap is in exactly one.

    Moving a cell with n suitable neighbours to a place with m changes the links by m − n, or
    by one less if the two are adjacent. The first 25 kinds are the pairs (n, m) for which
    m − n is acceptable. The last four are a cell and a direction, for the adjacent swaps that
    only the one less makes acceptable.
    """
    total = 0
    for n in range(5):
        for m in range(5):
            total += sizes[_SUITABLE + n] * sizes[m] * _acceptable(m - n, gap)
            cumulative[5 * n + m] = total
    for n in range(4):
        m = n + 1 + max(2 * gap, 0)
        if m < 5:
            total += 4 * min(sizes[_SUITABLE + n], sizes[m])
        cumulative[_DISTANT_KINDS + n] = total
    return total


@inline
def _propose(classes: _Classes, kind: int, gap: int, uniform: np.uint64) -> tuple[int, int, bool]:
    """A suitable cell, an unsuitable one, and whether they are of the kind asked for."""
    sizes, members = classes.sizes, classes.members
    if kind < _DISTANT_KINDS:
        source = _SUITABLE + kind // 5
        target = kind % 5
        first, rest = pick(uniform, sizes[source])
        return members[source, first], members[target, pick(rest, sizes[target])[0]], True
    n = kind - _DISTANT_KINDS
    source = _SUITABLE + n
    target = n + 1 + max(2 * gap, 0)
    side, rest = pick(uniform, 4)
    if sizes[source] <= sizes[target]:
        leaving = members[source, pick(rest, sizes[source])[0]]
        arriving = classes.neighbours[leaving, side]
    else:
        arriving = members[target, pick(rest, sizes[target])[0]]
        leaving = classes.neighbours[arriving, side]
    fits = classes.of_cell[leaving] == source and classes.of_cell[arriving] == target
    return leaving, arriving, fits


@kernel
def _swap_towards_target(
    classes: _Classes,
    gap: int,
    proposals: int,
    stream: np.ndarray,
    noise: np.ndarray,
    cumulative: np.ndarray,
) -> int:
    """Swap until the links are on target or the proposals run out; return the gap left."""
    total = _weigh_proposals(classes.sizes, gap, cumulative)
    for proposal in range(proposals):
        if gap == 0 or total == 0:
            break
        cursor = 2 * proposal % noise.size
        if cursor == 0:
            fill(stream, noise)
        ticket = np.int64(pick(noise[cursor], total)[0])
        kind = 0
        for index in range(_DISTANT_KINDS + 4):
            kind += cumulative[index] <= ticket
        leaving, arriving, fits = _propose(classes, kind, gap, noise[cursor + 1])
        if not fits:
            continue
        change = classes.of_cell[arriving] - (classes.of_cell[leaving] - _SUITABLE)
        for side in range(4):
            change -= classes.neighbours[leaving, side] == arriving
        if _acceptable(change, gap):
            _flip(classes, leaving, -1)
            _flip(classes, arriving, 1)
            gap -= change
            total = _weigh_proposals(classes.sizes, gap, cumulative)
    return gap
