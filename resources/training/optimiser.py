"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each matrix's gradient covariances.

On networks this small it needs several times fewer steps than Adam, and PyTorch does not have it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.92, 0.99
_RENEWAL = 40  # steps between two eigendecompositions


class _Matrix:
    def __init__(self, parameter: Tensor) -> None:
        self.parameter = parameter
        self.mean = torch.zeros(len(parameter), parameter[0].numel())
        self.square = torch.zeros_like(self.mean)
        self.covariances = [torch.zeros(size, size) for size in self.mean.shape]
        self.bases = [torch.eye(size) for size in self.mean.shape]

    def step(self, rate: float, count: int) -> None:
        assert self.parameter.grad is not None
        gradient, (left, right) = self.parameter.grad.reshape(self.mean.shape), self.bases
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        self.square.lerp_((left.T @ gradient @ right).square(), 1 - _MEMORY)
        spread = (self.square / (1 - _MEMORY**count)).sqrt() + 1e-9
        update = left @ ((left.T @ self.mean @ right) / spread).clamp(-3, 3) @ right.T
        self.parameter.sub_(update.reshape(self.parameter.shape), alpha=rate)
        for covariance, side in zip(self.covariances, (gradient, gradient.T), strict=True):
            covariance.addmm_(side, side.T, beta=_MEMORY, alpha=1 - _MEMORY)
        if count % _RENEWAL == 1:
            self.bases = [torch.linalg.eigh(each.double())[1].float() for each in self.covariances]
            self.square = (
                (self.bases[0].T @ left).square() @ self.square @ (right.T @ self.bases[1]).square()
            )


class Soap:
    """Warms up, holds ``rate``, and falls to zero over the last part of ``steps``."""

    def __init__(self, parameters: Iterable[Tensor], rate: float, steps: int) -> None:
        self._parameters, self._rate, self._steps, self.count = list(parameters), rate, steps, 0
        self._matrices = [_Matrix(each) for each in self._parameters if each.dim() > 1]
        vectors = [each for each in self._parameters if each.dim() < 2]
        self._adam = torch.optim.Adam(vectors, betas=(_MOMENTUM, _MEMORY), fused=True)

    def state(self) -> dict[str, Any]:
        matrices = [(x.mean, x.square, x.covariances, x.bases) for x in self._matrices]
        return {"count": self.count, "matrices": matrices, "adam": self._adam.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        self.count = state["count"]
        self._adam.load_state_dict(state["adam"])
        for matrix, parts in zip(self._matrices, state["matrices"], strict=True):
            matrix.mean, matrix.square, matrix.covariances, matrix.bases = parts

    def step(self, loss: Tensor) -> None:
        loss.backward()
        self.count += 1
        rate = self._rate * min(self.count / 100, 1, (1 - self.count / self._steps) / 0.8 + 0.005)
        with torch.no_grad():
            torch.nn.utils.clip_grad_norm_(self._parameters, 1.0)
            for matrix in self._matrices:
                matrix.step(rate, self.count)
            self._adam.param_groups[0]["lr"] = 2 * rate
            self._adam.step()
        for each in self._parameters:
            each.grad = None
