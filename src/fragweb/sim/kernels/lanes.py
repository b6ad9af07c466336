"""Random-sequential lattices with a parameter point in each bit (lane) of a cell's planes.

The lanes share the picks of cells and the uniform draws; only acceptance differs. Each lane
alone follows the model's exact law, whatever the other lanes hold. A plane is as narrow as the
lanes allow, which keeps a few points on a large map in the cache.

After the last row lies a spare cell without habitat, to which links lead across a closed edge.

In order: the `Cell` type, the lanes that accept an event, the picks, and the census.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy import uint64

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import close_stream, next_bits, open_stream, pick_each, thresholds
from fragweb.sim.kernels.simd import (
    BLOCK_WORDS,
    Block,
    aligned_zeros,
    below,
    emit_prefetch,
    load,
    rarely,
    splat,
    store,
    where,
)

Cell: TypeAlias = Any  # exists only inside compiled code
PLANES = 4
NONE = PLANES  # for `arrange`: a plane with no lane set
_PLANE_BYTES = 1, 8, 16, 32  # a kernel is compiled for each
_ELEMENT_BYTES = 4
_BYTES_STORED_AT_ONCE = 32
_CACHE_LINE = 64

_WORDS = 2**64
_EVENTS = 2
_BUCKETS_PER_BAND = 64  # at least, if the most buckets allow
_FEWEST_BITS, _MOST_BITS = 11, 14

DIRECTIONS = 4
THIRDS = 3  # equally likely cases in a cell, for a model that picks a species
PICKS_AT_A_TIME = 256
_PICKS_AHEAD = 8
# Where each column of `Picks.drawn` starts. Constant offsets spare the loops their registers.
LINK_A, LINK_B, _LINK_WORD, CELL, _CELL_WORD, _END = (
    column * PICKS_AT_A_TIME for column in range(6)
)

_BLOCK_BYTES = 8 * BLOCK_WORDS
_BLOCKS_IN_A_NIBBLE = 15
_NIBBLES_IN_A_BYTE = 17
_LOWEST_BITS = np.uint64(0x1111111111111111)
_LOW_NIBBLES = np.uint64(0x0F0F0F0F0F0F0F0F)


def to_lanes(flags: object) -> np.ndarray:
    """Pack the first axis, the lanes, into the bytes of a new last axis."""
    lanes = np.asarray(flags, bool).view(np.uint8)
    width = next(width for width in _PLANE_BYTES if len(lanes) <= 8 * width)
    packed = np.zeros((width, *lanes.shape[1:]), np.uint8)
    for bit in range(8):  # `np.packbits` is slow along any axis but the last
        with_this_bit = lanes[bit::8]
        packed[: len(with_this_bit)] |= with_this_bit * np.uint8(1 << bit)
    return np.ascontiguousarray(np.moveaxis(packed, 0, -1))


@cache  # Numba takes a millisecond over each new structured dtype, even an equal one
def _cell_dtype(plane_bytes: int) -> np.dtype:
    return np.dtype([("planes", np.uint8, (PLANES, plane_bytes))])


def as_cells(packed: np.ndarray) -> np.ndarray:
    """The view of `[..., plane, byte]` that `read` and `write` take; its type gives the width."""
    return packed.reshape(-1).view(_cell_dtype(packed.shape[-1])).reshape(packed.shape[:-2])


def in_every_lane(planes: object, lanes: int) -> np.ndarray:
    """From flags `[..., plane]`, cells with these planes full and the others empty."""
    return as_cells(to_lanes([planes] * lanes))


class _CellType(types.Type):
    """A `Cell` for Numba: the four planes of one cell, as one vector.

    A plane has a bit for each lane. `& | ^ ~` work on all planes at once, and `arrange` moves
    planes about, so a rule costs a few instructions and is written once for cells of every width.
    Planes of one byte are widened to an element each, which CPUs shuffle most cheaply.
    """

    def __init__(self, cell_bytes: int) -> None:
        self.cell_bytes = cell_bytes
        self.elements = max(cell_bytes // _ELEMENT_BYTES, PLANES)
        super().__init__(name=f"Cell{cell_bytes}")

    def in_memory(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(8 * self.cell_bytes // self.elements), self.elements)

    def in_registers(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(8 * _ELEMENT_BYTES), self.elements)


@register_model(_CellType)
class _CellModel(models.PrimitiveModel):
    def __init__(self, manager: Any, cell: _CellType) -> None:
        super().__init__(manager, cell, cell.in_registers())


def _define(symbol: Callable[..., Any], instruction: str, operands: int) -> None:
    def of_one(value: Any) -> Any:
        return value if isinstance(value, _CellType) else None

    def of_two(left: Any, right: Any) -> Any:
        return of_one(left) if left == right else None

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return of_one if operands == 1 else of_two

    @lower_builtin(symbol, *[_CellType] * operands)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)


_define(operator.and_, "and_", operands=2)
_define(operator.or_, "or_", operands=2)
_define(operator.xor, "xor", operands=2)
_define(operator.invert, "not_", operands=1)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    cells = signature.args[0]
    vector = _CellType(cells.dtype.size).in_memory()
    start = context.make_array(cells)(context, builder, args[0]).data
    return builder.gep(builder.bitcast(start, vector.as_pointer()), [args[1]])


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    """These elements of a vector; those beyond its end are zero."""
    mask = ir.VectorType(ir.IntType(32), len(order))(order)
    return builder.shuffle_vector(vector, vector.type(None), mask)


@intrinsic
def read(typing: Any, cells: Any, index: Any) -> Any:
    """The `Cell` at an index of `as_cells`. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored = builder.load(_address(context, builder, signature, args), align=1)
        return builder.zext(stored, signature.return_type.in_registers())

    return _CellType(cells.dtype.size)(cells, types.uint64), emit


