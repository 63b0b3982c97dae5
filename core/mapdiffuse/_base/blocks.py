"""The innermost loop of a matrix product: a block of sums that stays in registers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from mapdiffuse._base.simd import LANES, Register, intrinsic, pointer, spread

Dot = Callable[[Any, Any, Any, Any], Any]
"""Emits ``sums + a · b`` for a builder and three vectors. ``a`` and ``b`` are of 32-bit words."""


def block(rows: int, vectors: int, dot: Dot, kind: Register) -> Any:
    """An intrinsic ``(left, index, right, index, counts, left_steps, right_steps)``.

    It sums over the two ``counts``. Each time, a row takes a single word of ``left`` and multiplies
    it with whole ``vectors`` of ``right``. The steps, in words, are those of the two counts, and
    for ``left`` a third from row to row. The result is a tuple of vectors, row after row.
    """
    result, word = types.UniTuple(kind, rows * vectors), ir.IntType(32)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = pointer(context, builder, signature, arguments, word)
        right = pointer(context, builder, signature, arguments, word, first=2)
        counts, left_steps, right_steps = (
            cgutils.unpack_tuple(builder, each) for each in arguments[4:]
        )
        sums = [cgutils.alloca_once_value(builder, kind.form(None)) for _ in range(len(result))]
        step = left_steps[2]
        starts = [builder.gep(left, [builder.mul(step, step.type(m))]) for m in range(rows)]
        with cgutils.loop_nest(builder, counts, counts[0].type) as (i, k):
            here, there = (
                builder.add(builder.mul(i, steps[0]), builder.mul(k, steps[1]))
                for steps in (left_steps, right_steps)
            )
            bank = builder.gep(right, [there])
            bank = builder.bitcast(bank, ir.VectorType(word, LANES).as_pointer())
            weights = [builder.load(builder.gep(bank, [word(v)]), align=4) for v in range(vectors)]
            for m, start in enumerate(starts):
                value = spread(builder, builder.load(builder.gep(start, [here])))
                for place, weight in zip(sums[m * vectors :], weights, strict=False):
                    builder.store(dot(builder, builder.load(place), value, weight), place)
        return context.make_tuple(builder, result, [builder.load(each) for each in sums])

    def typed(
        typing: Any, left: Any, at: Any, right: Any, to: Any, counts: Any, steps: Any, other: Any
    ) -> Any:
        pair, triple = (types.UniTuple(types.intp, count) for count in (2, 3))
        return result(left, at, right, to, pair, triple, pair), generate

    return intrinsic(typed)
