"""Blurs for tests and benchmarks."""

import numpy as np
from scipy import ndimage, signal


def gaussian(sigma):
    radius = int(np.ceil(4 * sigma))
    line = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return np.outer(line, line) / line.sum() ** 2


def shake(side, seed=0):
    """The smooth path of a hand that spans most of a square."""
    speed = ndimage.gaussian_filter1d(np.random.default_rng(seed).normal(size=(2, 400)), 25)
    path = np.cumsum(speed, axis=1)
    path -= path.mean(axis=1, keepdims=True)
    path *= (side / 2 - 2) / np.abs(path).max()
    kernel = np.histogram2d(*path, bins=side, range=[[-side / 2, side / 2]] * 2)[0]
    kernel = ndimage.gaussian_filter(kernel, 0.5)
    return kernel / kernel.sum()


def through(scene, kernel):
    """The part of ``scene`` whose blur is known, sharp and blurred. Light comes in from outside."""
    kernel = kernel.reshape(kernel.shape + (1,) * (scene.ndim - kernel.ndim))
    inside = tuple(
        slice(k // 2, n - k // 2) for k, n in zip(kernel.shape, scene.shape, strict=True)
    )
    return scene[inside], signal.fftconvolve(scene, kernel, "valid")
