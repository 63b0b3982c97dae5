"""Training the second pass."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np
import torch
from checkpoints import load_checkpoint, save_checkpoint
from numpy.random import Generator
from numpy.typing import NDArray
from optimiser import Soap
from stack_examples import StackExample
from torch import Tensor, nn
from torch.nn import functional

from mapdiffuse._models.neighbours import design
from mapdiffuse._models.neighbours.design import COARSE, FINE, LINEAR, PAIRS, PER_SLOT, SLOTS

_CELLS, _BATCH = 32, 8
_RATE = 1.5e-3
_CHECKPOINT = 500
_HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is slower than 32 bits

_Patch = list[NDArray[np.float16 | np.float32]]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(design.INPUTS, FINE, 1)
        self.told = nn.Linear(design.TOLD, FINE, bias=False)
        self.first = nn.Conv2d(FINE, FINE, 3, padding=1)
        self.down = nn.Conv2d(FINE, COARSE, 2, 2)
        self.coarse = nn.ModuleList(
            nn.Conv2d(COARSE, COARSE, 3, padding=1) for _ in range(design.COARSE_LAYERS)
        )
        self.up = nn.Conv2d(COARSE, 4 * FINE, 1)
        self.last = nn.Conv2d(FINE, FINE, 3, padding=1)
        self.linear = nn.Conv2d(FINE, LINEAR, 3, padding=1)
        self.out = nn.Conv2d(FINE, 4, 3, padding=1)
        with torch.no_grad():
            self.out.weight *= 0.1

    def forward(self, cells: Tensor, told: Tensor) -> Tensor:
        stem = self.stem(cells) + self.told(told)[..., None, None]
        fine = self.first(stem).relu()
        coarse = self.down(fine)
        for layer in self.coarse:
            coarse = coarse + layer(coarse).relu()
        last = self.last(fine + functional.pixel_shuffle(self.up(coarse), 2))
        gated = last[:, -LINEAR:].add(0.5).clamp(0, 1) * self.linear(stem)
        change: Tensor = self.out(torch.cat([last[:, :-LINEAR].relu(), gated], dim=1))
        likest = cells[:, 8 : SLOTS * PER_SLOT : PER_SLOT].sum(dim=1, keepdim=True)
        return change * (design.TRUST * likest).clamp(max=1)


def _patch(case: StackExample, random: Generator) -> _Patch:
    """Turned, mirrored, and with its neighbours in another order."""
    top, left = random.integers(len(case.cells) - _CELLS + 1, size=2)
    parts = [
        x[top : top + _CELLS, left : left + _CELLS] for x in (case.cells, case.missed, case.say)
    ]
    corners = np.arange(4).reshape(2, 2)
    if random.random() < 0.5:
        parts, corners = [each.swapaxes(0, 1) for each in parts], corners.T
    for axis in (0, 1):
        if random.random() < 0.5:
            parts, corners = [np.flip(each, axis) for each in parts], np.flip(corners, axis)
    pairs = np.arange(SLOTS).reshape(PAIRS, 2)[:, :: random.choice([1, -1])]
    slots = (random.permutation(pairs) if random.random() < 0.06 else pairs).ravel()
    four = corners.ravel()
    one = np.array([*four, *(4 + four), *range(8, PER_SLOT)])
    order = np.append(slots[:, None] * PER_SLOT + one, SLOTS * PER_SLOT + one[: design.OF_CENTRE])
    told = np.append(case.told[slots], case.told[SLOTS:])
    told[SLOTS:-1] += random.normal(0, 0.04, len(told) - SLOTS - 1)
    return [parts[0].take(order, axis=2), parts[1][..., four], parts[2][..., four], told]


def _loss(network: Network, rows: list[_Patch]) -> Tensor:
    """The logarithm of the share of the first pass's square error that is left."""
    device = network.stem.weight.device
    *planes, told = (
        torch.from_numpy(np.stack(x)).to(device).float() for x in zip(*rows, strict=True)
    )
    cells, missed, say = (each.permute(0, 3, 1, 2) for each in planes)
    with torch.autocast("cpu", enabled=_HAS_BFLOAT16):
        change = network(cells, told)
    before, after = (
        (say * each.square()).mean(dim=(1, 2, 3)) + 0.03
        for each in (missed, missed - change.float())
    )
    return torch.log(after / before).mean()


def fit(
    cases: list[StackExample], steps: int, seed: int, checkpoint: Path, device: str
) -> dict[str, Tensor]:
    """A run that was stopped goes on from ``checkpoint``, unchanged."""
    torch.manual_seed(seed)
    network = Network().to(device, memory_format=torch.channels_last)
    optimiser = Soap(network.parameters(), _RATE, steps)
    if checkpoint.exists():
        weights, state = load_checkpoint(checkpoint)
        network.load_state_dict(weights)
        optimiser.restore(state)
    gains, start = [], time.monotonic()
    for step in range(optimiser.count, steps):
        random = np.random.default_rng([seed, step])
        rows = [_patch(cases[k], random) for k in random.integers(len(cases), size=_BATCH)]
        loss = _loss(network, rows)
        optimiser.step(loss)
        gains.append(-4.343 * loss.item())
        if optimiser.count % _CHECKPOINT == 0 or optimiser.count == steps:
            mean, elapsed = np.mean(gains[-_CHECKPOINT:]), time.monotonic() - start
            print(f"neighbours {optimiser.count}: {mean:.3f} dB, {elapsed:.0f} s", flush=True)
            save_checkpoint(checkpoint, network.state_dict(), optimiser.state())
    return {name: value.cpu() for name, value in network.state_dict().items()}
