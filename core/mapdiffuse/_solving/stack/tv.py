"""Total variation on a stack: slabs of planes, each solved as a volume."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.picture import Picture
from mapdiffuse._models.base import Problem
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.primal_dual import split_steps, step_sizes
from mapdiffuse._models.tv import iteration_counts
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.planner import mean_margin, plan_alone, slab_size
from mapdiffuse._solving.solver import Iterate, Solver, TileProblem
from mapdiffuse._solving.stack.solver import SlabSolver

_STEEPEST = 4.0  # planes that lie closer count as a quarter of a pixel apart
_MORE_ITERATIONS = 1.5
_UNLIKE = 1.0  # the blurred difference of two planes, in noise, at which half passes between them
_MEAN_BLUR = 5.0


class TvTogether(SlabSolver):
    """A stated weight gives the minimiser of the paper's energy.

    Otherwise less passes between planes that differ, and what passes leaves the local means as they
    were.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._stack.make_room(3 * slab_size(plan.recipe))

    def _slab(self) -> tuple[range, range]:
        """Both end at a plane in another working space."""
        size, here = slab_size(self.plan.recipe), self._position
        start = here // size * size
        low, high = max(start - size, 0), min(start + 2 * size, self._count)
        for other in range(low, high):
            checkpoint()
            if not self._analysis.is_like(self._plane(other), self.plan.recipe):
                low, high = (other + 1, high) if other < here else (low, min(other, high))
        return range(max(start, low), min(start + size, high)), range(low, high)

    def _together(self, start: Iterate, problem: Problem) -> Iterate:
        assert problem.wanted is not None
        result = start.whole.copy()
        result[:, *problem.wanted.slices] += self._solved(start.box)
        return replace(start, whole=result)

    def _solve_slab(self, box: Box) -> list[Planes]:
        (slab, positions), recipe, (link,) = self._extent, self.plan.recipe, self._links
        lead = plan_alone(self._plane(slab[len(slab) // 2]), recipe)
        wanted = self.plan.tiling.wanted(box)
        padded = lead.tiling.padded(wanted.grown(mean_margin(recipe)))
        solvers, tasks = [], []
        for plane in map(self._plane, positions):
            checkpoint()
            solvers.append(Solver(plan_alone(plane, recipe)))
            tasks.append(solvers[-1].tile_problem(padded))
        steps = _steps(lead.source.picture, link.axis, positions)
        changes = _changes(lead.denoiser, solvers, tasks, steps, link.shared)
        return [changes[positions.index(z), :, *wanted.within(padded).slices].copy() for z in slab]


def _steps(picture: Picture, axis: str, positions: range) -> tuple[Floats, float, float]:
    """The smaller side of a pixel over the distance to the next plane, row and column."""
    placement = picture.metadata.placement
    if axis == "T" or placement.spacing is None:
        return np.ones(len(positions)), 1, 1
    _, down, across = placement.spacing
    side, depths = min(down, across), placement.depths[positions.start : positions.stop]
    gaps = np.maximum(np.abs(np.diff(depths, append=depths[-1])), side / _STEEPEST)
    return side / gaps, side / down, side / across


def _changes(
    lead: Denoiser,
    solvers: list[Solver],
    tasks: list[TileProblem],
    steps: tuple[Floats, float, float],
    shared: float,
) -> Planes:
    from mapdiffuse._models.volume import Volume

    parameters = lead.parameters
    noisy = np.stack([each.problem.noisy for each in tasks], axis=1)
    volumes, schedules = [], []
    for c, count in enumerate(iteration_counts(parameters)):
        conductance = np.empty((3, *noisy.shape[1:]), np.float32)
        conductance[0], conductance[1], conductance[2] = steps[0][:, None, None], *steps[1:]
        _close_borders(conductance, tasks)
        if not parameters.stated:
            typical = [each.plan.denoiser.typical_noise[c] for each in solvers]
            noise = np.array(typical, np.float32) + 1e-20
            unlike = blurred(np.diff(noisy[c], axis=0), 1.5) / noise[1:, None, None]
            conductance[0] = np.minimum(conductance[0], 1) * (1 - max(shared, 0))
            conductance[0, :-1] /= 1 + np.minimum(np.abs(unlike) / _UNLIKE, 1e4) ** 4
        volumes.append(Volume(noisy[c], conductance))
        count = math.ceil(count * _MORE_ITERATIONS * max(float(conductance[0].max()), 1))
        schedules.append(split_steps(step_sizes(parameters.weight[c], count), lead.model.steps))
    weights = np.empty_like(noisy)
    for number, sizes in enumerate(zip(*schedules, strict=True)):
        for z, (solver, each) in enumerate(zip(solvers, tasks, strict=True)):
            if number and solver.plan.follows_iterate:
                solver.select_at(each, np.stack([volume.u[z] for volume in volumes]))
            if not number or solver.plan.follows_iterate:
                weights[:, z] = each.problem.weight
        for volume, weight, each_size in zip(volumes, weights, sizes, strict=True):
            volume.advance(weight, each_size)
    changes = np.stack([each.u for each in volumes]) - noisy
    if not parameters.stated:
        for change, volume, weight in zip(changes, volumes, weights, strict=True):
            share = weight / (blurred(weight, _MEAN_BLUR) + np.float32(1e-30))
            change -= np.minimum(share, 2) * blurred(weight * volume.inflow, _MEAN_BLUR)
    return changes.swapaxes(0, 1)


def _close_borders(conductance: Planes, tasks: list[TileProblem]) -> None:
    """Those of a selection within each plane, and those to the stand-ins of other planes."""
    for z, each in enumerate(tasks):
        if each.problem.conductance is not None:
            conductance[:0:-1, z] *= each.problem.conductance
        if (data := each.tile.data) is not None:
            conductance[0, max(z - 1, 0) : z + 1] *= data.all(axis=0)
