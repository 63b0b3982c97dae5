"""The diffusion and its gradients on kernels of our own, in bfloat16, on the processor alone.

The tests hold it to :mod:`plain_form`. A patch's side is a multiple of 96 pixels.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import cv2
import loss
import numpy as np
import torch
from diffusion import FILTERS, Diffusion, as_used
from patch import Patch
from scipy.sparse import coo_array
from tape import Bank, Node, Tape, as_filters, as_patches

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.learned.design import RECALL, Design, Stage
from mapdiffuse._models.learned.tint import tint


def iterates(network: Diffusion, patch: Patch) -> list[Planes]:
    """Those that are shown."""
    (row,) = network.tuned([patch.condition]).detach().numpy()
    found = _recorded(Tape(), network.design, patch, _banks(network), Node(row, np.zeros_like(row)))
    return [each.value for each in found]


def learn(network: Diffusion, patches: Sequence[Patch], leak: float) -> float:
    """The mean loss. The parameters get its gradient."""
    banks, tuned = _banks(network), network.tuned([each.condition for each in patches])
    values, total = tuned.detach().numpy(), 0.0
    slopes = np.zeros_like(values)
    for patch, row, slope in zip(patches, values, slopes, strict=True):
        found = _recorded(tape := Tape(), network.design, patch, banks, Node(row, slope))
        value, gradients = loss.with_gradients([each.value for each in found], patch, leak)
        for iterate, gradient in zip(found, gradients, strict=True):
            iterate.receive(gradient / len(patches))
        tape.backward()
        total += value / len(patches)
    tuned.backward(torch.from_numpy(slopes))
    for name, bank in banks.items():
        parameter, gradient = network.parameters[name], bank.gradient()
        if name.endswith(FILTERS):
            gradient = gradient[..., 0, 0].T if name.endswith("synthesis") else gradient
            gradient = as_used(name, as_filters(gradient, *parameter.shape[1:3]), network.design)
        parameter.grad = torch.from_numpy(np.ascontiguousarray(gradient))
    return total


def _banks(network: Diffusion) -> dict[str, Bank]:
    return {name: Bank(_for_patches(name, network.weight(name))) for name in network.layers}


def _for_patches(name: str, weight: Planes) -> Planes:
    if not name.endswith(FILTERS):
        return weight
    matrix = as_patches(weight)
    return (matrix.T if name.endswith("synthesis") else matrix)[..., None, None]


def _recorded(
    tape: Tape, design: Design, patch: Patch, banks: dict[str, Bank], tuned: Node
) -> list[Node]:
    """The iterates that are shown. ``tuned`` holds the scales and biases."""
    u = noisy = Node(patch.noisy, is_constant=True)
    tinted = any(each.tinted for each in design.stages)
    explained = Node(tint(patch.noisy, patch.guide) if tinted else None)
    shown, memory = [], dict[int, Node]()
    for number, stage in enumerate(design.stages):
        prefix, slices = f"{number}.", design.slices[number]
        layers = {k.removeprefix(prefix): v for k, v in banks.items() if k.startswith(prefix)}
        vectors = {name: Node(tuned.value[at], tuned.gradient[at]) for name, at in slices.items()}
        source = tape.linear((1, u), (-1, explained)) if stage.tinted else u
        change = _Step(tape, stage, layers, vectors, memory).change(source, patch)
        reaction = tape.scaled(tape.linear((1, noisy), (-1, u)), vectors["reaction"])
        u = tape.linear((1, u), (-1, change), (1, reaction))
        shown += [u] * stage.shown
    return shown


@cache
def _resamplings(size: int, stage: Stage) -> tuple[coo_array, coo_array]:
    """To the stage's scale with a mirrored border, and back."""
    factor = 2**stage.scale
    small = np.eye(size // factor) / np.sqrt(factor)
    down = np.pad(small.repeat(factor, axis=1), (stage.padding, (0, 0)), "reflect")
    up = np.pad(cv2.resize(small, (len(small), size)), ((0, 0), stage.padding))
    return coo_array(down.astype(np.float32)), coo_array(up.astype(np.float32))


class _Step(NamedTuple):
    """One stage on one patch. ``memory`` has the latest hidden features of each scale."""

    tape: Tape
    stage: Stage
    banks: dict[str, Bank]
    vectors: dict[str, Node]
    memory: dict[int, Node]

    def change(self, u: Node, patch: Patch) -> Node:
        """Bᵀ(g ⊙ K u), where the diffusivity g comes from |K u| over the noise."""
        tape, stage, banks, vectors, memory = self
        size = len(patch.inverse_noise)
        (down, up), cells = _resamplings(size, stage), (size >> stage.scale + 1,) * 2
        local = cv2.resize(patch.inverse_noise, cells, interpolation=cv2.INTER_AREA)
        response = tape.product(tape.cut(tape.resampled(u, down), stage.taps), banks["analysis"])
        energy = tape.energy(response, vectors["scale"], local)
        mixed = tape.product(energy, banks["mix"], memory.get(stage.scale), RECALL)
        if stage.guides:
            guide = tape.cut(tape.resampled(Node(patch.guide, is_constant=True), down), stage.taps)
            guide = tape.energy(tape.product(guide, banks["guides"]), vectors["guide_scale"], local)
            mixed = tape.product(guide, banks["guide_mix"], mixed)
        hidden = memory[stage.scale] = self._widened(tape.rectified(mixed, vectors["mix"]))
        opening = tape.product(hidden, banks["gate"])
        flux = tape.flux(response, opening, energy, vectors["gate"], vectors["direct"])
        patches = tape.product(flux, banks["synthesis"])
        return tape.resampled(tape.pasted(patches, stage.taps, len(u.value)), up)

    def _widened(self, hidden: Node) -> Node:
        tape, stage, banks, vectors, memory = self
        wide = memory.get(stage.scale + 1)
        if stage.context:
            wide = tape.product(tape.joined(hidden), banks["down"], wide, RECALL)
            wide = tape.rectified(wide, vectors["down"])
            for name in (f"context{layer}" for layer in range(stage.context)):
                wide = tape.sum(
                    wide, tape.rectified(tape.product(wide, banks[name]), vectors[name])
                )
            memory[stage.scale + 1] = wide
        if wide is None:
            return hidden
        around = tape.parted(tape.product(wide, banks["up"]))
        return tape.sum(hidden, tape.rectified(around, vectors["up"]))
