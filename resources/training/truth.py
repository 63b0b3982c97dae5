"""The true noise of a simulated picture, in the terms in which the analysis estimates it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from simulate import Drawn

from mapdiffuse._analysis.noise.blind import brightness_levels, described
from mapdiffuse._analysis.noise.blocks import Array, Blocks, measure_blocks
from mapdiffuse._analysis.noise.shape import measure_shape
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import SPACES


@dataclass
class Measured:
    """A drawn picture in its working space. ``blocks`` are as the analysis would find them."""

    clean: Planes
    noisy: Planes
    guide: Planes
    gain: Planes
    blocks: Blocks
    truth: NoiseProfile

    def gain_of(self, blocks: Blocks) -> Array:
        return np.asarray(self.gain[*(blocks.corners + blocks.size // 2).T], np.float64)


def measured(drawn: Drawn) -> Measured | None:
    """None if the picture is blank."""
    space = SPACES["opponent" if drawn.clean.shape[2] == 3 else "channels"]
    clean, noisy = (space.forward(np.ascontiguousarray(x.transpose(2, 0, 1))) for x in drawn[:2])
    guide, gain = space.guides(noisy), np.ones_like(clean[0]) if drawn.gain is None else drawn.gain
    blocks = measure_blocks(noisy[:, None], guide)
    if blocks is None or not len(blocks):
        return None
    result = Measured(clean, noisy, guide, gain, blocks, NoiseProfile())
    levels, shares = brightness_levels(guide)
    noise = measure_blocks(((noisy - clean) / gain)[:, None], guide, keep_blank=True)
    assert noise is not None
    even = blocks.over(result.gain_of(blocks))
    truth = described(even, measure_shape(even), levels, shares, _sigma(noise, levels))
    return replace(result, truth=truth)


def _sigma(noise: Blocks, levels: Array) -> Array:
    """The band energies of the noise itself, averaged over the blocks near each level."""
    energy = noise.energy.mean(axis=0)
    near = 1 / (1 + ((noise.level - levels[:, None]) / (0.07 * np.ptp(levels))) ** 2) ** 4
    local = np.einsum("kn,ncb->cbk", near / near.sum(axis=1, keepdims=True), energy) + 1e-14
    # A single band at a single level is too uncertain, so all levels share one spectrum.
    spectrum = energy.mean(axis=0)[:, :, None] + 1e-14
    says = np.minimum(spectrum / spectrum.max(axis=1, keepdims=True), 0.1)
    says *= np.array([1, 3, 3, 1])[:, None]
    curve = (says * local / spectrum).sum(axis=1, keepdims=True) / says.sum(axis=1, keepdims=True)
    return np.asarray(np.sqrt(spectrum * curve))
