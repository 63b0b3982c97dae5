"""One stage of the learned diffusion, compiled.

Features are 16-bit integers in ``(rows, cells × channels)``. The loops read and write up to
``SPARE`` cells past a row's end. Each product covers a ``STRIP`` of cells, whose sums stay in the
fastest cache until they are used.
"""

from typing import Any, NamedTuple

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.int16 import (
    ROWS,
    Int16s,
    IntegerLayer,
    Words,
    load_as_floats,
    product,
    store_as_int16,
)
from mapdiffuse._base.jit import exact, inlined, lean, part
from mapdiffuse._base.simd import (
    LANES,
    absolute,
    crude_reciprocal,
    crude_rsqrt,
    load,
    maximum,
    minimum,
    prefetch,
    repeat,
    splat,
    store,
)
from mapdiffuse._models.learned.context import CEILING, add_context
from mapdiffuse._models.learned.design import RECALL, SOFTNESS

STRIP, SPARE = 8 * ROWS, 2 * ROWS

# The integer that stands for 1. A flux is in units of the local noise. Its rounding is what makes
# two grids of tiles differ, so it is fine, and the rare response that then overflows is cut off.
ENERGY, HIDDEN, FLUX = 6000.0, 128.0, 512.0

FADE = 600.0
"""The gate never closes entirely, which matters at contrasts beyond any in training, such as a star
of 100,000 times the noise. Towards this many times the noise, the flux fades out."""


class Weights(NamedTuple):
    """A stage for one kind of noise. A layer that it lacks has no outputs.

    The ``bias`` of ``analysis`` and ``guides`` is each response's scale in its energy, and
    ``direct`` is the weight of that energy in the response's gate.
    """

    analysis: IntegerLayer
    guides: IntegerLayer
    mix: IntegerLayer
    down: IntegerLayer
    context: tuple[IntegerLayer, IntegerLayer]
    up: tuple[IntegerLayer, IntegerLayer]
    gate: IntegerLayer
    direct: Planes
    synthesis: IntegerLayer
    depth: int
    kept: float


class Fixed(NamedTuple):
    """Planes with a border, as ``(parts, rows × channels, columns)``.

    They are the sum of the parts, each times its step. One part is enough for all but a very
    wide range of values.
    """

    parts: Int16s
    steps: Planes


class Memory(NamedTuple):
    """The hidden features of a scale, and the row and the place in it where a stage begins."""

    features: Int16s
    top: int
    left: int


class Work(NamedTuple):
    """Room for the rows in progress. ``context`` and ``change`` must start as zeros."""

    sums: Planes
    rest: Planes
    response: Int16s
    energy: Int16s
    context: Int16s
    mixed: Int16s
    flux: Int16s
    change: Planes


