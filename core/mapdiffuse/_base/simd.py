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
from numba.extending import intrinsic as numba_intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

from mapdiffuse._base.arrays import Floats, Planes

# numba keys its cache by these same features, so cached code always has the width it was made for.
_STATED = getattr(config, "CPU_FEATURES", None)
FEATURES = get_host_cpu_features() if _STATED is None else _STATED
_AVX512 = "+avx512f" in FEATURES
LANES = 16 if _AVX512 else 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, LANES)
_FAST = ("fast",)

intrinsic: Callable[[Any], Any] = numba_intrinsic  # its own annotation is not what kernels call


def aligned_zeros(*shape: int) -> Planes:
    result = aligned(*shape)
    result.fill(0)
    return result


def aligned(*shape: int) -> Planes:
    """An array, not yet filled, that starts on a cache line."""
    size = math.prod(shape)
    memory = np.empty(size + 16, np.float32)
    start = -memory.__array_interface__["data"][0] % 64 // 4
    return memory[start : start + size].reshape(shape)


def padded(planes: Floats, spare: int = 0) -> Planes:
    """A copy whose rows are filled up with zeros to whole vectors, and ``spare`` vectors more."""
    *others, columns = planes.shape
    result = aligned_zeros(*others, (math.ceil(columns / LANES) + spare) * LANES)
    result[..., :columns] = planes
    return result


class Register(types.Type):
    """The numba type of a vector, whose ``form`` is LLVM's."""

    def __init__(self, form: ir.VectorType) -> None:
        super().__init__(name=f"{form.element}x{form.count}")
        self.form = form


FLOATS, INT16S = Register(_VECTOR), Register(ir.VectorType(ir.IntType(16), LANES))
_KINDS = {types.float32: FLOATS, types.int16: INT16S}


@register_model(Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Register) -> None:
        super().__init__(manager, kind, kind.form)


def pointer(
    context: Any, builder: Any, signature: Any, arguments: Any, to: ir.Type, first: int = 0
) -> Any:
    """To ``array[index]``, which are two of an intrinsic's arguments."""
    (array_type, index_type), arguments = signature.args[first : first + 2], arguments[first:]
    array = context.make_array(array_type)(context, builder, arguments[0])
    indices = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    ]
    item = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(item, to.as_pointer())


def _is_rows(array: Any, index: Any) -> bool:
    return array.dtype in _KINDS and array.layout == "C" and array.ndim == len(index)


def spread(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INDICES, [0] * LANES))


def call(builder: Any, name: str, result: ir.Type, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    return call(builder, name, _VECTOR, *arguments)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = pointer(context, builder, signature, arguments, signature.return_type.form)
        return builder.load(place, align=array.dtype.bitwidth // 8)

    return (_KINDS[array.dtype](array, index), generate) if _is_rows(array, index) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = pointer(context, builder, signature, arguments, _KINDS[array.dtype].form)
        builder.store(arguments[2], place, align=array.dtype.bitwidth // 8)

    return (types.none(array, index, value), generate) if _is_rows(array, index) else None


@intrinsic
def prefetch(typing: Any, array: Any, index: Any, count: Any) -> Any:
    """Ask for ``count`` items from ``array[index]`` on, so that they are in the cache in time."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first, whole = pointer(context, builder, signature, arguments, ir.IntType(8)), arguments[2]
        size = builder.mul(whole, whole.type(array.dtype.bitwidth // 8))
        with cgutils.for_range_slice(builder, whole.type(0), size, whole.type(64)) as (offset, _):
            how = _INDEX(0), _INDEX(3), _INDEX(1)  # to be read, soon, as data
            call(builder, "llvm.prefetch.p0", ir.VoidType(), builder.gep(first, [offset]), *how)

    return types.none(array, index, types.intp), generate


@intrinsic
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """``array[index]`` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = pointer(context, builder, signature, arguments, _VECTOR.element)
        return spread(builder, builder.load(place))

    return (FLOATS(array, index), generate) if _is_rows(array, index) else None


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """A number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return spread(builder, context.cast(builder, arguments[0], value, types.float32))

    return FLOATS(value), generate


def _lanewise(build: Callable[..., Any], count: int) -> Any:
    """An intrinsic from ``count`` vectors to one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *arguments)

    def unary(typing: Any, a: Any) -> Any:
        return FLOATS(FLOATS), generate

    def binary(typing: Any, a: Any, b: Any) -> Any:
        return FLOATS(FLOATS, FLOATS), generate

    return intrinsic(unary if count == 1 else binary)


def _estimate(instruction: str, exact: Callable[[Any, Any], Any], bits: int = 14) -> Any:
    """The processor's estimate to so many ``bits``, if it has one. It is much faster."""

    def build(builder: Any, a: Any) -> Any:
        if not _AVX512 and bits < 12 and "+avx2" in FEATURES:
            return _call(builder, f"llvm.x86.avx.{instruction}.ps.256", a)
        if not _AVX512:
            return builder.fdiv(_VECTOR([1.0] * LANES), exact(builder, a), flags=_FAST)
        return _call(builder, f"llvm.x86.avx512.{instruction}14.ps.512", a, a, ir.IntType(16)(-1))

    return _lanewise(build, 1)


def _extreme(comparison: str) -> Any:
    return _lanewise(lambda b, x, y: b.select(b.fcmp_ordered(comparison, x, y), x, y), 2)


maximum, minimum = _extreme(">"), _extreme("<")
absolute = _lanewise(lambda b, x: _call(b, f"llvm.fabs.v{LANES}f32", x), 1)
rough_reciprocal, crude_reciprocal = (_estimate("rcp", lambda b, x: x, bits) for bits in (14, 11))
rough_rsqrt, crude_rsqrt = (
    _estimate("rsqrt", lambda b, x: _call(b, f"llvm.sqrt.v{LANES}f32", x), bits)
    for bits in (14, 11)
)
shift_in = _lanewise(
    lambda b, x, y: b.shuffle_vector(x, y, _INDICES(list(range(LANES - 1, 2 * LANES - 1)))), 2
)
"""The last lane of the first vector, followed by all but the last of the second."""


def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _INDICES), _INDICES([23] * LANES))
    return builder.sitofp(builder.sub(biased, _INDICES([127] * LANES)), _VECTOR)


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _INDICES), _INDICES([2**23 - 1] * LANES))
    return builder.bitcast(builder.or_(fraction, _INDICES([127 << 23] * LANES)), _VECTOR)


exponent, mantissa = _lanewise(_exponent, 1), _lanewise(_mantissa, 1)
"""A positive number is its mantissa, from 1 to 2, times two to the power of its exponent."""


def _define(operation: Any, instruction: str) -> None:
    """As one instruction. An overload would be a function, to be compiled and then inlined."""

    @type_callable(operation)
    def typer(context: Any) -> Any:
        return lambda a, b: a if a == b and isinstance(a, Register) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if signature.return_type == FLOATS:
            return getattr(builder, f"f{instruction}")(*arguments, flags=("contract",))
        return getattr(builder, instruction)(*arguments)

    lower_builtin(operation, Register, Register)(generate)


for _name in ("add", "iadd", "sub", "mul", "truediv"):
    _define(getattr(operator, _name), _name[-3:])
