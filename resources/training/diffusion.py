"""The learned diffusion in PyTorch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from patches import cut, paste
from torch import Tensor, nn
from torch.nn import functional as fn

from mapdiffuse._models.learned.condition import LEAST_POWER, passed_by
from mapdiffuse._models.learned.design import HIDDEN, SOFTNESS, Stage

_TUNING = 48


def _cosines(side: int, count: int, channels: int) -> Tensor:
    """The ``count`` lowest cosine patterns but the constant."""
    order = np.arange(side)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / side)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    pairs = sorted(np.ndindex(side, side), key=lambda pair: np.hypot(*pair))[1:]
    filters = torch.zeros(count, channels, side, side)
    for number in range(count):
        down, across = pairs[number // channels % len(pairs)]
        filters[number, number % channels] = torch.from_numpy(np.outer(basis[down], basis[across]))
    return filters + 0.01 * torch.randn_like(filters)


def zero_mean(filters: Tensor) -> Tensor:
    """Blind to each channel's mean in analysis, and leaving it alone in synthesis."""
    return filters - filters.mean(dim=(2, 3), keepdim=True)


def _times(values: Tensor, matrix: Tensor) -> Tensor:
    return fn.linear(values, matrix.flatten(1))


# These take channels last. Compiling the whole network fails in PyTorch 2.13.
@torch.compile(dynamic=False)
def _energy(responses: Tensor, scale: Tensor, inverse_noise: Tensor) -> Tensor:
    energy = responses.abs() * scale * inverse_noise
    return energy / (1 + SOFTNESS * energy)


