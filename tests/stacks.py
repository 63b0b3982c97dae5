"""Small clean stacks on the 0-1 scale."""

import numpy as np
from scipy import ndimage
from skimage import data

from mapdiffuse import Recipe, denoise
from mapdiffuse._image.axes import Axes
from mapdiffuse._image.from_array import picture_of_array


def pan(count=8, size=96, speed=1.0, photo=data.camera, corner=(90, 170)):
    """A photograph that slides by ``speed`` pixels a frame."""
    scene, (top, left) = photo() / 255, corner
    strip = scene[top : top + (size if np.isscalar(size) else size[0]), left:]
    width = size if np.isscalar(size) else size[1]
    frames = (
        ndimage.shift(strip, (0, -k * speed, 0)[: strip.ndim], order=1, mode="mirror")[:, :width]
        for k in range(count)
    )
    return np.array(list(frames), np.float32)


def volume(count=8, size=96, thickness=1.0, seed=0):
    """A foam that fades to grey on the left, in slices ``thickness`` pixels apart."""
    field = np.random.default_rng(seed).normal(size=(count, size, size))
    field = ndimage.gaussian_filter(field, (3 / thickness, 3, 3), mode="wrap")
    contrast = np.linspace(-0.3, 0.9, size).clip(0, 0.35)
    return np.float32(0.5 + contrast * np.tanh(2.5 * field / field.std()))


def pages(size=96):
    photos = data.camera, data.coins, data.brick, data.moon, data.text, data.page
    return np.array([each()[60 : 60 + size, 150 : 150 + size] / 255 for each in photos], "f4")


def noisy(clean, sigma=0.08, seed=0):
    return np.float32(np.random.default_rng(seed).normal(clean, sigma))


def as_picture(array, axes="ZYX"):
    return picture_of_array(array, Axes(array.shape, axes))


def gains(clean, given, axes="ZYX", **settings):
    """For each plane, the decibels by which it beats the same plane cleaned apart."""
    together, apart = (
        denoise(given, Recipe(**{**settings, **more}), axes=axes) - clean
        for more in ({}, {"planes": "apart"})
    )
    rest = tuple(range(1, clean.ndim))
    return 10 * np.log10(np.nanmean(apart**2, rest) / np.nanmean(together**2, rest))
