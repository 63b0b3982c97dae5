"""Kernels on bfloat16 features for training: products, and the steps between them.

Features are ``(rows, columns, channels)``, held in 16-bit integers. Channels come in sixteens.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types

from mapdiffuse._base import simd
from mapdiffuse._base.blocks import block
from mapdiffuse._base.jit import kernel
from mapdiffuse._base.simd import LANES, absolute, load, maximum, minimum, repeat, splat, store
from mapdiffuse._models.learned.design import SOFTNESS

_NARROW, _WORDS = (ir.VectorType(ir.IntType(bits), LANES) for bits in (16, 32))
_SHIFT, _UPPER, _STEEP = _WORDS([16] * LANES), _WORDS([0xFFFF0000] * LANES), 1e30
_BITS, _HALF = np.uint32(16), np.uint32(0x8000)


class _Bfloat(ir.Type):
    def _to_string(self) -> str:
        return "bfloat"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Bfloat)

    def __hash__(self) -> int:
        return 0


def _dot(builder: Any, sums: Any, a: Any, b: Any) -> Any:
    if "+avx512bf16" in simd.FEATURES:
        pairs = ir.VectorType(_Bfloat(), 2 * LANES)
        a, b = builder.bitcast(a, pairs), builder.bitcast(b, pairs)
        return simd.call(builder, "llvm.x86.avx512bf16.dpbf16ps.512", sums.type, sums, a, b)
    upper = builder.and_(a, _UPPER), builder.and_(b, _UPPER)
    for x, y in (upper, (builder.shl(a, _SHIFT), builder.shl(b, _SHIFT))):
        x, y = (builder.bitcast(each, sums.type) for each in (x, y))
        sums = builder.fadd(sums, builder.fmul(x, y, flags=("fast",)), flags=("fast",))
    return sums


@simd.intrinsic
def _get(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = simd.pointer(context, builder, signature, arguments, _NARROW)
        words = builder.zext(builder.load(place, align=2), _WORDS)
        return builder.bitcast(builder.shl(words, _SHIFT), simd.FLOATS.form)

    return simd.FLOATS(array, index), generate


@simd.intrinsic
def _put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words = builder.add(builder.bitcast(arguments[2], _WORDS), _WORDS([0x8000] * LANES))
        narrow = builder.trunc(builder.lshr(words, _SHIFT), _NARROW)
        builder.store(narrow, simd.pointer(context, builder, signature, arguments, _NARROW), 2)

    return types.none(array, index, value), generate


def _vectors(width: int) -> int:
    return next(count for count in (3, 2, 1) if width % (count * LANES) == 0)


@cache
def _product(vectors: int) -> Any:
    sums_of = block(6, vectors, _dot, simd.FLOATS)

    @numba.njit(fastmath=True, error_model="numpy")
    def run(source: Any, bank: Any, onto: Any, share: float, out: Any) -> None:
        (taps, length, width), (_, pitch, depth) = bank.shape, source.shape
        steps = (pitch * depth // 2, 1, depth // 2), (length * width, width)
        for y in range(len(out)):
            for x in range(0, out.shape[1], 6):
                for j in range(0, width, vectors * LANES):
                    sums = sums_of(source, (y, x, 0), bank, (0, 0, j), (taps, length), *steps)
                    for k in range(6 * vectors):
                        at, total = (y, x + k // vectors, j + k % vectors * LANES), sums[k]
                        _put(out, at, total + splat(share) * _get(onto, at) if share else total)

    return run


def product(source: Any, bank: Any, onto: Any, share: float, out: Any) -> None:
    """``out = source * bank + share * onto``, in rows of a multiple of six cells."""
    _product(_vectors(out.shape[2]))(source, bank, onto, share, out)


@cache
def _correlation(vectors: int) -> Any:
    sums_of = block(8, vectors, _dot, simd.FLOATS)

    @numba.njit(fastmath=True, error_model="numpy")
    def run(source: Any, given: Any, out: Any) -> None:
        (rows, columns, width), (_, pitch, depth) = given.shape, source.shape
        steps = (pitch * depth, depth, 1), (columns * width, width)
        for i in range(len(out)):
            for m in range(0, out.shape[1], 8):
                for j in range(0, width, vectors * LANES):
                    sums = sums_of(source, (i, 0, m), given, (0, 0, j), (rows, columns), *steps)
                    for k in range(8 * vectors):
                        at = i, m + k // vectors, j + k % vectors * LANES
                        store(out, at, load(out, at) + sums[k])

    return run


def correlate(source: Any, given: Any, out: Any) -> None:
    """Add a bank's gradient to ``out``. A word pairs a row with the one half a picture below."""
    half = len(given) // 2
    _correlation(_vectors(out.shape[2]))(_paired(source, half), _paired(given, half), out)


