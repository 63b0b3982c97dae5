"""Dark photographs made from well exposed ones, and the measures of how they come out."""

import io

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter, uniform_filter
from skimage.color import rgb2lab


def shot(scene, sigma=2.5, quality=None, seed=0):
    """As 8 bits with noise that is clipped at black, and through a JPEG of this ``quality``."""
    noisy = np.random.default_rng(seed).normal(scene, sigma).round().clip(0, 255).astype(np.uint8)
    if quality is None:
        return noisy
    Image.fromarray(noisy).save(file := io.BytesIO(), "JPEG", quality=quality)
    return np.array(Image.open(file))


def photons(light, electrons, read_noise=2, seed=0):
    """Linear light from 0 to 1 as a sensor counts it. Its read noise may take it below 0."""
    random = np.random.default_rng(seed)
    return random.normal(random.poisson(light * electrons), read_noise) / electrons


def _distance(photo):
    rows, columns = np.indices(photo.shape[:2]) / min(photo.shape[:2])
    return np.hypot(rows - 0.2, columns - 0.7)[..., None]


def underexposed(photo):
    return 0.15 * photo


def with_lamp(photo):
    """A bulb and its glow."""
    return underexposed(photo) + np.array([600, 520, 400]) / (1 + (_distance(photo) / 0.03) ** 4)


def with_window(photo):
    """A bright view on a fortieth of the picture."""
    scene, (rows, columns) = underexposed(photo), (size // 6 for size in photo.shape[:2])
    view = photo[::6, ::6][:rows, :columns]
    scene[rows : 2 * rows, columns : 2 * columns] = 120 + view / 2
    return scene


def with_border(photo):
    width = min(photo.shape[:2]) // 40
    inside = underexposed(photo)[width:-width, width:-width]
    return np.pad(inside, [(width, width), (width, width), (0, 0)], constant_values=250)


def spotlit(photo):
    """Most of it is black, with a level of tint."""
    rows, columns = (np.linspace(-1, 1, size) for size in photo.shape[:2])
    light = np.exp(-((np.hypot(rows[:, None], columns) / 0.5) ** 4))[..., None]
    return 0.4 * photo * light + [1, 1, 0]


def under_town_sky(photo):
    """The upper half is an even glow."""
    scene = 0.5 * photo + 12
    scene[: len(photo) // 2] = 22, 14, 8
    return scene


def even(photo):
    """A wall in the picture's mean colour, with a trace of shading."""
    shading = gaussian_filter(photo.mean(axis=2), 30)
    return (
        0.5 * photo.mean(axis=(0, 1))
        + ((shading - shading.mean()) / np.ptp(shading))[..., None] * 3
    )


def blacks(before, after):
    """The mean L* and chroma of what was at most 4 levels bright, or None if little was."""
    was_black = uniform_filter(before.astype(float), (5, 5, 1)).max(axis=2) <= 4
    if was_black.mean() < 0.005:
        return None
    lightness, *colour = rgb2lab(after / 255)[was_black].T
    return float(lightness.mean()), float(np.hypot(*colour).mean())


def hue_turn(before, after):
    """The mean angle in CIELAB, in degrees, over what was lit and had a colour."""
    was, now = (rgb2lab(x / 255)[..., 1:] @ [1, 1j] for x in (before, after))
    lit = (before.max(axis=2) > 20) & (np.abs(was) > 4)
    return float(np.abs(np.angle(now[lit] / was[lit], deg=True)).mean()) if lit.any() else 0.0
