"""Generated volumes and films, each ``(planes, rows, columns, channels)``."""

from __future__ import annotations

import cv2
import numpy as np
from chance import Picture, blurred, log_uniform, normal
from numpy.random import Generator
from phantoms import field
from scipy import ndimage
from sources import Sources

PLANES, SIDE = 8, 128
_SPARE = 2  # planes at each end of a volume that only its blur reads
_CANVAS = 224


def _field(random: Generator, width: float, step: float, count: int) -> Picture:
    """Smooth in all three directions, on planes that are ``step`` pixels apart."""
    apart = np.subtract.outer(*[np.arange(count) * step] * 2)
    values, vectors = np.linalg.eigh(np.exp(-0.25 * (apart / width) ** 2))
    mixing = (vectors * np.sqrt(values.clip(0)))[:, values > 1e-3].astype(np.float32)
    return np.tensordot(mixing, [field(random, SIDE, width) for _ in mixing.T], 1)


def volume(random: Generator) -> Picture:
    step = random.choice([1, log_uniform(random, 0.5, 2), log_uniform(random, 1, 8)])
    scene = (_organ if random.random() < 0.5 else _cells)(random, step, PLANES + 2 * _SPARE)
    width = log_uniform(random, 0.4, 1.6)
    deep = min(width * random.choice([1, 1, 2, 3]) / step, 1.6)
    scene = ndimage.gaussian_filter1d(scene, deep, axis=0)[_SPARE:-_SPARE]
    scene = np.stack([blurred(each, width) for each in scene.astype(np.float32)])
    return (scene / max(float(np.percentile(scene, 99.8)), 1e-3)).clip(0, 1.3)[..., None]


def _organ(random: Generator, step: float, count: int) -> Picture:
    """Folded sheets and winding regions."""
    scene = np.full((count, SIDE, SIDE), random.uniform(0, 0.8), np.float32)
    for number in range(random.integers(1, 5)):
        width = log_uniform(random, 2.5, 16)
        depth = _field(random, width, step, count)
        if random.random() < 0.6:
            depth += random.uniform(0.1, 0.6) * _field(random, width / 2.5, step, count)
        depth = np.abs(depth) if random.random() < 0.4 else depth
        level, softness = random.uniform(0.2, 1.2) + 0.2 * number, log_uniform(random, 0.3, 2.5)
        for _ in range(random.integers(1, 3)):
            inside = ((depth - level) * (width / 2 / softness) + 0.5).clip(0, 1)
            scene += inside * (random.random() - scene) * random.uniform(0.4, 1)
            level += random.uniform(0.2, 0.8)
    texture = _field(random, log_uniform(random, 0.8, 10), step, count)
    return scene * np.exp(log_uniform(random, 0.01, 0.2) * texture)


def _cells(random: Generator, step: float, count: int) -> Picture:
    """Nuclei, membranes, filaments and beads, in a haze."""
    scene = np.zeros((count, SIDE, SIDE), np.float32)
    z, y, x = (each.astype(np.float32) for each in np.ogrid[:count, :SIDE, :SIDE])
    parts = random.permutation([True, random.random() < 0.5, random.random() < 0.3])
    radius, rim = log_uniform(random, 4, 32), random.choice([0, 0, 0.4, 2])
    for _ in range(
        max(parts[0], random.random() < 0.4) * int(1 + random.uniform(40, 200) / radius)
    ):
        a, b, c = radius * random.uniform(0.7, 1.3, 3)
        dz = (z - count / 2) * step - random.normal(0, radius / 2 + step)
        dy, dx = y - random.uniform(0, SIDE), x - random.uniform(0, SIDE)
        squares = (dz / a) ** 2 + (dy / b) ** 2 + (dx / c) ** 2
        depth = (1 - squares.astype(np.float32)) * (radius / 2)
        body = depth.clip(0, 1) * (1 + rim * (3 - depth).clip(0, 1))
        scene = np.maximum(scene, body * random.uniform(0.3, 1))
    if parts[1]:
        width = log_uniform(random, 4, 14)
        squares = sum(_field(random, width, step, count) ** 2 for _ in range(random.integers(1, 3)))
        scene += random.uniform(0.3, 1.5) * np.exp(-squares * width**2 / random.uniform(1, 4))
    beads = random.random(scene.shape) < parts[2] * log_uniform(random, 5e-5, 2e-3)
    scene[beads] += random.exponential(log_uniform(random, 2, 20), beads.sum())
    for widths in ((0.7, 2.5), (2, 8)):
        texture = _field(random, log_uniform(random, *widths), step, count)
        scene *= np.exp(random.uniform(0, 0.3) * texture)
    haze = blurred(scene.mean(axis=0), random.uniform(3, 10))
    return scene + log_uniform(random, 0.03, 1) * haze + random.uniform(0, 0.15)


