"""One stage of the learned diffusion, compiled.

Arrays are ``(rows, cells, channels)``. A filter's row of taps is then one run of memory, which the
loops read and write past the end of the channel axis on purpose.
"""

from typing import Any, NamedTuple

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import inlined, kernel
from mapdiffuse._base.simd import (
    LANES,
    absolute,
    load,
    maximum,
    repeat,
    rough_reciprocal,
    rough_rsqrt,
    splat,
    store,
)
from mapdiffuse._models.learned.design import HIDDEN, SOFTNESS

BLOCK = 6
"""Cells that are filtered together. Every row needs this many to spare at its end."""

# The gate never closes entirely, which matters at contrasts beyond any in training, such as a star
# of 100,000 times the noise. Around this many times the noise, the flux fades out.
_FADE = 300.0


class Weights(NamedTuple):
    """A stage's filter banks, each ``(rows, run, filters)``, and its vectors."""

    analysis: Planes
    guides: Planes
    scale: Planes
    mix: Planes
    hidden_bias: Planes
    context: Planes
    context_bias: Planes
    gate: Planes
    gate_bias: Planes
    own: Planes
    synthesis: Planes


class Work(NamedTuple):
    """Room for the rows in progress. ``pooled`` must start as zeros."""

    response: Planes
    energy: Planes
    mixed: Planes
    pooled: Planes
    wide: Planes
    flux: Planes
    patches: Planes


@kernel
def filter_row(source: Planes, top: int, bank: Planes, out: Planes, first: int, count: int) -> None:
    """``out[:count, first:]`` from the rows at ``top``. ``bank`` is ``(rows, run, filters)``."""
    taps, run, width = bank.shape
    for x in range(0, count, BLOCK):
        # Twelve sums fill the registers of AVX2, and are enough to keep any processor busy.
        for j in range(0, width - LANES, 2 * LANES):
            a0 = a1 = a2 = a3 = a4 = a5 = b0 = b1 = b2 = b3 = b4 = b5 = splat(0)
            for i in range(taps):
                for k in range(run):
                    a, b = load(bank, (i, k, j)), load(bank, (i, k, j + LANES))
                    v = repeat(source, (top + i, x, k))
                    a0, b0 = a0 + v * a, b0 + v * b
                    v = repeat(source, (top + i, x + 1, k))
                    a1, b1 = a1 + v * a, b1 + v * b
                    v = repeat(source, (top + i, x + 2, k))
                    a2, b2 = a2 + v * a, b2 + v * b
                    v = repeat(source, (top + i, x + 3, k))
                    a3, b3 = a3 + v * a, b3 + v * b
                    v = repeat(source, (top + i, x + 4, k))
                    a4, b4 = a4 + v * a, b4 + v * b
                    v = repeat(source, (top + i, x + 5, k))
                    a5, b5 = a5 + v * a, b5 + v * b
            _put(out, x, first + j, (a0, a1, a2, a3, a4, a5))
            _put(out, x, first + j + LANES, (b0, b1, b2, b3, b4, b5))
        if width % (2 * LANES):
            a0 = a1 = a2 = a3 = a4 = a5 = splat(0)
            for i in range(taps):
                for k in range(run):
                    a = load(bank, (i, k, width - LANES))
                    a0 += repeat(source, (top + i, x, k)) * a
                    a1 += repeat(source, (top + i, x + 1, k)) * a
                    a2 += repeat(source, (top + i, x + 2, k)) * a
                    a3 += repeat(source, (top + i, x + 3, k)) * a
                    a4 += repeat(source, (top + i, x + 4, k)) * a
                    a5 += repeat(source, (top + i, x + 5, k)) * a
            _put(out, x, first + width - LANES, (a0, a1, a2, a3, a4, a5))


@inlined
def _put(out: Planes, x: int, j: int, sums: Any) -> None:
    store(out, (x, j), sums[0])
    store(out, (x + 1, j), sums[1])
    store(out, (x + 2, j), sums[2])
    store(out, (x + 3, j), sums[3])
    store(out, (x + 4, j), sums[4])
    store(out, (x + 5, j), sums[5])


