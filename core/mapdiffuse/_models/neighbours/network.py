"""The network of the second pass."""

from __future__ import annotations

from functools import cache

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.filtering import BLOCK, filter_row
from mapdiffuse._base.jit import kernel
from mapdiffuse._base.simd import LANES, aligned_zeros, load, maximum, padded, splat, store
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.trained import trained
from mapdiffuse._models.neighbours import design
from mapdiffuse._models.neighbours.design import COARSE, FINE, LINEAR, PER_SLOT, SLOTS

SPARE = BLOCK
"""Cells that the input has beyond the end of each row."""

_LINEAR, _RECTIFIED = -1e30, 0.0  # the least value that a layer passes on


def run(cells: Planes, told: Floats) -> Planes:
    """The change of each pixel, in units of the noise. Both sides are an even number of cells."""
    rows, columns = len(cells), cells.shape[1] - SPARE
    small = rows // 2, columns // 2
    stem = aligned_zeros(rows + 2, columns + 2 + 2 * BLOCK, FINE)
    bank, bias = _layer("stem")
    bias = bias + (trained("neighbours")["told.weight"] @ told).astype(np.float32)
    _apply(cells, 1, bank, bias, _LINEAR, rows, columns, stem)
    weights = cells[:, :columns, 8 : SLOTS * PER_SLOT : PER_SLOT].sum(axis=2, keepdims=True)
    del cells  # the largest array of all
    fine = aligned_zeros(*stem.shape)
    coarse, after = (aligned_zeros(small[0] + 2, small[1] + 2 + BLOCK, COARSE) for _ in range(2))
    _apply(stem, 1, *_layer("first"), _RECTIFIED, rows, columns, fine)
    _apply(_inside(fine, 2), 2, *_layer("down"), _LINEAR, *small, coarse)
    for number in range(design.COARSE_LAYERS):
        _apply(coarse, 1, *_layer(f"coarse.{number}"), _RECTIFIED, *small, after)
        coarse, after = np.add(after, coarse, out=after), coarse
    checkpoint()
    _add_enlarged(_inside(coarse, 1), *_layer("up"), *small, fine)
    sums, (bank, bias) = np.zeros((rows + 2, columns + 2, 4), np.float32), _layer("out")
    _finish(fine, *_layer("last"), stem, *_layer("linear"), bank, sums)
    change = (sums[1:-1, 1:-1] + bias) * np.minimum(design.TRUST * weights, 1)
    return change.reshape(rows, columns, 2, 2).swapaxes(1, 2).reshape(2 * rows, 2 * columns)


def _inside(bordered: Planes, together: int) -> Planes:
    """A view that starts within the border, with ``together`` cells as one."""
    rows, columns, depth = bordered.shape
    flat = bordered.reshape(-1)[(columns + 1) * depth :][: (rows - 2) * columns * depth]
    return flat.reshape(rows - 2, -1, together * depth)


@cache
def _layer(name: str) -> tuple[Planes, Planes]:
    """The bank of filters and the bias."""
    weight, bias = (trained("neighbours")[f"{name}.{part}"] for part in ("weight", "bias"))
    if name == "up":  # each of a cell's four parts lies together
        order = np.arange(4 * FINE).reshape(FINE, 4).T.ravel()
        weight, bias = weight[order], bias[order]
    if name == "out":  # what one cell hands to the nine around it
        return padded(weight[..., ::-1, ::-1].transpose(1, 2, 3, 0).reshape(1, FINE, -1)), bias
    return padded(weight.transpose(2, 3, 1, 0).reshape(weight.shape[2], -1, len(weight))), bias


@kernel
def _apply(
    source: Planes,
    stride: int,
    bank: Planes,
    bias: Planes,
    least: float,
    rows: int,
    columns: int,
    out: Planes,
) -> None:
    """``out`` keeps a border of one cell."""
    row = np.empty((columns + BLOCK, len(bias)), np.float32)
    for y in range(rows):
        filter_row(source, stride * y, bank, row, columns)
        for x in range(columns):
            for j in range(0, len(bias), LANES):
                value = maximum(load(row, (x, j)) + load(bias, (j,)), splat(least))
                store(out, (y + 1, x + 1, j), value)


@kernel
def _add_enlarged(
    source: Planes, bank: Planes, bias: Planes, rows: int, columns: int, out: Planes
) -> None:
    row = np.empty((columns + BLOCK, len(bias)), np.float32)
    for y in range(rows):
        filter_row(source, y, bank, row, columns)
        for down in range(2):
            for x in range(columns):
                for j in range(0, 2 * FINE, LANES):
                    at, k = (2 * y + 1 + down, 2 * x + 1, j), 2 * FINE * down + j
                    store(out, at, load(out, at) + load(row, (x, k)) + load(bias, (k,)))


@kernel
def _finish(
    fine: Planes,
    last: Planes,
    last_bias: Planes,
    stem: Planes,
    linear: Planes,
    linear_bias: Planes,
    out: Planes,
    sums: Planes,
) -> None:
    columns = sums.shape[1] - 2
    hidden = np.zeros((1, columns + BLOCK, FINE), np.float32)
    gated = np.empty((columns + BLOCK, LINEAR), np.float32)
    handed = np.empty((columns + BLOCK, out.shape[2]), np.float32)
    for y in range(len(sums) - 2):
        filter_row(fine, y, last, hidden[0], columns)
        filter_row(stem, y, linear, gated, columns)
        for x in range(columns):
            for j in range(0, FINE, LANES):
                value = load(hidden, (0, x, j)) + load(last_bias, (j,))
                if j < FINE - LINEAR:
                    value = maximum(value, splat(0))
                else:
                    k = j - (FINE - LINEAR)
                    gate = maximum(value + splat(0.5), splat(0))
                    gate = splat(1) - maximum(splat(1) - gate, splat(0))
                    value = gate * (load(gated, (x, k)) + load(linear_bias, (k,)))
                store(hidden, (0, x, j), value)
        filter_row(hidden, 0, out, handed, columns)
        for down in range(3):
            target = sums[y + down].reshape(-1)
            for x in range(columns):
                for k in range(12):
                    target[4 * x + k] += handed[x, 12 * down + k]
