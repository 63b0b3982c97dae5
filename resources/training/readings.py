"""The examples from which the noise estimate learns: what the analysis reads, and the truth."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
import simulate
from chance import Picture, log_uniform, normal
from sources import Sources
from truth import measured

from mapdiffuse._analysis.noise.features import Features, gather
from mapdiffuse._analysis.noise.map_network import Cells, grid_shape
from mapdiffuse._analysis.noise.shape import measure_shape
from mapdiffuse._image.noise_profile import NoiseProfile

_SHARES = {
    "ambiguous": 0.25,
    "none": 0.07,
    "white": 0.16,
    "monochrome": 0.02,
    "camera": 0.12,
    "grain": 0.05,
    "counts": 0.13,
    "speckle": 0.08,
    "smeared": 0.06,
    "reconstructed": 0.06,
}
_SIDES = {16: 0.01, 40: 0.02, 80: 0.05, 140: 0.2, 200: 0.3, 260: 0.28, 360: 0.14}
_UNEVEN = 0.33


@dataclass
class Readings:
    """``even`` is read once the ``gain`` of each cell is divided out, and ``raw`` before."""

    kind: str
    even: Features
    raw: Features
    truth: NoiseProfile
    cells: Cells
    gain: Picture | None


def readings(random: np.random.Generator, sources: Sources) -> Readings | None:
    drawn = _drawn(random, sources)
    if (found := measured(drawn)) is None:
        return None
    blocks, levels, size = found.blocks, found.truth[0].levels, found.gain.shape
    even = raw = gather(blocks, measure_shape(blocks), levels)
    gain = None
    if drawn.gain is not None:
        squares = cv2.resize(drawn.gain**2, grid_shape(size)[::-1], interpolation=cv2.INTER_AREA)
        gain = np.sqrt(squares)
        error = np.exp(random.normal(0, 0.04, len(blocks)))
        levelled = blocks.over(found.gain_of(blocks) * error)
        even = gather(levelled, measure_shape(levelled), levels)
    cells = Cells.of(blocks, blocks.corners + blocks.size // 2, size)
    return Readings(drawn.kind, even, raw, found.truth, cells, gain)


def _drawn(random: np.random.Generator, sources: Sources) -> simulate.Drawn:
    kind = str(random.choice(list(_SHARES), p=list(_SHARES.values())))
    side = int(random.choice(list(_SIDES), p=list(_SIDES.values())))
    if kind == "ambiguous":
        return simulate.draw_ambiguous(random, sources, int(random.integers(180, 380)))
    if kind != "monochrome":
        return simulate.draw(random, sources, side, kind, _UNEVEN * (side > 100))
    # The same noise in all three channels, as in added grain or a scanned print.
    clean = sources.draw(random, side)
    noisy = clean + log_uniform(random, 6, 35) / 255 * normal(random, (*clean.shape[:2], 1))
    return simulate.Drawn(clean, np.rint(noisy.clip(0, 1) * 255) / np.float32(255), kind)
