"""The cleaned components of a run of repeats, made tile by tile and kept for all its planes."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mapdiffuse._analysis.repeats.series import Repeat, Series
from mapdiffuse._analysis.repeats.unshared import finest
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box, tiles_over
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._base.pool import thread_count
from mapdiffuse._base.shelf import Shelf
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import KNOTS, ChannelNoise, NoiseProfile
from mapdiffuse._image.planes import Index
from mapdiffuse._models import projection
from mapdiffuse._models.base import Model, Parameters, Problem
from mapdiffuse._recipe.components import SPECTRAL, Components
from mapdiffuse._solving.assembling import assembled
from mapdiffuse._solving.solver import solved_in_full

_FAINTEST = 0.05  # of the typical noise
_RESIDUALS = 2**23  # values, at most, that are kept for the planes around


class CleanedBox(NamedTuple):
    """``(components, channels, rows, columns)``, and two planes for each channel.

    ``noise`` is the deviation of a pixel, and ``rare`` is 1 where its spectrum fits no component.
    """

    components: Planes
    noise: Planes
    rare: Planes


@dataclass(frozen=True)
class Cleaning:
    """All that the cleaned components depend on. A ``stated`` noise is that of each repeat."""

    series: Series
    components: Components
    channels: tuple[int, int]
    side: int
    model: Model = field(compare=False)
    name: str
    strength: tuple[float, ...]
    stated: float | None

    @cached_property
    def noise(self) -> list[ChannelNoise]:
        """That of each channel of any component."""
        found, levels = self.components, np.linspace(0, 1, KNOTS)
        sigma, directions = np.array(found.sigma), np.array(found.directions)
        if self.stated is not None:
            sigma = np.full_like(sigma, max(self.stated / np.mean(found.scales), 1e-9))
            directions = np.ones_like(directions)
        return [
            ChannelNoise(levels, np.outer(x, np.ones(KNOTS)), np.full(KNOTS, 1 / KNOTS), 0, way)
            for x, way in zip(sigma, directions, strict=True)
        ]

    @cached_property
    def white(self) -> Planes:
        """For each channel, the effective noise over that of a pixel."""
        return _column([each.effective[0] / each.per_pixel[0] for each in self.noise])

    def whitened(self, working: Planes, position: int) -> Planes:
        found, number = self.components, position - self.components.start
        own = working if self.series.is_bands else working[slice(*self.channels)]
        return (own - _column(found.offsets[number])) * np.float32(1 / found.scales[number])

    def residual(self, cleaned: CleanedBox, position: int, repeat: Repeat) -> Planes:
        """What the components leave of a repeat. It is zero where that has no data."""
        found, (working, data) = self.components, repeat
        residual, loadings = (
            self.whitened(working, position),
            found.loadings[position - found.start],
        )
        for component, loading in zip(cleaned.components, loadings, strict=True):
            _add_scaled(residual, component, -loading)
        if data is not None:
            residual *= data if len(data) == 1 else data[slice(*self.channels)]
        return residual


@dataclass(eq=False)
class _Sums:
    """Over the first ``done`` repeats: the components, and the power of all finest detail."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    done: int = 0
    components: list[Planes] = field(default_factory=list)
    power: Floats = field(default_factory=partial(np.zeros, 0))


