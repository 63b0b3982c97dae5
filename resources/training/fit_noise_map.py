"""Training the network that maps the noise from place to place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import torch
from optimiser import Soap
from readings import Readings
from torch import Tensor, nn

from mapdiffuse._analysis.noise import map_network
from mapdiffuse._analysis.noise.network import weigh
from mapdiffuse._base.arrays import Planes

_WIDTH, _BATCH, _RATE = 24, 16, 3e-3
_SIDE = 23  # cells, to which every example is padded
_HELD_OUT = 12  # one example in this many
_FALSE_ALARM = 2.0  # how much more an error counts where the noise is even


class MapNetwork(nn.Module):
    """The PyTorch form of ``mapdiffuse._analysis.noise.map_network``."""

    def __init__(self) -> None:
        super().__init__()
        widths = [map_network.FEATURES] + [_WIDTH] * (len(map_network.DILATIONS) - 1)
        self.layers = nn.ModuleList(
            nn.Conv2d(width, _WIDTH, 3, padding=reach, dilation=reach)
            for width, reach in zip(widths, map_network.DILATIONS, strict=True)
        )
        self.wholes = nn.ModuleList(nn.Linear(width, _WIDTH, bias=False) for width in widths)
        self.out = nn.Linear(_WIDTH, 2)

    def forward(self, values: Tensor, present: Tensor) -> Tensor:
        for number, (layer, whole) in enumerate(zip(self.layers, self.wholes, strict=True)):
            mixed = layer(values) + whole(_mean(values, present))[..., None, None]
            values = values + mixed.relu() * present if number else mixed.relu() * present
        return self.out(values.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)


def _mean(values: Tensor, present: Tensor) -> Tensor:
    return (values * present).sum((2, 3)) / present.sum((2, 3))


def _table(examples: list[Readings], estimator: dict[str, Planes]) -> Tensor:
    """For each example: its features, the logarithm of its gain, and where it has cells."""
    rows = []
    for each in examples:
        present = each.cells.present
        if min(present.shape) >= 5:
            estimates = weigh(each.raw, estimator)
            profile = each.truth.changed(lambda x, sigma: replace(x, sigma=sigma), estimates)
            gain = np.zeros(present.shape) if each.gain is None else np.log(each.gain)
            planes = np.stack([*map_network.features(each.cells, profile), gain, present])
            rows.append(np.pad(planes, [(0, 0), *((0, _SIDE - side) for side in present.shape)]))
    return torch.tensor(np.array(rows), dtype=torch.float32)


def _losses(network: MapNetwork, batch: Tensor) -> Tensor:
    """Of the best guess and of the sure one. Only ratios between places count."""
    features, gain, present = batch.split([map_network.FEATURES, 1, 1], 1)
    error = network(features, present) - gain
    error = error - _mean(error, present)[..., None, None]
    guess, sure = _mean((error.square() + 0.02**2).sqrt(), present).unbind(1)
    guess = guess + 2 * _mean(error[:, :1].square(), present)[:, 0]
    uneven = gain.flatten(1).any(1)
    return torch.stack(
        [guess * torch.where(uneven, 1, 0.1), sure * torch.where(uneven, 1, _FALSE_ALARM)]
    ).mean(1)


def fit(
    examples: list[Readings], estimator: dict[str, Planes], steps: int, seed: int
) -> dict[str, Tensor]:
    torch.manual_seed(seed)
    everything, network = _table(examples, estimator), MapNetwork()
    table = everything[torch.arange(len(everything)) % _HELD_OUT > 0]
    # Uneven noise is drawn as often as even noise.
    uneven = table[:, -2].flatten(1).any(1)
    chances = torch.where(uneven, 1 / uneven.sum(), 1 / (~uneven).sum())
    optimiser = Soap(network.parameters(), _RATE, steps)
    for step in range(steps):
        batch = table[torch.multinomial(chances, _BATCH)]
        batch = batch.flip([axis for axis in (2, 3) if step >> axis - 2 & 1])
        batch = batch.transpose(2, 3) if step & 4 else batch
        optimiser.step(_losses(network, batch.contiguous(memory_format=torch.channels_last)).sum())
    with torch.no_grad():
        print(f"map, held out: {_losses(network, everything[::_HELD_OUT]).tolist()}", flush=True)
    return network.state_dict()