def _picture(random: Generator, sources: Sources, colour: bool) -> Picture:
    if colour:
        picture = sources.draw(random, _CANVAS, random.choice([1, random.uniform(1, 2.5)]))
    else:
        picture = sources.draw_grey(random, _CANVAS)
    return np.atleast_3d(cv2.resize(picture, (_CANVAS,) * 2, interpolation=cv2.INTER_CUBIC))


def _path(random: Generator, speed: float) -> Picture:
    """Where each pixel of each frame lies on a canvas that drifts, turns, shakes and bends."""
    positions = np.moveaxis(np.indices((SIDE, SIDE), np.float32)[::-1], 0, -1)
    shake = random.choice([0, 0.2, 0.7])

    def travel() -> Picture:
        steps = np.cumsum(random.normal(0, shake, PLANES) + random.normal())
        return (steps - steps[PLANES // 2])[:, None, None, None].astype(np.float32)

    moved = np.concatenate([travel(), travel()], axis=3) * speed * np.ones_like(positions)
    if random.random() < 0.5:
        turn = random.normal(0, speed / 200, (2, 2)).astype(np.float32)
        moved += travel() * ((positions - SIDE / 2) @ turn)
    if random.random() < 0.45:
        width = log_uniform(random, 6, 40)
        bend = np.dstack([field(random, SIDE, width) for _ in range(2)])
        moved += travel() * bend * min(speed * random.uniform(0.2, 1), width / 12)
    return np.asarray(positions + (_CANVAS - SIDE) / 2 + moved, np.float32)


def _filmed(canvas: Picture, path: Picture) -> Picture:
    maps = (cv2.split(each) for each in path)
    frames = (
        cv2.remap(canvas, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT) for x, y in maps
    )
    return np.stack([np.atleast_3d(each) for each in frames])


def film(random: Generator, sources: Sources, colour: bool, speed: float) -> Picture:
    """Up to two things pass before a background, and some of it changes in place."""
    canvas = _picture(random, sources, colour)
    path = _path(random, speed * (random.random() < 0.8))
    scene = _filmed(canvas, path)
    if random.random() < 0.35:
        pace = log_uniform(random, 0.3, 8)
        change = _field(random, log_uniform(random, 1, 12), pace, PLANES)[..., None]
        where = field(random, SIDE, 15).clip(0, 1)[..., None] if random.random() < 0.6 else 1
        scene = scene * np.exp(log_uniform(random, 0.01, 0.25) * change * where)
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        path = _path(random, speed * log_uniform(random, 0.5, 3) + 0.2)
        width = log_uniform(random, 6, 35)
        outline = ((field(random, _CANVAS, width) - random.uniform(0.2, 1.2)) * width).clip(0, 1)
        cover = _filmed(outline.astype(np.float32), path).clip(0, 1)
        scene += cover * (_filmed(_picture(random, sources, colour), path) - scene)
    if random.random() < 0.3:
        scene = np.stack([blurred(each, 0.7) for each in scene.astype(np.float32)])
    if random.random() < 0.2:  # what a codec or a sensor has left in every frame
        scene += random.uniform(0, 0.008) * normal(random, scene.shape)
    return scene.clip(0, 1.3).astype(np.float32)


def with_flashes(random: Generator, scene: Picture) -> Picture:
    """Add brief spots to ``scene``, and return where they must neither fade nor leak."""
    rows, columns = np.indices((SIDE, SIDE))
    guarded = np.zeros((PLANES, SIDE, SIDE), np.float32)
    for _ in range(random.integers(2, 9)):
        plane, (y, x) = random.integers(PLANES), random.uniform(0, SIDE, 2)
        squares = ((rows - y) ** 2 + (columns - x) ** 2) / log_uniform(random, 1.5, 10) ** 2
        spot = np.exp(-0.5 * np.minimum(squares ** random.choice([1, 1, 3]), 50))
        scene[plane] += log_uniform(random, 0.08, 0.7) * spot[..., None]
        near = guarded[max(plane - 1, 0) : plane + 2]
        np.maximum(near, spot, out=near)
    return guarded
