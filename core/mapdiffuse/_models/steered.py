"""The scheme that all models with a tensor or a diffusivity share."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._models.base import Model, Parameters, Problem
from mapdiffuse._models.primal_dual import split_steps, step_sizes

_TENSOR_REACH = 6

Steering = tuple[Floats, Floats]
"""A and B as ``(2, 2, rows, columns)``, for the flux B ‖A∇u‖^(power − 2) A∇u."""


class Steered(Model):
    """Solves u − f = λ m′ div(flux) with the steering held fixed, and then renews it from u.

    The kernel counts gradients in units of the typical noise, so that the dual variable is near 1
    for every power and every scale of values.
    """

    power = 2.0
    renewals: ClassVar[tuple[int, ...]] = (0,)
    """The steps before which the steering is renewed."""

    @abstractmethod
    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        """The steering at the iterate ``u``: one for all channels, or one for each."""

    def margin(self, parameters: Parameters) -> int:
        feedback = _TENSOR_REACH + len(self.renewals) if self.uses_noise else 0
        return 4 + feedback + math.ceil(0.3 * max(self._counts(parameters)))

    def iterate(self, problem: Problem) -> Iterator[Planes]:
        from mapdiffuse._base.simd import padded
        from mapdiffuse._models.sweeps import State, tensor_sweep

        state, parameters = State(problem.noisy), problem.parameters
        units = self._units(parameters)
        schedules = [
            split_steps(self._sizes(weight, unit, count), self.steps)
            for weight, unit, count in zip(
                parameters.weight, units, self._counts(parameters), strict=True
            )
        ]
        prepared_for = None
        for number, step in enumerate(zip(*schedules, strict=True)):
            if number in self.renewals:
                steering = self._steering(np.ascontiguousarray(state.u), problem)
            if number in self.renewals or prepared_for is not problem.weight:
                prepared_for = problem.weight
                weights = padded(problem.weight * (units ** (self.power - 1))[:, None, None])
                fields = self._with_mapping(steering, problem)
            for c, sizes in enumerate(step):
                inner, outer = fields[min(c, len(fields) - 1)]
                tensor_sweep(
                    state.fields[c], state.inside, weights[c], inner, outer, self.power, sizes
                )
            yield state.u

    def _steering(self, u: Planes, problem: Problem) -> list[Steering]:
        """Colour channels share their edges, but unrelated channels must not."""
        if problem.parameters.has_chroma or problem.noise is None:
            return self.steer(u, problem)
        singles = zip(u[:, None], problem.noise[:, None], strict=True)
        return [self.steer(plane, replace(problem, noise=noise))[0] for plane, noise in singles]

    def _units(self, parameters: Parameters) -> Planes:
        least = 0.02 if parameters.stated else 1e-8
        return np.clip(parameters.noise, least, 1e6).astype(np.float32)

    def _counts(self, parameters: Parameters) -> list[int]:
        counts = []
        factor, most = (3, 400) if parameters.stated else (1, 100)
        for weight, unit in zip(parameters.weight, self._units(parameters).tolist(), strict=True):
            reach = (weight * unit ** (self.power - 2)) ** (1 / self.power)  # about, in pixels
            count = min((12 + 12 * reach) * factor, most)
            counts.append(math.ceil(count) if weight * unit ** (self.power - 1) > 1e-20 else 0)
        return counts

    def _sizes(self, weight: float, unit: np.float32, count: int) -> Planes:
        """The steps of total variation, and in a fourth column the dual step times the unit."""
        sizes = step_sizes(weight * float(unit) ** (self.power - 1), count)
        return np.column_stack([sizes, sizes[:, 1] * unit])

    def _with_mapping(
        self, steering: list[Steering], problem: Problem
    ) -> list[tuple[Planes, Planes]]:
        """Fold the conductance and the inner m′ into A and B, and lay them out for the kernel."""
        factors: list[Floats | None] = [problem.conductance]
        if problem.slope is not None and self.power != 1:
            roots = problem.slope[:, None] ** (1 - 1 / self.power)
            factors = list(roots if problem.conductance is None else problem.conductance * roots)
        shape = (4, *problem.noisy.shape[1:])
        fields = []
        for c in range(max(len(steering), len(factors))):
            (inner, outer), factor = steering[c % len(steering)], factors[c % len(factors)]
            if factor is not None:
                inner, outer = inner * factor[None], outer * factor[:, None]
            laid = _laid_out(inner, shape)
            fields.append((laid, laid if outer is inner else _laid_out(outer, shape)))
        return fields


def _laid_out(matrix: Floats, shape: tuple[int, ...]) -> Planes:
    from mapdiffuse._models.sweeps import by_rows

    return by_rows(np.broadcast_to(matrix.reshape(4, *matrix.shape[2:]), shape))


IDENTITY = np.eye(2, dtype=np.float32)[:, :, None, None]
