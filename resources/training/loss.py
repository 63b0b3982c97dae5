"""The loss of the diffusion: for autograd, and with its gradients written out for the fast form.

It has three parts: the logarithm of each iterate's square error, false detail, and the light that
passes the patch's border, whose price is ``leak``.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
import torch
from patch import Patch
from torch import Tensor
from torch.nn import functional

from mapdiffuse._base.arrays import Planes

_EARLIER_STAGES = 0.01  # their say: enough to make each iterate look sensible
_BORDER, _BORDERS_SAY = 3, 0.4
_FALSE_DETAIL = 4.0  # the price of lines in flat areas; under white noise, a sixth of it
_FLAT, _LEAST_STEP, _AROUND = 0.07, 0.02, 5


def _terms(kind: str) -> tuple[float, float, float]:
    """The floor of the square error, its say, and the price of false detail."""
    if kind == "sensor":
        return 0.05, 1, _FALSE_DETAIL / 8
    # Between PSNR, which would dwell on flat patches, and the plain error, which ignores them.
    return (0.2, 1.4, _FALSE_DETAIL / 6) if kind == "white" else (0.08, 1, _FALSE_DETAIL)


@cache
def _says(rows: int, columns: int) -> Planes:
    """Of each pixel."""
    inside = np.ones((rows - 2 * _BORDER, columns - 2 * _BORDER), np.float32)
    return np.pad(inside, _BORDER, constant_values=_BORDERS_SAY)


def plain(iterates: Sequence[Tensor], patches: Sequence[Patch], leak: float) -> Tensor:
    """The mean over a batch, whose iterates are ``(patches, channels, rows, columns)``."""
    last, each_patch = iterates[-1], (1, 2, 3)
    target = torch.from_numpy(np.stack([each.target for each in patches])).to(last)
    floor, say, price = torch.tensor([_terms(each.kind) for each in patches]).to(last).T
    says = torch.from_numpy(_says(*last.shape[2:])).to(last)
    errors = [u - target for u in iterates]
    if matrices := [each.shown for each in patches if each.shown is not None]:
        shown = torch.from_numpy(np.stack(matrices)).to(last)
        errors = [(shown * each[:, None]).sum(2) for each in errors]
    *earlier, error = (((says * each**2).mean(each_patch) + floor).log() for each in errors)
    mirrored = functional.pad(_plain_steps(target), (_AROUND // 2,) * 4, "reflect")
    busy = functional.avg_pool2d(mirrored, _AROUND, stride=1)
    false_detail = (_plain_steps(last - target) / (1 + (busy / _FLAT) ** 2)).mean(each_patch)
    lost = last.mean((2, 3)).square().mean(1)  # the noisy patch has no mean
    squares = error + _EARLIER_STAGES * sum(earlier)
    return (say * squares + price * false_detail + leak * lost).mean()


def _plain_steps(planes: Tensor) -> Tensor:
    down, across = planes.diff(dim=2)[..., 1:], planes.diff(dim=3)[..., 1:, :]
    return (down**2 + across**2 + _LEAST_STEP**2).sqrt()


def with_gradients(
    iterates: Sequence[Planes], patch: Patch, leak: float
) -> tuple[float, list[Planes]]:
    """The loss of one patch, and its gradient for each iterate."""
    (floor, say, price), says = _terms(patch.kind), _says(*patch.target.shape[1:])
    total, gradients = 0.0, []
    for iterate in iterates:
        error = seen = iterate - patch.target
        if patch.shown is not None:
            seen = np.einsum("oiyx,iyx->oyx", patch.shown, error)
        slope = says * seen
        spread = float(np.vdot(slope, seen)) / error.size + floor
        share = say * (1 if iterate is iterates[-1] else _EARLIER_STAGES)
        total += share * float(np.log(spread))
        if patch.shown is not None:
            slope = np.einsum("oiyx,oyx->iyx", patch.shown, slope)
        gradients.append(2 * share / (error.size * spread) * slope)
    cost, slope = _false_detail(error, patch.target)
    lost = iterates[-1].mean(axis=(1, 2), keepdims=True)
    gradients[-1] += price * slope + 2 * leak * lost / error.size
    return total + price * cost + leak * float(np.mean(lost**2)), gradients


def _false_detail(error: Planes, target: Planes) -> tuple[float, Planes]:
    """Steps between pixels where the truth has none. A square error hardly notices faint lines."""

    def steps(planes: Planes) -> tuple[Planes, Planes, Planes]:
        corner = planes[:, 1:, 1:]
        down, across = corner - planes[:, :-1, 1:], corner - planes[:, 1:, :-1]
        return down, across, np.sqrt(down * down + across * across + _LEAST_STEP**2)

    busy = np.stack([cv2.blur(each, (_AROUND, _AROUND)) for each in steps(target)[2]])
    weight, (down, across, size) = 1 / (1 + (busy / _FLAT) ** 2) / busy.size, steps(error)
    down, across, slope = down * weight / size, across * weight / size, np.zeros_like(error)
    slope[:, 1:, 1:] = down + across
    slope[:, :-1, 1:] -= down
    slope[:, 1:, :-1] -= across
    return float(np.vdot(weight, size)), slope
