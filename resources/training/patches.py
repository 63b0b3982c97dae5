"""Cutting planes into overlapping patches and adding them up again, with gradients.

With these, both filter banks are plain matrix products. PyTorch's own convolutions are several
times slower when one side has so few channels.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor


def cut(planes: Tensor, side: int) -> Tensor:
    """``(batch, rows, columns, values)``: a patch at every second pixel, less its own level.

    The filters are blind to that level, which would only cost precision.
    """
    return _Cut.apply(planes, side)


def paste(patches: Tensor, side: int) -> Tensor:
    """Add the patches up where they overlap."""
    return _Paste.apply(patches, side)


@cache
def _kernels(side: int) -> tuple[Callable[..., None], Callable[..., None]]:
    @numba.njit(fastmath=True)
    def gather(planes: Any, patches: Any, levelled: bool) -> None:
        for n, y, x, c in np.ndindex(patches.shape[:4]):
            level = planes[n, c, 2 * y + side // 2, 2 * x + side // 2] * np.float32(levelled)
            top, left = np.uint64(2 * y), np.uint64(2 * x)
            for i in range(side):
                for j in range(side):
                    value = planes[n, c, top + np.uint64(i), left + np.uint64(j)]
                    patches[n, y, x, c, i, j] = value - level

    @numba.njit(fastmath=True)
    def scatter(patches: Any, planes: Any) -> None:
        for n, y, x, c in np.ndindex(patches.shape[:4]):
            top, left = np.uint64(2 * y), np.uint64(2 * x)
            for i in range(side):
                for j in range(side):
                    planes[n, c, top + np.uint64(i), left + np.uint64(j)] += patches[
                        n, y, x, c, i, j
                    ]

    return gather, scatter


def _gathered(planes: Tensor, side: int, levelled: bool) -> Tensor:
    batch, channels, *size = planes.shape
    patches = torch.empty(batch, *((each - side) // 2 + 1 for each in size), channels, side, side)
    _kernels(side)[0](planes.detach().contiguous().numpy(), patches.numpy(), levelled)
    return patches.flatten(3)


def _scattered(patches: Tensor, side: int) -> Tensor:
    patches = patches.detach().contiguous().unflatten(3, (-1, side, side))
    batch, rows, columns, channels = patches.shape[:4]
    planes = torch.zeros(batch, channels, 2 * rows + side - 2, 2 * columns + side - 2)
    _kernels(side)[1](patches.numpy(), planes.numpy())
    return planes


class _Cut(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, planes: Tensor, side: int) -> Tensor:
        context.side = side
        return _gathered(planes, side, levelled=True)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        return _scattered(gradients[0], context.side), None


class _Paste(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, patches: Tensor, side: int) -> Tensor:
        context.side = side
        return _scattered(patches, side)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        return _gathered(gradients[0], context.side, levelled=False), None
