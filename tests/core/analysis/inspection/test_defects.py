"""What `hot_pixels` replaces, and what it leaves."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import maximum_filter, median_filter
from skimage import data
from tests.core.solved import found, outcome
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, psnr, rms, stars

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process

REPLACE = Recipe(hot_pixels=True)
SHINY = data.stereo_motorcycle()[0][150:342, 300:492]  # chrome, which was not trained on
FILTERS = np.tile([[0, 1], [1, 2]], (96, 96))[..., None]


def chosen(shape, share, seed=5):
    return np.random.default_rng(seed).random(shape) < share


def off(result, clean, levels=30):
    return np.abs(result.astype(float) - clean) > levels


def test_glints_stay_while_hot_pixels_go():
    hot = chosen(SHINY.shape, 0.001) & (SHINY < 170)
    wrong = off(denoise(np.where(hot, np.uint8(250), add_noise(SHINY, 2)), REPLACE), SHINY)
    assert wrong[~hot].sum() <= 5
    assert wrong[hot].mean() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.02, 0.08, 0.25])
@pytest.mark.parametrize(
    ("clean", "whole"), [(grey_photo(128), False), *((colour_photo(128), x) for x in (False, True))]
)
def test_salt_and_pepper_is_repaired_better_than_by_a_median(clean, whole, share):
    shape = (128, 128, 1) if whole else clean.shape
    image = np.where(
        chosen(shape, share), np.uint8(255) * chosen(shape, 0.5, 6), add_noise(clean, 2)
    )
    median = max(psnr(median_filter(image, size, axes=(0, 1)), clean) for size in (3, 5))
    assert psnr(denoise(image, REPLACE), clean) > median + 3


@pytest.mark.parametrize("size", [(1, 2), (2, 1), (2, 2)])
@pytest.mark.parametrize("value", [0, 255])
def test_pairs_and_clusters_go_and_harm_nothing(size, value):
    clean = grey_photo()
    bad = maximum_filter(chosen(clean.shape, 0.004), size)
    image = np.where(bad, np.uint8(value), add_noise(clean, 2))
    wrong = off(denoise(image, REPLACE), clean)
    assert wrong[~bad].sum() < 0.05 * bad.sum()
    assert wrong[bad].sum() < 0.15 * off(image, clean).sum()


def test_clusters_at_the_end_of_the_range_go_but_a_fill_and_no_data_stay():
    clean = 300 + 500 * blobs()
    bad = maximum_filter(chosen(clean.shape, 0.003), 2)
    image = np.where(bad, 65535, add_noise(clean, 15)).astype("u2")
    image[:20] = 65535
    result = denoise(image, REPLACE)
    assert (result[:20] == 65535).all()
    assert rms(result[24:], clean[24:]) < 6
    assert (denoise(image, Recipe(hot_pixels=True, nodata=65535))[bad] == 65535).all()


def test_those_that_demosaicing_has_spread_go():
    mosaic = np.take_along_axis(add_noise(colour_photo() // 2, 2), FILTERS, 2)[..., 0]
    spoilt = np.where(chosen(mosaic.shape, 0.001), np.uint8(240), mosaic)
    sound, image = (cv2.cvtColor(x, cv2.COLOR_BayerRGGB2RGB_VNG) for x in (mosaic, spoilt))
    assert off(denoise(image, REPLACE), sound).sum() < 0.15 * off(image, sound).sum()


@pytest.mark.parametrize("dtype", ["u2", "f4"])
@pytest.mark.parametrize("peak", [0.3, 6])
def test_photons_stay_while_hot_pixels_go(peak, dtype):
    light = peak * (0.1 + blobs())
    counts, hot = np.random.default_rng(0).poisson(light), chosen(light.shape, 0.002)
    result = denoise((counts + 90 * hot).astype(dtype), Recipe(hot_pixels=True, keep_sums=True))
    assert result[hot].max() < 10
    assert result.sum() == pytest.approx(counts.sum(), rel=0.03)


def test_multiplied_photons_stay_but_a_crowd_of_faint_defects_goes():
    random, clean = np.random.default_rng(1), 300 + 500 * blobs()
    photons = add_noise(random.gamma(random.poisson(2 * (0.05 + blobs())), 45.0), 4)
    assert denoise(photons, REPLACE).sum() == pytest.approx(photons.sum(), rel=0.05)
    hot = chosen(clean.shape, 0.02)
    image = add_noise(clean, 20) + hot * random.uniform(150, 450, clean.shape)
    assert off(denoise(image, REPLACE), clean, 60)[hot].mean() < 0.15


def test_small_stars_in_a_mosaic_stay_while_hot_pixels_go():
    clean = (400 + 6000 * stars(0.85)) * np.array([0.6, 1, 0.45])[FILTERS[..., 0]]
    hot = chosen(clean.shape, 0.002) & (clean < 420)
    image = (add_noise(clean, 12) + 3000 * hot).astype("u2")
    result = outcome(image, hot_pixels=True, channels="mosaic", noise=12).picture.pixels[..., 0]
    assert off(result, clean, 200).sum() <= 3


@pytest.mark.parametrize("ink", [25, 230])
def test_small_print_stays(ink):
    page = Image.new("L", (192, 192), 255 - ink)
    for row in range(0, 192, 16):
        text = "Jinxed wizards, pluck ivy: 2.71 kg; fix it!"[row // 16 :]
        ImageDraw.Draw(page).text((2, row), text, ink, ImageFont.load_default(11))
    clean = np.asarray(page)
    result = denoise(add_noise(clean, 4), Recipe(hot_pixels=True, noise=4))
    assert off(result, clean, 40).sum() < 0.005 * off(clean, 255 - ink, 40).sum()


def test_hairlines_are_neither_defects_nor_rays():
    clean = np.full((192, 192), 900.0)
    for ends in np.random.default_rng(2).integers(192, size=(10, 2, 2)):
        cv2.line(clean, *ends.tolist(), 4000)
    image = add_noise(clean, 60)
    assert found(image).outliers == "none"
    assert (
        off(denoise(image, REPLACE), clean, 1000).sum() < 0.04 * (clean > 900).sum()
    )  # their ends


@pytest.mark.slow
def test_tiles_and_a_fitted_recipe_agree_on_dense_defects():
    clean = colour_photo()
    image = np.where(chosen(clean.shape, 0.06), np.uint8(0), add_noise(clean, 4))
    whole, tiled = (process(picture_of_array(image), REPLACE, tile=x) for x in (256, 64))
    assert not off(whole.picture.pixels, tiled.picture.pixels, 1).any()
    fitted = Recipe.from_json(fit(image, REPLACE).recipe.to_json())
    assert not off(denoise(image, fitted), whole.picture.pixels, 1).any()
