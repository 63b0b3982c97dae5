"""Generated grey scenes of the kinds that instruments see."""

from __future__ import annotations

import cv2
import numpy as np
from chance import Picture, blurred, log_uniform, normal
from numpy.random import Generator


def phantom(random: Generator, side: int) -> Picture:
    kinds = (_fluorescence, _fluorescence, _fluorescence, _tissue, _layers)
    scene = kinds[random.integers(len(kinds))](random, side)
    scene = blurred(np.asarray(scene, np.float32), log_uniform(random, 0.5, 2.2))
    return (scene / max(float(np.percentile(scene, 99.8)), 1e-3)).clip(0, 1.5)[..., None]


def field(random: Generator, side: int, width: float) -> Picture:
    """Smooth random values with a standard deviation of 1."""
    shrink = max(width / 2, 1)
    small = blurred(normal(random, (int(side / shrink) + 2,) * 2), width / shrink)
    return np.asarray(cv2.resize(small / small.std(), (side, side), interpolation=cv2.INTER_CUBIC))


def _fluorescence(random: Generator, side: int) -> Picture:
    """Some of cells, filaments and beads, over the haze of all that is out of focus."""
    scene, area = np.zeros((side, side), np.float32), side**2 / 256**2
    parts = random.permutation([True, random.random() < 0.5, random.random() < 0.3])
    radius = log_uniform(random, 5, 45)
    for _ in range(parts[0] * int(1 + area * log_uniform(random, 15, 200) / radius)):
        axes = (radius * random.uniform(0.6, 1.3, 2)).astype(int).tolist()
        centre, angle = random.integers(side, size=2).tolist(), random.uniform(0, 180)
        width = -1 if random.random() < 0.8 else 2
        cv2.ellipse(scene, centre, axes, angle, 0, 360, random.uniform(0.25, 1), width)
    for _ in range(parts[1] * int(area * log_uniform(random, 5, 120))):
        turns = random.uniform(0, 7) + np.cumsum(random.normal(0, 0.2, random.integers(3, 30)))
        path = random.uniform(0, side, 2) + 5 * np.cumsum([np.cos(turns), np.sin(turns)], axis=1).T
        brightness, width = random.uniform(0.2, 1.2), 1 + int(random.random() < 0.3)
        cv2.polylines(scene, [path.astype(np.int32)], False, brightness, width)
    beads = random.random(scene.shape) < parts[2] * log_uniform(random, 2e-4, 5e-3)
    scene += beads * random.exponential(log_uniform(random, 1, 8), scene.shape).astype(np.float32)
    scene *= np.exp(random.uniform(0, 0.4) * field(random, side, log_uniform(random, 1, 8)))
    small = cv2.resize(scene, (64, 64), interpolation=cv2.INTER_AREA)
    haze = cv2.resize(blurred(small, random.uniform(1, 4)), (side, side))
    return np.asarray(scene + log_uniform(random, 0.03, 2) * haze)


def _tissue(random: Generator, side: int) -> Picture:
    """Regions with winding borders, as in a slice of a body or a map of fields."""
    scene = np.full((side, side), random.uniform(0.05, 0.6), np.float32)
    for _ in range(random.integers(2, 6)):
        inside = field(random, side, log_uniform(random, 3, 30)) > random.uniform(0, 1.6)
        scene[inside] = random.random()
    return scene * np.exp(random.uniform(0, 0.15) * field(random, side, log_uniform(random, 1, 20)))


def _layers(random: Generator, side: int) -> Picture:
    """Gently bent bands, as in a tomogram."""
    depth = np.arange(side)[:, None] + random.uniform(2, 15) * field(random, side, side / 4)
    borders = np.cumsum(random.exponential(log_uniform(random, 6, 50), 80) + 2) - 30
    scene = (random.random(81) ** 2)[np.searchsorted(borders, depth)]
    scene *= np.exp(random.uniform(0, 0.25) * field(random, side, log_uniform(random, 1.5, 10)))
    return np.rot90(scene, int(random.integers(2))).copy()