@kernel
def _paired(features: Any, half: int) -> Any:
    out = np.empty((len(features) - half, *features.shape[1:]), np.uint32)
    flat, upper, lower = out.reshape(-1), features.reshape(-1), features[half:].reshape(-1)
    for k in range(len(flat)):
        flat[k] = np.uint32(upper[k]) | np.uint32(lower[k]) << _BITS
    return out


@kernel
def narrowed(values: Any) -> Any:
    out = np.empty(values.shape, np.uint16)
    flat, bits = out.reshape(-1), values.reshape(-1).view(np.uint32)
    for k in range(len(flat)):
        flat[k] = (bits[k] + _HALF) >> _BITS
    return out


@kernel
def add(first: Any, second: Any, share: float, out: Any) -> None:
    a, b, c = first.reshape(-1), second.reshape(-1), out.reshape(-1)
    for k in range(0, len(c), LANES):
        _put(c, (k,), _get(a, (k,)) + splat(share) * _get(b, (k,)))


@kernel
def empty(rows: int, columns: int, channels: int) -> Any:
    """Features that start on a cache line."""
    size = rows * columns * channels
    memory = np.empty(size + 32, np.uint16)
    start = (64 - np.int64(memory.ctypes.data) % 64) // 2
    return memory[start : start + size].reshape(rows, columns, channels)


@kernel
def resampled(planes: Any, size: int, to: Any, origin: Any, weights: Any) -> Any:
    """A sparse matrix, applied along both axes."""
    out = np.empty((len(planes), size, size), np.float32)
    for c in range(len(planes)):
        current = planes[c]
        for _ in range(2):
            rows = np.zeros((size, current.shape[1]), np.float32)
            for k in range(len(weights)):
                target, source, weight = rows[to[k]], current[origin[k]], weights[k]
                for x in range(len(target)):
                    target[x] += weight * source[x]
            current = np.empty((rows.shape[1], size), np.float32)
            for x in range(len(current)):
                for y in range(size):
                    current[x, y] = rows[y, x]
        out[c] = current
    return out


