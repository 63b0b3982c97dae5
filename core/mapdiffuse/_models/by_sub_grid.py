"""Any model on a colour mosaic."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.spaces import Space
from mapdiffuse._models.base import DefaultWeight, Model, Parameters, Problem


class BySubGrid(Model):
    """Solves the pixels behind each filter of the mosaic as an image of their own."""

    uses_conductance = False

    def __init__(self, model: Model, period: int) -> None:
        self._model, self._period = model, period
        self.uses_noise, self.noise_blur = model.uses_noise, model.noise_blur
        self.follows_tone, self.uses_weight = model.follows_tone, model.uses_weight
        self.grid, self.draft_model = period * model.grid, model.draft_model

    def weight_rule(self) -> DefaultWeight:
        return self._model.weight_rule()

    def count_steps(self, parameters: Parameters) -> int:
        return self._model.count_steps(parameters)

    def cache_key(self, parameters: Parameters) -> object:
        return self._model.cache_key(parameters)

    def margin(self, parameters: Parameters) -> int:
        return self._period * self._model.margin(parameters)

    def iterate(self, problem: Problem) -> Iterator[Planes]:
        grids, result = sub_grids(self._period, problem.noisy.shape), np.empty_like(problem.noisy)
        parts = [_part(problem, grid) for grid in grids]
        weight = problem.weight
        for solved in zip(*map(self._model.iterate, parts), strict=True):
            for grid, each in zip(grids, solved, strict=True):
                result[grid] = each
            yield result
            if weight is not problem.weight:
                weight = problem.weight
                for grid, part in zip(grids, parts, strict=True):
                    renewed = _part(problem, grid)
                    part.weight, part.slope = renewed.weight, renewed.slope


def suited_to(space: Space, model: Model) -> Model:
    return BySubGrid(model, space.period) if space.period > 1 else model


def _part(problem: Problem, grid: Any) -> Problem:
    planes: dict[str, Any] = {
        name: np.broadcast_to(whole, (len(whole), *problem.noisy.shape[1:]))[grid].copy()
        for name in ("noisy", "weight", "slope", "noise")
        if (whole := getattr(problem, name)) is not None
    }
    return replace(problem, **planes, cache=NO_CACHE, wanted=None)