class CleanedComponents:
    """For any thread. The repeats are added in their order, so every way gives the same bits."""

    def __init__(self, cleaning: Cleaning) -> None:
        self.cleaning, self._shelf = cleaning, Shelf()
        self._sums: dict[tuple[Index, Box], _Sums] = {}
        self.depth = len(cleaning.components.basis) + 2
        """The planes that it keeps for each channel."""
        picture = cleaning.series.picture
        self._bounds = Box(0, 0, picture.width, picture.height)
        self._residuals: LruCache[tuple[Index, int, Box], Planes] = LruCache(self._room())

    def _room(self) -> int:
        """For the residuals that a run through the stack will need again, if all of them fit."""
        series = self.cleaning.series
        if series.is_bands:
            return 0
        axes, shape = series.picture.axes, series.picture.stack_shape
        later = range(axes.index(series.axis) + 1, len(axes))
        lines = math.prod(shape[axis] for axis in later if axes[axis] != SPECTRAL)
        planes = (2 * projection.NEAR + 1) * lines + thread_count()
        tiles = self.tiles_over(self._bounds)
        area = sum(tile.grown(projection.REACH).overlap(self._bounds).area for tile in tiles)
        fits = planes * area * len(self.cleaning.components.grain) <= _RESIDUALS
        return planes * len(tiles) if fits else 0

    def tiles_over(self, box: Box) -> list[Box]:
        return tiles_over(box, self._bounds, self.cleaning.side)

    def holds(self, line: Index, tile: Box) -> bool:
        return (line, tile) in self._shelf

    def over(self, line: Index, box: Box) -> CleanedBox:
        found = self.cleaning.components

        def kept(tile: Box) -> Planes:
            self.advance(line, tile, len(found.span))
            return self._shelf.get((line, tile))

        whole = assembled(box, (self.depth, len(found.grain)), self.tiles_over(box), kept)
        return CleanedBox(whole[:-2], whole[-2], whole[-1])

    def residual(self, line: Index, position: int, box: Box, cleaned: CleanedBox) -> Planes:
        """That of one plane, from what is ``cleaned`` over ``box``. Nobody may change it."""

        def make(_: object) -> Planes:
            (repeat,) = self.cleaning.series.read(line, range(position, position + 1), box)
            return self.cleaning.residual(cleaned, position, repeat)

        return self._residuals.get((line, position, box), make)

    def advance(self, line: Index, tile: Box, count: int) -> None:
        """Add the first ``count`` repeats, and clean the tile once it has them all."""
        cleaning, sums = self.cleaning, self._sums.setdefault((line, tile), _Sums())
        span, padded = cleaning.components.span, self._padded(tile)
        with sums.lock:
            if self.holds(line, tile):
                return
            waiting = span[sums.done : count]
            for position, (working, _) in zip(
                waiting, cleaning.series.read(line, waiting, padded), strict=True
            ):
                self._add(sums, cleaning.whitened(working, position))
            if sums.done == len(span):
                self._shelf.put((line, tile), self._cleaned(sums, tile.within(padded)))
                sums.components, sums.power = [], np.zeros(0)

    def _padded(self, tile: Box) -> Box:
        model = self.cleaning.model
        margin = model.margin(Parameters((), (), False)) + projection.MARGIN
        return tile.grown(margin).aligned(model.grid).overlap(self._bounds)

    def _add(self, sums: _Sums, repeat: Planes) -> None:
        loadings = self.cleaning.components.loadings[sums.done]
        if not sums.done:
            sums.components = [np.zeros(repeat.shape, np.float32) for _ in loadings]
            sums.power = np.zeros(repeat.shape)
        for component, loading in zip(sums.components, loadings, strict=True):
            _add_scaled(component, repeat, loading)
        sums.power += np.square(finest(repeat), dtype=np.float64)
        sums.done += 1

    def _noise(self, sums: _Sums) -> tuple[Planes, Planes]:
        """From what the components leave of the finest detail: the noise, and what is rare."""
        cleaning, left = self.cleaning, sums.power.copy()
        typical = _column([each.per_pixel[0] for each in cleaning.noise])
        for component in sums.components:
            left -= np.square(finest(component), dtype=np.float64)
        free = sums.done - len(sums.components)
        left /= free * np.square(typical, dtype=np.float64) * _column(cleaning.components.grain)
        power = np.maximum(left, _FAINTEST**2).astype(np.float32)
        is_spectral = cleaning.series.axis == SPECTRAL
        rare = projection.rarity(power, free) if is_spectral else np.zeros_like(power)
        if cleaning.stated is not None:
            return typical * np.ones_like(power), rare
        return typical * np.sqrt(blurred(power, min(max(10 / math.sqrt(free), 1.5), 5))), rare

    def _cleaned(self, sums: _Sums, wanted: Box) -> Planes:
        found, (noise, rare), result = self.cleaning.components, self._noise(sums), []
        for noisy, totals in zip(sums.components, found.totals, strict=True):
            cleaned = self._denoised(noisy, noise * self.cleaning.white, np.array(totals))
            result.append(projection.with_contrast(cleaned, noisy, noise, found.unlike))
        return np.stack([each[:, *wanted.slices] for each in (*result, noise, rare)])

    def _denoised(self, noisy: Planes, noise: Planes, totals: Floats) -> Planes:
        cleaning = self.cleaning
        profile = NoiseProfile(tuple(cleaning.noise)).changed(
            lambda each, total: replace(each, total=total),
            totals,
        )
        typical, has_chroma = profile.typical, len(noisy) == 3
        parameters = Parameters(typical, typical, has_chroma, cleaning.strength, profile)
        weight = np.ones((1, 1, noisy.shape[2]), np.float32)
        return solved_in_full(cleaning.model, Problem(noisy, weight, parameters, noise=noise))


def _add_scaled(total: Planes, planes: Planes, factor: float) -> None:
    import cv2

    flat = total.reshape(-1, total.shape[-1])
    cv2.scaleAdd(planes.reshape(flat.shape), factor, flat, flat)


def _column(values: object) -> Planes:
    return np.array(values, np.float32)[:, None, None]
