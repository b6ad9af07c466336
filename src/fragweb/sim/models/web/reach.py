"""Where a propagule lands, if its species has a mean distance a.

It lands by K ∝ exp(−2d/a) for 0 < d ≤ max(5a, 1), drawn from an alias table. The table holds one
quadrant, and two random signs give the others. Beyond `_SIDE` cells its entries are tiles of cells,
each with the weight of its nearest corner, so no table outgrows `_SIDE` squared.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fragweb.sim.kernels.random import thresholds

_CUT_OFF = 5  # mean distances
_SIDE = 256  # so that an offset fits in a byte
_ON_THE_RIM = 1 + 1e-9  # a cell at exactly the cut-off is within it, however d rounds
_LONGEST_SUMMED = 1024  # cells; beyond, the integral is within 1e-7 of the sum


class Reach(NamedTuple):
    """Lengths are in units of the side of a square with a cell's area."""

    mean: float
    height: float = 1.0  # of a cell
    width: float = 1.0

    @property
    def radius(self) -> float:
        return max(_CUT_OFF * self.mean, self.height, self.width) * _ON_THE_RIM

    @property
    def extent(self) -> tuple[int, int]:
        """The rows and columns of the quadrant."""
        return int(self.radius / self.height) + 1, int(self.radius / self.width) + 1


class _Offsets(NamedTuple):
    limits: np.ndarray  # [entry]: a uniform word below it takes the entry, and not its alias
    steps: np.ndarray  # [entry, itself or its alias, (rows, columns)], in tiles
    tile: tuple[int, int]  # rows and columns of cells
    darts: float  # for each propagule: fewer if some must leave the lattice, more if thinned


def _decay(reach: Reach, distance: np.ndarray | float) -> np.ndarray:
    """The kernel relative to the nearest neighbour's, so that a short reach cannot underflow."""
    nearest = min(reach.height, reach.width)
    return np.exp(-2 * (distance - nearest) / reach.mean)


def _distances(reach: Reach, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.hypot(rows[:, None] * reach.height, columns * reach.width)


def _cell_weights(reach: Reach, extent: tuple[int, ...]) -> np.ndarray:
    distance = _distances(reach, *map(np.arange, extent))
    distance[0, 0] = np.inf
    weights = np.where(distance <= reach.radius, _decay(reach, distance), 0)
    # Either sign leads to the same cell of an axis.
    weights[0, :] /= 2
    weights[:, 0] /= 2
    return weights


def _tile_weights(reach: Reach, extent: tuple[int, ...], tile: tuple[int, int]) -> np.ndarray:
    corners = (np.arange(0, cells, side) for cells, side in zip(extent, tile, strict=True))
    distance = _distances(reach, *corners)
    return np.where(distance <= reach.radius, _decay(reach, distance), 0) * math.prod(tile)


def _quadrant_weight(reach: Reach) -> float:
    if max(reach.extent) <= _LONGEST_SUMMED:
        return float(_cell_weights(reach, reach.extent).sum())
    rim = 2 * _CUT_OFF
    disc = math.pi * reach.mean**2 / 2 * (1 - (1 + rim) * math.exp(-rim))
    without_centre = disc - 1
    return float(_decay(reach, 0.0)) * without_centre / 4


def landing_shares(reach: Reach, shape: tuple[int, ...]) -> np.ndarray:
    """K, `[rows, columns]` away from its source, as far as a lattice of that shape extends."""
    shares = _cell_weights(reach, tuple(map(min, reach.extent, shape))) / _quadrant_weight(reach)
    shares[1:, :] /= 2
    shares[:, 1:] /= 2
    return shares


def _wrapped_around(weights: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = np.indices(weights.shape)
    folded = np.zeros(np.minimum(weights.shape, shape))
    np.add.at(folded, (rows % shape[0], columns % shape[1]), weights)
    return folded


def alias_table(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Walker's table: the chance that each entry stands, and the entry that else replaces it.

    The heavy entries top up the light ones in turn. One that has given more than its excess is
    topped up by the next.
    """
    scaled = weights / weights.mean()
    is_heavy = scaled >= min(1, scaled.max())
    heavy, light = np.flatnonzero(is_heavy), np.flatnonzero(~is_heavy)
    excess = np.cumsum(scaled[heavy] - 1)
    given = np.concatenate([[0], np.cumsum(1 - scaled[light])])
    alias = np.empty(weights.size, int)
    alias[light] = heavy.take(np.searchsorted(excess, given[:-1], side="right"), mode="clip")
    alias[heavy] = np.append(heavy[1:], heavy[-1])
    overdrawn = given.take(np.searchsorted(given, excess), mode="clip") - excess
    scaled[heavy] = 1 - overdrawn
    return scaled.clip(0, 1), alias


@lru_cache(maxsize=128)
def offsets(reach: Reach, shape: tuple[int, ...], wrapped: bool) -> _Offsets:
    extent = reach.extent if wrapped else tuple(map(min, reach.extent, shape))
    tile = math.ceil(extent[0] / _SIDE), math.ceil(extent[1] / _SIDE)
    if tile == (1, 1):
        weights = _cell_weights(reach, extent)
        weights = _wrapped_around(weights, shape) if wrapped else weights
    else:
        weights = _tile_weights(reach, extent, tile)
    steps = np.argwhere(weights).astype(np.uint8)
    if not len(steps):
        return _Offsets(np.empty(0, np.uint64), np.empty((0, 2, 2), np.uint8), tile, 0.0)
    stands, alias = alias_table(weights[weights > 0])
    darts = weights.sum() / _quadrant_weight(reach)
    return _Offsets(thresholds(stands), np.stack([steps, steps[alias]], axis=1), tile, darts)
