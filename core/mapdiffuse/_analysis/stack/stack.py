"""What the planes of a stack share: one analysis, and the work that each does for the others."""

from __future__ import annotations

import copy
import math
import weakref
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from mapdiffuse._analysis.analysis import PLAIN, Analysis
from mapdiffuse._analysis.inspection.plane import Inspection
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.repeats.redundancy import Redundancy, repeating_planes
from mapdiffuse._analysis.samples import plane_of, still_holds
from mapdiffuse._analysis.stack import links, pooling
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._base.pool import thread_count
from mapdiffuse._image.channels import channel_of
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, is_lazy
from mapdiffuse._image.source import Source
from mapdiffuse._models.projection import NEAR
from mapdiffuse._recipe.components import SPECTRAL, Along
from mapdiffuse._recipe.findings import Findings, Link
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe, Sample

SHARED_TILE = 256
"""The side of the tiles in which work is kept for other planes."""
_KEY_POSITIONS = 0.5, 0.2, 0.8, 0.0, 1.0  # the first few also judge the links
_LINK_KEYS = 3
_ROOM = 2**26  # bytes for each kind of thing that is kept, unless a few planes need more
_MOST_PLANES = 1024
_UNASKED = Recipe()


class Stack:
    """Any thread may use it, once one plan has been made."""

    def __init__(self, picture: Picture, value_range: tuple[float, float]) -> None:
        self.picture, self._range = picture, value_range
        self._is_streamed = is_lazy(picture.pixels)
        values = picture.height * picture.width * picture.channels
        fitting = min(_ROOM // (values * picture.pixels.dtype.itemsize), _MOST_PLANES)
        self._planes: LruCache[Index, StackedAnalysis] = LruCache(max(fitting, 1))
        self._keys: dict[Index, StackedAnalysis] = {}
        self._pooled: LruCache[Hashable, NoiseProfile] = LruCache(16)
        self._candidates: LruCache[None, list[links.Candidate]] = LruCache(1)
        self._links: LruCache[tuple[str, str], tuple[Link, ...]] = LruCache(8)
        self.redundancy = Redundancy(picture, partial(Stack._repeat, weakref.proxy(self)))
        bounds, tile = Box(0, 0, picture.width, picture.height), SHARED_TILE**2 * picture.channels
        self._tiles = len(tiles(bounds, SHARED_TILE, SHARED_TILE))
        room = _ROOM * len(picture.axes.replace("C", "")) ** 2  # time points lie far apart
        self.first_passes: LruCache[Hashable, Any] = LruCache(
            max(room // (2 * min(values, tile)), 1)
        )
        self.volumes: LruCache[Hashable, Any] = LruCache(_ROOM // (64 * min(values, tile)))

    def make_room(self, planes: int) -> None:
        """Keep the work of this many planes of each channel, however large they are."""
        sizes = dict(zip(self.picture.axes, self.picture.stack_shape, strict=True))
        # Planes of one tile are solved side by side, each on a thread.
        planes = planes * sizes.get("C", 1) + 1 + 2 * thread_count() * (self._tiles <= 4)
        self._planes.make_room(planes)
        self.first_passes.make_room(planes * self._tiles)
        self.volumes.make_room(sizes.get("C", 1) * self._tiles + 1)

    def held(self, index: Index) -> StackedAnalysis:
        """A plane that keeps the stack alive. Its own do not, so that it is freed at once."""
        analysis = copy.copy(self.plane(index))
        analysis.stack = self
        return analysis

    def plane(self, index: Index) -> StackedAnalysis:
        key = None if self._is_streamed else self._keys.get(index)
        return key or self._planes.get(index, self._analysed)

    def _repeat(self, index: Index) -> Source:
        self._planes.make_room(2 * NEAR + 2 + thread_count())
        return self.plane(index).source

    def _analysed(self, index: Index, holds: bool = True) -> StackedAnalysis:
        return StackedAnalysis(Source(self.picture, self._range, index, holds), weakref.proxy(self))

    def links(self, recipe: Recipe) -> tuple[Link, ...]:
        """None at all if the planes are to be cleaned apart."""
        axes, fit = self.picture.axes, fit_of(recipe)
        if recipe.planes == "apart" or not axes.strip("C"):
            return ()
        if fit and (fit.findings.neighbours or recipe.planes == "auto"):
            return _along(fit.findings.neighbours, axes.replace("C", ""))
        return self.measured_links(recipe.planes, recipe.repeats)

    def measured_links(self, planes: str, repeats: str) -> tuple[Link, ...]:
        """Under these two settings, for a stack that has more axes than that of its channels."""
        return self._links.get((planes, repeats), lambda _: self._chosen(planes, repeats))

    def _chosen(self, planes: str, repeats: str) -> tuple[Link, ...]:
        keys = [self._key(x) for x in dict.fromkeys(map(self._index_at, range(_LINK_KEYS)))]
        found = self._candidates.get(None, lambda _: links.measured(keys))
        if repeats == "auto" and (along := repeating_planes(self.picture)):
            index = keys[0].source.index
            if self.redundancy.of_plane(keys[0].preparation(PLAIN), _UNASKED, along, index):
                found = links.of_repeats(found, along.axis)
        return links.chosen(found, planes == "together")

    def example(self, index: Index, along: Along) -> StackedAnalysis:
        """The plane whose preparation all repeats of the one at ``index`` follow."""
        return self._key(self._index_at(0, None if along.axis == SPECTRAL else index))

    def keys(self, index: Index) -> list[StackedAnalysis]:
        """The planes that speak for the channel of ``index``, the middle one first."""
        indices = (self._index_at(number, index) for number in range(len(_KEY_POSITIONS)))
        return [self._key(each) for each in dict.fromkeys(indices)]

    def _key(self, index: Index) -> StackedAnalysis:
        if index in self._keys:
            return self._keys[index]
        plane = self._analysed(index, holds=False) if self._is_streamed else self.plane(index)
        return self._keys.setdefault(index, plane)

    def _index_at(self, number: int, like: Index | None = None) -> Index:
        shape = self.picture.stack_shape
        spread = (min(math.floor(_KEY_POSITIONS[number] * size), size - 1) for size in shape)
        return tuple(
            like[axis] if like and letter == "C" else position
            for axis, (letter, position) in enumerate(zip(self.picture.axes, spread, strict=True))
        )

    def pooled(self, profiles: tuple[NoiseProfile, ...]) -> NoiseProfile:
        def make(_: object) -> NoiseProfile:
            return NoiseProfile(tuple(map(pooling.pooled, zip(*profiles, strict=True))))

        return self._pooled.get(profiles, make)


def _along(found: tuple[Link, ...], axes: str) -> tuple[Link, ...]:
    """The links that suit these axes. Pages may be either depth or time."""
    letters = {each.axis for each in found}
    if len(axes) == len(letters) == 1 and "I" in letters | {axes}:
        return tuple(each._replace(axis=axes) for each in found)
    return tuple(each for each in found if each.axis in axes)


class StackedAnalysis(Analysis):
    """That of one plane, which gives the stack's answers while the planes are linked."""

    def __init__(self, source: Source, stack: Stack) -> None:
        super().__init__(source)
        self.stack = stack
        self._shared: dict[tuple[Inspection, Findings], Findings] = {}
        self._followed: dict[tuple[Inspection, NoiseProfile], NoiseProfile] = {}

    def links(self, recipe: Recipe) -> tuple[Link, ...]:
        return self.stack.links(recipe)

    @property
    def redundancy(self) -> Redundancy:
        return self.stack.redundancy

    def example(self, recipe: Recipe, along: Along) -> Preparation:
        key = self.stack.example(self.source.index, along)
        return key._preparation(Analysis.findings(key, recipe), recipe)

    def _can_be_judged(self, recipe: Recipe) -> bool:
        """Planes that help each other need one estimate for all."""
        return not self.links(recipe) and super()._can_be_judged(recipe)

    def _shares(self, recipe: Recipe) -> bool:
        return not fit_of(recipe) and bool(self.links(recipe))

    def _shares_noise(self, recipe: Recipe) -> bool:
        """Planes that are together only by request say nothing of each other's noise."""
        return self._shares(recipe) and bool(self.stack.measured_links("auto", recipe.repeats))

    @property
    def _keys(self) -> list[StackedAnalysis]:
        return self.stack.keys(self.source.index)

    def findings(self, recipe: Recipe) -> Findings:
        single = super().findings(recipe)
        if not self._shares(recipe):
            return single
        if (key := (self.inspection(recipe), single)) not in self._shared:
            keys = [Analysis.findings(each, recipe) for each in self._keys]
            self._shared[key] = pooling.shared_findings(single, keys)
        return self._shared[key]

    def is_like(self, other: Analysis, recipe: Recipe) -> bool:
        mine, theirs = (pooling.working_space(x.findings(recipe)) for x in (self, other))
        return mine == theirs

    def stack_noise(self, recipe: Recipe) -> NoiseProfile:
        """What all planes of this channel have in common."""
        alike = [each for each in self._keys if self.is_like(each, recipe)] or [self]
        return self.stack.pooled(tuple(Analysis.apparent_noise(each, recipe) for each in alike))

    def apparent_noise(self, recipe: Recipe) -> NoiseProfile:
        single = super().apparent_noise(recipe)
        if not self._shares_noise(recipe):
            return single
        if (key := (self.inspection(recipe), single)) not in self._followed:
            self._followed[key] = self.stack_noise(recipe).changed(pooling.followed, single)
        return self._followed[key]

    def fixable_noise(self, recipe: Recipe) -> NoiseProfile:
        def of_all(recipe: Recipe) -> NoiseProfile:
            return self._without_scene(self.stack_noise(recipe), recipe)

        return self._noise(recipe, of_all if self._shares_noise(recipe) else self.blind_noise)

    def plane_named(self, sample: Sample) -> StackedAnalysis | None:
        picture = self.source.picture
        index = plane_of(sample, picture, channel_of(picture, self.source.index) or 0)
        return None if index is None else self.stack.plane(index)

    def plane_showing(self, sample: Sample, recipe: Recipe) -> Analysis | None:
        if not self._shares(recipe):
            return super().plane_showing(sample, recipe)
        picture, planes = self.source.picture, self._keys
        if named := self.plane_named(sample):
            channels = {channel_of(picture, each.source.index) for each in (self, named)}
            planes = [named, *planes] if len(channels) == 1 else planes
        showing = (x for x in planes if self.is_like(x, recipe))
        return next((x for x in showing if still_holds(sample, x.source)), None)

    def noise_floor(self, recipe: Recipe) -> float:
        if not self._shares(recipe):
            return super().noise_floor(recipe)
        return float(np.median([Analysis.noise_floor(each, recipe) for each in self._keys]))

    def clipped_noise(self, recipe: Recipe) -> tuple[float, ...]:
        if not self._shares(recipe):
            return super().clipped_noise(recipe)
        found = [sizes for each in self._keys if (sizes := Analysis.clipped_noise(each, recipe))]
        return tuple(np.median(found, axis=0).tolist()) if 2 * len(found) >= len(self._keys) else ()
