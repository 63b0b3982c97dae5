"""Every model, on the values and shapes that instruments really produce."""

from functools import cache

import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo, grey_photo, rms

from mapdiffuse import Recipe, denoise
from mapdiffuse._image.picture import Picture
from mapdiffuse._models import MODELS
from mapdiffuse._pipeline.picture import process

pytestmark = pytest.mark.parametrize("model", MODELS)


@cache
def on_the_unit_scale(model):
    """A clean picture, the same with noise, and the result."""
    clean = 0.2 + 0.6 * grey_photo(96) / 255
    noisy = add_noise(clean, 0.04)
    return clean, noisy, denoise(noisy, Recipe(model=model))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [("i2", -1000, 3000), ("f4", 0, 2e-5), ("f8", 0, 1e6), ("u2", 0, 4095), ("f8", 1e9, 1e9 + 1),
     ("i4", -1e9, 1e9), ("u8", 0, 1e12), ("f2", 0, 100), ("i1", -100, 100), ("f4", -3e-20, -1e-20)],
)  # fmt: skip
def test_the_scale_of_the_values_does_not_matter(model, dtype, low, high):
    clean, noisy, expected = on_the_unit_scale(model)
    scaled = low + noisy * (high - low)
    image = (scaled if dtype[0] == "f" else np.rint(scaled)).astype(dtype)
    result = denoise(image, Recipe(model=model))
    assert result.dtype == image.dtype
    assert rms((result.astype(float) - low) / (high - low), expected) < 0.004
    assert rms(expected, clean) < 0.8 * rms(noisy, clean)
    assert np.array_equal(denoise(image, Recipe(model=model, strength=0)), image)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 50), (50, 1), (2, 2), (1, 1, 3), (3, 50, 3), (9, 9, 2), (9, 9, 5)]
)
@pytest.mark.parametrize(
    "settings", [{}, {"noise": 0.1}, {"weight": 0.1}, {"samples": [(0, 0, 3, 3)]}]
)
def test_tiny_and_constant_images(model, shape, settings):
    recipe = Recipe(model=model, **settings)
    assert np.isfinite(denoise(np.random.default_rng(0).random(shape), recipe)).all()
    for value in (0.0, 0.3):
        np.testing.assert_allclose(denoise(np.full(shape, value), recipe), value, atol=1e-6)


def test_twelve_bit_data_stay_twelve_bit_under_gamma(model):
    image = np.rint(grey_photo(64) * (4095 / 255)).astype(np.uint16)
    result = denoise(image, Recipe(model=model, gamma=2, strength=0))
    np.testing.assert_allclose(result, 4095 * np.sqrt(image / 4095), atol=0.51)


def test_floats_are_not_clipped_and_negatives_survive_gamma(model):
    image = add_noise(np.tile(np.repeat([-0.2, 0.5, 1.3], 24), (48, 1)), 0.02)
    result = denoise(image, Recipe(model=model, gamma=2))
    assert result[:, :16].mean() == pytest.approx(-(0.2**0.5), abs=0.01)
    assert result[:, -16:].mean() == pytest.approx(1.3**0.5, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["white", "clipped", "photons"])
@pytest.mark.parametrize("shape", [(128, 128), (128, 128, 3)])
def test_a_dark_patch_keeps_its_mean(model, kind, shape):
    random = np.random.default_rng(0)
    patch = (
        random.poisson(1.5, shape) / 30 if kind == "photons" else random.normal(0.04, 0.06, shape)
    )
    patch = patch.clip(0, 1) if kind == "clipped" else patch
    assert denoise(patch, Recipe(model=model)).mean() == pytest.approx(patch.mean(), abs=0.002)


def test_gaps_stay_and_do_not_bleed(model):
    image = add_noise(np.full((80, 80), 0.7), 0.03)
    image[20:50, 20:50], image[5, 5], image[70, 8] = np.nan, np.inf, -np.inf
    result, valid = denoise(image, Recipe(model=model)), np.isfinite(image)
    assert np.array_equal(result[~valid], image[~valid], equal_nan=True)
    assert np.abs(result[valid] - 0.7).max() < 0.06
    assert result[18:52, 18:52][valid[18:52, 18:52]].mean() == pytest.approx(0.7, abs=0.006)
    assert np.isnan(denoise(np.full((9, 9), np.nan), Recipe(model=model))).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The last channel was taken for alpha")
def test_alpha_passes_and_what_is_under_it_does_not_matter(model):
    alpha = np.random.default_rng(0).integers(1, 256, (96, 96), np.uint8)
    alpha[30:60, 30:60] = 0
    one = np.dstack([add_noise(colour_photo(96), 15), alpha])
    other = one.copy()
    other[alpha == 0, :3] = 255, 0, 255
    first, second = (denoise(each, Recipe(model=model, gamma=1.3)) for each in (one, other))
    assert np.array_equal(first[..., 3], alpha)
    assert np.array_equal(first[alpha > 0], second[alpha > 0])
    assert np.array_equal(second[alpha == 0], other[alpha == 0])


def test_no_data_stays_out_and_none_is_made(model):
    pixels = add_noise(np.full((64, 64, 1), 500, np.int16), 30)
    pixels[:20] = -32768
    result = process(Picture(pixels, nodata=-32768), Recipe(model=model)).picture.pixels
    assert np.array_equal(result == -32768, pixels == -32768)
    assert rms(result[20:], 500) < 15
    near = process(Picture(pixels[20:], nodata=500), Recipe(model=model)).picture.pixels
    assert np.array_equal(near == 500, pixels[20:] == 500)


def test_premultiplied_colour_is_cleaned_at_its_true_value(model):
    alpha = np.tile(np.repeat([0, 100, 255], 20), (60, 1))[..., None]
    colour = add_noise(np.full((60, 60, 3), 150.0), 12) * alpha / 255
    picture = Picture(
        np.dstack([colour, alpha]).round().astype(np.uint8), "", "rgb", "premultiplied"
    )
    result = process(picture, Recipe(model=model)).picture.pixels
    assert rms(result[..., :3], 150 * alpha / 255) < 3.5
    assert np.array_equal(
        process(picture, Recipe(model=model, strength=0)).picture.pixels, picture.pixels
    )


@pytest.mark.slow
def test_planes_and_bands_are_filtered_separately(model):
    # All above the faint grain that is spared in a grey picture, and not in a band.
    planes = np.stack([add_noise(grey_photo(64), sigma, seed=sigma) for sigma in (7, 12, 25)])
    alone = np.stack([denoise(plane, Recipe(model=model)) for plane in planes])
    stack = process(Picture(planes[..., None], "C"), Recipe(model=model)).picture
    assert stack.axes == "C"
    assert np.array_equal(stack.pixels[..., 0], alone)
    bands = process(Picture(planes.transpose(1, 2, 0), colour="bands"), Recipe(model=model)).picture
    assert np.abs(bands.pixels.transpose(2, 0, 1).astype(int) - alone).max() <= 1
