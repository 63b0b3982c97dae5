"""What the analysis must recognise, laid over a clean 8-bit colour scene.

Each takes the scene, a strength and a random generator, and gives the image that a user would have.
"""

import numpy as np
from scipy import ndimage
from tests.cameras import as_bytes, developed, finished

NOISE = 5  # levels, wherever the trait is not the noise itself
LAYOUTS = {
    "RGGB": "01 12",
    "GBRG": "12 01",
    "quad": "0011 0011 1122 1122",
    "X-Trans": "110112 112110 201021 112110 110112 021201",
}


def light(scene):
    return (scene / 255) ** 2.2


def noisy_grey(scene, random):
    """With room for what is added, on the scale of 8 bits."""
    return random.normal(30 + 0.75 * scene.mean(axis=2), NOISE)


def _in_16_bits(values):
    return np.rint(1000 + 16 * values).clip(0, 65535).astype(np.uint16)


def _outside(shape, share):
    rows, columns = np.indices(shape)
    distance = np.hypot(rows - shape[0] / 2, columns - shape[1] / 2)
    return distance > np.quantile(distance, 1 - share)


def far_fill(scene, share, random):
    return np.where(_outside(scene.shape[:2], share), -9999, noisy_grey(scene, random)).astype("f4")


def mask(scene, share, random):
    return as_bytes(noisy_grey(scene, random) * ~_outside(scene.shape[:2], share))


def holes(scene, share, random):
    return _in_16_bits(noisy_grey(scene, random)) * (random.random(scene.shape[:2]) > share)


def hot_pixels(scene, height, random):
    is_hot = random.random(scene.shape[:2]) < 0.002
    return _in_16_bits(noisy_grey(scene, random) + height * NOISE * is_hot)


def tinted(scene, sigma, random):
    return as_bytes(random.normal(scene.mean(axis=2), sigma)[..., None] * [1, 0.7, 0.3])


def unrelated(scene, ratio, random):
    planes = np.dstack([np.rot90(scene[..., k], k) for k in range(3)])
    return random.normal(planes, [NOISE, NOISE * ratio**0.5, NOISE * ratio]).astype("f4")


def behind_filters(scene, layout="RGGB"):
    """The light that each pixel of a sensor gets, from 0 to 1."""
    sites = np.array([list(map(int, row)) for row in LAYOUTS[layout].split()])
    rows, columns = np.indices(scene.shape[:2])
    return (light(scene) * [0.55, 1, 0.65])[
        rows, columns, sites[rows % len(sites), columns % len(sites)]
    ]


def mosaic(scene, photons, random, layout="RGGB"):
    counts = random.poisson(photons * behind_filters(scene, layout))
    return np.rint(random.normal(256 + 4 * counts, 6)).astype(np.uint16)


def speckle(scene, looks, random):
    clean = 0.01 + light(scene).mean(axis=2)
    return (clean * random.gamma(looks, 1 / looks, clean.shape)).astype("f4")


def render(scene, samples, random):
    """Under white light, one random factor scales all three colours."""
    return (light(scene) * random.gamma(samples, 1 / samples, (*scene.shape[:2], 1))).astype("f4")


def distances(scene):
    """In millimetres, and as smooth as surfaces are."""
    smooth = ndimage.gaussian_filter(scene.mean(axis=2), 6)
    return 700 + 4300 * (smooth - smooth.min()) / np.ptp(smooth)


def depth(scene, power, random):
    clean = distances(scene)
    return np.rint(random.normal(clean, 120 * (clean / 5000) ** power)).astype(np.uint16)


def uneven(scene, ratio, random):
    sigma = NOISE * np.where(_outside(scene.shape[:2], 0.5), ratio, 1)
    return random.normal(scene.mean(axis=2), sigma).astype("f4")


def data_in_alpha(scene, sigma, random):
    return random.normal(np.dstack([scene, 100 + scene[::-1, :, 0]]), sigma).astype("f4")


def grainy_alpha(scene, samples, random):
    cover = ndimage.gaussian_filter(1.0 - _outside(scene.shape[:2], 0.7), (1, 14))
    hits = random.binomial(samples, cover.clip(0, 1)) / samples
    return as_bytes(np.dstack([random.normal(scene, NOISE), 255 * hits]))


def stripes(scene, size, random):
    return as_bytes(noisy_grey(scene, random) + random.normal(0, size * NOISE, scene.shape[1]))


def _along(shape, angle):
    rows, columns = np.indices(shape)
    return rows * np.sin(angle) + columns * np.cos(angle)


def interference(scene, size, random, period=None, angle=None):
    """Its amplitude is ``size`` times the noise."""
    along = _along(scene.shape[:2], random.uniform(0, np.pi) if angle is None else angle)
    wave = np.sin(2 * np.pi * along / (period or np.exp(random.uniform(np.log(2.5), np.log(25)))))
    return as_bytes(noisy_grey(scene, random) + size * NOISE * wave)


def halftone(scene, period, random):
    """Three inks, each on a screen at its own angle, as a scanner sees them."""
    fine, inks = np.kron(scene / 255, np.ones((2, 2, 1))), []
    for channel, angle in enumerate(np.radians([15, 75, 0]) + random.uniform(0, 1)):
        waves = (_along(fine.shape[:2], angle + turn) / period for turn in (0, np.pi / 2))
        inks.append(fine[..., channel] > 0.5 + sum(np.cos(np.pi * each) for each in waves) / 4)
    scanned = ndimage.gaussian_filter(np.dstack(inks) * 1.0, (1.3, 1.3, 0))[::2, ::2]
    return as_bytes(random.normal(20 + 215 * scanned, 3))


def dither(scene, levels, random):
    order = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
    rows, columns = np.indices(scene.shape[:2]) % 4
    steps = np.floor(scene.mean(axis=2) / 255 * (levels - 1) + (order[rows, columns] + 0.5) / 16)
    return as_bytes(steps * 255 / (levels - 1))


def phase(scene, sigma, random):
    return np.angle(np.exp(1j * random.normal(distances(scene) / 250, sigma))).astype("f4")


def labels(scene, size, random):
    """Cells about ``size`` pixels across, each with its own number."""
    numbers = random.integers(1, 4000, scene.shape[:2], np.uint16)
    is_free = random.random(numbers.shape) > 1 / size**2
    return numbers[*ndimage.distance_transform_edt(is_free, return_indices=True)[1]]


def soft(scene, _, random):
    """By a Gaussian of 1 pixel, with a little noise."""
    return random.normal(ndimage.gaussian_filter(scene.mean(axis=2), 1), 2).astype("f4")


def counts(scene, photons, random):
    return random.poisson(photons * light(scene).mean(axis=2) / light(scene).mean()).astype("u2")


def faint_stars(scene, height, random):
    points = (random.random(scene.shape[:2]) < 0.002) * height * NOISE * 2 * np.pi
    return _in_16_bits(random.normal(20 + ndimage.gaussian_filter(points, 1), NOISE))


def _through_a_lens(scene):
    return ndimage.gaussian_filter(scene * 1.0, (0.8, 0.8, 0))


def sensors_noise(scene, electrons, random):
    return developed(_through_a_lens(scene), electrons, seed=random)[1]


def cameras_jpeg(scene, electrons, random):
    return finished(_through_a_lens(scene), electrons, seed=random)[1]


def cameras_jpeg_of_200(scene, _, random):
    return cameras_jpeg(scene, 200, random)
