"""A channel's noise as a row of plain numbers, which a recipe can hold.

A row is the darkest and the brightest level, the detail, the share of the image at each level, and
then each band's noise at each level.
"""

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.noise_profile import BANDS, KNOTS, ChannelNoise
from mapdiffuse._recipe import checks as check

Row = tuple[float, ...]


def to_row(noise: ChannelNoise) -> Row:
    head = [noise.levels[0], noise.levels[-1], noise.detail]
    return tuple(np.concatenate([head, noise.shares, noise.sigma.ravel()]).tolist())


def from_row(row: Row) -> ChannelNoise:
    low, high, detail, *rest = row
    shares, sigma = np.array(rest[:KNOTS]), np.reshape(rest[KNOTS:], (BANDS, KNOTS))
    return ChannelNoise(np.linspace(low, high, KNOTS), sigma, shares, detail)


def checked_row(value: object) -> Row:
    row = check.numbers("a row of noise_profile", value, 3 + (1 + BANDS) * KNOTS)
    sound = row[1] - row[0] > 1e-13 and min(row[2:]) >= 0 and max(map(abs, row)) < 1e12
    if not sound or abs(sum(row[3 : 3 + KNOTS]) - 1) > 0.01:
        raise RecipeError("noise_profile is damaged; remove it, or fit the recipe again")
    return row
