"""Training the network that weighs the readings of an image's noise."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from optimiser import Soap
from readings import Readings
from torch import Tensor, nn

from mapdiffuse._analysis.noise.features import FEATURES, GROUPS
from mapdiffuse._analysis.noise.network import ATTENTION, MEMBERS, REACHES
from mapdiffuse._image.noise_profile import BANDS, KNOTS

START = Path(__file__).with_name("noise_start.npz")
"""The weights of the first release, which knew fewer features. It trained them from random ones, on
the same Kodak, wallpaper and scikit-image pictures, under white, counting, grain and camera noise.
They are an input here, which nothing in this folder remakes."""

_WIDTH, _BATCH, _RATE = 64, 96, 1.2e-3
_HELD_OUT = 20  # one example in this many
_OVERESTIMATE = 0.7  # a denoiser that is told of too little noise loses more than the reverse
_CLEAN = 0.5  # few pictures that are opened in a denoiser are clean, and these are not quite
_PHOTOGRAPHS = ("none", "white", "finished")
_ANCHOR = 0.7  # how firmly the answers on these are held to those at the start
_FAINT, _FAINT_ANCHOR = 4 / 255, 3.0  # and those on any picture that is nearly clean
_UNSEEN = 2 / 255  # noise below this hardly matters


def _layers(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


class Estimator(nn.Module):
    """The PyTorch form of ``mapdiffuse._analysis.noise.network``, for padded channels."""

    def __init__(self) -> None:
        super().__init__()
        self.group = _layers(FEATURES, _WIDTH, _WIDTH)
        self.informed = _layers(3 * _WIDTH, _WIDTH, _WIDTH // 2 + ATTENTION + BANDS)
        self.knot = _layers(ATTENTION * (_WIDTH // 2 + BANDS + 1) + 1, _WIDTH, BANDS)

    def forward(
        self, features: Tensor, readings: Tensor, shades: Tensor, present: Tensor
    ) -> Tensor:
        """``(batch, KNOTS, BANDS)``: log σ less the reference."""
        each, absent = self.group(features), -1e4 * (1 - present[..., None])
        mean = (each * present[..., None]).sum(1) / present.sum(1, keepdim=True)
        whole = torch.cat([mean, (each + absent).amax(1)], 1)[:, None].expand(-1, GROUPS, -1)
        informed = self.informed(torch.cat([each, whole], 2))
        trust, correction, notes = informed.split([ATTENTION, BANDS, _WIDTH // 2], 2)
        knots = torch.linspace(0, 1, KNOTS)
        offset = shades[:, None, None] - knots[:, None, None]  # batch, knot, 1, group
        nearness = -torch.log1p((offset / torch.tensor(REACHES)[:, None]) ** 2) * 2
        say = (nearness + (trust + absent).transpose(1, 2)[:, None]).softmax(3)
        values = say.flatten(1, 2) @ torch.cat([readings + 0.3 * correction, notes], 2)
        heard = torch.cat(
            [values.unflatten(1, (KNOTS, -1)), 4 * (say * offset).sum(3, keepdim=True)], 3
        )
        query = torch.cat([heard.flatten(2), knots[:, None].expand(len(heard), -1, -1)], 2)
        return heard[:, :, 0, :BANDS] + 0.3 * self.knot(query)


def _table(examples: list[Readings]) -> list[Tensor]:
    """A row for each channel: the four inputs, reference, truth, importance and anchor."""
    rows = []
    for example in examples:
        features = example.even
        first = example.truth[0]
        is_faint = first.typical(first.effective) < _FAINT
        anchor = _FAINT_ANCHOR if is_faint else _ANCHOR * (example.kind in _PHOTOGRAPHS)
        count = len(features.shades)
        for channel, truth in enumerate(example.truth):
            inputs = (
                features.values[channel],
                features.readings[channel],
                features.shades,
                np.ones(count),
            )
            filled = [
                np.pad(each, [(0, GROUPS - count)] + [(0, 0)] * (each.ndim - 1)) for each in inputs
            ]
            importance = (truth.shares + 0.3 / KNOTS) * (0.5 if channel else 1)
            importance *= _CLEAN if example.kind == "none" else 1
            rows.append([*filled, features.reference[channel], truth.sigma.T, importance, anchor])
    return [
        torch.tensor(np.array(column), dtype=torch.float32) for column in zip(*rows, strict=True)
    ]


def _loss(network: Estimator, table: list[Tensor]) -> Tensor:
    *inputs, reference, truth, importance, anchor, earlier = table
    sigma = (network(*inputs) + reference[:, None, None]).exp()
    drift = torch.log((sigma + _UNSEEN) / (earlier + _UNSEEN))
    error = torch.log((sigma + _UNSEEN) / (truth + _UNSEEN))
    # The square makes it hedge where a picture may be either clean or noisy.
    size = (error.square() + 0.02**2).sqrt() + 2 * error.square()
    size = size * torch.where(error > 0, _OVERESTIMATE, 1)
    size = size + anchor[:, None, None] * (drift.square() + 0.02**2).sqrt()
    # An error of a tenth in strong noise costs as much as a far larger one in faint noise.
    stakes = (torch.maximum(sigma.detach(), truth) * 255 / 10).clamp(0.1, 2).sqrt()
    return ((size * stakes).mean(2) * importance).sum(1).mean()


def _with_answers(network: Estimator, table: list[Tensor]) -> list[Tensor]:
    with torch.no_grad():
        return [*table, (network(*table[:4]) + table[4][:, None, None]).exp()]


def fit(examples: list[Readings], steps: int, seed: int) -> dict[str, Tensor]:
    """Go on from the weights in ``START``."""
    torch.manual_seed(seed)
    networks = nn.ModuleList(Estimator() for _ in range(MEMBERS))
    with torch.no_grad(), np.load(START) as start:
        for name, parameter in networks.named_parameters():
            first = torch.from_numpy(start[name])
            parameter.zero_()[tuple(map(slice, first.shape))] = first
    trained_on = [each for number, each in enumerate(examples) if number % _HELD_OUT]
    tables = _table(trained_on), _table(examples[::_HELD_OUT])
    for network in networks:
        table, held_out = (_with_answers(network, each) for each in tables)
        optimiser = Soap(network.parameters(), _RATE, steps)
        before = _loss(network, held_out).item()
        for _ in range(steps):
            chosen = torch.randint(len(table[0]), (_BATCH,))
            features, *rest = (column[chosen] for column in table)
            optimiser.step(_loss(network, [features + 0.12 * torch.randn_like(features), *rest]))
        print(f"noise, held out: {before:.4f} to {_loss(network, held_out).item():.4f}", flush=True)
    return networks.state_dict()
