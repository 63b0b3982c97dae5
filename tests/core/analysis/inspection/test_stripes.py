import numpy as np
import pytest
from scipy.ndimage import binary_erosion
from tests.core.solved import outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, rms

from mapdiffuse import Recipe, denoise, fit, read
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process

CLEAN = 400 + 400 * blobs(256)
NOISY = add_noise(CLEAN, 20)
ROWS, COLUMNS = np.indices(CLEAN.shape)


@pytest.mark.parametrize("size", [5, 40])
@pytest.mark.parametrize(("lines", "axis"), [("rows", 1), ("columns", 0)])
def test_they_are_offered_and_removed(lines, axis, size):
    image = NOISY + np.expand_dims(np.random.default_rng(1).normal(0, size, 256), axis)
    assert [each.setting for each in outcome(image).verdict.offers] == [("stripes", lines)]
    left = (denoise(image, Recipe(stripes=lines)) - CLEAN).mean(axis=axis)
    assert left.std() < 0.45 * size


def test_a_few_strong_lines_go_and_a_horizon_stays():
    clean = CLEAN + 300 * (np.arange(256) > 100)[:, None] + np.arange(256)[:, None]
    image = add_noise(clean, 20)
    image[[30, 170, 171, 220]] += [[150], [-90], [-90], [400]]
    assert np.abs((denoise(image, Recipe(stripes="rows")) - clean).mean(axis=1)).max() < 10


def test_a_line_that_is_stuck_or_erratic_is_replaced():
    image = NOISY.copy()
    image[:, 77], image[:, 180] = 4 * (1100 - CLEAN[:, 77]), add_noise(CLEAN[:, 180], 500)
    assert [each.setting for each in outcome(image).verdict.offers] == [("stripes", "columns")]
    assert rms((denoise(image, Recipe(stripes="columns")) - CLEAN)[:, [77, 180]]) < 15


def test_a_picture_without_them_is_not_harmed():
    assert rms(denoise(NOISY, Recipe(stripes="rows")), CLEAN) < 1.15 * rms(denoise(NOISY), CLEAN)
    assert not outcome(add_noise(colour_photo(256), 15)).verdict.offers


def test_fills_and_gaps_take_no_offset():
    image = NOISY + np.random.default_rng(1).normal(0, 15, (256, 1))
    image[:, :90], image[:, -20:] = 500, np.nan
    result = denoise(image, Recipe(stripes="rows"))
    assert (result[:, :90] == 500).all()
    assert np.nanmean((result - CLEAN)[:, 90:], axis=1).std() < 7


def test_those_of_a_thermal_camera_go(data):
    image = read(data / "field/noisy/input_02.png").pixels[..., :3]
    assert "stripes" in topics(outcome(image).verdict.offers)
    before, after = (
        np.median(np.abs(np.diff(each.mean(axis=(0, 2)), 2)))
        for each in (image, denoise(image, Recipe(stripes="columns")))
    )
    assert after < 0.15 * before


def uneven(light, gain, offset=0, axis=0):
    """Each line across ``axis``, in each channel, with a gain and an offset of its own."""
    random, shape = np.random.default_rng(4), (*light.shape[:axis], 1, *light.shape[axis + 1 :])
    return light * random.normal(1, gain, shape) + random.normal(0, offset, shape)


@pytest.mark.parametrize(("lines", "axis"), [("rows", 1), ("columns", 0)])
@pytest.mark.parametrize(("gain", "offset", "pedestal"), [(0.06, 0, 0), (0.03, 25, 5000)])
def test_gains_are_evened_out_in_the_bright_and_in_the_dark(gain, offset, pedestal, lines, axis):
    light = 100 + 12.0 * grey_photo(256)
    image = add_noise(pedestal + uneven(light, gain, offset, axis), 10).astype("u2")
    error = denoise(image, Recipe(stripes=lines)) - (pedestal + light)
    for part in (light > 2000, light < 600):
        stripes = (image - (pedestal + light))[part]
        assert rms(error[part]) < np.hypot(0.4 * rms(stripes), 10)


def test_each_colour_has_its_own_gains():
    clean = 0.8 * colour_photo(256)
    image = add_noise(uneven(clean, 0.08), 2).clip(0, 255).round().astype("u1")
    assert rms(denoise(image, Recipe(stripes="columns")), clean) < 0.36 * rms(image, clean)


def test_so_has_each_line_of_a_mosaic():
    clean = (200 + 12.0 * grey_photo(256)) * np.tile([[0.5, 1], [1, 0.4]], (128, 128))
    image = add_noise(uneven(clean, 0.06), 8)
    result = denoise(image, Recipe(stripes="columns", channels="mosaic"))
    assert rms(result, clean) < 0.4 * rms(image, clean)


def test_blown_highlights_get_no_stripes():
    image = add_noise(uneven(300 + 5000 * blobs(256), 0.05, 20), 20).clip(0, 4095).astype("u2")
    blown = binary_erosion(image == 4095, iterations=3)
    assert blown.sum() > 200
    assert rms(denoise(image, Recipe(stripes="columns"))[blown], 4095) < 20


@pytest.mark.parametrize(
    "structure",
    [
        np.exp(-((COLUMNS - 90.4) ** 2) / 2.4),
        (COLUMNS % 9 < 2) & (ROWS > 90),
        (COLUMNS // 2 == 70) & (ROWS < 170),
        np.exp(-((COLUMNS - 60.0) ** 2) / 1.2) * (ROWS < 140),
    ],
    ids=["pole", "fence", "mast", "wire"],
)
@pytest.mark.parametrize("size", [0, 8])
def test_the_scenes_upright_lines_stay(structure, size):
    image = uneven(NOISY + 500 * structure, 0, size)
    left = denoise(image, Recipe(stripes="columns")) - CLEAN
    assert np.sum(left * structure) / np.sum(500.0 * structure * structure) == pytest.approx(
        1, abs=0.1
    )
    assert rms(left, 500.0 * structure) < 10


def test_tiles_and_a_fitted_recipe_agree_on_gains_and_a_broken_line():
    image = add_noise(uneven(CLEAN, 0.05, 10), 10)
    image[:, 11] = 3000  # most tiles do not hold it
    picture, recipe = picture_of_array(image), Recipe(stripes="columns")
    whole, tiled = (process(picture, recipe, tile=x).picture.pixels[..., 0] for x in (256, 64))
    assert rms(whole, CLEAN) < 14
    assert np.abs(whole - tiled).max() < 1
    fitted = Recipe.from_json(fit(image, recipe).recipe.to_json())
    np.testing.assert_allclose(denoise(image, fitted), denoise(image, recipe), atol=0.01)


@pytest.mark.parametrize("shape", [(1, 40), (40, 1), (17, 3), (40, 20), (33, 70)])
@pytest.mark.parametrize("value", [5.0, np.nan])
def test_a_blank_picture_of_any_size_stays_as_it_is(shape, value):
    image = np.full(shape, value)
    image[0, 0] = 5
    np.testing.assert_array_equal(denoise(image, Recipe(stripes="rows")), image)


def test_those_of_a_sinogram_go(data):
    image = read(data / "field/noisy/sinogram_360_neutron_image.tif").pixels[..., 0]
    before, after = (
        np.abs(np.diff(each.astype(float), 2)).mean(axis=0).max()
        for each in (image, denoise(image, Recipe(stripes="columns")))
    )
    assert after < 0.1 * before
