"""Running the stages of one network: the weights and the planes, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache

import cv2
import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.simd import aligned_zeros, padded
from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.design import HIDDEN, NETWORKS, Stage
from mapdiffuse._models.learned.kernels import BLOCK, Weights, Work, diffuse

_NO_GUIDES = np.zeros((1, 1, 1), np.float32)


def run(
    name: str, noisy: Planes, guide: Planes | None, inverse_noise: Planes, condition: Floats
) -> Iterator[Planes]:
    """Yield u − f after each stage, for planes that are divided by their typical noise.

    ``inverse_noise`` is the typical noise over the local one. Sides are multiples of ``GRID``.
    """
    moved = np.zeros_like(noisy)
    memories: dict[int, Planes] = {}
    for number, stage in enumerate(NETWORKS[name]):
        local = _shrunk(inverse_noise[None], 2 << stage.scale)[0]
        rows, columns = local.shape
        if stage.scale not in memories:
            memories[stage.scale] = aligned_zeros(rows, columns + BLOCK, HIDDEN)
        weights, cells = _tuned(name, number, tuple(condition)), _cells(noisy + moved, stage)
        guides = _NO_GUIDES if guide is None else _cells(guide, stage)
        change, work = np.zeros_like(cells), _work(weights, rows, columns)
        diffuse(cells, guides, local, weights, memories[stage.scale], work, change)
        reaction = trained(name)[f"{number}.reaction"]
        moved = moved * (1 - reaction) - _planes(change, stage, rows, columns)
        yield moved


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
def _tuned(name: str, number: int, condition: tuple[float, ...]) -> Weights:
    """The stage's weights for a spectrum of noise."""
    stored = trained(name)
    first, second = (f"{number}.tune.{layer}." for layer in (0, 2))
    hidden = np.maximum(stored[first + "weight"] @ np.array(condition) + stored[first + "bias"], 0)
    tuned = stored[second + "weight"] @ hidden + stored[second + "bias"]
    scale, bias = padded(np.exp(tuned[:-HIDDEN])), padded(tuned[-HIDDEN:])
    return _weights(name, number)._replace(scale=scale, hidden_bias=bias)


@cache
def _weights(name: str, number: int) -> Weights:
    prefix = f"{number}."
    own = {k.removeprefix(prefix): v for k, v in trained(name).items() if k.startswith(prefix)}
    synthesis = padded(_by_cells(own["synthesis"]))
    context = own["context.weight"].transpose(2, 3, 1, 0).reshape(3, -1, HIDDEN)
    guides = _by_cells(own["guides"]).transpose(1, 2, 0) if "guides" in own else np.zeros((0, 0, 0))
    return Weights(
        analysis=padded(_by_cells(own["analysis"]).transpose(1, 2, 0)),
        guides=padded(guides),
        scale=aligned_zeros(0),
        mix=padded(own["mix.weight"].T[None]),
        hidden_bias=aligned_zeros(0),
        context=padded(context),
        context_bias=padded(own["context.bias"]),
        gate=padded(own["gate.weight"].T[None]),
        gate_bias=padded(own["gate.bias"]),
        own=padded(own["own"]),
        synthesis=synthesis.reshape(1, len(synthesis), -1),
    )


def _by_cells(filters: Planes) -> Planes:
    """``(filters, rows, run)`` from ``(filters, channels, side, side)``."""
    count, channels, side, _ = filters.shape
    split = filters.reshape(count, channels, side // 2, 2, side // 2, 2)
    return split.transpose(0, 2, 4, 1, 3, 5).reshape(count, side // 2, -1)
