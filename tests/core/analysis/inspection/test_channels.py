from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from tests.core.solved import found, outcome
from tests.scenes import add_noise, bars, blobs, colour_photo, grey_photo, rms

from mapdiffuse import Recipe, RecipeError, denoise, fit, read

GREY = add_noise(grey_photo(), 18)


@pytest.mark.parametrize("settings", [{}, {"noise": 18}, {"model": "tv"}, {"gamma": 1.5}])
def test_grey_stored_as_colour_is_cleaned_as_grey(settings):
    result = denoise(np.dstack([GREY] * 3), Recipe(**settings))
    assert np.array_equal(result, np.dstack([denoise(GREY, Recipe(**settings))] * 3))


@pytest.mark.parametrize("tint", [(0, 1, 0), (1, 0, 1), (1, 0.62, 0.1), (0.3, 0.3, 1)])
def test_a_tinted_channel_is_cleaned_as_grey_and_keeps_its_tint(tint):
    image = np.rint(GREY[..., None] * np.array(tint)).astype(np.uint8)
    image[180:184, 20:80] = 255  # a scale bar
    result = denoise(image)
    assert rms(result[:160], denoise(GREY)[:160, :, None] * np.array(tint)) < 1.5
    assert not result[:160, :, np.equal(tint, 0)].any()
    assert outcome(image).verdict.line.count("one signal, tinted") == 1


def test_a_colour_can_be_picked_in_a_grey_picture_stored_as_colour():
    image = np.dstack([add_noise(np.where(bars()[1], 200, 60).astype(np.uint8), 10)] * 3)
    result = denoise(image, Recipe(samples=[(4, 4, 40, 40)]))
    assert rms(result[:, :50], 60) < 4
    assert np.array_equal(result[bars()[1]], image[bars()[1]])


@pytest.mark.slow
@pytest.mark.parametrize("peaks", [(3000, 40, 300), (50, 50, 20000), (400, 60, 0)])
def test_unrelated_channels_print_nothing_into_each_other(peaks):
    rates = np.dstack([peak * (0.02 + blobs(seed=seed)) for seed, peak in enumerate(peaks)])
    image = np.random.default_rng(0).poisson(rates).astype(np.float32)
    result = denoise(image)
    for channel in range(3):
        alone = rms(denoise(image[..., channel].copy()), rates[..., channel])
        assert rms(result[..., channel], rates[..., channel]) <= 1.03 * alone


@pytest.mark.parametrize("sigma", [0, 10, 50])
@pytest.mark.parametrize("photo", [colour_photo(), bars()[0]])
def test_a_photograph_is_colour(photo, sigma):
    assert found(add_noise(photo, sigma)).channels == "colour"


def test_the_decision_can_be_overruled():
    image = np.dstack([GREY] * 3)
    assert [found(image, channels=x).channels for x in ("colour", "separate")] == [
        "colour",
        "separate",
    ]
    assert found(add_noise(image, 3), channels="single").channels == "single"
    with pytest.raises(RecipeError, match="fit the recipe again"):
        denoise(image, replace(fit(image).recipe, channels="colour"))


def test_a_fourth_channel_of_data_is_named_and_can_be_cleaned():
    rates = np.dstack([1 + 60 * blobs(seed=seed) for seed in range(4)])
    image = np.random.default_rng(0).poisson(rates).astype(np.float32)
    with pytest.warns(UserWarning, match=r"taken for alpha.*try alpha='data'"):
        assert np.array_equal(denoise(image)[..., 3], image[..., 3])
    for recipe in (Recipe(alpha="data"), Recipe(space="channels")):
        assert rms(denoise(image, recipe)[..., 3], rates[..., 3]) < 1
    kept = denoise(image, Recipe(alpha="opacity", space="channels"))
    assert np.array_equal(kept[..., 3], image[..., 3])


def test_a_soft_mask_is_alpha_without_a_word():
    image = np.dstack([add_noise(colour_photo(), 15), np.rint(255 * blobs()).astype(np.uint8)])
    assert np.array_equal(denoise(image, Recipe(space="channels"))[..., 3], image[..., 3])


@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize("shape", [(192, 192), (191, 157)])
def test_a_declared_mosaic_keeps_its_colours_apart(tmp_path, shape, model):
    rates = 300 + 200 * blobs()
    rates[::2, 1::2] = 150 + 40 * blobs(seed=5)[::2, 1::2]
    rates = rates[: shape[0], : shape[1]]
    image = np.random.default_rng(0).poisson(rates).astype(np.uint16)
    fits.writeto(tmp_path / "a.fits", image, fits.Header([("BAYERPAT", "GRBG")]))
    result = denoise(read(tmp_path / "a.fits"), Recipe(model=model)).pixels[..., 0]
    assert np.array_equal(result, denoise(image, Recipe(model=model, channels="mosaic")))
    for grid in (np.s_[row::2, column::2] for row, column in np.ndindex(2, 2)):
        assert rms(result[grid], rates[grid]) < 0.5 * rms(image[grid], rates[grid])
