"""Total variation on a stack: slabs of planes, each solved as a volume."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.picture import Picture
from mapdiffuse._models.base import Problem
from mapdiffuse._models.primal_dual import split_steps, step_sizes
from mapdiffuse._models.tv import iteration_counts
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Job, Posed, Solver
from mapdiffuse._solving.stack.joint import JointSolver
from mapdiffuse._solving.stack.links import moved
from mapdiffuse._solving.stack.stack import StackedAnalysis

_STEEPEST = 4.0  # planes that lie closer count as a quarter of a pixel apart
_MORE_ITERATIONS = 1.5
_UNLIKE = 1.0  # the blurred difference of two planes, in noise, at which half passes between them
_MEAN_BLUR, _MEAN_MARGIN = 5.0, 16


def plane_margin(recipe: Recipe) -> int:
    """The planes of a slab. As many on each side of it are solved with it."""
    return 8 if recipe.weight is None else 16


class TvTogether(JointSolver):
    """Along one axis, which is the depth if that is linked.

    A stated weight gives the minimiser of the paper's energy. Otherwise less passes between planes
    that differ, and what passes leaves the local means as they were.
    """

    def __init__(self, analysis: StackedAnalysis, recipe: Recipe, form: ResultForm | None) -> None:
        super().__init__(analysis, recipe, form)
        self._link = min(self._links, key=lambda each: (each.lag, each.axis != "Z"))
        self._axis = self.source.picture.axes.index(self._link.axis)
        self._extra = _MEAN_MARGIN * self.space.period * (recipe.weight is None)
        self._beyond = self._extra
        self._stack.make_room(3 * plane_margin(recipe))
        self._say_along(self._link.axis)

    @cached_property
    def _extent(self) -> tuple[range, range]:
        """The slab, and the same with its margin. Both end at a plane in another working space."""
        margin, place = plane_margin(self.recipe), self.source.index[self._axis]
        count = self.source.picture.stack_shape[self._axis]
        start = place // margin * margin
        low, high = max(start - margin, 0), min(start + 2 * margin, count)
        for other in range(low, high):
            checkpoint()
            if not self._analysis.is_like(self._plane(other), self.recipe):
                low, high = (other + 1, high) if other < place else (low, min(other, high))
        return range(max(start, low), min(start + margin, high)), range(low, high)

    def groundwork(self, boxes: list[Box]) -> list[Job]:
        return [partial(self._solved, self.wanted(box)) for box in boxes]

    def _together(self, problem: Problem, padded: Box) -> Planes:
        assert problem.wanted is not None
        x, y, width, height = problem.wanted
        changes = self._solved(Box(x + padded.x, y + padded.y, width, height))
        result = problem.noisy.copy()
        number = self._extent[0].index(self.source.index[self._axis])
        result[:, *problem.wanted.slices] += changes[number]
        return result

    def _solved(self, box: Box) -> Planes:
        """``(planes, channels, rows, columns)``: the change of the slab within ``box``."""
        line = moved(self.source.index, self._axis, -self.source.index[self._axis])
        key = line, self._extent, self.recipe, box
        return self._stack.volumes.get(key, lambda _: self._solve(box))

    def _plane(self, place: int) -> StackedAnalysis:
        index = self.source.index
        return self._stack.plane(moved(index, self._axis, place - index[self._axis]))

    def _solve(self, box: Box) -> Planes:
        slab, places = self._extent
        lead = self._plane(slab[len(slab) // 2]).alone(self.recipe)
        padded = lead.padded(box.grown(self._extra))
        solvers, posed = [], []
        for place in places:
            checkpoint()
            solvers.append(self._plane(place).alone(self.recipe))
            posed.append(solvers[-1].posed(padded))
        steps = _steps(self.source.picture, self._link.axis, places)
        changes = _changes(lead, solvers, posed, steps, self._link.shared)
        first = slab.start - places.start
        return changes[first : first + len(slab), :, *box.within(padded).slices].copy()


def _steps(picture: Picture, axis: str, places: range) -> tuple[Floats, float, float]:
    """The smaller side of a pixel over the distance to the next plane, row and column."""
    placement = picture.metadata.placement
    if axis == "T" or placement.spacing is None:
        return np.ones(len(places)), 1, 1
    _, down, across = placement.spacing
    side, depths = min(down, across), placement.depths[places.start : places.stop]
    gaps = np.maximum(np.abs(np.diff(depths, append=depths[-1])), side / _STEEPEST)
    return side / gaps, side / down, side / across


def _changes(
    lead: Solver,
    solvers: list[Solver],
    posed: list[Posed],
    steps: tuple[Floats, float, float],
    shared: float,
) -> Planes:
    from mapdiffuse._models.volume import Volume

    parameters = lead.parameters
    noisy = np.stack([each.problem.noisy for each in posed], axis=1)
    volumes, schedules = [], []
    for c, count in enumerate(iteration_counts(parameters)):
        conductance = np.empty((3, *noisy.shape[1:]), np.float32)
        conductance[0], conductance[1], conductance[2] = steps[0][:, None, None], *steps[1:]
        _close_borders(conductance, posed)
        if not parameters.stated:
            noise = np.array([each.typical_noise[c] for each in solvers], np.float32) + 1e-20
            unlike = blurred(np.diff(noisy[c], axis=0), 1.5) / noise[1:, None, None]
            conductance[0] = np.minimum(conductance[0], 1) * (1 - max(shared, 0))
            conductance[0, :-1] /= 1 + np.minimum(np.abs(unlike) / _UNLIKE, 1e4) ** 4
        volumes.append(Volume(noisy[c], conductance))
        count = math.ceil(count * _MORE_ITERATIONS * max(float(conductance[0].max()), 1))
        schedules.append(split_steps(step_sizes(parameters.weight[c], count), lead.model.steps))
    weights = np.empty_like(noisy)
    for number, sizes in enumerate(zip(*schedules, strict=True)):
        for z, (solver, each) in enumerate(zip(solvers, posed, strict=True)):
            if number and solver.follows_iterate:
                solver.select_at(each, np.stack([volume.u[z] for volume in volumes]))
            if not number or solver.follows_iterate:
                weights[:, z] = each.problem.weight
        for volume, weight, each_size in zip(volumes, weights, sizes, strict=True):
            volume.advance(weight, each_size)
    changes = np.stack([each.u for each in volumes]) - noisy
    if not parameters.stated:
        for change, volume, weight in zip(changes, volumes, weights, strict=True):
            share = weight / (blurred(weight, _MEAN_BLUR) + np.float32(1e-30))
            change -= np.minimum(share, 2) * blurred(weight * volume.inflow, _MEAN_BLUR)
    return changes.swapaxes(0, 1)


def _close_borders(conductance: Planes, posed: list[Posed]) -> None:
    """Those of a selection within each plane, and those to the stand-ins of other planes."""
    for z, each in enumerate(posed):
        if each.problem.conductance is not None:
            conductance[:0:-1, z] *= each.problem.conductance
        if (data := each.tile.data) is not None:
            conductance[0, max(z - 1, 0) : z + 1] *= data.all(axis=0)
