"""Along which axis a picture repeats its scene, and the components of each run of repeats."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.repeats.principal import Measured, measured
from mapdiffuse._analysis.repeats.series import Series
from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.channels import channel_count, channel_of
from mapdiffuse._image.noise_profile import BANDS, NoiseProfile
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.components import SPECTRAL, Along, Components
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.parts import fit_of, part_of
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Stage

FEWEST, _FEWEST_BANDS = 4, 8
_LONGEST, _MOST_BANDS = 96, 256  # in one run
_KEPT_RUNS = 1024


@dataclass(frozen=True, eq=False)
class Repeats:
    """What one plane shares with its repeats.

    Attributes
    ----------
    parts
        Each of the components that cover the plane, with the working channels that they are of.
    shares
        For each working channel, how much of its grain is noise at each scale. None under a fit.
    kept
        Where solvers keep the cleaned components for the other planes.
    """

    series: Series
    along: Along
    parts: tuple[tuple[Components, slice], ...]
    shares: Floats | None
    kept: LruCache[Hashable, Any]

    def without_scene(self, noise: NoiseProfile) -> NoiseProfile:
        """A blind estimate, less the texture that it has taken for noise."""
        assert self.shares is not None
        return noise.changed(lambda x, by: replace(x, sigma=x.sigma * by[:, None]), self.shares)


class Redundancy:
    """That of one picture. It measures each run when it is first asked for, on any thread."""

    def __init__(self, picture: Picture, plane: Callable[[Index], Source]) -> None:
        self._picture, self._plane = picture, plane
        self._runs: LruCache[tuple[Series, int, range], list[Measured]] = LruCache(_KEPT_RUNS)
        # The end of one run is solved beside the start of the next.
        channels = max(channel_count(picture), 1) * picture.channels
        self._kept: LruCache[Hashable, Any] = LruCache(2 * min(channels, _FEWEST_BANDS))

    def of_plane(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index
    ) -> Repeats | None:
        """All its repeats are prepared as the ``key`` is."""
        series, count = self._series(key, recipe, along), key.space.count(key.source.channels)
        shown, parts = series.shown(index), []
        shares = None if fit_of(recipe) else np.ones((count, BANDS))
        for components, share in self._covering(key, recipe, along, index, shown):
            span = components.span
            first = span.start if series.is_bands else components.channel % count
            size = len(span) if series.is_bands else len(components.grain)
            parts.append((components, channels := slice(first, first + size)))
            if shares is not None and share is not None:
                shares[channels] = share[:, 0] if series.is_bands else share[shown[0] - span[0]]
        return Repeats(series, along, tuple(parts), shares, self._kept) if parts else None

    def of_all_runs(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index
    ) -> list[Components]:
        """In the channel of ``index``."""
        return [each for each, _ in self._covering(key, recipe, along, index, range(along.length))]

    def _series(self, key: Preparation, recipe: Recipe, along: Along) -> Series:
        settings = Recipe(**part_of(recipe, Stage.PREPARATION))
        return Series(self._picture, self._plane, along.axis, key.findings, settings)

    def _covering(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index, repeats: range
    ) -> list[tuple[Components, Floats | None]]:
        series, space = self._series(key, recipe, along), key.space
        count = 1 if series.is_bands else space.count(key.source.channels)
        first = 0 if along.axis == SPECTRAL else count * (channel_of(self._picture, index) or 0)
        size = 3 if space.has_chroma else 1

        def covers(span: range) -> bool:
            return span.start < repeats.stop and repeats.start < span.stop

        if space.period > 1:
            return []
        if fit := fit_of(recipe):
            return [
                (each, None)
                for each in fitted_components(fit.findings, along)
                if covers(each.span) and 0 <= each.channel - first < count
                if len(each.grain) == size
            ]

        def measure(span: range) -> list[Measured]:
            sample = series.sample(index, span)
            found = (
                measured(sample[:, c : c + size], along.axis, span.start, first + c)
                for c in range(0, count, size)
            )
            return [each for each in found if each]

        return [
            (each.components, each.shares)
            for span in filter(covers, runs_of(along))
            for each in self._runs.get((series, first, span), lambda run: measure(run[2]))
        ]


def repeating_axes(picture: Picture, recipe: Recipe) -> list[Along]:
    """Those along which the scene may be repeated, the likeliest to help first."""
    found = list[Along]()
    sizes = dict(zip(picture.axes, picture.stack_shape, strict=True))
    bands = picture.channels if picture.colour == "bands" and picture.alpha == "none" else 0
    bands = sizes.get(SPECTRAL, bands)
    if bands >= _FEWEST_BANDS and recipe.channels == "auto" and not recipe.per_channel:
        found.append(Along(SPECTRAL, bands))
    if recipe.planes != "apart":
        letters = [each for each in "TIZ" if sizes.get(each, 0) >= FEWEST]
        found += [Along(each, sizes[each]) for each in letters[:1]]
    return found if recipe.repeats == "auto" else []


def may_repeat(picture: Picture) -> bool:
    return bool(repeating_axes(picture, Recipe()))


def runs_of(along: Along, longest: int | None = None) -> list[range]:
    """As few as may be, and of one length."""
    count = math.ceil(
        along.length / (_MOST_BANDS if along.axis == SPECTRAL else longest or _LONGEST)
    )
    return [range(*x) for x in pairwise(along.length * n // count for n in range(count + 1))]


@lru_cache(maxsize=4)
def fitted_components(found: Findings, along: Along) -> tuple[Components, ...]:
    """Those of the fit. A film of another length gets only its mean, which suits any."""
    fitted = found.repeats
    if fitted is None or (fitted.axis == SPECTRAL) != (along.axis == SPECTRAL):
        return ()
    if fitted.length == along.length:
        return tuple(each for each in found.components if each.span.stop <= along.length)
    firsts = {each.channel: each for each in reversed(found.components)}
    longest = max((len(each.span) for each in found.components), default=0)
    spans = runs_of(along, max(longest, FEWEST)) if along.axis != SPECTRAL else []
    return tuple(x.of_the_mean(span) for x in firsts.values() for span in spans if len(span) > 1)