@kernel
def gather(planes: Any, taps: int, levelled: bool, patches: Any) -> None:
    """A patch at each cell of 2×2 pixels. Its rows of cells are filled up to whole vectors."""
    count, rows, columns = planes.shape
    cells = np.zeros((rows // 2, columns // 2 + 4, 4 * count), np.float32)
    run = patches.shape[2] // taps
    for c in range(count):
        for y in range(rows):
            for x in range(columns // 2):
                for k in range(2):
                    cells[y // 2, x, 4 * c + y % 2 * 2 + k] = planes[c, y, 2 * x + k]
    lanes = np.zeros((count, run), np.float32)
    for k in range(run * levelled):
        lanes[k // 4 % count, k] = 1
    for y in range(len(patches)):
        for x in range(patches.shape[1]):
            for j in range(0, run, LANES):
                level = splat(0)
                for c in range(count):
                    middle = repeat(cells, (y + taps // 2, x + taps // 2, 4 * c))
                    level += load(lanes, (c, j)) * middle
                for i in range(taps):
                    _put(patches, (y, x, i * run + j), load(cells, (y + i, x, j)) - level)


@kernel
def scatter(patches: Any, taps: int, planes: Any) -> None:
    """Add the patches up where they overlap."""
    count, rows, columns = planes.shape
    cells = np.zeros((rows // 2, columns // 2 + 4, 4 * count), np.float32)
    run = patches.shape[2] // taps
    for y in range(len(patches)):
        for phase in range(4):  # overlapping writes would stall
            for x in range(phase, patches.shape[1], 4):
                for i in range(taps):
                    for j in range(0, run, LANES):
                        at = y + i, x, j
                        store(cells, at, load(cells, at) + _get(patches, (y, x, i * run + j)))
    for c in range(count):
        for y in range(rows):
            for x in range(columns // 2):
                for k in range(2):
                    planes[c, y, 2 * x + k] = cells[y // 2, x, 4 * c + y % 2 * 2 + k]


# The rest take their features as one row, ``(cells, channels)``.


@kernel
def energy(response: Any, scale: Any, local: Any, out: Any) -> None:
    for p in range(len(out)):
        for j in range(0, len(scale), LANES):
            size = absolute(_get(response, (p, j))) * load(scale, (j,)) * repeat(local, (p,))
            _put(out, (p, j), size * simd.rough_reciprocal(splat(1) + splat(SOFTNESS) * size))


@kernel
def energy_back(
    given: Any, response: Any, scale: Any, local: Any, to_response: Any, to_scale: Any
) -> None:
    for p in range(len(given)):
        for j in range(0, len(scale), LANES):
            value, factor = _get(response, (p, j)), load(scale, (j,))
            size = absolute(value) * repeat(local, (p,))
            soft = simd.rough_reciprocal(splat(1) + splat(SOFTNESS) * size * factor)
            slope = _get(given, (p, j)) * soft * soft
            sign = maximum(minimum(value * splat(_STEEP), splat(1)), splat(-1))
            inner = slope * sign * factor * repeat(local, (p,))
            _put(to_response, (p, j), _get(to_response, (p, j)) + inner)
            store(to_scale, (j,), load(to_scale, (j,)) + slope * size)


@kernel
def rectify(values: Any, bias: Any, out: Any) -> None:
    for p in range(len(out)):
        for j in range(0, len(bias), LANES):
            _put(out, (p, j), maximum(_get(values, (p, j)) + load(bias, (j,)), splat(0)))


@kernel
def rectify_back(given: Any, out: Any, to_values: Any, to_bias: Any) -> None:
    for p in range(len(out)):
        for j in range(0, len(to_bias), LANES):
            slope = _get(given, (p, j)) * minimum(_get(out, (p, j)) * splat(_STEEP), splat(1))
            _put(to_values, (p, j), slope)
            store(to_bias, (j,), load(to_bias, (j,)) + slope)


@kernel
def flux(response: Any, opening: Any, sizes: Any, bias: Any, direct: Any, out: Any) -> None:
    for p in range(len(out)):
        for j in range(0, len(bias), LANES):
            total = (
                _get(opening, (p, j)) + load(bias, (j,)) + load(direct, (j,)) * _get(sizes, (p, j))
            )
            gate = splat(0.5) + splat(0.5) * total * simd.rough_rsqrt(splat(1) + total * total)
            _put(out, (p, j), _get(response, (p, j)) * gate)


@kernel
def flux_back(given: Any, inputs: Any, vectors: Any, to_inputs: Any, to_vectors: Any) -> None:
    (response, opening, sizes), (bias, direct) = inputs, vectors
    for p in range(len(given)):
        for j in range(0, len(bias), LANES):
            at, by = (p, j), (j,)
            size, outer = _get(sizes, at), _get(given, at)
            total = _get(opening, at) + load(bias, by) + load(direct, by) * size
            root = simd.rough_rsqrt(splat(1) + total * total)
            slope = outer * _get(response, at) * splat(0.5) * root * root * root
            _put(to_inputs[0], at, outer * (splat(0.5) + splat(0.5) * total * root))
            _put(to_inputs[1], at, slope)
            _put(to_inputs[2], at, slope * load(direct, by))
            store(to_vectors[0], by, load(to_vectors[0], by) + slope)
            store(to_vectors[1], by, load(to_vectors[1], by) + slope * size)
