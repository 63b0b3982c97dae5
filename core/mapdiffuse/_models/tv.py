"""Total variation."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.base import DefaultWeight, Model, Parameters, Problem
from mapdiffuse._models.primal_dual import split_steps, step_sizes


class TotalVariation(Model):
    """Minimises ½‖u − f‖² + λ ∫ ‖∇m(u)‖, the paper's TVm.

    With w = λ m′ held fixed this is TV denoising with a weight for each pixel, which accelerated
    Chambolle-Pock solves. The number of iterations is set beforehand from facts about the whole
    image, since a stopping rule would stop each tile at a different point.
    """

    default_weight = DefaultWeight(
        gain=0.87, chroma_gain=1.0, unit=1, growth=0.31, segment_gain=1.2, segment_root=0.3
    )

    def margin(self, parameters: Parameters) -> int:
        return 4 + math.ceil(0.25 * max(iteration_counts(parameters)))

    def iterate(self, problem: Problem) -> Iterator[Planes]:
        from mapdiffuse._base.simd import padded
        from mapdiffuse._models.sweeps import State, by_rows, sweep

        state, parameters = State(problem.noisy), problem.parameters
        schedules = [
            split_steps(step_sizes(weight, count), self.steps if problem.watched else 1)
            for weight, count in zip(parameters.weight, iteration_counts(parameters), strict=True)
        ]
        conductance = (
            np.empty((0, 2, 0), np.float32)
            if problem.conductance is None
            else by_rows(problem.conductance)
        )
        prepared_for = None
        for step in zip(*schedules, strict=True):
            if prepared_for is not problem.weight:
                prepared_for, weights = problem.weight, padded(problem.weight)
            for c, sizes in enumerate(step):
                sweep(state.fields[c], state.inside, weights[c], conductance, sizes)
            yield state.u


def iteration_counts(parameters: Parameters) -> list[int]:
    """Enough iterations for each channel. The heavier λ is against the noise, the more it takes."""
    counts = []
    for weight, noise in zip(parameters.weight, parameters.noise, strict=True):
        ratio = weight / max(noise, 1e-30)
        if weight < 1e-20:
            count = 0.0
        elif parameters.stated:  # an envelope of the counts that end 0.3 levels from the minimiser
            count = max(680 * weight**0.82 * min(0.75 * ratio, 1), 88 * math.sqrt(weight), 12)
        else:  # here the remaining error only has to vanish beside the noise
            count = min(12 + 12 * ratio, 80)
        counts.append(math.ceil(min(count, 2000)))
    return counts
