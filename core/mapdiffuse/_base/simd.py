"""Explicit vectors of floats for numba kernels, as wide as the processor's registers.

Loops that numba vectorises by itself spend much of a short row on overlap checks and a scalar
remainder, and cannot keep a block of sums in registers. These vectors are LLVM's own, so they work
on every processor. Nothing here checks bounds: the rows must come from :func:`padded`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from mapdiffuse._base.arrays import Floats, Planes

# numba keys its cache by these same features, so cached code always has the width it was made for.
_STATED = getattr(config, "CPU_FEATURES", None)
_FEATURES = get_host_cpu_features() if _STATED is None else _STATED
_AVX512 = "+avx512f" in _FEATURES
LANES = 16 if _AVX512 else 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, LANES)
_FAST = ("fast",)

_intrinsic: Callable[[Any], Any] = intrinsic  # its own annotation is not what kernels call


def aligned_zeros(*shape: int) -> Planes:
    result = aligned(*shape)
    result.fill(0)
    return result


def aligned(*shape: int) -> Planes:
    """An array, not yet filled, that starts on a cache line."""
    size = math.prod(shape)
    memory = np.empty(size + 16, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)


def padded(planes: Floats, spare: int = 0) -> Planes:
    """A copy whose rows are filled up with zeros to whole vectors, and ``spare`` vectors more."""
    *others, columns = planes.shape
    result = aligned_zeros(*others, (math.ceil(columns / LANES) + spare) * LANES)
    result[..., :columns] = planes
    return result


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    indices = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    ]
    return cgutils.get_item_pointer(context, builder, array_type, array, indices)


def _is_rows(array: Any, index: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index)


def _splat(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INDICES, [0] * LANES))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments)
        return builder.load(builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)

    return (_vector(array, index), generate) if _is_rows(array, index) else None


@_intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _pointer(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(pointer, _VECTOR.as_pointer()), align=4)

    return (types.none(array, index, value), generate) if _is_rows(array, index) else None


@_intrinsic
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """``array[index]`` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, builder.load(_pointer(context, builder, signature, arguments)))

    return (_vector(array, index), generate) if _is_rows(array, index) else None


@_intrinsic
def splat(typing: Any, value: Any) -> Any:
    """A number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, context.cast(builder, arguments[0], value, types.float32))

    return _vector(value), generate


def _lanewise(build: Callable[..., Any], count: int) -> Any:
    """An intrinsic from ``count`` vectors to one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *arguments)

    def unary(typing: Any, a: Any) -> Any:
        return _vector(_vector), generate

    def binary(typing: Any, a: Any, b: Any) -> Any:
        return _vector(_vector, _vector), generate

    return intrinsic(unary if count == 1 else binary)


def _estimate(instruction: str, exact: Callable[[Any, Any], Any]) -> Any:
    """AVX-512's 14-bit estimate, which is several times faster, or else the exact value."""

    def build(builder: Any, a: Any) -> Any:
        if not _AVX512:
            return builder.fdiv(_VECTOR([1.0] * LANES), exact(builder, a), flags=_FAST)
        return _call(builder, f"llvm.x86.avx512.{instruction}.ps.512", a, a, ir.IntType(16)(-1))

    return _lanewise(build, 1)


def _extreme(comparison: str) -> Any:
    return _lanewise(lambda b, x, y: b.select(b.fcmp_ordered(comparison, x, y), x, y), 2)


maximum, minimum = _extreme(">"), _extreme("<")
absolute = _lanewise(lambda b, x: _call(b, f"llvm.fabs.v{LANES}f32", x), 1)
rough_reciprocal = _estimate("rcp14", lambda b, x: x)
rough_rsqrt = _estimate("rsqrt14", lambda b, x: _call(b, f"llvm.sqrt.v{LANES}f32", x))
shift_in = _lanewise(
    lambda b, x, y: b.shuffle_vector(x, y, _INDICES(list(range(LANES - 1, 2 * LANES - 1)))), 2
)
"""The last lane of the first vector, followed by all but the last of the second."""


def _define(operation: Any, instruction: str) -> None:
    function = _lanewise(lambda b, x, y: getattr(b, instruction)(x, y, flags=("contract",)), 2)

    @overload(operation)
    def _(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return function(a, b)

        return implementation if a == b == _vector else None


for _names, _instruction in (
    ("add iadd", "fadd"),
    ("sub", "fsub"),
    ("mul", "fmul"),
    ("truediv", "fdiv"),
):
    for _name in _names.split():
        _define(getattr(operator, _name), _instruction)
