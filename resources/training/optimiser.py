"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each matrix's gradient covariances.

On networks this small it needs several times fewer steps than Adam, and PyTorch does not have it.
The products are NumPy's, which are twice as fast as PyTorch's on AMD's processors.
Parameters on any other device are worked on there, by PyTorch.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel

_MOMENTUM, _MEMORY = 0.92, 0.99
_SAMPLING, _RENEWAL = 3, 90  # steps between two updates of the covariances, and of their bases
_WIDEST = 200  # a wider matrix has a basis for its channels and one for its taps


def _turned(values: Any, bases: list[Any]) -> Any:
    """Each turn moves the first axis of a matrix to its end."""
    count, shape = len(values), values.shape
    for basis in bases:
        values = values.reshape(count, basis.shape[1], -1).swapaxes(1, 2) @ basis
    return values.reshape(shape)


@kernel
def _adam(gradient: Planes, mean: Planes, square: Planes, rate: float, filled: float) -> None:
    """Replaces the gradient by the step."""
    one = np.float32
    for k in range(len(gradient)):
        mean[k] += one(1 - _MOMENTUM) * (gradient[k] - mean[k])
        square[k] += one(1 - _MEMORY) * (gradient[k] * gradient[k] - square[k])
        step = mean[k] / (np.sqrt(square[k] / one(filled)) + one(1e-9))
        gradient[k] = one(rate) * min(max(step, one(-3)), one(3))


class _Matrices:
    """All parameters of one shape, in NumPy. ``mean`` and ``square`` are in their ``bases``."""

    library: Any = np

    def __init__(self, parameters: list[Tensor]) -> None:
        self.parameters, first = parameters, parameters[0]
        width = first[0].numel()
        split = width > _WIDEST and first.dim() > 2
        sides = (len(first), *((first.shape[1], width // first.shape[1]) if split else (width,)))
        mean, square = torch.zeros(2, len(parameters), *sides)
        covariances = [torch.zeros(len(parameters), x, x) for x in sides]
        self.restore(mean, square, covariances, [x + torch.eye(x.shape[1]) for x in covariances])

    def restore(self, mean: Any, square: Any, covariances: list[Any], bases: list[Any]) -> None:
        """From arrays of either library."""
        self.mean, self.square = self._own(mean), self._own(square)
        self.covariances, self.bases = (list(map(self._own, x)) for x in (covariances, bases))

    def _own(self, values: Any) -> Any:
        """As this class holds its arrays. A parameter's memory is shared."""
        return np.asarray(values)

    def _to_step(self, gradient: Any, rate: float, filled: float) -> None:
        _adam(gradient.ravel(), self.mean.ravel(), self.square.ravel(), rate, filled)

    def step(self, rate: float, decay: float, count: int) -> None:
        gradients = [self._own(each.grad) for each in self.parameters]
        gradient = self.library.stack(gradients).reshape(self.mean.shape)
        update = _turned(gradient, self.bases)
        self._to_step(update, rate, 1 - _MEMORY**count)
        update = _turned(update, [each.swapaxes(1, 2) for each in self.bases])
        for parameter, each in zip(self.parameters, update, strict=True):
            values = self._own(parameter.detach())
            values *= 1 - rate * decay
            values -= each.reshape(values.shape)
        if count % _SAMPLING == 1 or count < _RENEWAL:
            for axis, covariance in enumerate(self.covariances, 1):
                side = gradient.swapaxes(1, axis).reshape(*covariance.shape[:2], -1)
                covariance += (1 - _MEMORY) * (side @ side.swapaxes(1, 2) - covariance)
        if count % _RENEWAL == 1 or count in (10, 30):
            before = self.bases
            self.bases = [self._eigenvectors(each) for each in self.covariances]
            overlaps = [a.swapaxes(1, 2) @ b for a, b in zip(before, self.bases, strict=True)]
            self.mean = _turned(self.mean, overlaps)
            self.square = _turned(self.square, [each * each for each in overlaps])

    def _eigenvectors(self, covariance: Any) -> Any:
        return np.linalg.eigh(covariance)[1]


class _DeviceMatrices(_Matrices):
    """The same in PyTorch, on the parameters' device."""

    library = torch

    def _own(self, values: Any) -> Tensor:
        return torch.as_tensor(values).to(self.parameters[0].device)

    def _to_step(self, gradient: Tensor, rate: float, filled: float) -> None:
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        self.square.lerp_(gradient * gradient, 1 - _MEMORY)
        step = self.mean / ((self.square / filled).sqrt() + 1e-9)
        gradient.copy_(rate * step.clamp(-3, 3))

    def _eigenvectors(self, covariance: Tensor) -> Tensor:
        # In 64 bits, as NumPy does it: the first covariances are of low rank.
        return torch.linalg.eigh(covariance.double())[1].float()


class Soap:
    """Warms up, holds ``rate``, and falls to zero over the last part of ``steps``."""

    def __init__(
        self, parameters: Iterable[Tensor], rate: float, steps: int, decay: float = 0
    ) -> None:
        self._decay = decay
        self._parameters, self._rate, self._steps, self.count = list(parameters), rate, steps, 0
        by_shape = defaultdict(list)
        for each in self._parameters:
            by_shape[each.shape if each.dim() > 1 else None].append(each)
        first = self._parameters[0]
        fused = first.is_cpu or first.is_cuda
        self._adam = torch.optim.Adam(by_shape.pop(None), betas=(_MOMENTUM, _MEMORY), fused=fused)
        self._matrices = list(
            map(_Matrices if first.is_cpu else _DeviceMatrices, by_shape.values())
        )

    def state(self) -> dict[str, Any]:
        matrices = [(x.mean, x.square, x.covariances, x.bases) for x in self._matrices]
        return {"count": self.count, "matrices": matrices, "adam": self._adam.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        self.count = state["count"]
        self._adam.load_state_dict(state["adam"])
        for matrix, parts in zip(self._matrices, state["matrices"], strict=True):
            matrix.restore(*parts)

    def step(self, loss: Tensor | None = None) -> None:
        """Without a ``loss``, the parameters have their gradients already."""
        if loss is not None:
            loss.backward()
        self.count += 1
        rate = self._rate * min(self.count / 100, 1, (1 - self.count / self._steps) / 0.8 + 0.005)
        with torch.no_grad():
            torch.nn.utils.clip_grad_norm_(self._parameters, 1.0)
            for matrix in self._matrices:
                matrix.step(rate, self._decay, self.count)
            self._adam.param_groups[0]["lr"] = 2 * rate
            self._adam.step()
        for each in self._parameters:
            each.grad = None
