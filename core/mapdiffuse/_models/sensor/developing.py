"""The model of a RAW file: from its photosites to the developed picture of their clean light."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image import srgb
from mapdiffuse._image.lattice import Colours
from mapdiffuse._image.raw import WHITE, Balance, Photosites, Unshown
from mapdiffuse._image.sensor_noise import SensorNoise
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.model import amount_of
from mapdiffuse._models.sensor.model import MARGIN, OnSensor, stabiliser

_SPREAD = 5  # the side of the spot that developing makes of a hot photosite
_ONE = np.ones((1, 1, 1), np.float32)
_UNSEEN = WHITE / 255


class Developing(OnSensor):
    """For a RAW file. Its change leads from the developed picture to that of the clean data."""

    uses_noise = False

    def __init__(
        self, source: Source, space: Space, noise: SensorNoise, is_large: bool, mends: bool
    ) -> None:
        raw = source.picture.raw
        assert raw is not None
        assert raw.sites is not None
        super().__init__(stabiliser(noise, raw.balance), is_large)
        self._sites: Photosites = raw.sites
        self._balance: Balance = raw.balance
        self._source, self._space, self._mends = source, space, mends
        self.network = "bayer" if len(raw.sites.filters) == 2 else "x_trans"
        self._kept: dict[tuple[float, Box], tuple[Box, Unshown]] = {}

    def cache_key(self, parameters: Parameters) -> object:
        return super().cache_key(parameters), self._mends

    def amount(self, problem: Problem) -> Planes:
        """The weight follows the developed picture's noise, which is none where that is cut off."""
        problem, strength = replace(problem, weight=_ONE), problem.parameters.strength
        amount = amount_of(problem)
        assert problem.box is not None
        if min(strength) >= 1 or not max(strength) or (mended := self.mended(problem.box)) is None:
            return amount
        in_full = replace(problem.parameters, strength=(1.0,) * len(strength))
        return np.where(mended, amount_of(replace(problem, parameters=in_full)), amount)

    def mended(self, box: Box) -> Mask | None:
        import cv2

        from mapdiffuse._models.sensor.solving import mended

        if not self._mends:
            return None
        sites, box = self._sites, self._sites.under(box)
        levels = self._levels(sites.light(box)[..., 0], colours := sites.colours(box)[..., 0])
        defects = mended(levels, colours, len(sites.filters), self.curve) != levels
        return np.asarray(cv2.dilate(defects.view(np.uint8), np.ones((_SPREAD,) * 2, np.uint8)) > 0)

    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        assert problem.box is not None
        sites, box = self._sites, self._sites.under(problem.box)
        light, colours, (low, high) = sites.light(box), sites.colours(box), self._source.range
        if problem.repair is not None:
            given = self._source.pixels[problem.box.slices]
            repaired = given + (high - low) * problem.repair.transpose(1, 2, 0)
            light += sites.undeveloped(repaired, colours, self._balance)
            light -= sites.undeveloped(given, colours, self._balance)
        tile, wanted = problem.box, problem.wanted
        steps = self._cleaned(light, colours, factor, wanted)

        def developed(solved: Callable[[], Planes], is_last: bool) -> Planes:
            pixels = _developed(light := solved(), sites)
            if is_last and wanted and not problem.watched:  # so that a DNG needs no second solve
                self._kept[factor, tile] = wanted, self._unshown(light, pixels, tile, wanted)
            pixels -= np.float32(low)
            pixels *= np.float32(1 / (high - low))
            return self._space.forward(pixels)

        for number, each in enumerate(steps, 1):
            yield partial(developed, each, number == self.count_steps(problem.parameters))

    def _cleaned(
        self, light: Planes, colours: Colours, factor: float, wanted: Box | None
    ) -> Iterator[Callable[[], Planes]]:
        from mapdiffuse._models.sensor.solving import mended

        levels, colours = self._levels(light[..., 0], colours[..., 0]), colours[..., 0]
        if self._mends:
            levels = mended(levels, colours, len(self._sites.filters), self.curve)
        return self._lights(levels, colours, factor, wanted)

    def unshown(self, factor: float, tiles: list[tuple[Box, Box, Box]], box: Box) -> Unshown:
        """As for :class:`Raw`. ``tiles`` are those of the solve: plain, padded and as wanted."""
        sites, found = self._sites, Unshown.none(box)
        if not box.overlap(sites.crop).area:
            padded = box.grown(MARGIN).aligned(design.GRID).overlap(sites.bounds)
            light = self._last(factor, padded, box.within(padded))[:, *box.within(padded).slices]
            return found._replace(clean=self._own(light, sites.colours(box)[..., 0]))
        box = box.within(sites.crop)
        for tile, padded, wanted in tiles:
            if (both := tile.overlap(box)).area:
                part, kept = self._kept.get((factor, padded), (None, None))
                if kept is None or part != wanted.within(padded):
                    light = self._last(factor, sites.under(padded), part := wanted.within(padded))
                    kept = self._unshown(light, _developed(light, sites), padded, part)
                for target, plane in zip(found, kept, strict=True):
                    target[both.within(box).slices] = plane[both.within(wanted).slices]
        return found

    def _last(self, factor: float, box: Box, wanted: Box) -> Planes:
        *_, last = self._cleaned(self._sites.light(box), self._sites.colours(box), factor, wanted)
        return last()

    def _unshown(self, light: Planes, pixels: Planes, tile: Box, wanted: Box) -> Unshown:
        """Of the ``wanted`` part of a tile's clean light, which develops to these pixels."""
        sites, box = self._sites, wanted._replace(x=wanted.x + tile.x, y=wanted.y + tile.y)
        light, pixels = light[:, *wanted.slices], pixels[:, *wanted.slices]
        is_cut, found = (
            (pixels.min(axis=0) < 0.5) | (pixels.max(axis=0) > WHITE - 0.5),
            Unshown.none(box),
        )
        colours = sites.colours(sites.under(box))
        found.clean[...] = clean = self._own(light, colours[..., 0])
        if is_cut.any():
            shown = pixels[:, is_cut].T
            kept = sites.undeveloped(shown, colours[is_cut], self._balance)[:, 0]
            found.cut[is_cut] = clean[is_cut] - kept
            given = self._source.pixels[box.slices][is_cut]
            found.is_alike[is_cut] = np.abs(shown - given).max(axis=1) < _UNSEEN
        return found


def _developed(light: Planes, sites: Photosites) -> Planes:
    from mapdiffuse._models.sensor.kernels import developed

    flat = developed(light.reshape(3, -1), sites.to_srgb.astype(np.float32), _srgb_curve())
    return flat.reshape(light.shape)


@cache
def _srgb_curve() -> Planes:
    return (WHITE * srgb.encoded(np.linspace(0, 1, 4096) ** 2)).astype(np.float32)
