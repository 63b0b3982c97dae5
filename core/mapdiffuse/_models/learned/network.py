"""Running the stages of one network on a tile."""

from __future__ import annotations

from collections.abc import Generator
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.int16 import Int16s
from mapdiffuse._base.simd import aligned, aligned_zeros
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.context import SQUARES
from mapdiffuse._models.learned.design import Stage
from mapdiffuse._models.learned.fixed import fixed, steps_for
from mapdiffuse._models.learned.kernels import SPARE, STRIP, Fixed, Memory, Weights, Work, diffuse
from mapdiffuse._models.learned.scales import add_enlarged, halved
from mapdiffuse._models.learned.tint import tint
from mapdiffuse._models.learned.weights import Network, tuned


def run(
    network: Network,
    noisy: Planes,
    guide: Planes | None,
    inverse_noise: Planes,
    condition: Condition,
    wanted: Box | None = None,
) -> Generator[Planes, None, None]:
    """Yield u − f at each iterate, for planes that are divided by their typical noise.

    ``inverse_noise`` is the typical noise over the local one, for each cell of 2×2 pixels. Sides
    are multiples of ``GRID``. Outside ``wanted`` the later stages are left out. Each iterate is
    valid until the next.
    """
    design, bounds = network.design, Box(0, 0, noisy.shape[2], noisy.shape[1])
    moved, source, local = np.zeros_like(noisy), _Scales(noisy), _Scales(inverse_noise[None])
    guiding, explained = None if guide is None else _Scales(guide), False
    features = [
        _features(bounds.height >> level, (bounds.width >> level) + SPARE, width, zeros=True)
        for level, width in enumerate(design.widths, 1)
    ]
    for stage, weights in zip(design.stages, tuned(network, condition), strict=True):
        scale, factor = stage.scale, 2**stage.scale
        box = (wanted or bounds).grown(stage.margin).aligned(4 * factor).overlap(bounds)
        if stage.tinted and guide is not None and not explained:
            detail = tint(noisy, guide)
            noisy = np.subtract(noisy, detail, out=detail)
            source, explained = _Scales(noisy), True
        planes = source.fixed(box, stage, moved)
        guides = guiding.fixed(box, stage) if guiding and stage.guides else planes
        cells = np.ascontiguousarray(local[scale][0, *_shrunk(box, scale + 1).slices])
        fine, coarse = (
            Memory(features[k], box.y >> k + 1, (box.x >> k + 1) * design.widths[k])
            for k in (scale, scale + 1)
        )
        given = planes, guides, cells, weights, fine, coarse, _work(weights, stage, noisy, cells)
        if scale:
            change = np.zeros((len(noisy), box.height >> scale, box.width >> scale), np.float32)
            diffuse(*given, change, (0, 0))
            add_enlarged(change, factor, weights.kept, moved, (box.y, box.x))
        else:
            diffuse(*given, moved, (box.y, box.x))
        del given, planes, guides
        if stage.shown:
            yield moved


class _Scales:
    """Planes, halved as often as is asked for."""

    def __init__(self, planes: Planes) -> None:
        self._levels = [planes]

    def __getitem__(self, scale: int) -> Planes:
        while len(self._levels) <= scale:
            self._levels.append(halved(self._levels[-1]))
        return self._levels[scale]

    @cached_property
    def _steps(self) -> Planes:
        return steps_for(self[0])

    def fixed(self, box: Box, stage: Stage, moved: Planes | None = None) -> Fixed:
        """What the stage's filters read in ``box``."""
        planes, where = self[stage.scale], _shrunk(box, stage.scale)
        if moved is not None and stage.scale:
            planes = planes[:, *where.slices] + _Scales(halved(moved, box))[stage.scale - 1]
            moved, where = None, where.within(where)
        return fixed(planes, moved, where, stage.padding, self._steps)


def _shrunk(box: Box, scale: int) -> Box:
    return Box(*(each >> scale for each in box))


def _features(rows: int, cells: int, width: int, zeros: bool = False) -> Int16s:
    return (aligned_zeros if zeros else aligned)(rows, cells * width // 2).view(np.int16)


def _work(weights: Weights, stage: Stage, noisy: Planes, local: Planes) -> Work:
    cells, responses = local.shape[1] + SPARE, stage.filters + stage.guides
    waiting, coarse = 2 * stage.context + 4, len(weights.down.unit)
    widest = max(each.bank.shape[2] for each in (*weights.up, weights.synthesis, weights.mix))
    rings = _features(4 * stage.context + 4, cells // 2 + SPARE, coarse, zeros=True)
    return Work(
        sums=aligned(max(STRIP * max(widest, stage.filters), 16 * SQUARES * coarse)),
        rest=aligned(STRIP * stage.filters),
        response=_features(waiting, cells, responses),
        energy=_features(waiting, cells, responses),
        context=rings.reshape(stage.context + 1, 4, rings.shape[1]),
        mixed=_features(16, SQUARES, coarse),
        flux=_features(1, STRIP, stage.filters),
        change=aligned_zeros(stage.taps, cells, 4 * len(noisy)),
    )
