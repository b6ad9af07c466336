"""A `Cell` for Numba: the four planes of one cell of a lane lattice, as one vector.

A plane has a bit for each lane. `& | ^ ~` work on all planes at once, and `arrange` moves planes
about, so a rule costs a few instructions and is written once for cells of every width.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fragweb.kernels.simd import emit_prefetch

Cell: TypeAlias = Any  # exists only inside compiled code
PLANES = 4
NONE = PLANES  # for `arrange`: a plane with no lane set
_PLANE_BYTES = 1, 8, 16, 32  # a kernel is compiled for each
_ELEMENT_BYTES = 4
_BYTES_STORED_AT_ONCE = 32
_CACHE_LINE = 64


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
    """Planes of one byte are widened to an element each, which CPUs shuffle most cheaply."""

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
    """One of `as_cells`. Bounds are not checked."""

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
def fetch_if_wide(typing: Any, cells: Any, index: Any) -> Any:
    """Start to bring a cell into the cache, if it fills whole lines. Narrow ones gain nothing."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        for line in range(cells.dtype.size // _CACHE_LINE):
            emit_prefetch(builder, builder.gep(start, [cgutils.intp_t(line * _CACHE_LINE)]))

    return types.void(cells, types.uint64), emit
