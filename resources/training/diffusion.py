"""The parameters of a learned diffusion: their start, and the weights that follow from them.

:mod:`plain_form` and :mod:`fast_form` both run the stages on these.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._models.learned.condition import LEAST_POWER, LENGTHS, Condition, passed_by
from mapdiffuse._models.learned.design import Design

FILTERS = "analysis", "guides", "synthesis"
_TUNING = 48
_STARTS = {"gate": 1.0, "direct": -1.2}
_REACTION = 0.2  # it acts on every pixel at once, and so must learn more slowly than the rest

_Array = TypeVar("_Array", Planes, Tensor)


def _cosines(side: int, count: int, channels: int) -> Floats:
    """The ``count`` lowest cosine patterns but the constant."""
    order = np.arange(side)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / side)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    pairs = sorted(np.ndindex(side, side), key=lambda pair: np.hypot(*pair))[1:]
    filters = np.zeros((count, channels, side, side))
    for number in range(count):
        down, across = pairs[number // channels % len(pairs)]
        filters[number, number % channels] = np.outer(basis[down], basis[across])
    return filters


def as_used(name: str, filters: _Array, design: Design) -> _Array:
    """Blind to each channel's mean in analysis. In synthesis, the design decides."""
    if design.keeps_mean or not name.endswith("synthesis"):
        filters = filters - filters.mean(axis=(2, 3), keepdims=True)
    return filters * (4 / filters.shape[2] ** 2) if name.endswith("synthesis") else filters


def _inherit(layer: str, values: Tensor, source: Tensor) -> None:
    """The outputs that ``source`` has, from the inputs that it has."""
    if layer == "synthesis":
        values.zero_()
    elif layer == "down" and values.dim() > 1:  # from four cells
        values, source = (each.view(len(each), 4, -1) for each in (values, source))
    elif layer == "up" and values.dim() > 1:  # to four cells
        values, source = (
            each.view(4, -1, each.shape[1]).swapaxes(0, 1) for each in (values, source)
        )
    values[: len(source)] = 0
    values[tuple(map(slice, source.shape))] = source


