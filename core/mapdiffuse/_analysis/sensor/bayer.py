"""A Bayer mosaic whose file says nothing of its sensor: its layout, balance and noise."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.sensor.noise import (
    BLOCK,
    LEAST_BLOCKS,
    Reading,
    blocks_of,
    colour_means,
)
from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.lattice import repeated
from mapdiffuse._image.raw import as_balance
from mapdiffuse._image.sensor_noise import UNCLIPPED, Bayer, SensorNoise
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.choices import LEARNED_MODELS
from mapdiffuse._recipe.recipe import Recipe

_UNEQUAL = 0.25  # the most that two greens differ, against the other two colours
_MOST_FACTOR = 3.0
_FAINTEST = 0.003  # of the bright parts; the network has not learned to leave less noise than that


def may_be_bayer(space: Space, recipe: Recipe) -> bool:
    is_measured = recipe.noise is None and recipe.weight is None
    is_wanted = recipe.model in LEARNED_MODELS and recipe.sensor != "off"
    return space.period == 2 and is_measured and is_wanted


def bare_sensor(source: Source) -> tuple[SensorNoise, Bayer] | None:
    """None unless two filters are alike and lie on a diagonal, which polarisers do not.

    Nor is it worth the network, if there is next to no noise.
    """
    if (first := _first_of_the_others(blocks := _blocks(source))) is None:
        return None
    colours = repeated(Bayer(first, 0, 1, 1, 1).filters, Box(0, 0, BLOCK, BLOCK))
    means, highest = colour_means(blocks, colours), float(blocks.max())
    # A pedestal hides the true black. Any level serves that lies below the scene.
    black, spreads = float(means.min()), means.std(axis=0) + 1e-30
    factors = (spreads[1] / spreads).clip(1 / _MOST_FACTOR, _MOST_FACTOR)
    reading = Reading(blocks - black, colours, highest - black)
    if (lowest := reading.noise((1, 1, 1)).lowest) != UNCLIPPED:
        black += lowest
        reading = Reading(blocks - black, colours, highest - black)
    if (gains := reading.gains(reading.noise(as_balance(factors)))).max() > 1:
        white = (highest - black) / gains[colours]
        reading = Reading((blocks - black) / gains[colours], colours, white)
    noise = reading.noise(balance := as_balance(factors * gains))
    if noise.sigma(np.array(noise.bright)) <= _FAINTEST * noise.bright:
        return None
    noise = noise._replace(times=reading.departures(noise))
    return noise, Bayer(first, black, balance[0], balance[1], balance[2], *gains[::2].tolist())


def first_of(source: Source) -> int | None:
    """`Bayer.first`, if the pixels tell it."""
    return _first_of_the_others(_blocks(source))


def _blocks(source: Source) -> Floats:
    if min(source.pixels.shape[:2]) < 2 * BLOCK:
        return np.zeros((0, BLOCK, BLOCK))
    blocks = source.scaled(blocks_of(source.pixels)).reshape(-1, BLOCK, BLOCK)
    return np.asarray(blocks[np.isfinite(blocks).all(axis=(1, 2))], np.float64)


def _first_of_the_others(blocks: Floats) -> int | None:
    """The column of the filter in the first row that is not green."""
    import cv2

    if len(blocks) < LEAST_BLOCKS:
        return None
    means = blocks.reshape(len(blocks), BLOCK // 2, 2, BLOCK // 2, 2).mean(axis=(1, 3))
    # The scene's slope makes two filters differ too, so it is taken out.
    smooth = cv2.blur(blocks.reshape(-1, BLOCK), (2, 2)).reshape(blocks.shape)[:, 1:, 1:]
    down, across = (np.diff(smooth, axis=k).mean(axis=(1, 2)) for k in (1, 2))
    pairs = (
        means[:, 1, 1] - means[:, 0, 0] - across - down,
        means[:, 1, 0] - means[:, 0, 1] + across - down,
        means[:, 0, 1] - means[:, 0, 0] - across,
    )
    # What a block shares with the next is the scene's colour, and not noise.
    falling, rising, sides = (abs(float(np.mean(each[:-1] * each[1:]))) for each in pairs)
    if min(falling, rising) > _UNEQUAL**2 * max(falling, rising, sides):
        return None
    return int(falling < rising)
