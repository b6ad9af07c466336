"""The tables behind `darts`: how many each species throws, and where they land."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64
from scipy import special

from fragweb.kernels.random import thresholds
from fragweb.models.web.offsets import Reach, offsets

_RANGE = np.dtype(
    [
        ("first_entry", np.uint64),
        ("entries", np.uint64),
        ("first_turn", np.int64),
        ("darts", np.float64),  # the mean
        ("tile_rows", np.int64),
        ("tile_columns", np.int64),
        ("least_chance", np.float64),  # to outlast the thinning
        ("mean", np.float64),  # from here on as in `Reach`
        ("radius", np.float64),
        ("height", np.float64),
        ("width", np.float64),
    ]
)


class Darts(NamedTuple):
    ranges: np.ndarray  # [species], of `_RANGE`
    limits: np.ndarray  # the species' alias tables, end to end; see `Offsets`
    steps: np.ndarray
    throws: np.ndarray  # from `first_turn`: a seed below it has a dart for this turn
    rows: int
    columns: int
    wrapped: bool
    # By a row or column, plus the length of its axis: what it adds to the number of a cell.
    row_part: np.ndarray
    column_part: np.ndarray


def _parts(length: int, stride: int, wrapped: bool, lost: int) -> np.ndarray:
    """For an axis, and as much again on either side."""
    within = np.arange(length, dtype=np.uint32) * stride
    beyond = within if wrapped else np.full(length, lost, np.uint32)
    return np.concatenate([beyond, within, beyond])


def _poisson_tail(mean: float) -> np.ndarray:
    """P(N > turn) as thresholds, and two zeros to end on."""
    turns = np.arange(math.ceil(mean + 12 * math.sqrt(mean) + 30))  # to well below 2**-64
    tail = thresholds(special.pdtrc(turns, mean))
    return np.append(tail[tail > 0], np.zeros(2, uint64))


def new_darts(
    reaches: Sequence[Reach | None], rates: Sequence[float], shape: tuple[int, ...], wrapped: bool
) -> Darts:
    """A reach and a rate c for each species; None for one that disperses in another way."""
    tables = {reach: offsets(reach, shape, wrapped) for reach in dict.fromkeys(reaches) if reach}
    starts = np.cumsum([0, *(len(table.limits) for table in tables.values())])
    first_entry = dict(zip(tables, starts, strict=False))
    ranges = np.zeros(len(reaches), _RANGE)
    tails: list[uint64] = []
    for species, (reach, c) in enumerate(zip(reaches, rates, strict=True)):
        if reach:
            table = tables[reach]
            places = first_entry[reach], len(table.limits), len(tails)
            diagonal = math.hypot(table.tile[0] * reach.height, table.tile[1] * reach.width)
            thinning = *table.tile, math.exp(-2 * diagonal / reach.mean)
            lengths = reach.mean, reach.radius, reach.height, reach.width
            ranges[species] = (*places, c * table.darts, *thinning, *lengths)
            tails.extend(_poisson_tail(c * table.darts))
    return Darts(
        ranges,
        np.concatenate([np.empty(0, uint64), *(table.limits for table in tables.values())]),
        np.concatenate([np.empty((0, 2, 2), np.uint8), *(t.steps for t in tables.values())]),
        np.array(tails, uint64),
        shape[0],
        shape[1],
        wrapped,
        _parts(shape[0], shape[1], wrapped, lost=math.prod(shape)),
        _parts(shape[1], 1, wrapped, lost=math.prod(shape)),
    )
