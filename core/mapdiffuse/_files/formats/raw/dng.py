"""The tags of a DNG that say what its sensor's data mean.

rawpy hands over neither these nor the lists of corrections, and a DNG that is written needs both.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._files.metadata.ifd import LONG, RATIONAL, Directory, Entry

VERSION, READABLE_FROM, CAMERA = 50706, 50707, 50708
PATTERN_SIZE, PATTERN, LINEARISATION = 33421, 33422, 50712
BLACK_SIZE, BLACK, BLACK_BY_COLUMN, BLACK_BY_ROW, WHITE = range(50713, 50718)
CROP_ORIGIN, CROP_SIZE, MATRICES, CALIBRATIONS = 50719, 50720, (50721, 50722), (50723, 50724)
ANALOGUE_BALANCE, NEUTRAL, WHITE_XY, ILLUMINANTS = 50727, 50728, 50729, (50778, 50779)
ACTIVE_AREA, NOISE_PROFILE = 50829, 51041
MOSAIC, LINEAR, D65 = 32803, 34892, 21

XYZ_TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)

_SIGNED_RATIONAL = 10
_TYPES = {
    1: "u1",
    3: "<u2",
    4: "<u4",
    5: "<u4",
    8: "<i2",
    9: "<i4",
    10: "<i4",
    11: "<f4",
    12: "<f8",
}
# Of EXIF's kinds of light. Any other counts as daylight.
_KELVINS = {2: 4150, 3: 2850, 14: 4150, 15: 3500, 16: 2925, 17: 2850, 21: 6500, 22: 7500}
_KELVINS |= {10: 6500, 11: 7500, 12: 6400, 13: 5000, 18: 4870, 19: 6770, 23: 5000, 24: 3200}


def numbers(tags: Directory, code: int) -> Floats:
    """Empty if the tag is absent."""
    if (entry := tags.get(code)) is None or entry.type not in _TYPES:
        return np.zeros(0)
    values = np.frombuffer(entry.data, _TYPES[entry.type]).astype(float)
    if entry.type in (RATIONAL, _SIGNED_RATIONAL):
        return values[::2] / np.where(values[1::2], values[1::2], np.inf)
    return values


def longs(*values: int) -> Entry:
    return Entry(LONG, struct.pack(f"<{len(values)}I", *values))


def fractions(values: Iterable[float], signed: bool = False) -> Entry:
    ratios = (Fraction(float(x)).limit_denominator(10**6 if abs(x) < 100 else 256) for x in values)
    data = b"".join(struct.pack("<ii", *each.as_integer_ratio()) for each in ratios)
    return Entry(_SIGNED_RATIONAL if signed else RATIONAL, data)


def neutral_of_white(tags: Directory) -> Floats | None:
    """The camera's answer to the white that the file states as a chromaticity, if it does."""
    white = numbers(tags, WHITE_XY)
    if len(white) != 2 or not (white.min() > 0.05 and white.sum() < 1):
        return None
    (x, y), answers = white, {}
    for matrix, calibration, light in zip(MATRICES, CALIBRATIONS, ILLUMINANTS, strict=True):
        if len(found := numbers(tags, matrix)) == 9:
            answer = found.reshape(3, 3) @ [x / y, 1, (1 - x - y) / y]
            if len(found := numbers(tags, calibration)) == 9:
                answer = found.reshape(3, 3) @ answer
            answers[1 / _KELVINS.get(int(numbers(tags, light).sum()), 5500)] = answer
    if not answers:
        return None
    # Between two lights, by the inverse of the colour temperature, which is McCamy's.
    n = np.clip((x - 0.3320) / min(0.1858 - y, -0.01), -1, 1)
    inverse, knots = 1 / (449 * n**3 + 3525 * n**2 + 6823.3 * n + 5520.33), sorted(answers)
    neutral = np.array(
        [np.interp(inverse, knots, [answers[k][c] for k in knots]) for c in range(3)]
    )
    if len(gains := numbers(tags, ANALOGUE_BALANCE)) == 3:
        neutral *= gains
    return neutral if neutral.min() > 0 else None


def stated_noise(tags: Directory) -> tuple[float, float] | None:
    values = numbers(tags, NOISE_PROFILE)
    if not values.size or values.size % 2 or not np.all((values >= 0) & (values < 1)):
        return None
    return float(values[::2].mean()), float(values[1::2].mean())