@lean
def diffuse(
    planes: Fixed,
    guide: Fixed,
    inverse_noise: Planes,
    weights: Weights,
    fine: Memory,
    coarse: Memory,
    work: Work,
    moved: Planes,
    corner: tuple[int, int],
) -> None:
    """``moved ← kept × moved − Bᵀ(g ⊙ K u)`` from a ``corner``. The memories are renewed.

    Four rows are begun at a time. Each layer of context needs two more rows from the layer before
    it, and so follows that far behind. Only the rows in between exist.
    """
    rows, count = inverse_noise.shape
    taps, lag = len(weights.analysis.bank), 2 * weights.depth
    for top in range(0, rows + lag, 4):
        for y in range(top, min(top + 4, rows)):
            _respond(planes, guide, inverse_noise, weights, work, y)
            source, hidden = Memory(work.energy, y % len(work.energy), 0), _row(fine, y)
            _layer(source, weights.mix, hidden, RECALL, count, work.sums)
        if lag:
            _look_around(weights, fine, coarse, work, top // 2, rows // 2, count // 2)
        for y in range(max(top - lag, 0), min(top - lag + 4, rows)):
            hidden = _row(fine, y)
            _layer(_row(coarse, y // 2), weights.up[y % 2], hidden, 0.0, count // 2, work.sums)
            for line in range(2 * len(moved)):  # those that are handed over next
                row = corner[0] + 2 * max(y - (taps - 1) // 2, 0) + line % 2
                prefetch(moved, (line // 2, row, corner[1]), 2 * count)
            _gate(inverse_noise, weights, hidden, work, y)
            _hand_over(work.change, y, taps, weights.kept, moved, corner, rows, count)
    for y in range(rows, rows + taps - 1):
        _hand_over(work.change, y, taps, weights.kept, moved, corner, rows, count)


@inlined
def _row(memory: Memory, y: int) -> Memory:
    return Memory(memory.features, memory.top + y, memory.left)


@part
def _respond(
    planes: Fixed, guide: Fixed, inverse_noise: Planes, weights: Weights, work: Work, y: int
) -> None:
    """K u over the local noise, and its energy."""
    count, ring, sums = inverse_noise.shape[1], y % len(work.energy), work.sums
    response, energy = work.response, work.energy
    filters = len(weights.analysis.unit)
    width = filters + len(weights.guides.unit)
    for first in range(0, count, STRIP):
        cells = min(STRIP, count - first)
        for source, layer, start in (
            (planes, weights.analysis, 0),
            (guide, weights.guides, filters),
        ):
            outputs = len(layer.unit)
            if outputs:
                _filter(source, layer.bank, y, first, cells, sums, work.rest)
            for j in range(0, outputs, LANES):
                unit = load(layer.unit, (j,)) * repeat(source.steps, (0,))
                scale = load(layer.bias, (j,))
                for x in range(first, first + cells):
                    value = load(sums, ((x - first) * outputs + j,)) * unit
                    value = value * repeat(inverse_noise, (y, x))
                    size, at = absolute(value) * scale, (ring, x * width + start + j)
                    soft = crude_reciprocal(splat(1 / ENERGY) + splat(SOFTNESS / ENERGY) * size)
                    store_as_int16(energy, at, size * soft)
                    fade = maximum(splat(FLUX) - splat(FLUX / FADE**2) * (value * value), splat(0))
                    store_as_int16(response, at, value * fade)


@part
def _filter(
    source: Fixed, bank: Words, y: int, first: int, cells: int, sums: Planes, rest: Planes
) -> None:
    """In steps of the source's first part."""
    channels = bank.shape[1] // len(bank) // 2
    at, steps = (2 * y * channels, 2 * first), (1, source.parts.shape[2] // 2, 1)
    product(source.parts[0], at, steps, bank, cells, sums)
    if len(source.parts) > 1:
        product(source.parts[1], at, steps, bank, cells, rest)
        share = splat(source.steps[1] / source.steps[0])
        for k in range(0, cells * bank.shape[2], LANES):
            store(sums, (k,), load(sums, (k,)) + share * load(rest, (k,)))


@part
def _layer(
    source: Memory, layer: IntegerLayer, out: Memory, recall: float, count: int, sums: Planes
) -> None:
    """One row, rectified. What was in ``out`` is recalled inside that, or else added to it."""
    (bank, units, biases), features = layer, out.features
    width, steps = len(units), (source.features.shape[1] // 2, 1, bank.shape[1])
    inside, outside = splat(recall), splat(recall == 0)
    for first in range(0, count if width else 0, STRIP):
        cells, at = min(STRIP, count - first), (source.top, source.left + 2 * first * steps[2])
        prefetch(features, (out.top, out.left + first * width), cells * width)
        product(source.features, at, steps, bank, cells, sums)
        for j in range(0, width, LANES):
            unit, bias, start = load(units, (j,)), load(biases, (j,)), out.left + first * width
            for k in range(j, cells * width, width):
                earlier = load_as_floats(features, (out.top, start + k))
                value = maximum(load(sums, (k,)) * unit + bias + inside * earlier, splat(0))
                value = minimum(value + outside * earlier, splat(CEILING))
                store_as_int16(features, (out.top, start + k), value)


@part
def _look_around(
    weights: Weights, fine: Memory, coarse: Memory, work: Work, top: int, rows: int, count: int
) -> None:
    """Two more rows of each layer of context, whose sources are rings of four rows."""
    rings, width, depth = work.context, len(weights.down.unit), weights.depth
    for y in range(top, min(top + 2, rows)):
        _layer(_row(fine, 2 * y), weights.down, _row(coarse, y), RECALL, count, work.sums)
        _copy(_row(coarse, y), Memory(rings[0], y % 4, width), count * width)
    for number in range(depth + 1):
        ring, first = rings[number], top - number
        if number:
            layer = weights.context[number - 1]
            add_context(rings[number - 1], first, count, layer, ring, work.mixed, work.sums)
        for y in range(first, first + 2):
            inside = 0 <= y < rows
            ring[y % 4, (count + 1) * width * inside : (count + 2) * width] = 0
            if inside and number == depth:
                _copy(Memory(ring, y % 4, width), _row(coarse, y), count * width)


@part
def _copy(source: Memory, out: Memory, length: int) -> None:
    for k in range(0, length, LANES):
        value = load(source.features, (source.top, source.left + k))
        store(out.features, (out.top, out.left + k), value)


@part
def _gate(inverse_noise: Planes, weights: Weights, hidden: Memory, work: Work, y: int) -> None:
    """Add Bᵀ of the flux g ⊙ K u to the rows of ``work.change``, which take turns."""
    count, ring, sums = inverse_noise.shape[1], y % len(work.energy), work.sums
    (bank, units, biases), response, energy = weights.gate, work.response, work.energy
    filters, flux = len(units), work.flux
    width = filters + len(weights.guides.unit)
    for first in range(0, count, STRIP):
        cells, at = min(STRIP, count - first), (hidden.top, hidden.left + 2 * first * bank.shape[1])
        product(hidden.features, at, (0, 1, bank.shape[1]), bank, cells, sums)
        for j in range(0, filters, LANES):
            unit, bias, direct = load(units, (j,)), load(biases, (j,)), load(weights.direct, (j,))
            for x in range(cells):
                place = ring, (first + x) * width + j
                opening = load(sums, (x * filters + j,)) * unit + bias
                opening += direct * load_as_floats(energy, place)
                twice = splat(1) + opening * crude_rsqrt(splat(1) + opening * opening)
                value = load_as_floats(response, place) * splat(0.5)
                store_as_int16(flux, (0, x * filters + j), value * twice)
        product(flux, (0, 0), (0, 1, filters // 2), weights.synthesis.bank, cells, sums)
        _spread(inverse_noise, weights, work, y, first, cells)


@part
def _spread(
    inverse_noise: Planes, weights: Weights, work: Work, y: int, first: int, cells: int
) -> None:
    sums, noise, change, width = work.sums, work.rest, work.change, weights.synthesis.bank.shape[2]
    taps, unit = len(change), weights.synthesis.unit[0]
    run = width // taps
    _divide(unit, inverse_noise[y, first:], cells, noise)
    for i in range(taps):
        row = (y + i) % taps
        for j in range(0, run, LANES):
            # Every fourth cell in turn, since a write that overlaps the one before it would stall.
            x = phase = 0
            while phase < min(cells, 4):
                at, added = (row, first + x, j), load(sums, (x * width + i * run + j,))
                store(change, at, load(change, at) + added * repeat(noise, (x,)))
                phase += x + 4 >= cells
                x = x + 4 if x + 4 < cells else phase


@exact
def _divide(dividend: float, divisors: Planes, count: int, out: Planes) -> None:
    for x in range(count):
        out[x] = dividend / divisors[x]


@part
def _hand_over(
    change: Planes, y: int, taps: int, kept: float, moved: Any, corner: Any, rows: int, count: int
) -> None:
    """The row of cells that is complete once row ``y`` has been spread."""
    cells, before, share = change[y % taps], (taps - 1) // 2, moved.dtype.type(kept)
    if before <= y < rows + before:
        for c in range(len(moved)):
            for down in range(2):
                target = moved[c, corner[0] + 2 * (y - before) + down, corner[1] :]
                source = cells[before:, 4 * c + 2 * down :]
                for x in range(count):
                    target[2 * x] = share * target[2 * x] - source[x, 0]
                    target[2 * x + 1] = share * target[2 * x + 1] - source[x, 1]
    cells[:] = 0
