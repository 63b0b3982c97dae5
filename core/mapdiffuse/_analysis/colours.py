"""Telling apart the colours inside a sample."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.gaps import with_stand_ins

Gaussians = tuple[NDArray[np.float64], NDArray[np.float64]]
"""Mean and spread of each channel, on the 0-1 scale."""

MOST_COLOURS = 12
_LEAST_PIXELS = 36
_ONE_COLOUR, _ONE_PART = 2.2, 1.6  # how far smoothed values may lie from their mean, in noise
_LEAST_SHARE = 0.01
_READ = 5000


def colours_in(planes: Planes, noise: float, least_spread: float) -> list[Gaussians]:
    """A Gaussian for each colour, the most common first. None at all if there is only one.

    A gradient gives a chain of them. The mixtures along an edge between two colours give none.
    """
    import cv2

    valid = np.isfinite(planes).all(axis=0)
    if valid.sum() < _LEAST_PIXELS:
        return []
    planes = with_stand_ins(np.where(valid, planes, np.float32(np.nan)))
    roughness = 1.6 * np.median(np.abs(planes - blurred(planes, 1.2))[:, valid], axis=1)
    sigma = np.maximum(roughness, max(noise, least_spread))[:, None].astype(np.float64)
    soft = blurred(planes, 2.0 if min(valid.shape) >= 20 else 1.2)[:, valid] / sigma
    if _radius(soft, 99.5) < _ONE_COLOUR:
        return []
    smooth = np.stack([cv2.medianBlur(cv2.medianBlur(each, 3), 3) for each in planes])
    square = np.ones((3, 3), np.uint8)
    steps = np.stack([cv2.morphologyEx(each, cv2.MORPH_GRADIENT, square) for each in smooth])
    rough = np.linalg.norm(steps[:, valid] / sigma, axis=0)
    flat = rough <= max(2.0 * np.sqrt(len(planes)), np.percentile(rough, 40))
    points = smooth[:, valid][:, flat][:, :: flat.sum() // _READ + 1] / sigma
    parts = [
        each for each in _split(points) if each.shape[1] >= max(_LEAST_SHARE * points.shape[1], 3)
    ]
    parts.sort(key=lambda each: -each.shape[1])
    return [(x.mean(axis=1) * sigma[:, 0], np.sqrt(1 + x.var(axis=1)) * sigma[:, 0]) for x in parts]


def _radius(points: Floats, percentile: float) -> float:
    distances = np.linalg.norm(points - points.mean(axis=1, keepdims=True), axis=0)
    return float(np.percentile(distances, percentile))


def _split(points: Floats) -> list[Floats]:
    """Halve the widest group until all are narrow."""
    groups, radii = [points], [_radius(points, 99)]
    while len(groups) < MOST_COLOURS and max(radii) > _ONE_PART:
        widest = int(np.argmax(radii))
        group = groups.pop(widest)
        del radii[widest]
        centred = group - group.mean(axis=1, keepdims=True)
        farthest = centred[:, np.linalg.norm(centred, axis=0).argmax(), None]
        along = (centred * farthest).sum(axis=0)
        # Starting from the middle of the span finds a rare colour as well as a common one.
        upper = along > (along.min() + along.max()) / 2
        for _ in range(4):
            upper = along > (along[upper].mean() + along[~upper].mean()) / 2
        for half in (group[:, upper], group[:, ~upper]):
            groups.append(half)
            radii.append(_radius(half, 99))
    return groups