@intrinsic(prefer_literal=True)
def write(typing: Any, cells: Any, index: Any, cell: Any, planes: Any) -> Any:
    """The inverse of `read`, for a cell of which only the first so many planes have changed."""
    if not isinstance(planes, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stored = builder.trunc(args[2], cell.in_memory())
        if cell.cell_bytes > _BYTES_STORED_AT_ONCE:
            changed = range(planes.literal_value * cell.elements // PLANES)
            stored = _shuffle(builder, stored, list(changed))
        address = _address(context, builder, signature, args)
        builder.store(stored, builder.bitcast(address, stored.type.as_pointer()), align=1)

    return types.void(cells, types.uint64, _CellType(cells.dtype.size), planes), emit


@intrinsic(prefer_literal=True)
def arrange(typing: Any, cell: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """A cell made of these planes of `cell`. Each is a constant: its number, or `NONE`."""
    planes = first, second, third, fourth
    if not all(isinstance(plane, types.IntegerLiteral) for plane in planes):
        return None
    per_plane = cell.elements // PLANES
    order = [plane.literal_value * per_plane + i for plane in planes for i in range(per_plane)]
    return cell(cell, *planes), lambda c, builder, s, args: _shuffle(builder, args[0], order)


@intrinsic
def _fetch_if_wide(typing: Any, cells: Any, index: Any) -> Any:
    """Start to bring a cell into the cache, if it fills whole lines. Narrow ones gain nothing."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        for line in range(cells.dtype.size // _CACHE_LINE):
            emit_prefetch(builder, builder.gep(start, [cgutils.intp_t(line * _CACHE_LINE)]))

    return types.void(cells, types.uint64), emit


class _Acceptance(NamedTuple):
    """The lanes that accept an event, looked up from one uniform word.

    A word first picks one of a few equally likely cases, and its remainder is then held against
    each lane's probability in that case. So the thresholds cut the words into bands, each with its
    accepting lanes. A word's top bits, its bucket, nearly always settle the band.

    It serves two events, whose bands follow each other. One set of arrays needs fewer registers.
    """

    bucket_shift: uint64
    first_band: np.ndarray  # [bucket, event], flat; inverted if the bucket has further bands
    band_ends: np.ndarray  # the last word of each
    lanes: np.ndarray  # a cell for each band


def _bands(probabilities: object) -> tuple[np.ndarray, np.ndarray]:
    """The bands' last words and accepting lanes, from probabilities `[lane, case, plane]`."""
    by_case = thresholds(probabilities).swapaxes(0, 1)
    cases = len(by_case)
    band_ends, accepts = [], []
    for case, limits in enumerate(by_case):
        # A word times the number of cases is case × 2**64 + remainder.
        last_accepted = ((case * _WORDS + limits.astype(object)) // cases).astype(uint64)
        last_of_case = uint64(((case + 1) * _WORDS - 1) // cases)
        possible = limits > 0
        ends = np.union1d(last_accepted[possible], last_of_case)
        band_ends.append(ends)
        accepts.append(possible[:, None] & (ends[:, None] <= last_accepted[:, None]))
    return np.concatenate(band_ends), as_cells(to_lanes(np.concatenate(accepts, axis=1)))


def new_acceptance(first_event: object, second_event: object) -> _Acceptance:
    """The bands of two events, each given as probabilities `[lane, case, plane]`."""
    band_ends, lanes = zip(_bands(first_event), _bands(second_event), strict=True)
    wanted = _BUCKETS_PER_BAND * max(map(len, band_ends))
    bits = min(max(wanted.bit_length(), _FEWEST_BITS), _MOST_BITS)
    shift = uint64(64 - bits)
    bucket_starts = np.arange(2**bits, dtype=uint64) << shift
    bucket_ends = bucket_starts + (bucket_starts[1] - uint64(1))
    first_band = np.empty((2**bits, _EVENTS), np.int16)
    for event, earlier_bands in enumerate((0, len(band_ends[0]))):
        first = earlier_bands + np.searchsorted(band_ends[event], bucket_starts)
        last = earlier_bands + np.searchsorted(band_ends[event], bucket_ends)
        first_band[:, event] = np.where(first == last, first, ~first)
    return _Acceptance(shift, first_band.ravel(), np.concatenate(band_ends), np.concatenate(lanes))


@inline
def accepting(acceptance: _Acceptance, event: int, word: uint64) -> Cell:
    """In each plane, the lanes in which a uniform `word` makes event 0 or 1 happen."""
    bucket = word >> acceptance.bucket_shift
    band = np.int64(acceptance.first_band[bucket * uint64(_EVENTS) + uint64(event)])
    if rarely(band < 0):
        band = ~band
        while word > acceptance.band_ends[uint64(band)]:
            band += 1
    return read(acceptance.lanes, band)


class _LaneGrid(NamedTuple):
    cells: uint64
    rows: uint64
    columns: uint64
    wrapped: bool
    last_row: uint64  # the least uniform word that picks it
    last_column: uint64


class Picks(NamedTuple):
    per_step: int
    grid: _LaneGrid
    acceptance: _Acceptance
    stream: np.ndarray
    drawn: np.ndarray


def _least_to_pick_the_last(choices: int) -> uint64:
    return uint64(2**64 - 2**64 // choices)


def new_picks(
    shape: tuple[int, int], wrapped: bool, on_links: object, on_cells: object, stream: np.ndarray
) -> Picks:
    """The picks of a lattice, with none drawn yet.

    Probabilities are `[lane, case, plane]`: a link has `DIRECTIONS` cases, a cell `THIRDS`.

    B lies east of A if the direction is even, else south; in directions 2 and 3, B was picked
    first.
    """
    rows, columns = shape
    grid = _LaneGrid(
        uint64(rows * columns),
        uint64(rows),
        uint64(columns),
        wrapped,
        _least_to_pick_the_last(rows),
        _least_to_pick_the_last(columns),
    )
    acceptance = new_acceptance(on_links, on_cells)
    return Picks(rows * columns, grid, acceptance, stream, aligned_zeros((_END,), uint64))


@inline
def accepting_on_link(picks: Picks, index: int) -> Cell:
    """In each plane, the lanes in which its event happens on this pick's link."""
    return accepting(picks.acceptance, 0, picks.drawn[_LINK_WORD + index])


@inline
def accepting_on_cell(picks: Picks, index: int) -> Cell:
    """In each plane, the lanes in which its event happens in this pick's cell."""
    return accepting(picks.acceptance, 1, picks.drawn[_CELL_WORD + index])


@inline
def _neighbour(grid: _LaneGrid, bits: Block, cell: Block, south: Block) -> Block:
    """The neighbour of the `cell` that `bits` picked: south where asked, else east."""
    within_row = bits * grid.rows  # the remainder after the row, which picks the column
    has_south = below(bits, splat(grid.last_row))
    has_east = below(within_row, splat(grid.last_column))
    ahead = cell + where(south, splat(grid.columns), splat(1))
    far_side = ahead - where(south, splat(grid.cells), splat(grid.columns))
    beyond_edge = far_side if grid.wrapped else splat(grid.cells)
    return where(where(south, has_south, has_east), ahead, beyond_edge)


@inline
def draw_picks(picks: Picks) -> None:
    """Draw links and cells, four at a time. What is left of each word decides acceptance.

    Picking a row and then a column is one pick among all cells, with the same remainder.
    """
    grid = picks.grid
    drawn = picks.drawn
    state = open_stream(picks.stream)
    for index in range(0, PICKS_AT_A_TIME, BLOCK_WORDS):
        state, bits = next_bits(state)
        cell, rest = pick_each(bits, grid.cells)
        south = rest >> 62 & 1
        store(drawn, LINK_A + index, cell)
        store(drawn, LINK_B + index, _neighbour(grid, bits, cell, south))
        store(drawn, _LINK_WORD + index, rest)
    for index in range(0, PICKS_AT_A_TIME, BLOCK_WORDS):
        state, bits = next_bits(state)
        cell, rest = pick_each(bits, grid.cells)
        store(drawn, CELL + index, cell)
        store(drawn, _CELL_WORD + index, rest)
    close_stream(picks.stream, state)


@inline
def fetch_ahead(cells: np.ndarray, picks: Picks, index: int) -> None:
    """Start to fetch the cells of a later pick. The last picks ask for any, which does no harm."""
    for column in (LINK_A, LINK_B, CELL):
        _fetch_if_wide(cells, picks.drawn[column + index + _PICKS_AHEAD])


def new_lattice(cells: int, plane_bytes: int) -> np.ndarray:
    """Zeros `[cell, plane, byte]`, with so many more cells that whole groups of blocks fit."""
    group = _BLOCKS_IN_A_NIBBLE * _BLOCK_BYTES // PLANES
    return aligned_zeros((-(-cells // group) * group, PLANES, plane_bytes), np.uint8)


class Census(NamedTuple):
    words: np.ndarray  # the lattice
    plane_bytes: int
    period: int  # blocks, after which the planes repeat
    totals: np.ndarray  # [block of the period, bit]
    bytewise: np.ndarray  # scratch


def new_census(lattice: np.ndarray, planes: int) -> Census:
    """A census at zero of at least the first `planes` planes of a `new_lattice`.

    A census of no planes costs nothing.
    """
    plane_bytes = lattice.shape[-1]
    period = max(PLANES * plane_bytes // _BLOCK_BYTES, 1)
    totals = np.zeros((min(period, planes), 8 * _BLOCK_BYTES), np.int64)
    bytewise = np.empty(8 * _BLOCK_BYTES, np.uint8)
    return Census(lattice.reshape(-1).view(np.uint64), plane_bytes, period, totals, bytewise)


@kernel
def take_census(census: Census) -> None:
    """Add to `totals` how often each bit of each block of the period is set.

    Counters run side by side inside words: 15 blocks fit in four-bit counters, and 17 of those
    sums in eight-bit ones.
    """
    words, _, period, totals, bytewise = census
    stride = period * BLOCK_WORDS
    group = _BLOCKS_IN_A_NIBBLE * stride
    for start in range(0, words.size, _NIBBLES_IN_A_BYTE * group):
        end = min(start + _NIBBLES_IN_A_BYTE * group, words.size)
        for place in range(len(totals)):
            for bit in range(8):
                store(bytewise, bit * _BLOCK_BYTES, splat(0))
            for first in range(start + place * BLOCK_WORDS, end, group):
                for bit in range(4):
                    sums = splat(0)
                    for block in range(_BLOCKS_IN_A_NIBBLE):
                        sums += load(words, first + block * stride) >> bit & _LOWEST_BITS
                    low, high = bit * _BLOCK_BYTES, (bit + 4) * _BLOCK_BYTES
                    store(bytewise, low, load(bytewise, low) + (sums & _LOW_NIBBLES))
                    store(bytewise, high, load(bytewise, high) + (sums >> 4 & _LOW_NIBBLES))
            for bit in range(8):
                for byte in range(_BLOCK_BYTES):
                    totals[place, 8 * byte + bit] += bytewise[bit * _BLOCK_BYTES + byte]


def counted(census: Census) -> np.ndarray:
    """The sums of the censuses so far, `[plane, lane]`."""
    lanes = 8 * census.plane_bytes
    cells_in_a_block = _BLOCK_BYTES // (PLANES * census.plane_bytes)
    if cells_in_a_block > 1:
        return census.totals.reshape(cells_in_a_block, PLANES, lanes).sum(axis=0)
    return census.totals.reshape(-1, lanes)


def count_now(lattice: np.ndarray, planes: int) -> np.ndarray:
    """The occupied cells at present, `[plane, lane]`."""
    census = new_census(lattice, planes)
    take_census(census)
    return counted(census)[:planes]
