"""Vectors of 64-bit words for Numba, and the bit instructions that Numba does not expose.

A `Block` is four words, as many as the generator gives at once. A `Strip` is eight where a register
holds them, and else four. Both have `& | ^ ~ + - * << >>` applied word by word. LLVM maps them to
the vector instructions that the CPU has, or to none; the bits are the same either way. Spelling
the vectors out means that no kernel depends on the auto-vectoriser's mood.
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

from fragweb.sim.kernels.jit import has_wide_vectors

_WORD = ir.IntType(64)
_LEAD = ir.IntType(16)

# They exist only inside compiled code.
Block: TypeAlias = Any
Strip: TypeAlias = Any
BLOCK_WORDS = 4
STRIP_WORDS = 8 if has_wide_vectors() else 4
BLOCK_LEADS = 16


class VectorType(types.Type):
    def __init__(self, words: int) -> None:
        super().__init__(name=f"Words{words}")
        self.words = words


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(_WORD, numba_type.words))


def _emit_splat(builder: Any, word: Any, words: int) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(word.type, words)(ir.Undefined), word, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, words)(None))


def _define_binary(symbol: Callable[..., Any], instruction: str) -> None:
    """Give vectors an operator; an integer on its right applies to every word."""

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, VectorType) else None

    @lower_builtin(symbol, VectorType, VectorType)
    @lower_builtin(symbol, VectorType, types.Integer)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        if isinstance(signature.args[1], types.Integer):
            word = context.cast(builder, right, signature.args[1], types.uint64)
            right = _emit_splat(builder, word, left.type.count)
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
    return lambda value: value if isinstance(value, VectorType) else None


@lower_builtin(operator.invert, VectorType)
def _emit_invert(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.not_(args[0])


_block, _strip = VectorType(BLOCK_WORDS), VectorType(STRIP_WORDS)


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def _address(context: Any, builder: Any, signature: Any, args: Any, target: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [index]), target.as_pointer())


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    prototype = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), args)


def _emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    return builder.load(_address(context, builder, signature, args, vector), align=1)


def _emit_equal_words(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _emit_splat(builder, args[0], signature.return_type.words)


def _emit_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _WORD)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The block that starts at a flat index of a contiguous array. Bounds are not checked."""
    return _block(array, index), _emit_load


@intrinsic
def load_strip(typing: Any, array: Any, index: Any) -> Any:
    """The strip that starts at a flat index of a contiguous array. Bounds are not checked."""
    return _strip(array, index), _emit_load


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a block or a strip at a flat index. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, args[2].type), align=1)

    return types.void(array, index, value), emit


def emit_prefetch(builder: Any, address: Any) -> None:
    for_reading, keep_close, as_data = map(ir.IntType(32), (0, 3, 1))
    pointer = builder.bitcast(address, cgutils.voidptr_t)
    hints = for_reading, keep_close, as_data
    _call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, *hints)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        emit_prefetch(builder, _address(context, builder, signature, args, _WORD))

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
    return _block(types.uint64), _emit_equal_words


@intrinsic
def splat_strip(typing: Any, word: Any) -> Any:
    """A strip of equal words."""
    return _strip(types.uint64), _emit_equal_words


@intrinsic
def below(typing: Any, left: Any, right: Any) -> Any:
    """A mask: all bits of each word in which one vector is less than another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("<", *args), args[0].type)

    return left(left, left), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The words of one block where a mask is set, and those of another where it is zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("!=", args[0], args[0].type(None)), *args[1:])

    return _block(_block, _block, _block), emit


@intrinsic
def any_bit(typing: Any, value: Any) -> Any:
    """Whether a vector has a bit set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        union = _call_llvm(builder, f"llvm.vector.reduce.or.v{value.words}i64", _WORD, args[0])
        return builder.icmp_unsigned("!=", union, _WORD(0))

    return types.boolean(value), emit


@intrinsic
def popcount(typing: Any, value: Any) -> Any:
    """The number of set bits of a word, or of each word of a vector."""
    if isinstance(value, VectorType):
        name = f"llvm.ctpop.v{value.words}i64"
        return value(value), lambda c, b, s, args: _call_llvm(b, name, args[0].type, *args)
    name = "llvm.ctpop.i64"
    return types.int64(types.uint64), lambda c, b, s, args: _call_llvm(b, name, _WORD, *args)


@intrinsic
def sum_words(typing: Any, value: Any) -> Any:
    """The sum of a vector's words."""
    name = f"llvm.vector.reduce.add.v{value.words}i64"
    return types.int64(value), lambda c, b, s, args: _call_llvm(b, name, _WORD, *args)


@intrinsic
def running_sums(typing: Any, value: Any) -> Any:
    """Each word of a vector plus all before it, by doubling the reach (Hillis and Steele)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums, words = args[0], value.words
        places = ir.VectorType(ir.IntType(32), words)
        for power in range(words.bit_length() - 1):
            reach = 2**power
            moved_up = places([words + place - reach for place in range(words)])
            sums = builder.add(sums, builder.shuffle_vector(sums.type(None), sums, moved_up))
        return sums

    return value(value), emit


@intrinsic
def funnel_shift(typing: Any, low: Any, high: Any, bits: Any) -> Any:
    """The words of `low` shifted down by `bits` modulo 64, and refilled from those of `high`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = args[1], args[0], _emit_splat(builder, args[2], low.words)
        return _call_llvm(builder, f"llvm.fshr.v{low.words}i64", args[0].type, *operands)

    return low(low, low, types.int64), emit


@intrinsic
def words_below(typing: Any, value: Any, limit: Any) -> Any:
    """A bit for each word of a vector: whether it lies below `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.icmp_unsigned("<", args[0], _emit_splat(builder, args[1], value.words))
        return _emit_bits(builder, below)

    return types.uint64(value, types.uint64), emit


@intrinsic
def leads_of(typing: Any, block: Any) -> Any:
    """The lead of each word of a block, which is its highest 16 bits, packed into one word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        leads = builder.lshr(args[0], args[0].type(_WORD.width - _LEAD.width))
        return builder.bitcast(builder.trunc(leads, ir.VectorType(_LEAD, BLOCK_WORDS)), _WORD)

    return types.uint64(_block), emit


@intrinsic
def compare_leads(typing: Any, block: Any, word: Any) -> Any:
    """Of the 16 leads in a block, a bit for each that is below the word's; and for each tie."""
    pair = types.UniTuple(types.uint64, 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        leads = builder.bitcast(args[0], ir.VectorType(_LEAD, BLOCK_LEADS))
        lead = builder.trunc(builder.lshr(args[1], _WORD(_WORD.width - _LEAD.width)), _LEAD)
        limits = _emit_splat(builder, lead, BLOCK_LEADS)
        tests = (builder.icmp_unsigned(test, leads, limits) for test in ("<", "=="))
        return context.make_tuple(builder, pair, [_emit_bits(builder, test) for test in tests])

    return pair(_block, types.uint64), emit


@intrinsic
def deposit(typing: Any, bits: Any, places: Any) -> Any:
    """Move the lowest `bits`, in order, to the set bits of `places`. Needs `jit.can_deposit()`."""
    signature = types.uint64(types.uint64, types.uint64)
    return signature, lambda c, b, s, args: _call_llvm(b, "llvm.x86.bmi.pdep.64", _WORD, *args)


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
