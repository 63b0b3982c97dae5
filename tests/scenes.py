"""Generated test pictures, and the measures taken of them."""

from functools import cache

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage import data

RED, WHITE = (210, 40, 40), (210, 210, 210)
_camera, _chelsea = cache(data.camera), cache(data.chelsea)


def add_noise(clean, sigma, seed=0):
    """White noise in the picture's own units. Integers are rounded and clipped."""
    noisy = np.random.default_rng(seed).normal(clean, sigma)
    if clean.dtype.kind != "f":
        noisy = np.clip(np.rint(noisy), np.iinfo(clean.dtype).min, np.iinfo(clean.dtype).max)
    return noisy.astype(clean.dtype)


def speckle(clean, sigma=40 / 255, seed=0):
    """The paper's multiplicative noise."""
    return clean * np.exp(np.random.default_rng(seed).normal(0, sigma, clean.shape))


def bars(size=192, width=16):
    """A red field with white bars that share its red value, and the mask of the bars."""
    white = np.zeros((size, size), bool)
    white[:, size // 3 :] = np.arange(size - size // 3) // width % 2 == 0
    return np.where(white[..., None], WHITE, RED).astype(np.uint8), white


def grey_photo(size=192):
    return _camera()[60 : 60 + size, 150 : 150 + size].copy()


def colour_photo(size=192):
    return _chelsea()[40 : 40 + size, 120 : 120 + size].copy()


def load(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("L" if image.mode == "L" else "RGB"))


def save(path, pixels):
    Image.fromarray(pixels).save(path)
    return path


def rms(a, b=0):
    return float(np.sqrt(np.mean(np.square(np.asarray(a, float) - b))))


def psnr(result, clean, peak=255):
    return 20 * np.log10(peak / max(rms(result, clean), 1e-12))


def blobs(size=192, seed=0):
    """Soft discs of 0.3 to 1 on 0, like cells."""
    random, (rows, columns) = np.random.default_rng(seed), np.indices((size, size))
    scene = np.zeros((size, size))
    for y, x, radius, level in random.uniform((0, 0, 6, 0.3), (size, size, 20, 1), (size // 14, 4)):
        scene[np.hypot(rows - y, columns - x) < radius] = level
    return gaussian_filter(scene, 1.2)


def stars(width, size=192, seed=0):
    """A grid of points of height 1 and this Gaussian ``width``, off the pixels' centres."""
    random, (rows, columns) = np.random.default_rng(seed), np.indices((size, size))
    centres = np.mgrid[12 : size - 8 : 21, 12 : size - 8 : 21].reshape(2, -1).T
    centres = centres + random.uniform(-0.5, 0.5, centres.shape)
    return sum(np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / (2 * width**2)) for y, x in centres)
