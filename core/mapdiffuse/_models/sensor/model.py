"""The networks for a sensor's data, as models like the others."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._image import srgb
from mapdiffuse._image.lattice import Colours, repeated
from mapdiffuse._image.raw import WHITE, Balance, Photosites
from mapdiffuse._image.sensor_noise import Bayer, SensorNoise
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.model import Change, Learned, amount_of, assumed_share, compact
from mapdiffuse._models.sensor.stabiliser import Stabiliser

_MARGIN = 32
_FURTHEST = 5.0  # times its noise, by which a photosite's own value may change

_stabiliser = lru_cache(maxsize=8)(Stabiliser)


class OnSensor(Learned):
    """All three colours at every photosite, found from one noisy colour at each."""

    takes_local_noise = False
    network = "bayer"

    def __init__(self, curve: Stabiliser, is_large: bool) -> None:
        self.curve, self._turns = curve, 4 if is_large else 1

    def count_steps(self, parameters: Parameters) -> int:
        return design.NETWORKS[self.network].iterates

    def first_colour_step(self, parameters: Parameters) -> None:
        return None

    def margin(self, parameters: Parameters) -> int:
        return _MARGIN

    def cache_key(self, parameters: Parameters) -> object:
        return self.curve, self._turns, assumed_share(parameters).tobytes()

    @abstractmethod
    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        """The iterates in the working space, each made when it is asked for."""

    def changes(self, problem: Problem) -> Iterator[list[Change]]:
        """A colour that is to be cleaned more than the brightness takes a solve of its own."""
        factors, count = (
            assumed_share(problem.parameters).tolist(),
            self.count_steps(problem.parameters),
        )
        is_used = problem.watched or problem.cache is not NO_CACHE
        runs = {factor: self._solved(problem, factor) for factor in factors}
        for number, step in enumerate(zip(*runs.values(), strict=True), 1):
            if number < count and not is_used:
                yield []
                continue
            solved = {factor: each() for factor, each in zip(runs, step, strict=True)}
            moved = (solved[x][c] - problem.noisy[c] for c, x in enumerate(factors))
            yield [compact(each) if number < count else (each, 1) for each in moved]

    def _levels(self, light: Planes, colours: Colours) -> Planes:
        return np.asarray(self.curve.curved(light * self._factors(colours)), np.float32)

    def _factors(self, colours: Colours) -> Planes:
        return np.array(self.curve.balance, np.float32).take(colours)

    def _lights(
        self, levels: Planes, colours: Colours, factor: float, wanted: Box | None
    ) -> Iterator[Callable[[], Planes]]:
        from mapdiffuse._models.sensor.solving import iterates

        return iterates(self.network, self._turns, levels, colours, self.curve, factor, wanted)


class Developing(OnSensor):
    """For a RAW file. Its change leads from the developed picture to that of the clean data."""

    uses_noise = False

    def __init__(
        self, source: Source, space: Space, noise: SensorNoise, is_large: bool, mends: bool
    ) -> None:
        raw = source.picture.raw
        assert raw is not None
        assert raw.sites is not None
        super().__init__(_stabiliser(noise, raw.balance), is_large)
        self._sites: Photosites = raw.sites
        self._balance: Balance = raw.balance
        self._source, self._space, self._mends = source, space, mends
        self.network = "bayer" if len(raw.sites.filters) == 2 else "x_trans"

    def cache_key(self, parameters: Parameters) -> object:
        return super().cache_key(parameters), self._mends

    def amount(self, problem: Problem) -> Planes:
        """The weight follows the developed picture's noise, which is none where that is cut off."""
        return amount_of(replace(problem, weight=np.ones((1, 1, 1), np.float32)))

    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        assert problem.box is not None
        sites, box = self._sites, self._sites.under(problem.box)
        light, colours, (low, high) = sites.light(box), sites.colours(box), self._source.range
        if problem.repair is not None:
            given = self._source.pixels[problem.box.slices]
            repaired = given + (high - low) * problem.repair.transpose(1, 2, 0)
            light += sites.undeveloped(repaired, colours, self._balance)
            light -= sites.undeveloped(given, colours, self._balance)
        for each in self._cleaned(light, colours, factor, problem.wanted):
            yield lambda each=each: self._space.forward(self._developed(each(), low, high))  # type: ignore[misc]

    def _cleaned(
        self, light: Planes, colours: Colours, factor: float, wanted: Box | None
    ) -> Iterator[Callable[[], Planes]]:
        from mapdiffuse._models.sensor.solving import mended

        levels, colours = self._levels(light[..., 0], colours[..., 0]), colours[..., 0]
        if self._mends:
            levels = mended(levels, colours, len(self._sites.filters), self.curve)
        return self._lights(levels, colours, factor, wanted)

    def _developed(self, light: Planes, low: float, high: float) -> Planes:
        """On the 0-1 scale of this range."""
        from mapdiffuse._models.sensor.kernels import developed

        matrix = self._sites.to_srgb.astype(np.float32)
        curve = (_srgb_curve() - np.float32(low)) / np.float32(high - low)
        return developed(light.reshape(3, -1), matrix, curve).reshape(light.shape)

    def cleaned(self, factor: float, box: Box) -> tuple[Planes, Planes]:
        """As for :class:`Raw`."""
        sites = self._sites
        padded = box.grown(_MARGIN).aligned(design.GRID).overlap(sites.bounds)
        inner = box.within(padded)
        for each in self._cleaned(sites.light(padded), sites.colours(padded), factor, inner):  # noqa: B007
            pass
        light, colours = np.ascontiguousarray(each()[:, *inner.slices]), sites.colours(box)
        shown = self._developed(light, 0, 1).transpose(1, 2, 0)
        clean = np.take_along_axis(light.transpose(1, 2, 0), colours, 2) / self._factors(colours)
        return clean, shown


class OnBayer(OnSensor):
    """For a bare mosaic, which stays one: each photosite keeps only its own colour."""

    def __init__(self, noise: SensorNoise, layout: Bayer, is_large: bool) -> None:
        super().__init__(_stabiliser(noise, layout.balance, np.inf), is_large)
        self._layout = layout

    def cache_key(self, parameters: Parameters) -> object:
        return super().cache_key(parameters), self._layout

    def _solved(self, problem: Problem, factor: float) -> Iterator[Callable[[], Planes]]:
        assert problem.box is not None
        colours = repeated(self._layout.filters, problem.box)
        gains = self._layout.gains.take(colours)
        light = (problem.noisy - np.float32(self._layout.black)) / gains
        # Beside a star, the network's guess at the other colours must not move what was measured.
        furthest = (_FURTHEST * max(factor, 1) * self.curve.noise.sigma(light)).astype(np.float32)

        def own(solved: Planes) -> Planes:
            change = np.take_along_axis(solved, colours[None], 0) / self._factors(colours) - light
            return np.asarray(problem.noisy + gains * change.clip(-furthest, furthest))

        for each in self._lights(self._levels(light[0], colours), colours, factor, problem.wanted):
            yield lambda each=each: own(each())  # type: ignore[misc]


@cache
def _srgb_curve() -> Planes:
    return (WHITE * srgb.encoded(np.linspace(0, 1, 4096) ** 2)).astype(np.float32)
