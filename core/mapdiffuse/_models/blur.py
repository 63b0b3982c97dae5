"""The data term ½‖M (h ∗ u − f)‖² of a blurred picture, where M marks what was measured."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._models.centring import centred
from mapdiffuse._recipe.parts import undoes_blur
from mapdiffuse._recipe.psf import Psf
from mapdiffuse._recipe.recipe import Recipe

_FEWEST_STEPS, _MOST_STEPS = 3, 16
_STREAK = 0.4  # of its square, which a round blur fills by 0.8
_APART = 8  # pixels between the opposite sides, which the transforms join
_AXES = (1, 2, 3)


@dataclass(frozen=True, eq=False)
class Blur:
    """A ``kernel`` of planes, rows and columns, with odd sides and a sum of 1."""

    kernel: Floats

    @property
    def radii(self) -> tuple[int, ...]:
        return tuple(side // 2 for side in self.kernel.shape)

    @cached_property
    def extents(self) -> tuple[int, ...]:
        """How far nearly all of the light goes along each axis."""
        result = []
        for axis, radius in enumerate(self.radii):
            light = np.moveaxis(np.abs(self.kernel), axis, 0).sum(axis=(1, 2))
            within = np.cumsum(np.bincount(abs(np.arange(-radius, radius + 1)), light))
            result.append(min(int(np.searchsorted(within, 0.97 * within[-1])) + 1, radius))
        return tuple(result)

    @property
    def loss(self) -> float:
        """The share of a white spectrum's power that it takes away."""
        return max(1 - float(np.square(self.kernel).sum()), 0)

    @cached_property
    def is_streak(self) -> bool:
        """A thin trail, as of a movement. It keeps fine detail, and its echoes reach far."""
        kernel = self.flat.kernel[0]
        bright = np.argwhere(kernel >= kernel.max() / 4)
        return bool(len(bright) < _STREAK * (np.ptp(bright, axis=0).max() + 1) ** 2)

    @cached_property
    def flat(self) -> Blur:
        """As it acts on a scene that is the same in every plane."""
        return Blur(self.kernel.sum(axis=0, keepdims=True))


def blur_of(recipe: Recipe) -> Blur | None:
    if not undoes_blur(recipe):
        return None
    return _blur(recipe.deblur, recipe.deblur_z, recipe.psf)


@lru_cache(maxsize=8)
def _blur(sigma: float, sigma_z: float, psf: Psf | None) -> Blur:
    if psf is None:
        kernel = np.outer(_gaussian(sigma), _gaussian(sigma))[None]
    else:
        kernel = _trimmed(centred(np.array(psf.values / np.abs(psf.values).max(), ndmin=3)))
    if sigma_z:
        kernel = np.multiply(kernel, _gaussian(sigma_z)[:, None, None], dtype=np.float64)
    return Blur(kernel / kernel.sum())


def _gaussian(sigma: float) -> Floats:
    radius = math.ceil(3.5 * sigma)
    return np.exp(-0.5 * np.square(np.arange(-radius, radius + 1) / max(sigma, 1e-3)))


def _trimmed(kernel: Floats) -> Floats:
    """Without a frame of zeros, which would only widen the tiles' margins."""
    middle = np.array(kernel.shape) // 2
    radii = np.abs(np.argwhere(kernel) - middle).max(axis=0)
    return kernel[tuple(map(slice, middle - radii, middle + radii + 1))]


class DataTerm:
    """Over ``(channels, planes, rows, columns)``.

    The picture u reaches past the ``data`` f on all sides, since light came in from there.
    It ``is_rough`` if nothing near an unmeasured place is wanted, as in a tile with a margin.
    """

    def __init__(self, blur: Blur, data: Planes, is_rough: bool = False) -> None:
        from scipy.fft import next_fast_len

        sizes, self._axes = data.shape[1:], _AXES[not blur.radii[0] :]
        self._shape = [
            next_fast_len(size + 2 * radius + apart, real=True) if radius else size
            for size, radius, apart in zip(sizes, blur.radii, (0, _APART, _APART), strict=True)
        ]
        # What the transforms add stays inside them, since it differs with the size of a tile.
        self._widths = [(radius, radius) for radius in blur.radii]
        self.inside: tuple[Any, ...] = (
            ...,
            *(slice(x, x + size) for x, size in zip(blur.radii, sizes, strict=True)),
        )
        self._most_steps = _FEWEST_STEPS if is_rough else _MOST_STEPS
        self.data = self.extended(data)
        kernel = np.zeros((1, *self._shape), np.float32)
        kernel[0][tuple(map(slice, blur.kernel.shape))] = blur.kernel
        self._transfer = self._spectrum(np.roll(kernel, [-x for x in blur.radii], _AXES))
        self._power = np.square(np.abs(self._transfer))

    def extended(self, values: Planes) -> Planes:
        return np.pad(values, [(0, 0), *self._widths], "edge")

    def padded(self, measured: Mask | Planes) -> Planes:
        return np.pad(measured, [(0, 0), *self._widths]).astype(np.float32)

    def extended_plane(self, planes: Planes) -> Planes:
        return np.pad(planes, [(0, 0), *self._widths[1:]], "edge")

    def blurred(self, picture: Planes) -> Planes:
        return self._cropped(self._filtered(self._widened(picture), self._transfer))

    def fitted(self, near: Planes, pull: Planes, measured: Mask, trust: Planes) -> Planes:
        """The minimiser of the term plus ½ ``pull`` ‖u − ``near``‖², with a pull for each channel.

        Were all measured, one division of spectra would give u. So conjugate gradients first
        complete the residual with the values that cost least, and what they leave undone stays
        near the unmeasured places. As far as ``trust`` is below 1, the data agree with ``near``.
        """
        residual = self._widened((self.data - self.blurred(near)) * self.padded(measured * trust))
        free = 1 - self._widened(self.padded(measured))
        system = self._power + pull[:, None, None, None]
        inverse, direction = 1 / system, np.zeros_like(residual)
        size: Floats = np.ones(1)
        dual = self._filtered(residual, inverse)
        needed = round(2 * float(pull.min()) ** -0.25)  # a weak pull leaves more open
        for _ in range(max(min(needed, self._most_steps), _FEWEST_STEPS)):
            guess = free * self._filtered(free * dual, system)
            size, before = _products(dual, guess), size
            direction = guess + _ratio(size, before) * direction
            effect = self._filtered(direction, inverse)
            dual -= _ratio(size, _products(direction, effect)) * effect
        return near + self._cropped(self._filtered(dual, self._transfer.conj()))

    def _widened(self, values: Planes) -> Planes:
        more = np.subtract(self._shape, values.shape[1:])
        return np.pad(values, [(0, each) for each in (0, *more)])

    def _cropped(self, values: Planes) -> Planes:
        return values[:, *map(slice, self.data.shape[1:])]

    def _spectrum(self, values: Planes) -> NDArray[Any]:
        from scipy.fft import rfftn

        return rfftn(values, axes=self._axes)

    def _filtered(self, values: Planes, factors: NDArray[Any]) -> Planes:
        from scipy.fft import irfftn

        spectrum = self._spectrum(values)
        spectrum *= factors
        return irfftn(spectrum, self._shape[-len(self._axes) :], self._axes, overwrite_x=True)


def _products(first: Planes, second: Planes) -> Floats:
    return np.sum(first * second, axis=_AXES, dtype=np.float64, keepdims=True)


def _ratio(above: Any, below: Any) -> Planes:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0).astype(np.float32)
