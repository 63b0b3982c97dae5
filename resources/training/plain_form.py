"""The diffusion in plain PyTorch: batched, in float32, on any device, with autograd's gradients.

Planes are ``(patches, channels, rows, columns)``, with sides that are multiples of ``GRID``.
It has the fast form's parameters, so either goes on from the other's checkpoint. Patches are
prepared on one core, which will limit what a GPU gains.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import loss
import numpy as np
import torch
from diffusion import FILTERS, Diffusion, as_used
from patch import Patch
from torch import Tensor
from torch.nn.functional import avg_pool2d, conv2d, conv_transpose2d, interpolate, pad

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.learned.design import RECALL, SOFTNESS, Stage
from mapdiffuse._models.learned.tint import tint


def learn(network: Diffusion, patches: Sequence[Patch], leak: float) -> float:
    """The mean loss. The parameters get its gradient."""
    value = loss.plain(iterates(network, patches), patches, leak)
    value.backward()
    return value.item()


def iterates(network: Diffusion, patches: Sequence[Patch]) -> list[Tensor]:
    """Those that are shown, of u ← u − Bᵀ(g ⊙ K u) − α (u − f)."""

    def batch(planes: Iterable[Planes]) -> Tensor:
        return torch.from_numpy(np.stack(list(planes))).to(network.device)

    design, tuned = network.design, network.tuned([each.condition for each in patches])
    u = noisy = batch(each.noisy for each in patches)
    guide = batch(each.guide for each in patches)
    inverse_noise = batch(each.inverse_noise[None] for each in patches)
    tinted = any(each.tinted for each in design.stages)
    explained = batch(tint(each.noisy, each.guide) for each in patches) if tinted else 0
    shown, memory = [], dict[int, Tensor]()
    for number, stage in enumerate(design.stages):
        vectors = {name: tuned[:, at, None, None] for name, at in design.slices[number].items()}
        step = _Step(stage, _weights(network, f"{number}."), vectors, memory)
        change = step.change(u - explained if stage.tinted else u, guide, inverse_noise)
        u = u - change - vectors["reaction"] * (u - noisy)
        shown += [u] * stage.shown
    return shown


def _weights(network: Diffusion, prefix: str) -> dict[str, Tensor]:
    used = partial(as_used, design=network.design)
    return {
        name.removeprefix(prefix): used(name, value) if name.endswith(FILTERS) else value
        for name, value in network.parameters.items()
        if name.startswith(prefix)
    }


class _Step(NamedTuple):
    """One stage. ``memory`` has the latest hidden features of each scale."""

    stage: Stage
    weights: dict[str, Tensor]
    vectors: dict[str, Tensor]
    memory: dict[int, Tensor]

    def change(self, u: Tensor, guide: Tensor, inverse_noise: Tensor) -> Tensor:
        """Bᵀ(g ⊙ K u), where the diffusivity g comes from |K u| over the noise."""
        stage, weights, vectors, memory = self
        local = avg_pool2d(inverse_noise, 2 << stage.scale)
        response = self._analysed(u, weights["analysis"])
        energy = _softened(response * vectors["scale"] * local)
        mixed = conv2d(energy, weights["mix"]) + RECALL * memory.get(stage.scale, 0)
        if stage.guides:
            edges = self._analysed(guide, weights["guides"]) * vectors["guide_scale"] * local
            mixed = mixed + conv2d(_softened(edges), weights["guide_mix"])
        hidden = memory[stage.scale] = self._widened((mixed + vectors["mix"]).relu())
        opening = conv2d(hidden, weights["gate"]) + vectors["gate"] + vectors["direct"] * energy
        diffusivity = 0.5 + 0.5 * opening * (1 + opening**2).rsqrt()
        return self._synthesised(diffusivity * response)

    def _analysed(self, planes: Tensor, filters: Tensor) -> Tensor:
        factor = 2**self.stage.scale
        small = factor * avg_pool2d(planes, factor)
        return conv2d(pad(small, 2 * self.stage.padding, "reflect"), filters, stride=2)

    def _synthesised(self, flux: Tensor) -> Tensor:
        factor, (before, after) = 2**self.stage.scale, self.stage.padding
        spread = conv_transpose2d(flux, self.weights["synthesis"], stride=2)
        inside = pad(spread, (-before, -after, -before, -after))
        return interpolate(inside / factor, scale_factor=factor, mode="bilinear")

    def _widened(self, hidden: Tensor) -> Tensor:
        """With what is known around each cell, at the next coarser scale."""
        stage, weights, vectors, memory = self
        coarser = stage.scale + 1
        if stage.context:
            wide = conv2d(_joined(hidden), weights["down"]) + RECALL * memory.get(coarser, 0)
            wide = (wide + vectors["down"]).relu()
            for name in (f"context{layer}" for layer in range(stage.context)):
                wide = wide + (conv2d(wide, weights[name], padding=1) + vectors[name]).relu()
            memory[coarser] = wide
        if coarser not in memory:
            return hidden
        return hidden + (_parted(conv2d(memory[coarser], weights["up"])) + vectors["up"]).relu()


def _softened(response: Tensor) -> Tensor:
    size = response.abs()
    return size / (1 + SOFTNESS * size)


def _joined(cells: Tensor) -> Tensor:
    """Each 2×2 cells as one, with the features of one after those of the other."""
    apart = cells.unflatten(3, (-1, 2)).unflatten(2, (-1, 2))
    return apart.permute(0, 3, 5, 1, 2, 4).flatten(1, 3)


def _parted(cells: Tensor) -> Tensor:
    apart = cells.unflatten(1, (2, 2, -1))
    return apart.permute(0, 3, 4, 1, 5, 2).flatten(4).flatten(2, 3)
