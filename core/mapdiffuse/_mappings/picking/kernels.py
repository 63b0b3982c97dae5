"""Compiled loops that measure distances between colours, and tidy the map of them."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import inlined, kernel

_FAR = 1e4  # tolerances; beyond it squares could overflow


@kernel
def nearest(planes: Planes, centres: Planes, scales: Planes, out: Planes) -> None:
    """The least square of a scaled distance to any centre: in each channel, or in all together."""
    total = np.empty(planes.shape[2], np.float32)
    together = len(planes) // len(out)
    for y in range(planes.shape[1]):
        for group in range(len(out)):
            least = out[group, y]
            least[:] = _FAR**2
            for k in range(len(centres)):
                total[:] = 0
                for c in range(group * together, (group + 1) * together):
                    row, centre, scale = planes[c, y], centres[k, c], scales[k, c]
                    for x in range(len(row)):
                        distance = (row[x] - centre) * scale
                        total[x] += distance * distance
                for x in range(len(least)):
                    least[x] = min(least[x], total[x])


@kernel
def nearest_shade(
    planes: Planes,
    means: Planes,
    along: Planes,
    away: Planes,
    numbers: Planes,
    steepness: float,
    out: Planes,
) -> None:
    """Likewise in light, saturation and hue, as ``Palette`` sets them out."""
    one, (count, rows, columns) = np.float32, planes.shape
    sums, row = np.empty((3, columns), np.float32), np.empty((count, columns), np.float32)
    lighter, richer, squares = sums[0], sums[1], sums[2]
    for y in range(rows):
        least = out[y]
        least[:] = _FAR**2
        brightest = planes[0, y].max()
        for c in range(1, count):
            brightest = max(brightest, planes[c, y].max())
        for k in range(len(means)):
            length, top, spread, doubt = numbers[k, 0], numbers[k, 1], numbers[k, 2], numbers[k, 3]
            saturation, hue = numbers[k, 4] / spread, numbers[k, 5] / spread
            doubt = (doubt / spread) ** 2
            for c in range(count):
                for x in range(columns):
                    row[c, x] = min(max((planes[c, y, x] - means[k, c]) / spread, -_FAR), _FAR)
            if brightest > top and steepness > 0:
                _unclip(row, planes[:, y], along[k], top)
            sums[:] = 0
            for c in range(count):
                a, b, steps = along[k, c], away[k, c], row[c]
                for x in range(columns):
                    lighter[x] += a * steps[x]
                    richer[x] += b * steps[x]
                    squares[x] += steps[x] * steps[x]
            growth = spread / length
            for x in range(columns):
                light, rich = lighter[x] * lighter[x], richer[x] * richer[x]
                turned = max(squares[x] - light * one(1.000001) - rich, one(0))
                ratio = min(max(one(1) + lighter[x] * growth, one(1e-3)), one(1e3))
                shade = one(steepness) * (ratio - one(1)) ** 2 / ratio
                total = min(light, shade * shade) if steepness > 0 else light
                total += rich / (doubt + (saturation * ratio) ** 2)
                total += turned / (doubt + (hue * ratio) ** 2)
                least[x] = min(least[x], total)


@inlined
def _unclip(steps: Planes, values: Planes, along: Planes, top: float) -> None:
    """Give a channel that is cut off at white what the others foretell of it."""
    for x in range(steps.shape[1]):
        light = weight = np.float32(0)
        for c in range(len(steps)):
            if values[c, x] <= top:
                light += along[c] * steps[c, x]
                weight += along[c] * along[c]
        if 0.01 < weight < 0.999:
            for c in range(len(steps)):
                if values[c, x] > top:
                    steps[c, x] = max(steps[c, x], along[c] * light / weight)


@kernel
def along_edges(padded: Planes, step: int, reach: float, out: Planes) -> None:
    """Average each pixel with those of its eight neighbours at ``step`` that are within ``reach``.

    All the fields of ``padded`` count towards that, and it has ``step`` more on every side.
    """
    one, (count, rows, columns) = np.float32, out.shape
    weights, total = np.empty(columns, np.float32), np.empty(columns, np.float32)
    scale = one(1 / reach**2)
    for y in range(rows):
        total[:] = 0
        out[:, y] = 0
        for down in range(3):
            for right in range(3):
                weights[:] = 0
                for c in range(count):
                    here, there = (
                        padded[c, y + step, step:],
                        padded[c, y + down * step, right * step :],
                    )
                    for x in range(columns):
                        weights[x] += (here[x] - there[x]) ** 2
                for x in range(columns):
                    weights[x] = max(one(1) - weights[x] * scale, one(0)) ** 2
                    total[x] += weights[x]
                for c in range(count):
                    target, there = out[c, y], padded[c, y + down * step, right * step :]
                    for x in range(columns):
                        target[x] += weights[x] * there[x]
        for c in range(count):
            target = out[c, y]
            for x in range(columns):
                target[x] /= total[x]
