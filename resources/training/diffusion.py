"""The learned diffusion, with its gradients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
import torch
from scipy.sparse import coo_array
from tape import Bank, Node, Tape, as_filters, as_patches
from torch import Tensor

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._models.learned.condition import LEAST_POWER, LENGTHS, Condition, passed_by
from mapdiffuse._models.learned.design import RECALL, Design, Stage
from mapdiffuse._models.learned.tint import tint

_TUNING = 48
_FILTERS = "analysis", "guides", "synthesis"
_STARTS = {"gate": 1.0, "direct": -1.2}
_REACTION = 0.2  # it acts on every pixel at once, and so must learn more slowly than the rest

Loss = Callable[[list[Planes]], tuple[float, list[Planes]]]


class Patch(NamedTuple):
    noisy: Planes
    guide: Planes
    inverse_noise: Planes
    condition: Condition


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


def _as_used(name: str, filters: Planes) -> Planes:
    """Blind to each channel's mean in analysis, and leaving it alone in synthesis."""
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


@cache
def _resamplings(size: int, stage: Stage) -> tuple[coo_array, coo_array]:
    """To the stage's scale with a mirrored border, and back."""
    factor = 2**stage.scale
    small = np.eye(size // factor) / np.sqrt(factor)
    down = np.pad(small.repeat(factor, axis=1), (stage.padding, (0, 0)), "reflect")
    up = np.pad(cv2.resize(small, (len(small), size)), ((0, 0), stage.padding))
    return coo_array(down.astype(np.float32)), coo_array(up.astype(np.float32))


class Diffusion:
    """u ← u − Bᵀ(g ⊙ K u) − α (u − f), on values divided by their typical noise."""

    def __init__(self, design: Design, random: np.random.Generator) -> None:
        self.design, name = design, "luma" if design.channels == 1 else "chroma"
        self._random, weights = random, dict[str, Floats]()
        for number in range(len(design.stages)):
            weights |= {f"{number}.{key}": value for key, value in self._first(number).items()}
        self._layers = list(weights)
        lengths = {
            f"{number}.{key}.tune": length
            for number in range(len(design.stages))
            for key, length in design.vectors(number).items()
        }
        kinds = np.repeat([key.split(".")[1] for key in lengths], list(lengths.values()))
        self._tunes, self._is_filter = list(lengths), kinds == "scale"
        self._is_scale = torch.from_numpy(np.char.endswith(kinds, "scale"))
        self._rates = torch.from_numpy(np.where(kinds == "reaction", _REACTION, 1)).float()
        weights |= {key: np.zeros((length, _TUNING)) for key, length in lengths.items()}
        weights |= {
            "told.weight": self._normal(0.6, _TUNING, LENGTHS[name]),
            "told.bias": random.normal(0, 0.1, _TUNING),
            "tune.bias": np.array([_STARTS.get(kind, 0) for kind in kinds]),
            # The powers to which a response is divided by its own noise: by band and by direction.
            "by_band": 0.5 * self._is_filter,
            "by_direction": 0.45 * self._is_filter,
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

    def _weight(self, name: str) -> Planes:
        weight = self.parameters[name].detach().numpy()
        return _as_used(name, weight) if name.endswith(_FILTERS) else weight

    def renew_passed(self) -> None:
        """The filters change slowly, so what they pass need not follow every step."""
        stages = enumerate(self.design.stages)
        passed = np.hstack([passed_by(self._weight(f"{n}.analysis"), x.scale) for n, x in stages])
        self._passed = torch.zeros(len(passed), len(self._is_filter))
        self._passed[:, self._is_filter] = torch.from_numpy(passed).float()

    def _tune(self) -> Tensor:
        return torch.cat([self.parameters[name] for name in self._tunes]) * self._rates[:, None]

    def _tuned(self, conditions: list[Condition]) -> Tensor:
        """A row of all the scales and biases for each condition."""
        weights = self.parameters
        told = torch.from_numpy(np.stack([each.vector for each in conditions])).float()
        powers = torch.from_numpy(np.stack([each.powers for each in conditions])).float()
        hidden = (told @ weights["told.weight"].T + weights["told.bias"]).relu()
        even, seen = (powers @ self._passed + LEAST_POWER).log().unbind(1)
        noise = weights["by_band"] * even + weights["by_direction"] * (seen - even)
        values = hidden @ self._tune().T + weights["tune.bias"] * self._rates
        values = values - noise * torch.from_numpy(self._is_filter)
        return torch.where(self._is_scale, (values * self._is_scale).exp(), values)

    def learn_from(self, patches: Sequence[Patch], losses: Sequence[Loss]) -> float:
        """The mean loss. The parameters get its gradient."""
        banks = {name: Bank(self._for_patches(name)) for name in self._layers}
        tuned = self._tuned([each.condition for each in patches])
        values, total = tuned.detach().numpy(), 0.0
        slopes = np.zeros_like(values)
        for patch, loss, row, slope in zip(patches, losses, values, slopes, strict=True):
            iterates = self._iterates(tape := Tape(), patch, banks, Node(row, slope))
            value, gradients = loss([each.value for each in iterates])
            for iterate, gradient in zip(iterates, gradients, strict=True):
                iterate.receive(gradient / len(patches))
            tape.backward()
            total += value / len(patches)
        tuned.backward(torch.from_numpy(slopes))
        for name, bank in banks.items():
            parameter, gradient = self.parameters[name], bank.gradient()
            if name.endswith(_FILTERS):
                gradient = gradient[..., 0, 0].T if name.endswith("synthesis") else gradient
                gradient = _as_used(name, as_filters(gradient, *parameter.shape[1:3]))
            parameter.grad = torch.from_numpy(np.ascontiguousarray(gradient))
        return total

    def _for_patches(self, name: str) -> Planes:
        if not name.endswith(_FILTERS):
            return self._weight(name)
        matrix = as_patches(self._weight(name))
        return (matrix.T if name.endswith("synthesis") else matrix)[..., None, None]

    def _iterates(self, tape: Tape, patch: Patch, banks: dict[str, Bank], all_: Node) -> list[Node]:
        """Those that are shown. ``all_`` holds the scales and biases."""
        u = noisy = Node(patch.noisy, is_constant=True)
        tinted = any(each.tinted for each in self.design.stages)
        explained = Node(tint(patch.noisy, patch.guide) if tinted else None)
        iterates, memory = [], dict[int, Node]()
        for number, stage in enumerate(self.design.stages):
            prefix, slices = f"{number}.", self.design.slices[number]
            layers = {k.removeprefix(prefix): v for k, v in banks.items() if k.startswith(prefix)}
            vectors = {name: Node(all_.value[at], all_.gradient[at]) for name, at in slices.items()}
            source = tape.linear((1, u), (-1, explained)) if stage.tinted else u
            change = _Step(tape, stage, layers, vectors, memory).change(source, patch)
            reaction = tape.scaled(tape.linear((1, noisy), (-1, u)), vectors["reaction"])
            u = tape.linear((1, u), (-1, change), (1, reaction))
            iterates += [u] * stage.shown
        return iterates

    def arrays(self) -> dict[str, Planes]:
        """The weights under the names that the kernels look for."""
        weights = {name: self._weight(name) for name in self.parameters if name not in self._tunes}
        weights["tune.weight"] = self._tune().detach().numpy()
        weights["tune.bias"] = weights["tune.bias"] * self._rates.numpy()
        for name in ("by_band", "by_direction"):
            weights[name] = weights[name][self._is_filter]
        return weights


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