@kernel
def diffuse(
    cells: Planes,
    guides: Planes,
    inverse_noise: Planes,
    weights: Weights,
    hidden: Planes,
    work: Work,
    change: Planes,
) -> None:
    """Add Bᵀ(g ⊙ K u) to ``change``, and bring the ``hidden`` layer up to date.

    The gate of a pair of rows needs the hidden layer of the next pair, so the second half of the
    work follows one pair behind the first, and only four rows of responses exist at a time.
    """
    rows = len(inverse_noise)
    for pair in range(rows // 2 + 1):
        for y in range(2 * pair, min(2 * pair + 2, rows)):
            _respond(cells, guides, inverse_noise, weights, hidden, work, y)
        if pair:
            filter_row(
                work.pooled, pair - 1, weights.context, work.wide, 0, inverse_noise.shape[1] // 2
            )
            for y in range(2 * pair - 2, 2 * pair):
                _gate(inverse_noise, weights, hidden, work, y)
                _spread(weights, work, change, y, inverse_noise.shape[1])


@kernel
def _respond(
    cells: Planes,
    guides: Planes,
    inverse_noise: Planes,
    weights: Weights,
    hidden: Planes,
    work: Work,
    y: int,
) -> None:
    """K u, its energy, and the hidden layer's own part."""
    count, ring = inverse_noise.shape[1], y % 4
    response, energy, mixed, pooled = work.response[ring], work.energy, work.mixed, work.pooled
    scale, bias = weights.scale, weights.hidden_bias
    filter_row(cells, y, weights.analysis, response, 0, count)
    filter_row(guides, y, weights.guides, response, weights.analysis.shape[2], count)
    for x in range(count):
        local = repeat(inverse_noise, (y, x))
        for j in range(0, len(scale), LANES):
            size = absolute(load(response, (x, j))) * load(scale, (j,)) * local
            store(energy, (ring, x, j), size * rough_reciprocal(splat(1) + splat(SOFTNESS) * size))
    filter_row(energy, ring, weights.mix, mixed, 0, count)
    for x in range(count):
        for j in range(0, HIDDEN, LANES):
            total = load(mixed, (x, j)) + load(bias, (j,)) + splat(0.5) * load(hidden, (y, x, j))
            total = maximum(total, splat(0))
            store(hidden, (y, x, j), total)
            place = y // 2 + 1, x // 2 + 1, j
            store(pooled, place, load(pooled, place) + splat(0.25) * total)


@kernel
def _gate(inverse_noise: Planes, weights: Weights, hidden: Planes, work: Work, y: int) -> None:
    """The flux g ⊙ K u."""
    count, ring = inverse_noise.shape[1], y % 4
    response, energy, wide, flux = work.response, work.energy, work.wide, work.flux
    context_bias, gate_bias, own = weights.context_bias, weights.gate_bias, weights.own
    for x in range(count):
        for j in range(0, HIDDEN, LANES):
            context = maximum(load(wide, (x // 2, j)) + load(context_bias, (j,)), splat(0))
            store(hidden, (y, x, j), load(hidden, (y, x, j)) + context)
    filter_row(hidden, y, weights.gate, flux[0], 0, count)
    for x in range(count):
        local = repeat(inverse_noise, (y, x)) * splat(1 / _FADE)
        for j in range(0, len(own), LANES):
            opening = load(flux, (0, x, j)) + load(gate_bias, (j,))
            opening += load(own, (j,)) * load(energy, (ring, x, j))
            gate = splat(0.5) + splat(0.5) * opening * rough_rsqrt(splat(1) + opening * opening)
            value = load(response, (ring, x, j))
            far = value * local
            store(flux, (0, x, j), value * gate * rough_reciprocal(splat(1) + far * far))


@kernel
def _spread(weights: Weights, work: Work, change: Planes, y: int, count: int) -> None:
    """Bᵀ of the flux."""
    patches, taps = work.patches, len(weights.analysis)
    run = patches.shape[1] // taps
    filter_row(work.flux, 0, weights.synthesis, patches, 0, count)
    for phase in range(4):  # a write that overlaps the one just before it would stall
        for x in range(phase, count, 4):
            for i in range(taps):
                for j in range(0, run, LANES):
                    added = load(change, (y + i, x, j)) + load(patches, (x, i * run + j))
                    store(change, (y + i, x, j), added)
