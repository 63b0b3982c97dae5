"""The training examples, made once and kept on disk."""

from __future__ import annotations

import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import cv2
import numpy as np
import simulate
from numpy.typing import NDArray
from sources import Sources

from mapdiffuse._analysis.noise.blind import brightness_levels
from mapdiffuse._analysis.noise.blocks import Array, measure_blocks
from mapdiffuse._analysis.noise.features import Features, gather
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import ChannelNoise, Profile, noise_planes
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.learned.design import NOISE_BLUR

CROP = 128
_COUNT = 7000
_SIDES = {12: 0.02, 40: 0.04, 80: 0.06, 150: 0.38, 220: 0.24, 320: 0.17, 440: 0.09}


@dataclass
class Example:
    """``planes`` is a crop: clean, noisy and the noise level, each ``(channels, CROP, CROP)``."""

    kind: str
    evidence: Features | None
    truth: Profile
    planes: NDArray[np.float16] | None


def examples(work: Path, kodak: Path, wallpapers: Path, seed: int, doubtful: bool) -> list[Example]:
    """The ``doubtful`` set trains the noise estimate alone, and has no planes."""
    cache_file = work / ("doubtful.pickle" if doubtful else "examples.pickle")
    if not cache_file.exists():
        numbers = range(_COUNT, 2 * _COUNT) if doubtful else range(_COUNT)
        with ProcessPoolExecutor() as pool:
            made = pool.map(partial(_example, kodak, wallpapers, seed), numbers, chunksize=25)
            cache_file.write_bytes(pickle.dumps(list(made)))
    return pickle.loads(cache_file.read_bytes())


_sources = cache(Sources)


def _example(kodak: Path, wallpapers: Path, seed: int, number: int) -> Example:
    cv2.setNumThreads(1)
    random, sources = np.random.default_rng([seed, number]), _sources(kodak, wallpapers)
    doubtful = number >= _COUNT
    if doubtful:
        pair, kind = simulate.draw_doubtful(random, sources, int(random.integers(180, 420)))
    else:
        side = int(random.choice(list(_SIDES), p=list(_SIDES.values())))
        pair, kind = simulate.draw(random, sources, side)
    space = SPACES["opponent" if pair[0].shape[2] == 3 else "channels"]
    clean, noisy = (space.forward(np.ascontiguousarray(each.transpose(2, 0, 1))) for each in pair)
    guide = space.guides(noisy)
    levels, shares = brightness_levels(guide)
    blocks = measure_blocks(noisy[:, None], guide)
    evidence = gather(blocks, levels) if blocks is not None and len(blocks) else None
    truth = _true_noise(noisy - clean, guide, levels, shares)
    if doubtful or kind == "none" or min(noisy.shape[1:]) < CROP:
        return Example(kind, evidence, truth, None)
    top, left = (random.integers(size - CROP + 1) for size in noisy.shape[1:])
    planes = np.stack([clean, noisy, noise_planes(truth, blurred(guide, NOISE_BLUR))])
    return Example(
        kind, evidence, truth, planes[..., top : top + CROP, left : left + CROP].astype("f2")
    )


def _true_noise(noise: Planes, guide: Planes, levels: Array, shares: Array) -> Profile:
    """The band energies of the noise itself, averaged over the blocks near each level."""
    blocks = measure_blocks(noise[:, None], guide, keep_blank=True)
    assert blocks is not None
    energy = blocks.energy.mean(axis=0)
    near = 1 / (1 + ((blocks.level - levels[:, None]) / (0.07 * np.ptp(levels))) ** 2) ** 4
    local = np.einsum("kn,ncb->cbk", near / near.sum(axis=1, keepdims=True), energy) + 1e-14
    # A single band at a single level is too uncertain, so all levels share one spectrum.
    spectrum = energy.mean(axis=0)[:, :, None] + 1e-14
    curve = np.average(local / spectrum, axis=1, weights=[1, 3, 3, 1])[:, None]
    return tuple(ChannelNoise(levels, each, shares, 0.0) for each in np.sqrt(spectrum * curve))
