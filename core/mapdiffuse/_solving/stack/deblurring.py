"""Undoing a blur that reaches from plane to plane: slabs of planes, each solved as a volume."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._models.base import Problem
from mapdiffuse._planning.deconvolution import depth_margin
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.planner import plan_alone
from mapdiffuse._solving.deblurring import Deblurring, Sharpened
from mapdiffuse._solving.solver import Iterate
from mapdiffuse._solving.stack.solver import SlabSolver

_SLAB = 32


class DeblurringInDepth(SlabSolver, Deblurring):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._margin = depth_margin(self.blur)
        self._stack.make_room(min(self._count, _SLAB + 2 * self._margin))

    def _slab(self) -> tuple[range, range]:
        """The slabs of a stack are about equally thick."""
        count, margin = self._count, self._margin
        size = -(-count // -(-count // _SLAB))
        start = self._position // size * size
        slab = range(start, min(start + size, count))
        return slab, range(max(start - margin, 0), min(slab.stop + margin, count))

    def _together(self, start: Iterate, problem: Problem) -> Iterate:
        assert problem.wanted is not None
        solved = self._solved(start.box)
        padded = [np.zeros((len(x), *start.whole.shape[1:]), np.float32) for x in solved]
        for whole, part in zip(padded, solved, strict=True):
            whole[:, *problem.wanted.slices] = part
        return self._taken(start, Sharpened(*padded))

    def _solve_slab(self, box: Box) -> list[Sharpened]:
        (slab, positions), recipe, solvers, tiles = self._extent, self.plan.recipe, [], []
        padded = self.plan.tiling.padded(box)
        for plane in map(self._plane, positions):
            checkpoint()
            if not self._analysis.is_like(plane, recipe):
                raise RecipeError(
                    "its slices hold different kinds of signal, and cannot be sharpened as one "
                    "volume; state channels and noise_shape, or sharpen within the slices"
                )
            solvers.append(Deblurring(plan_alone(plane, recipe)))
            tiles.append(solvers[-1].prepared(padded))
        lead = solvers[positions.index(slab[len(slab) // 2])]
        *_, last = lead.sharpened(self.blur, solvers, tiles, padded, False, positions.start)
        wanted = self.plan.tiling.wanted(box).within(padded).slices
        return [Sharpened(*(x[:, positions.index(z), *wanted].copy() for x in last)) for z in slab]
