"""A 256-bit `Block` for Numba, and the bit instructions that Numba does not expose.

A block is four 64-bit words with `& | ^ ~ + - * << >>` applied word by word. LLVM maps it to the
vector instructions that the CPU has, or to none; the bits are the same either way. Spelling the
vectors out means that no kernel depends on the auto-vectoriser's mood.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Block: TypeAlias = Any  # exists only inside compiled code
BLOCK_WORDS = 4

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK_WORDS)


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no block straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Block")


_block = _BlockType()


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _splat(builder: Any, word: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(_VECTOR(ir.Undefined), word, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, BLOCK_WORDS)(None))


def _define_binary(symbol: Callable[..., Any], instruction: str) -> None:
    """Give blocks an operator; an integer on its right applies to every word."""

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda left, right: _block if left == _block else None

    @lower_builtin(symbol, _BlockType, _BlockType)
    @lower_builtin(symbol, _BlockType, types.Integer)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        if signature.args[1] != _block:
            right = _splat(builder, context.cast(builder, right, signature.args[1], types.uint64))
        return getattr(builder, instruction)(left, right)


for _name, _instruction in {
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define_binary(getattr(operator, f"__{_name}__"), _instruction)
    _define_binary(getattr(operator, f"__i{_name}__"), _instruction)


@type_callable(operator.invert)
def _type_invert(context: Any) -> Any:
    return lambda value: _block if value == _block else None


@lower_builtin(operator.invert, _BlockType)
def _emit_invert(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.not_(args[0])


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    prototype = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), args)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The block that starts at a flat index of a contiguous array. Bounds are not checked."""
    return _block(array, index), lambda c, b, s, args: b.load(_address(c, b, s, args), align=1)


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, index, _block), emit


def emit_prefetch(builder: Any, address: Any) -> None:
    for_reading, keep_close, as_data = map(ir.IntType(32), (0, 3, 1))
    pointer = builder.bitcast(address, cgutils.voidptr_t)
    hints = for_reading, keep_close, as_data
    _call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, *hints)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        emit_prefetch(builder, _address(context, builder, signature, args))

    return types.void(array, index), emit


@intrinsic
def rarely(typing: Any, condition: Any) -> Any:
    """The condition, with a hint that keeps its branch out of the loop's straight path."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flag = args[0].type
        return _call_llvm(builder, "llvm.expect.i1", flag, args[0], flag(0))

    return types.boolean(types.boolean), emit


@intrinsic
def splat(typing: Any, word: Any) -> Any:
    """A block of four equal words."""
    return _block(types.uint64), lambda c, builder, s, args: _splat(builder, args[0])


@intrinsic
def below(typing: Any, left: Any, right: Any) -> Any:
    """A mask: all bits of each word in which one block is less than another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("<", *args), _VECTOR)

    return _block(_block, _block), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The words of one block where a mask is set, and those of another where it is zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("!=", args[0], _VECTOR(None)), *args[1:])

    return _block(_block, _block, _block), emit


@intrinsic
def any_bit(typing: Any, value: Any) -> Any:
    """Whether a block has a bit set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        union = _call_llvm(builder, f"llvm.vector.reduce.or.v{BLOCK_WORDS}i64", _WORD, args[0])
        return builder.icmp_unsigned("!=", union, _WORD(0))

    return types.boolean(_block), emit


@intrinsic
def popcount(typing: Any, value: Any) -> Any:
    """The number of set bits of a word, or of each word of a block."""
    if value == _block:
        name = f"llvm.ctpop.v{BLOCK_WORDS}i64"
        return _block(_block), lambda c, b, s, args: _call_llvm(b, name, _VECTOR, *args)
    name = "llvm.ctpop.i64"
    return types.int64(types.uint64), lambda c, b, s, args: _call_llvm(b, name, _WORD, *args)


@intrinsic
def sum_words(typing: Any, value: Any) -> Any:
    """The sum of a block's four words."""
    name = f"llvm.vector.reduce.add.v{BLOCK_WORDS}i64"
    return types.int64(_block), lambda c, b, s, args: _call_llvm(b, name, _WORD, *args)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of a word's lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "llvm.cttz.i64", _WORD, args[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), emit


@intrinsic
def pick(typing: Any, uniform: Any, choices: Any) -> Any:
    """Split a uniform word into a choice below `choices` and a uniform remainder (Lemire).

    They are the halves of a 128-bit product. The remainder keeps 64 − log2(choices) bits.
    """
    pair = types.UniTuple(types.uint64, 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(arg, wide) for arg in args))
        halves = builder.lshr(product, wide(64)), product
        return context.make_tuple(builder, pair, [builder.trunc(h, _WORD) for h in halves])

    return pair(types.uint64, types.uint64), emit
