"""Clean data that shows one scene many times, on the 0-1 scale, and what is measured on it."""

import numpy as np
from skimage import data


def wall(count=64, size=128, contrast=0.25, photo=data.gravel):
    """A still film of fine texture."""
    scene = photo()[: 3 * size : 3, : 3 * size : 3] / 255
    return np.float32([0.5 + contrast * (scene - scene.mean())] * count)


def events(shape, number, height, seed=0):
    """Spots of about five pixels that light up and fade within a few frames."""
    random, (times, rows, columns) = np.random.default_rng(seed), np.ogrid[tuple(map(slice, shape))]
    total = np.zeros(shape, np.float32)
    for t, y, x in random.uniform(0.06, 0.94, (number, 3)) * shape:
        fading = np.exp(-np.abs(times - int(t)) / 3) * (times >= int(t))
        total += height * fading * np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / (2 * 2.5**2))
    return total


def kept(result, without, added):
    """The share of what was ``added`` to a scene that shows in the result."""
    return float(((result - without) * added).sum() / np.square(added).sum())


def cube(bands=24, size=96):
    """Three materials with smooth spectra, mixed as three photographs say. Bands come last."""
    photos = data.camera, data.coins, data.grass
    amounts = np.dstack([each()[100 : 100 + size, 150 : 150 + size] / 255 for each in photos])
    along = np.linspace(0, 1, bands)
    spectra = [0.1 + 0.4 * np.exp(-(((along - at) / 0.3) ** 2)) for at in (0.1, 0.55, 0.9)]
    return np.float32(amounts @ spectra)


def gradients(count=32):
    """The rows by which a tensor's six numbers attenuate: one without a gradient, then a spiral."""
    z, turn = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    x, y = np.sqrt(1 - z**2) * [np.cos(turn), np.sin(turn)]
    return np.vstack([np.zeros(6), squares(x, y, z)])


def squares(x, y, z):
    return np.transpose([x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z])


def tensors(series, rows):
    """By least squares on the logarithm. The six numbers come first."""
    design = np.column_stack([-rows, np.ones(len(rows))])
    return np.tensordot(np.linalg.pinv(design)[:6], np.log(np.maximum(series, 1e-4)), 1)


def anisotropy(tensor):
    """The fractional one, FA."""
    power = np.square(tensor[:3]).sum(axis=0) + 2 * np.square(tensor[3:]).sum(axis=0)
    return np.sqrt(1.5 * (1 - tensor[:3].sum(axis=0) ** 2 / 3 / (power + 1e-12)).clip(0))


def rician(clean, sigma, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(0, sigma, (2, *clean.shape))
    return np.float32(np.hypot(clean + real, imaginary))