@torch.compile(dynamic=False)
def _hidden(mixed: Tensor, bias: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
    hidden = (mixed + bias + 0.5 * memory).relu()
    return hidden, _in_fours(hidden).mean(dim=(2, 4))


@torch.compile(dynamic=False)
def _widened(hidden: Tensor, wide: Tensor, bias: Tensor) -> Tensor:
    return (_in_fours(hidden) + (wide + bias).relu()[:, :, None, :, None]).view(hidden.shape)


def _in_fours(cells: Tensor) -> Tensor:
    return cells.unflatten(2, (-1, 2)).unflatten(1, (-1, 2))


@torch.compile(dynamic=False)
def _flux(response: Tensor, opening: Tensor, bias: Tensor, energy: Tensor, own: Tensor) -> Tensor:
    opening = opening + bias + own * energy
    return response * (0.5 + 0.5 * opening * torch.rsqrt(1 + opening * opening))


class Told(NamedTuple):
    """A batch of what the networks know besides the pixels. The last two are a ``Condition``'s."""

    guide: Tensor
    inverse_noise: Tensor
    vector: Tensor
    powers: Tensor


class Step(nn.Module):
    """Returns Bᵀ(g ⊙ K u), where the diffusivity g comes from |K u| over the noise."""

    def __init__(self, stage: Stage, channels: int, conditions: int) -> None:
        super().__init__()
        self.stage = stage
        side, responses = 2 * stage.taps, stage.filters + stage.guides
        self.analysis = nn.Parameter(1.5 * _cosines(side, stage.filters, channels))
        # A new stage starts by doing next to nothing, so that it can join trained ones.
        self.synthesis = nn.Parameter(self.analysis.detach() * 0.03)
        self.guides = nn.Parameter(_cosines(side, stage.guides, 1)) if stage.guides else None
        # The condition sets each response's scale, and shifts every bias.
        self.parts = [responses, HIDDEN, HIDDEN, stage.filters, stage.filters]
        self.tune = nn.Sequential(
            nn.Linear(conditions, _TUNING), nn.ReLU(), nn.Linear(_TUNING, sum(self.parts))
        )
        # The powers to which a response is divided by its own noise: by band, and by direction.
        self.by_band = nn.Parameter(torch.full((stage.filters,), 0.5))
        self.by_direction = nn.Parameter(torch.full((stage.filters,), 0.45))
        self.mix = nn.Linear(responses, HIDDEN, bias=False)
        self.context = nn.Conv2d(HIDDEN, HIDDEN, 3)
        self.gate = nn.Linear(HIDDEN, stage.filters)
        self.own = nn.Parameter(torch.full((stage.filters,), -1.2))
        self.reaction = nn.Parameter(torch.zeros(()))
        with torch.no_grad():
            for parameter in self.tune[2].parameters():
                parameter.zero_()
            self.gate.weight *= 0.1
            self.gate.bias.fill_(1.0)
        self.renew_passed()

    def renew_passed(self) -> None:
        """The filters change slowly, so what they pass need not follow every step."""
        passed = passed_by(zero_mean(self.analysis).detach().numpy(), self.stage.scale)
        self.passed = torch.from_numpy(passed).float()

    def synthesis_filters(self) -> Tensor:
        return zero_mean(self.synthesis) / self.stage.taps**2

    def forward(self, u: Tensor, told: Told, memory: Tensor | None) -> tuple[Tensor, Tensor]:
        """``memory`` is the last hidden layer at this scale."""
        stage, factor = self.stage, 2**self.stage.scale
        response = responses = _times(self._patches(u), zero_mean(self.analysis))
        if self.guides is not None:
            guided = _times(self._patches(told.guide), zero_mean(self.guides))
            responses = torch.cat([response, guided], 3)
        scale, hidden_bias, context_bias, gate_bias, own = self._tuned(told)
        local = fn.avg_pool2d(told.inverse_noise, 2 * factor)[:, 0, :, :, None]
        energy = _energy(responses, scale, local)
        mixed = _times(energy, self.mix.weight)
        memory = torch.zeros_like(mixed) if memory is None else memory
        hidden, pooled = _hidden(mixed, hidden_bias, memory)
        wide = fn.conv2d(pooled.permute(0, 3, 1, 2), self.context.weight, padding=1)
        hidden = _widened(hidden, wide.permute(0, 2, 3, 1), context_bias)
        energy = energy[..., : stage.filters] if stage.guides else energy
        flux = _flux(response, _times(hidden, self.gate.weight), gate_bias, energy, own)
        pasted = paste(_times(flux, self.synthesis_filters().flatten(1).T), 2 * stage.taps)
        change = fn.pad(pasted, tuple(-each for each in self.stage.padding * 2))
        if factor > 1:
            change = fn.interpolate(change / factor, scale_factor=float(factor), mode="bilinear")
        return change, hidden

    def _tuned(self, told: Told) -> list[Tensor]:
        scale, hidden, context, gate, own = self.tune(told.vector).split(self.parts, 1)
        even, seen = (told.powers @ self.passed + LEAST_POWER).log().unbind(1)
        noise = self.by_band * even + self.by_direction * (seen - even)
        scale = (scale - fn.pad(noise, (0, self.stage.guides))).exp()
        vectors = scale, hidden, context + self.context.bias, gate + self.gate.bias, own + self.own
        return [each[:, None, None].contiguous() for each in vectors]

    def _patches(self, planes: Tensor) -> Tensor:
        factor = 2**self.stage.scale
        planes = fn.avg_pool2d(planes, factor) * factor if factor > 1 else planes
        return cut(fn.pad(planes, self.stage.padding * 2, "reflect"), 2 * self.stage.taps)

    def adopt(self, earlier: dict[str, Tensor]) -> None:
        """Take over a stage of smaller or equal shapes, and go on giving its results."""
        with torch.no_grad():
            self.by_band.zero_()
            for name, parameter in self.named_parameters():
                if name in earlier:
                    value = earlier[name] * (self.stage.taps**2 if name == "synthesis" else 1)
                    if name == "tune.0.weight":
                        parameter[: len(value)] = 0
                    parameter[tuple(map(slice, value.shape))] = value
        self.renew_passed()


class Diffusion(nn.Module):
    """u ← u − Bᵀ(g ⊙ K u) − α (u − f), on values divided by their typical noise."""

    def __init__(self, stages: tuple[Stage, ...], channels: int, conditions: int) -> None:
        super().__init__()
        self.steps = [Step(stage, channels, conditions) for stage in stages]
        self.registered = nn.ModuleList(self.steps)

    def forward(self, noisy: Tensor, told: Told) -> list[Tensor]:
        """The iterates that are shown."""
        u, iterates = noisy, []
        memories: dict[int, Tensor] = {}
        for step in self.steps:
            scale = step.stage.scale
            change, memories[scale] = step(u, told, memories.get(scale))
            u = u - change - step.reaction * (u - noisy)
            iterates += [u] * step.stage.shown
        return iterates

    def arrays(self) -> dict[str, Tensor]:
        """The weights under the names that the kernels look for."""
        result: dict[str, Tensor] = {}
        for number, step in enumerate(self.steps):
            weights = dict(step.state_dict())
            weights |= {
                key: zero_mean(weights[key]) for key in ("analysis", "guides") if key in weights
            }
            weights["synthesis"] = step.synthesis_filters()
            result |= {f"{number}.{key}": value for key, value in weights.items()}
        return result