class Diffusion:
    """u ← u − Bᵀ(g ⊙ K u) − α (u − f), on values divided by their typical noise."""

    _passed: Tensor

    def __init__(self, design: Design, random: np.random.Generator) -> None:
        self.design, name = design, ("luma", "chroma", "sensor")[design.channels - 1]
        self._random, weights = random, dict[str, Floats]()
        for number in range(len(design.stages)):
            weights |= {f"{number}.{key}": value for key, value in self._first(number).items()}
        self.layers = list(weights)
        lengths = {
            f"{number}.{key}.tune": length
            for number in range(len(design.stages))
            for key, length in design.vectors(number).items()
        }
        kinds = np.repeat([key.split(".")[1] for key in lengths], list(lengths.values()))
        self._tunes, is_filter = list(lengths), kinds == "scale"
        self._is_filter = torch.from_numpy(is_filter)
        self._is_scale = torch.from_numpy(np.char.endswith(kinds, "scale"))
        self._rates = torch.from_numpy(np.where(kinds == "reaction", _REACTION, 1)).float()
        weights |= {key: np.zeros((length, _TUNING)) for key, length in lengths.items()}
        weights |= {
            "told.weight": self._normal(0.6, _TUNING, LENGTHS[name]),
            "told.bias": random.normal(0, 0.1, _TUNING),
            "tune.bias": np.array([_STARTS.get(kind, 0) for kind in kinds]),
            # The powers to which a response is divided by its own noise: by band and by direction.
            "by_band": 0.5 * is_filter,
            "by_direction": 0.45 * is_filter,
        }
        self.parameters = {k: torch.tensor(v).float().requires_grad_() for k, v in weights.items()}
        self.renew_passed()

    def _normal(self, gain: float, *shape: int) -> Floats:
        return self._random.normal(0, gain / np.sqrt(np.prod(shape[1:])), shape)

    def _first(self, number: int) -> dict[str, Floats]:
        """A stage's weights before training."""
        design, stage, normal = self.design, self.design.stages[number], self._normal
        fine, coarse = design.widths[stage.scale : stage.scale + 2]
        filters = _cosines(2 * stage.taps, stage.filters, design.channels)
        filters += normal(0.08, *filters.shape)
        weights = {"analysis": 1.5 * filters, "synthesis": 0.3 * filters}
        weights["mix"] = normal(0.6, fine, stage.filters, 1, 1)
        weights["gate"] = normal(0.06, stage.filters, fine, 1, 1)
        if stage.guides:
            guides = _cosines(2 * stage.taps, stage.guides, 1)
            weights["guides"] = guides + normal(0.08, *guides.shape)
            weights["guide_mix"] = normal(0.3, fine, stage.guides, 1, 1)
        if stage.context:
            weights["down"] = normal(0.6, coarse, 4 * fine, 1, 1)
        for layer in range(stage.context):
            weights[f"context{layer}"] = normal(0.4, coarse, coarse, 3, 3)
        if design.looks_around(number):
            weights["up"] = normal(0.3, 4 * fine, coarse, 1, 1)
        return weights

    @property
    def device(self) -> torch.device:
        return self._rates.device

    def move_to(self, device: str) -> None:
        """The parameters become other objects, so an optimiser is made after this."""
        for name, value in self.parameters.items():
            self.parameters[name] = value.detach().to(device).requires_grad_()
        constants = self._is_filter, self._is_scale, self._rates, self._passed
        self._is_filter, self._is_scale, self._rates, self._passed = (
            each.to(device) for each in constants
        )

    def restore(self, parameters: dict[str, Tensor]) -> None:
        for name, value in parameters.items():
            self.parameters[name].detach().copy_(value.detach())
        self.renew_passed()

    def adopt(self, other: Diffusion, origins: Sequence[int]) -> None:
        """Start each stage from that of its ``origins``, as far as both have the same layers.

        What is added has no effect at first: new features, new filters, and a stage that repeats
        an earlier one.
        """
        for name, parameter in self.parameters.items():
            (number, _, layer), values = name.partition("."), parameter.detach()
            if number == "told":
                values.copy_(other.parameters[name].detach())
            elif number.isdecimal():
                origin = origins[int(number)]
                source = other.parameters.get(f"{origin}.{layer}")
                is_repeated = origin in origins[: int(number)]
                if source is not None:
                    _inherit(layer, values, source.detach())
                elif layer == "up":
                    values *= 0.1
                if is_repeated and layer in ("synthesis", "reaction.tune"):
                    values.zero_()
            else:
                self._adopt_vector(name, other, origins)
        self.renew_passed()

    def _adopt_vector(self, name: str, other: Diffusion, origins: Sequence[int]) -> None:
        values, source = self.parameters[name].detach(), other.parameters[name].detach()
        for number, origin in enumerate(origins):
            ours, theirs = self.design.slices[number], other.design.slices[origin]
            for key in ours.keys() & theirs.keys():
                if key != "reaction" or origin not in origins[:number]:
                    _inherit(key, values[ours[key]], source[theirs[key]])

    def weight(self, name: str) -> Planes:
        weight = self.parameters[name].detach().cpu().numpy()
        return as_used(name, weight, self.design) if name.endswith(FILTERS) else weight

    def renew_passed(self) -> None:
        """The filters change slowly, so what they pass need not follow every step."""
        stages = enumerate(self.design.stages)
        passed = np.hstack([passed_by(self.weight(f"{n}.analysis"), x.scale) for n, x in stages])
        self._passed = self._rates.new_zeros(len(passed), len(self._is_filter))
        self._passed[:, self._is_filter] = self._tensor(passed)

    def _tensor(self, values: Floats) -> Tensor:
        return torch.from_numpy(values).float().to(self.device)

    def _tune(self) -> Tensor:
        return torch.cat([self.parameters[name] for name in self._tunes]) * self._rates[:, None]

    def tuned(self, conditions: Sequence[Condition]) -> Tensor:
        """A row of all the scales and biases for each condition."""
        weights = self.parameters
        told = self._tensor(np.stack([each.vector for each in conditions]))
        powers = self._tensor(np.stack([each.powers for each in conditions]))
        hidden = (told @ weights["told.weight"].T + weights["told.bias"]).relu()
        even, seen = (powers @ self._passed + LEAST_POWER).log().unbind(1)
        noise = weights["by_band"] * even + weights["by_direction"] * (seen - even)
        values = hidden @ self._tune().T + weights["tune.bias"] * self._rates
        values = values - noise * self._is_filter
        return torch.where(self._is_scale, (values * self._is_scale).exp(), values)

    def arrays(self) -> dict[str, Planes]:
        """The weights under the names that the kernels look for."""
        weights = {name: self.weight(name) for name in self.parameters if name not in self._tunes}
        weights["tune.weight"] = self._tune().detach().cpu().numpy()
        weights["tune.bias"] = weights["tune.bias"] * self._rates.cpu().numpy()
        for name in ("by_band", "by_direction"):
            weights[name] = weights[name][self._is_filter.cpu().numpy()]
        return weights
