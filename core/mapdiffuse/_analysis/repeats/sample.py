"""Blocks from all over a scene in each of its repeats, and what can be read from them."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from mapdiffuse._analysis.noise.blind import estimate
from mapdiffuse._analysis.repeats.unshared import finest, noise_of_each
from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import NoiseProfile

_READ = 2**14  # pixels, in which the noise of one image is estimated
_QUIETEST = 0.05  # of the mean variance; quieter pixels count no more than at this


class RepeatedBlocks:
    """The values of a `Series.sample`, less their ``offsets`` and with zeros in the gaps.

    A *direction* has a weight for each repeat, and so makes one image of them.
    """

    def __init__(self, sample: Planes, is_data: Mask) -> None:
        self._values, self._is_data = sample, is_data
        self.counts = is_data.sum(axis=(1, 2)) * sample.shape[1]
        np.copyto(sample, 0, where=~is_data)
        self._guide = np.where(is_data, sample[:, 0].mean(axis=0), np.float32(np.nan))
        self.offsets = sample.sum(axis=(2, 3, 4), dtype=np.float64) / is_data.sum()
        sample -= self.offsets[..., None, None, None].astype(np.float32)
        np.copyto(sample, 0, where=~is_data)
        self._inside = is_data & (np.abs(finest(is_data.astype(np.float32))) < 0.01)
        self._inside[:, [0, -1]] = self._inside[:, :, [0, -1]] = False

    def unshared(self, weights: Planes | float = 1) -> tuple[Floats, Floats] | None:
        """The finest noise, if there is any: a factor for each repeat, and one for each channel."""
        if np.count_nonzero(self._inside) < 4 * len(self._values):
            return None
        details = np.stack(
            [(self._finest(each) * weights)[:, self._inside] for each in self._values]
        )
        units = np.mean([np.abs(x - y).mean(axis=1) for x, y in pairwise(details)], axis=0)
        if not np.all(units > 1e-6 * np.abs(details).max()):
            return None
        details /= units[:, None]
        scales = noise_of_each(details.reshape(len(details), -1))
        return scales / np.median(scales), units * np.median(scales)

    def divide(self, scales: Floats, units: Floats) -> None:
        self._values /= np.outer(scales, units)[..., None, None, None].astype(np.float32)

    def products(self, levels: Planes | None = None) -> Floats:
        """``(blocks, repeats, repeats)``, with each pixel over its variance of noise if given."""
        result = np.empty((len(self.counts), len(self._values), len(self._values)))
        for block, target in enumerate(result):
            values = self._values[:, :, block].astype(np.float64)
            if levels is not None:
                values /= np.sqrt(levels[:, block])
            np.matmul(flat := values.reshape(len(values), -1), flat.T, out=target)
        return result

    def noise(self, directions: Floats) -> NoiseProfile:
        """The blind estimate, on the images in these directions."""
        checkpoint()
        some = slice(None, None, self._is_data.size // _READ + 1)
        images = np.where(self._is_data[some], self._images(directions, some), np.float32(np.nan))
        return estimate(np.hstack(list(images)), np.vstack([self._guide[some]] * len(images)), None)

    def fine_power(self, directions: Floats) -> Planes:
        """``(channels, blocks, rows, columns)``: that of the finest detail around each pixel."""
        power = np.square(self._finest(self._images(directions))).mean(axis=0)
        least = _QUIETEST * power[:, self._inside].mean(axis=1)[:, None, None, None] + 1e-30
        read = blurred(self._inside.astype(np.float32), 2.5) + np.float32(1e-6)
        return np.maximum(np.stack([blurred(each, 2.5) / read for each in power]), least)

    def power(self, directions: Floats, levels: Planes, fine: bool = False) -> Floats:
        """``(channels, blocks)``: the mean square in these directions, over the ``levels``."""
        images = self._images(directions)
        images = self._finest(images) if fine else images * self._inside
        sums = (np.square(images).mean(axis=0) / levels).sum(axis=(2, 3), dtype=np.float64)
        return np.asarray(sums / np.maximum(self._inside.sum(axis=(1, 2)), 1))

    def skew(self, direction: Floats, levels: Planes) -> Floats:
        """Each channel's third moment over its second. For photons it is the height of one."""
        (image,) = self._images(direction[None])
        image = np.clip(image, -(far := 8 * np.sqrt(levels)), far).astype(np.float64)
        third, second = ((image**n / levels).sum(axis=(1, 2, 3)) for n in (3, 2))
        return np.asarray(np.abs(third) / (second + 1e-30))

    def shifted_share(self, basis: Floats, levels: Planes) -> float:
        """How much of the later directions is the first one, shifted as a whole by a little."""
        first, *later = (blurred(each, 1.5) for each in self._images(basis)[:, 0])
        weights = self._inside / np.sqrt(levels[0])
        slopes, changes = (
            (weights * np.array(each)).reshape(len(each), -1).T.astype(np.float64)
            for each in (np.gradient(first, axis=(1, 2)), later)
        )
        shifted = slopes @ np.linalg.lstsq(slopes, changes, rcond=None)[0]
        return float(np.square(shifted).sum() / (np.square(changes).sum() + 1e-30))

    def mean(self, levels: Planes) -> Floats:
        return np.asarray(levels[:, self._is_data].mean(axis=1), np.float64)

    def least(self, levels: Planes) -> float:
        """Of the first channel, but for a tenth of the pixels."""
        return float(np.quantile(levels[0, self._is_data], 0.1))

    def _images(self, directions: Floats, blocks: slice = slice(None)) -> Planes:
        return np.tensordot(directions.astype(np.float32), self._values[:, :, blocks], 1)

    def _finest(self, blocks: Planes) -> Planes:
        return finest(blocks.reshape(-1, blocks.shape[-1])).reshape(blocks.shape) * self._inside
