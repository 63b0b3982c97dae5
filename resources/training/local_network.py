"""The local estimate in PyTorch. ``mapdiffuse._models.local`` runs the same on our kernels."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mapdiffuse._image.noise_profile import BANDS
from mapdiffuse._models.local import design
from mapdiffuse._models.local.design import FILTERS, HEADS

_WIDTH, _POOLED, _WHOLE = 48, 48, 96
_LEVELS, _STATED, _SURVEYED = 4, 5, 2 * BANDS + 1


def _cosines(side: int, count: int) -> Tensor:
    """Half are for the brightness, and a quarter for each colour."""
    order = np.arange(side)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / side)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    pairs = sorted(np.ndindex(side, side), key=lambda pair: np.hypot(*pair))[1:]
    filters = torch.zeros(count, 3, side, side)
    for channel, numbers in enumerate(np.split(np.arange(count), [count // 2, 3 * count // 4])):
        spread = np.linspace(0, 1, len(numbers)) ** (1 if side == 4 and not channel else 2)
        for number, place in zip(numbers, spread, strict=True):
            down, across = pairs[round(place * (len(pairs) - 1))]
            filters[number, channel] = torch.from_numpy(np.outer(basis[down], basis[across]))
    return filters + 0.02 * torch.randn_like(filters)


class LocalNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.filters = nn.ParameterList(_cosines(*each) for each in FILTERS)
        self.fine = nn.Conv2d(FILTERS[0].number + FILTERS[1].number, _WIDTH, 2, 2)
        self.joined = nn.Conv2d(_WIDTH + FILTERS[2].number + _LEVELS, _WIDTH, 1)
        self.around = nn.Conv2d(_WIDTH, _WIDTH, 3)
        self.wider = nn.Conv2d(_WIDTH, 32, 3)
        self.informed = nn.Linear(2, 32)
        self.local = nn.Conv2d(32, 2, 1)
        self.witness = nn.Conv2d(_WIDTH, 64, 1)
        self.testimony = nn.Conv2d(64, _POOLED + HEADS, 1)
        self.whole = nn.Linear(_POOLED * (HEADS + 1) // 2 + _STATED + _SURVEYED, _WHOLE)
        self.deeper = nn.Linear(_WHOLE, _WHOLE)
        self.answers = nn.Linear(_WHOLE, 6)
        self.compared = nn.Linear(_WHOLE + _SURVEYED, 48)
        self.choice = nn.Linear(48, 1)
        for each in (self.local, self.answers):
            each.weight.data *= 0.1

    def used_filters(self) -> list[Tensor]:
        return [each - each.mean((2, 3), keepdim=True) for each in self.filters]

    def forward(self, planes: Tensor) -> Tensor:
        """Each cell's features, from ``(pictures, 3, rows, columns)`` along ``design.AXES``."""
        sizes = []
        for scale, bank in enumerate(self.used_filters()):
            source = _padded(planes, bank.shape[2] // 2 - 1)
            size = functional.conv2d(source, bank, stride=2).abs()
            size = size if scale else functional.avg_pool2d(size, 2)
            sizes.append(((size + design.FAINTEST / 2**scale) * 2**scale / design.USUAL).log() / 2)
            planes = functional.avg_pool2d(planes, 2)
        bright = planes[:, :1].clamp(0, 2)
        levels = [2 * bright - 1, (bright + 0.02).log() / 2 + 0.5, 6 * planes[:, 1:].clamp(-1, 1)]
        fine = self.fine(torch.cat(sizes[:2], 1)).relu()
        joined = self.joined(torch.cat([fine, sizes[2], *levels], 1)).relu()
        return joined + self.around(_padded(joined, 1)).relu()

    def judged(self, cells: Tensor, stated: Tensor, surveyed: Tensor) -> tuple[Tensor, Tensor]:
        """The answers about the whole picture, and the features behind them."""
        said = self.testimony(self.witness(cells).relu()).flatten(2)
        say = (design.SAY * said[:, :HEADS].tanh()).softmax(2)
        plain, weighed = said[:, HEADS:].chunk(2, 1)
        means = torch.cat([plain.mean(2), (say @ weighed.mT).flatten(1), stated, surveyed], 1)
        whole = self.whole(means).relu()
        whole = whole + self.deeper(whole).relu()
        return self.answers(whole), whole

    def by_place(self, cells: Tensor, told: Tensor) -> Tensor:
        """Each cell's noise over what is ``told`` of the whole picture, both as logarithms."""
        hidden = self.wider(_padded(cells, 1)) + self.informed(told)[..., None, None]
        return design.FURTHEST * self.local(hidden.relu()).tanh()

    def preference(self, whole: Tensor, surveyed: Tensor) -> Tensor:
        """The log odds that this estimate does better than that of the blocks."""
        return self.choice(self.compared(torch.cat([whole, surveyed], 1)).relu())[:, 0]

    def arrays(self) -> dict[str, Tensor]:
        return self.state_dict() | {f"filters.{k}": x for k, x in enumerate(self.used_filters())}


def _padded(planes: Tensor, width: int) -> Tensor:
    """The edge is repeated. PyTorch's own padding cannot be compiled with the channels last."""
    for axis in (2, 3):
        first, last = planes.narrow(axis, 0, 1), planes.narrow(axis, -1, 1)
        planes = torch.cat([*[first] * width, planes, *[last] * width], axis)
    return planes
