"""Products of 16-bit integers, of which a processor does twice as many at once as of floats.

Two neighbours in memory are one word, and are multiplied with a word of two weights. The sums are
exact, so every processor gets the same.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from mapdiffuse._base import simd
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.blocks import block
from mapdiffuse._base.jit import part
from mapdiffuse._base.simd import FEATURES, FLOATS, LANES, call, intrinsic, pointer

Int16s = NDArray[np.int16]
Words = NDArray[np.int32]

LARGEST = 32767
ROWS = 6
"""Rows of a product that are worked out together. Its source needs this many to spare."""

_WORDS = simd.Register(ir.VectorType(ir.IntType(32), LANES))
_INT16S, _PAIRS = simd.INT16S.form, ir.VectorType(ir.IntType(16), 2 * LANES)
_WIDE = LANES == 16


class IntegerLayer(NamedTuple):
    """Its outputs are the ``bank``'s sums times ``unit``, plus ``bias``."""

    bank: Words
    unit: Planes
    bias: Planes


def _dot(builder: Any, sums: Any, a: Any, b: Any) -> Any:
    if "+avx512vnni" in FEATURES or (not _WIDE and "+avxvnni" in FEATURES.split(",")):
        return call(builder, f"llvm.x86.avx512.vpdpwssd.{32 * LANES}", sums.type, sums, a, b)
    a, b = builder.bitcast(a, _PAIRS), builder.bitcast(b, _PAIRS)
    if ("+avx512bw" if _WIDE else "+avx2") in FEATURES:
        name = "llvm.x86.avx512.pmaddw.d.512" if _WIDE else "llvm.x86.avx2.pmadd.wd"
        return builder.add(sums, call(builder, name, sums.type, a, b))
    for first in (0, 1):
        lanes = _WORDS.form(list(range(first, 2 * LANES, 2)))
        widened = (builder.sext(builder.shuffle_vector(x, x, lanes), sums.type) for x in (a, b))
        sums = builder.add(sums, builder.mul(*widened))
    return sums


@intrinsic
def load_as_floats(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(pointer(context, builder, signature, arguments, _INT16S), align=2)
        return builder.sitofp(values, FLOATS.form)

    return (FLOATS(array, index), generate) if array.dtype == types.int16 else None


@intrinsic
def store_as_int16(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Floats of less than 2²² in size, rounded, and held within 16 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind, value = _WORDS.form, arguments[2]
        if _WIDE:
            masked = kind(None), ir.IntType(16)(-1), ir.IntType(32)(4)
            words = call(builder, "llvm.x86.avx512.mask.cvtps2dq.512", kind, value, *masked)
        elif "+avx2" in FEATURES:
            words = call(builder, "llvm.x86.avx.cvt.ps2dq.256", kind, value)
        else:  # the sum with 1.5 × 2²³ has the nearest integer in its last bits
            bits = builder.bitcast(builder.fadd(value, value.type([1.5 * 2**23] * LANES)), kind)
            words = builder.sub(bits, kind([0x4B400000] * LANES))
        for name, limit in (("smin", LARGEST), ("smax", -LARGEST - 1)):
            words = call(builder, f"llvm.{name}.v{LANES}i32", kind, words, kind([limit] * LANES))
        place = pointer(context, builder, signature, arguments, _INT16S)
        builder.store(builder.trunc(words, _INT16S), place, align=2)

    return (types.none(array, index, value), generate) if array.dtype == types.int16 else None


_ONE, _TWO, _THREE = (block(ROWS, vectors, _dot, _WORDS) for vectors in (1, 2, 3))


@part
def product(source: Int16s, at: Any, steps: Any, bank: Words, count: int, out: Planes) -> None:
    """``count`` rows of sums, one after the other in the flat ``out``.

    ``bank`` is ``(outer, inner, outputs)``. The first row's words start ``at`` a place of the
    two-dimensional ``source``, and lie ``steps`` words apart: outer, inner, and from row to row.
    """
    outer, inner, width = bank.shape
    rest = (outer, inner), steps, (inner * width, width)
    for m in range(0, count, ROWS):
        start = at[0], at[1] + 2 * m * steps[2]
        # Twelve sums fill the registers of AVX2, and are enough to keep any processor busy.
        if _WIDE and width % (3 * LANES) == 0:
            for j in range(0, width, 3 * LANES):
                _put(out, (m * width + j,), width, _THREE(source, start, bank, (0, 0, j), *rest))
        elif not _WIDE or width % (2 * LANES) == 0:
            for j in range(0, width, 2 * LANES):
                _put(out, (m * width + j,), width, _TWO(source, start, bank, (0, 0, j), *rest))
        else:
            for j in range(0, width, LANES):
                _put(out, (m * width + j,), width, _ONE(source, start, bank, (0, 0, j), *rest))


@intrinsic
def _put(typing: Any, array: Any, index: Any, width: Any, sums: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first, step = pointer(context, builder, signature, arguments, ir.FloatType()), arguments[2]
        for k in range(len(sums)):
            row, vector = divmod(k, len(sums) // ROWS)
            offset = builder.add(builder.mul(step, step.type(row)), step.type(vector * LANES))
            place = builder.bitcast(builder.gep(first, [offset]), FLOATS.form.as_pointer())
            value = builder.sitofp(builder.extract_value(arguments[3], k), FLOATS.form)
            builder.store(value, place, align=4)

    return types.none(array, index, types.intp, sums), generate
