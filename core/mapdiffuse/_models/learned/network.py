"""Running the stages of one network: the weights and the planes, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.simd import aligned_zeros, padded
from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.condition import LEAST_POWER, Condition, passed_by
from mapdiffuse._models.learned.design import HIDDEN, NETWORKS, Stage
from mapdiffuse._models.learned.kernels import BLOCK, Weights, Work, diffuse

_NO_GUIDES = np.zeros((1, 1, 1), np.float32)


def run(
    name: str,
    noisy: Planes,
    guide: Planes | None,
    inverse_noise: Planes,
    condition: Condition,
    wanted: Box | None = None,
) -> Iterator[Planes]:
    """Yield u − f at each iterate, for planes that are divided by their typical noise.

    ``inverse_noise`` is the typical noise over the local one. Sides are multiples of ``GRID``.
    Outside ``wanted`` the later stages are left out.
    """
    moved, bounds = np.zeros_like(noisy), Box(0, 0, noisy.shape[2], noisy.shape[1])
    scales: dict[int, _Scale] = {}
    for number, stage in enumerate(NETWORKS[name]):
        side = 2 << stage.scale
        box = (wanted or bounds).grown(stage.margin).aligned(2 * side).overlap(bounds)
        part = (slice(None), *box.slices)
        if stage.scale in scales:
            scale = scales[stage.scale].narrowed(box, side)
        else:
            local = _shrunk(inverse_noise[None][part], side)[0]
            scale = _Scale(
                box, local, aligned_zeros(len(local) + 4, local.shape[1] + BLOCK, HIDDEN)
            )
        scales[stage.scale], (rows, columns) = scale, scale.inverse_noise.shape
        weights, cells = _tuned(name, number, condition), _cells(noisy[part] + moved[part], stage)
        guides = _NO_GUIDES if guide is None else _cells(guide[part], stage)
        change, work = np.zeros_like(cells), _work(weights, rows, columns)
        diffuse(cells, guides, scale.inverse_noise, weights, scale.memory, work, change)
        moved = moved * (1 - trained(name)[f"{number}.reaction"])
        moved[part] -= _planes(change, stage, rows, columns)
        if stage.shown:
            yield moved


class _Scale(NamedTuple):
    """What the stages of one scale share, for each cell of ``box``."""

    box: Box
    inverse_noise: Planes
    memory: Planes

    def narrowed(self, box: Box, side: int) -> _Scale:
        if box == self.box:
            return self
        x, y, columns, rows = (each // side for each in box.within(self.box))
        # A view of whole rows that starts at a later cell: the kernels never read to a row's end.
        row = self.memory.shape[1] * HIDDEN
        flat = self.memory.reshape(-1)[y * row + x * HIDDEN :]
        memory = flat[: len(flat) // row * row].reshape(-1, row // HIDDEN, HIDDEN)
        return _Scale(box, self.inverse_noise[y : y + rows, x : x + columns].copy(), memory)


def _shrunk(planes: Planes, factor: int) -> Planes:
    size = planes.shape[2] // factor, planes.shape[1] // factor
    return np.stack([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in planes])


def _cells(planes: Planes, stage: Stage) -> Planes:
    """``(rows, cells, channels × 2 × 2)`` at the stage's scale, mirrored at the border."""
    if (factor := 2**stage.scale) > 1:
        planes = _shrunk(planes, factor) * np.float32(factor)
    before, after = stage.padding
    rows, columns = (size // 2 + stage.taps - 1 for size in planes.shape[1:])
    cells = np.zeros((rows, columns + BLOCK, len(planes), 2), np.float64)
    for channel, plane in enumerate(planes):
        bordered = cv2.copyMakeBorder(plane, before, after, before, after, cv2.BORDER_REFLECT_101)
        pairs = bordered.view(np.float64)  # moves two pixels at a time, and never looks at them
        cells[:, :columns, channel, 0], cells[:, :columns, channel, 1] = pairs[::2], pairs[1::2]
    return cells.reshape(rows, columns + BLOCK, -1).view(np.float32)


def _planes(cells: Planes, stage: Stage, rows: int, columns: int) -> Planes:
    """The way back from :func:`_cells`."""
    first, factor = stage.padding[0] // 2, 2**stage.scale
    pairs = cells.view(np.float64)[first : first + rows, first : first + columns]
    pairs = pairs.reshape(rows, columns, -1, 2).transpose(2, 0, 3, 1).copy()
    planes = pairs.view(np.float32).reshape(-1, 2 * rows, 2 * columns)
    if factor == 1:
        return planes
    return np.stack([cv2.resize(each / factor, None, fx=factor, fy=factor) for each in planes])


def _work(weights: Weights, rows: int, columns: int) -> Work:
    cells, responses = columns + BLOCK, len(weights.scale)
    return Work(
        response=aligned_zeros(4, cells, responses),
        energy=aligned_zeros(4, cells, responses),
        mixed=aligned_zeros(cells, HIDDEN),
        pooled=aligned_zeros(rows // 2 + 2, columns // 2 + 2 + BLOCK, HIDDEN),
        wide=aligned_zeros(cells, HIDDEN),
        flux=aligned_zeros(1, cells, len(weights.own)),
        patches=aligned_zeros(cells, weights.synthesis.shape[2]),
    )


@lru_cache(maxsize=64)
def _tuned(name: str, number: int, condition: Condition) -> Weights:
    """The stage's weights for a kind of noise."""
    own, stage = _stored(name, number), NETWORKS[name][number]
    hidden = np.maximum(own["tune.0.weight"] @ condition.vector + own["tune.0.bias"], 0)
    ends = np.cumsum([stage.filters + stage.guides, HIDDEN, HIDDEN, stage.filters])
    scale, bias, context, gate, shift = np.split(
        own["tune.2.weight"] @ hidden + own["tune.2.bias"], ends
    )
    even, seen = np.log(condition.powers @ _passed(name, number) + LEAST_POWER)
    scale[: stage.filters] -= own["by_band"] * even + own["by_direction"] * (seen - even)
    return _weights(name, number)._replace(
        scale=padded(np.exp(scale)),
        hidden_bias=padded(bias),
        context_bias=padded(own["context.bias"] + context),
        gate_bias=padded(own["gate.bias"] + gate),
        own=padded(own["own"] + shift),
    )


@cache
def _stored(name: str, number: int) -> dict[str, Planes]:
    prefix = f"{number}."
    return {k.removeprefix(prefix): v for k, v in trained(name).items() if k.startswith(prefix)}


@cache
def _passed(name: str, number: int) -> Floats:
    return passed_by(_stored(name, number)["analysis"], NETWORKS[name][number].scale)


@cache
def _weights(name: str, number: int) -> Weights:
    """All that does not depend on the noise."""
    own, unset = _stored(name, number), aligned_zeros(0)
    synthesis = padded(_by_cells(own["synthesis"]))
    context = own["context.weight"].transpose(2, 3, 1, 0).reshape(3, -1, HIDDEN)
    guides = _by_cells(own["guides"]).transpose(1, 2, 0) if "guides" in own else np.zeros((0, 0, 0))
    return Weights(
        analysis=padded(_by_cells(own["analysis"]).transpose(1, 2, 0)),
        guides=padded(guides),
        scale=unset,
        mix=padded(own["mix.weight"].T[None]),
        hidden_bias=unset,
        context=padded(context),
        context_bias=unset,
        gate=padded(own["gate.weight"].T[None]),
        gate_bias=unset,
        own=unset,
        synthesis=synthesis.reshape(1, len(synthesis), -1),
    )


def _by_cells(filters: Planes) -> Planes:
    """``(filters, rows, run)`` from ``(filters, channels, side, side)``."""
    count, channels, side, _ = filters.shape
    split = filters.reshape(count, channels, side // 2, 2, side // 2, 2)
    return split.transpose(0, 2, 4, 1, 3, 5).reshape(count, side // 2, -1)
