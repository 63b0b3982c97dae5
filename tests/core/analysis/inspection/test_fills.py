from dataclasses import replace

import numpy as np
import pytest
from tests.core.solved import found, outcome
from tests.scenes import add_noise, blobs, colour_photo, rms

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._image.from_array import picture_of_array

ROWS, COLUMNS = np.indices((192, 192))
CLEAN = 900 + 600 * blobs()
NOISY = add_noise(CLEAN, 35)
SHAPES = {
    "outside": np.hypot(ROWS - 90, COLUMNS - 100) > 80,
    "thin lines": (ROWS % 50 == 7) | (COLUMNS % 70 == 33),
    "corner": (ROWS < 20) & (COLUMNS > 160),
}
MARKERS = [("u2", 65535), ("i2", -2000), ("i4", -(2**31)), ("f4", -9999), ("f8", 1e308), ("u2", 0)]


def with_fill(dtype, value, gaps):
    image = NOISY.astype(dtype)
    image[gaps] = value
    return image


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dtype", "value"), [*MARKERS, ("f4", 1000), ("u2", 1200)])
def test_a_fill_stays_and_the_rest_is_cleaned_as_beside_nan(dtype, value, shape):
    gaps = SHAPES[shape]
    image = with_fill(dtype, value, gaps)
    result, expected = denoise(image), denoise(np.where(gaps, np.nan, NOISY))
    assert np.array_equal(result[gaps], image[gaps])
    assert rms((result - CLEAN)[~gaps]) < 1.1 * rms((expected - CLEAN)[~gaps]) < 12


def test_a_far_fill_sets_no_range_and_takes_no_tone():
    gaps = SHAPES["outside"]
    result = denoise(with_fill("i2", -30000, gaps), Recipe(gamma=2))
    assert (result[gaps] == -30000).all()
    assert result[~gaps].mean() == pytest.approx(np.sqrt(CLEAN[~gaps] * NOISY.max()).mean(), 0.03)


def test_the_line_gives_the_value_and_its_share():
    line = outcome(with_fill("u2", 65535, ROWS < 48)).verdict.line
    assert line.endswith("25% of the pixels are a fill value (65535) and were left")


def test_a_black_frame_around_a_photograph_stays_black():
    image = add_noise(colour_photo(), 20).clip(1)
    image[:30] = 0
    assert not denoise(image)[:30].any()
    assert denoise(image, Recipe(fills="none"))[:30].any()


@pytest.mark.parametrize("rate", [0.02, 0.2, 1])
def test_the_zeros_between_photons_are_data(rate):
    counts = np.random.default_rng(0).poisson(rate * (0.05 + blobs())).astype(np.float32)
    assert (found(counts).fills, found(counts).flat_areas) == ((), ())
    assert denoise(counts).sum() == pytest.approx(counts.sum(), rel=0.03)


@pytest.mark.parametrize("rate", [0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize(("dtype", "gain"), [("u2", 8), ("f4", 1)])
def test_zeros_that_line_up_by_chance_are_data(dtype, gain, rate):
    counts = np.random.default_rng(0).poisson(rate, (192, 192))
    assert found((100 + gain * counts).astype(dtype)).flat_areas == ()


def test_a_stated_value_marks_even_scattered_pixels():
    gaps = np.random.default_rng(1).random(CLEAN.shape) < 0.05
    image = with_fill("f4", 700.5, gaps)
    result = denoise(image, Recipe(nodata=700.5))
    assert (result[gaps] == 700.5).all()
    assert rms(result[~gaps], denoise(np.where(gaps, np.nan, image))[~gaps]) < 0.1


def test_a_stated_value_is_in_own_units_and_may_be_typed_short():
    image = with_fill("i2", 1000, ROWS == COLUMNS)
    picture = replace(picture_of_array(image), rescale=(2.0, -1024.0))
    assert (np.diag(denoise(picture, Recipe(nodata=976)).pixels[..., 0]) == 1000).all()
    lowest = with_fill("f4", np.finfo("f4").min, ROWS == COLUMNS)
    assert "fill value" in outcome(lowest, nodata=-3.403e38, fills="none").verdict.line


def test_at_another_depth_a_far_fill_becomes_no_data():
    gaps = SHAPES["corner"]
    with pytest.warns(UserWarning, match="no-data value from -9999 to 0"):
        result = denoise(picture_of_array(with_fill("f4", -9999, gaps)), depth=16)
    assert np.array_equal(result.pixels[..., 0] == result.nodata, gaps)


def test_a_fitted_recipe_knows_the_fill_in_a_block_that_shows_little_of_it():
    image = with_fill("u2", 65535, SHAPES["outside"])
    block = image[40:104, 32:96]
    assert 0 < np.sum(block == 65535) < 60
    assert rms(denoise(block, fit(image).recipe)[24:40, 24:40], denoise(image)[64:80, 56:72]) < 1.5
