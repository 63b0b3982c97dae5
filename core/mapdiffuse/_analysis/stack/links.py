"""Which planes of a stack are worth consulting, judged at a few places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._analysis.analysis import PLAIN, Analysis
from mapdiffuse._analysis.preparation import Preparation, Prepared
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box, rounded_up
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.planes import moved
from mapdiffuse._image.source import Source
from mapdiffuse._models.by_sub_grid import suited_to
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.learned.model import Learned, assumed_noise
from mapdiffuse._models.neighbours.design import PAIRS, CleanedTile
from mapdiffuse._recipe.findings import Link

_SIDE = 128
_RELATED = 0.5
# Planes that share more of their noise than this, at every distance, have nothing to add.
_SAME_NOISE = 0.9


@dataclass(frozen=True)
class Candidate:
    """``cost`` is low where the planes are alike and their noise is not."""

    link: Link
    related: bool
    difference: float

    @property
    def cost(self) -> float:
        return (self.difference + 0.3) / max(1 - self.link.shared, 0.01)


def measured(keys: Sequence[Analysis]) -> list[Candidate]:
    found = list(map(_around, keys))
    candidates = []
    for axis, lag in dict.fromkeys(pair for each in found for pair in each):
        readings = np.array([each[axis, lag] for each in found if (axis, lag) in each])
        products, squares, differences, _ = readings.sum(axis=0)
        shared = round(float(np.clip(products / (squares + 1e-9), -1, 1)), 3)
        nearest = np.array([each[axis, 1] for each in found if (axis, 1) in each])
        related = bool((nearest[:, 2] < _RELATED * nearest[:, 3]).any())
        candidates.append(Candidate(Link(axis, lag, shared), related, differences / len(readings)))
    return candidates


def of_repeats(candidates: list[Candidate], axis: str) -> list[Candidate]:
    """If this axis repeats the scene, what its planes share is no noise."""
    return [
        replace(x, link=x.link._replace(shared=0), related=True) if x.link.axis == axis else x
        for x in candidates
    ]


def chosen(candidates: list[Candidate], insist: bool) -> tuple[Link, ...]:
    """The best few, each after the nearer ones along its axis."""
    fresh = {each.link.axis for each in candidates if each.link.shared < _SAME_NOISE}
    useful = (x for x in candidates if insist or (x.related and x.link.axis in fresh))
    waiting = sorted(useful, key=lambda each: each.link.lag)
    links: list[Link] = []
    while waiting and len(links) < PAIRS:
        nearest = {each.link.axis: each for each in reversed(waiting)}
        best = min(nearest.values(), key=lambda each: each.cost)
        waiting.remove(best)
        links.append(best.link)
    return tuple(links)


def cleaned_tile(tile: Prepared, change: Planes) -> CleanedTile:
    data = tile.data
    if data is not None and len(data) != len(change):
        data = np.asarray(data.all(axis=0, keepdims=True))
    weights = None if data is None else data.astype(np.float32)
    return CleanedTile(tile.working, tile.working + change, weights)


def _around(key: Analysis) -> dict[tuple[str, int], Floats]:
    """For each axis and distance: what ``shared_noise`` and ``unlikeness`` give."""
    from mapdiffuse._models.neighbours.likeness import shared_noise, unlikeness
    from mapdiffuse._models.neighbours.second_pass import on_grid

    index, picture, box = key.source.index, key.source.picture, _busiest(key.source)
    preparation = key.preparation(PLAIN)
    space, grid = preparation.space, sub_grids(preparation.space.period, (box.height, box.width))[0]
    denoiser = Denoiser(suited_to(space, Learned()), space, key.noise(PLAIN))
    margin, unit = denoiser.margin + preparation.margin + space.reach, denoiser.model.grid
    padded = box.grown(rounded_up(margin, unit)).aligned(unit).overlap(key.source.bounds)

    def cleaned(source: Source) -> CleanedTile:
        """Every plane is cleaned as the key would be."""
        alike = Preparation(source, preparation.findings, PLAIN)
        change = denoiser.full_change(alike.tile(padded).working, padded, box)
        return on_grid(cleaned_tile(alike.tile(box), change), grid)

    centre, result, typical = cleaned(key.source), {}, assumed_noise(denoiser.parameters)
    noise = denoiser.problem(preparation.tile(box).working, box).noise
    assert noise is not None
    sigma = on_grid(CleanedTile(noise, noise), grid).noisy[:1]
    for axis, (letter, size) in enumerate(zip(picture.axes, picture.stack_shape, strict=True)):
        way = 1 if 2 * index[axis] < size else -1
        for lag in range(1, PAIRS + 1):
            if letter != "C" and 0 <= index[axis] + way * lag < size:
                other = cleaned(Source(picture, key.source.range, moved(index, axis, way * lag)))
                scales = 1 / typical[: 1 if space.has_chroma else None]
                parts = shared_noise(centre, other, sigma), unlikeness(centre, other, scales)
                result[letter, lag] = np.concatenate(parts)
    return result


def _busiest(source: Source) -> Box:
    """A square with much structure in it, and as few gaps as may be."""
    bounds = source.bounds
    step = max(min(bounds.width, bounds.height) // 512, 1)
    coarse = block_means(source.read(bounds, step), 8).mean(axis=0)
    count = max(_SIDE // 16 // step, 1)
    steps = np.abs(np.diff(coarse, axis=0))[:, 1:] + np.abs(np.diff(coarse, axis=1))[1:]
    busy = block_means(np.sqrt(np.nan_to_num(steps)), count)
    row, column = np.unravel_index(busy.argmax(), busy.shape) if busy.size else (0, 0)
    x, y = (
        max(min(int((cell + 0.5) * count * 8 * step) - _SIDE // 2, size - _SIDE), 0) // 48 * 48
        for cell, size in ((column, bounds.width), (row, bounds.height))
    )
    return Box(x, y, _SIDE, _SIDE).overlap(bounds)
