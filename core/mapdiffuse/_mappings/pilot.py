"""First guesses at the clean image. A noisy pixel's own value says little of its colour."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.gaps import with_stand_ins
from mapdiffuse._image.spaces import Space
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.tv import TotalVariation
from mapdiffuse._recipe.recipe import Recipe

_EVENED = 5
_AVERAGED = 5  # at most, along each side of a reduced pixel; the others are not read
_STRIP = 32  # rows of a reduced picture that are made at once
_WHOLE: WeakKeyDictionary[Analysis, LruCache[object, Estimate]] = WeakKeyDictionary()


def rounded(noise: tuple[float, ...]) -> tuple[float, ...]:
    """In half octaves, which is exact enough and lets one pilot serve many samples."""
    return tuple(2 ** (round(2 * math.log2(sigma)) / 2) if sigma > 0 else 0.0 for sigma in noise)


def pilot(noisy: Planes, noise: tuple[float, ...], has_chroma: bool) -> Planes:
    """A total variation solve, which keeps the edges between colours sharp."""
    weight = tuple(sigma * (1.5 if has_chroma and c else 1.0) for c, sigma in enumerate(noise))
    rows = np.empty((len(noisy), 1, noisy.shape[2]), np.float32)
    rows[...] = np.array(weight)[:, None, None]
    # Tuned as if for heavier noise, which takes fewer iterations: a pilot need not converge.
    problem = Problem(
        noisy,
        rows,
        Parameters(weight, tuple(2 * each for each in weight), has_chroma),
        watched=False,
    )
    *_, last = TotalVariation().iterate(problem)
    return np.stack([_evened(*each) for each in zip(last, noise, strict=True)])


def reduced(planes: Planes, side: int) -> Planes:
    """The means of squares, of which the last may reach past the border."""
    import cv2

    if any(x % side for x in planes.shape[1:]):
        planes = np.pad(planes, ((0, 0), *((0, -x % side) for x in planes.shape[1:])), "edge")
    size = planes.shape[2] // side, planes.shape[1] // side
    return np.array([cv2.resize(x, size, interpolation=cv2.INTER_AREA) for x in planes], "f")


def of_reduced(values: Planes, space: Space, noise: list[float], box: Box, step: int) -> Estimate:
    working = space.forward(with_stand_ins(values) if np.isnan(values).any() else values)
    return Estimate(pilot(working, rounded(tuple(noise)), space.has_chroma), space, box, step)


def of_whole(analysis: Analysis, recipe: Recipe, most: int = 2**15) -> Estimate:
    """The whole plane, reduced to at most this many pixels."""
    source, space = analysis.source, analysis.space(recipe)
    least = math.sqrt(source.bounds.area / most)
    stride = math.ceil(least / _AVERAGED)
    side = math.ceil(least / stride)
    step, noise = stride * side, [x / side for x in analysis.measured_noise(recipe).typical]

    def make(_: object) -> Estimate:
        strips = tiles(source.bounds, source.bounds.width, _STRIP * step)
        values = np.concatenate([reduced(source.read(x, stride), side) for x in strips], axis=1)
        return of_reduced(values, space, noise, source.bounds, step)

    return _WHOLE.setdefault(analysis, LruCache(3)).get((step, space, *noise), make)


def _evened(plane: Planes, sigma: float) -> Planes:
    """Smooth away the specks and terraces that total variation leaves, as a guided filter does.

    Where a colour drifts out of a selection, each would stand out as a spot of noise.
    """
    import cv2

    def mean(values: Planes) -> Planes:
        return np.asarray(cv2.blur(values, (_EVENED, _EVENED)), np.float32)

    offset = plane[len(plane) // 2, plane.shape[1] // 2]  # keeps the squares exact
    scaled = np.clip((plane - offset) / np.float32(sigma + 1e-9), -1e9, 1e9)
    centre = mean(scaled)
    variance = np.clip(mean(scaled * scaled) - centre * centre, 0, 1e6)
    kept = np.square(variance) / (np.square(variance) + np.float32(0.25))
    moved = mean((1 - kept) * centre) - (1 - mean(kept)) * scaled
    return np.asarray(plane + moved * np.float32(sigma))
