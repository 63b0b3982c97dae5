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
from mapdiffuse._analysis.repeats.principal import measured
from mapdiffuse._analysis.repeats.series import Preparations, Series
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.channels import channel_count, channel_of
from mapdiffuse._image.kinds import SPECTRUM
from mapdiffuse._image.noise_profile import BANDS, NoiseProfile
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.components import SPECTRAL, Along, Components
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.parts import fit_of, part_of
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Stage

FEWEST = 4
_LONGEST, _MOST_BANDS = 96, 256  # in one run
_KEPT_RUNS = 1024
_KEPT_PREPARATIONS = 1024  # Each holds at most a few numbers for each line of its plane.
_LEEWAY = 1.5


@dataclass(frozen=True, eq=False)
class Repeats:
    """What one plane shares with its repeats.

    Attributes
    ----------
    shown
        The repeats that the plane itself holds.
    parts
        Each of the components that cover the plane, with the working channels that they are of.
    kept
        Where solvers keep the cleaned components for the other planes.
    """

    series: Series
    along: Along
    shown: range
    parts: tuple[tuple[Components, slice], ...]
    kept: LruCache[Hashable, Any]

    def without_scene(self, noise: NoiseProfile) -> NoiseProfile:
        """A plane's blind estimate, held to the noise that its repeats do not share."""
        channels, series = list(noise), self.series
        # The components tell the mean over the other axes, along which planes differ in brightness.
        leeway = _LEEWAY if series.of_volumes else 1
        for found, part in self.parts:
            scales = (
                found.scales if series.is_bands else [found.scales[self.shown[0] - found.start]]
            )
            # More than it seems to have may be a frame's moving texture, or a band's own detail.
            most = 1 if series.axis == SPECTRAL else 1 + 2 * found.unlike
            unshared = np.multiply.outer(scales, found.sigma).reshape(-1, BANDS)
            for channel, sigma in zip(range(part.start, part.stop), unshared, strict=True):
                own = channels[channel]
                ratios = sigma / (np.array(list(map(own.typical, own.sigma))) + 1e-30)
                factors = np.where(
                    ratios > 1, np.minimum(ratios, most), np.minimum(leeway * ratios, 1)
                )
                channels[channel] = replace(own, sigma=own.sigma * factors[:, None])
        return NoiseProfile(tuple(channels))


class Redundancy:
    """That of one picture. It measures each run when it is first asked for, on any thread."""

    def __init__(self, picture: Picture, plane: Callable[[Index], Source]) -> None:
        self._picture, self._plane = picture, plane
        self._runs: LruCache[tuple[Series, int, range], list[Components]] = LruCache(_KEPT_RUNS)
        self._kept: LruCache[Hashable, Any] = LruCache(1)
        self._preparations = Preparations(_KEPT_PREPARATIONS)

    def of_plane(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index
    ) -> Repeats | None:
        """All its repeats are prepared as the ``key`` is."""
        series, count = self._series(key, recipe, along), key.space.count(key.source.channels)
        shown, parts = _shown(series, index), []
        for found in self._covering(key, recipe, along, index, shown):
            first = found.start if series.is_bands else found.channel % count
            size = len(found.span if series.is_bands else found.grain)
            parts.append((found, slice(first, first + size)))
        # The end of one run is solved beside the start of the next, and so are all channels.
        channels = 1 if along.axis == SPECTRAL else max(channel_count(self._picture), 1)
        self._kept.make_room(2 * len(parts) * channels)
        return Repeats(series, along, shown, tuple(parts), self._kept) if parts else None

    def of_all_runs(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index
    ) -> list[Components]:
        """In the channel of ``index``."""
        return self._covering(key, recipe, along, index, range(along.length))

    def _series(self, key: Preparation, recipe: Recipe, along: Along) -> Series:
        settings = Recipe(**part_of(recipe, Stage.PREPARATION))
        return Series(
            self._picture, self._plane, along.axis, key.findings, settings, self._preparations
        )

    def _covering(
        self, key: Preparation, recipe: Recipe, along: Along, index: Index, repeats: range
    ) -> list[Components]:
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
                each
                for each in fitted_components(fit.findings, along)
                if covers(each.span) and each.channel - first in range(0, count, size)
                if len(each.grain) == size
            ]

        def measure(span: range) -> list[Components]:
            sample = series.sample(index, span)
            found = (
                measured(
                    sample[:, c : c + size], along.axis, series.of_volumes, span.start, first + c
                )
                for c in range(0, count, size)
            )
            return [each for each in found if each]

        return [
            each
            for span in filter(covers, runs_of(along))
            for each in self._runs.get((series, first, span), lambda run: measure(run[2]))
        ]


def _shown(series: Series, index: Index) -> range:
    if series.is_bands:
        return range(series.picture.channels)
    position = index[series.picture.axes.index(series.axis)]
    return range(position, position + 1)


def repeating_axes(picture: Picture, recipe: Recipe) -> list[Along]:
    """Those along which the scene may be repeated, the likeliest to help first."""
    if recipe.repeats != "auto":
        return []
    found = list[Along]()
    sizes = dict(zip(picture.axes, picture.stack_shape, strict=True))
    bands = picture.channels if picture.colour == "bands" and picture.alpha == "none" else 0
    bands = sizes.get(SPECTRAL, bands)
    if bands >= SPECTRUM and recipe.channels == "auto" and not recipe.per_channel:
        found.append(Along(SPECTRAL, bands))
    if recipe.planes != "apart" and (along := repeating_planes(picture)):
        found.append(along)
    return found


def repeating_planes(picture: Picture) -> Along | None:
    """The axis of time or depth along which the scene may be repeated."""
    sizes = dict(zip(picture.axes, picture.stack_shape, strict=True))
    return next((Along(x, sizes[x]) for x in "TIZ" if sizes.get(x, 0) >= FEWEST), None)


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
