"""Teaches Numba a vector of 64-bit words, with its operators. Kernels use it through `simd`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

WORD = ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, words: int) -> None:
        super().__init__(name=f"Words{words}")
        self.words = words


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(WORD, numba_type.words))


def emit_splat(builder: Any, word: Any, words: int) -> Any:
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
            right = emit_splat(builder, word, left.type.count)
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
