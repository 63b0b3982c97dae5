"""Settings in own units that meet a picture of another depth."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo, grey_photo

from mapdiffuse import Recipe, denoise, fit

TV = Recipe(model="tv")
WHITES = {"u1": 255, "u2": 65535, "f4": 1}
PAIRS = [(one, other) for one in WHITES for other in WHITES if one != other]


def photo(dtype):
    return (add_noise(colour_photo(64), 12) * (WHITES[dtype] / 255)).astype(dtype)


def said(image, recipe):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        denoise(image, recipe)
    return [text for each in found if "another depth" in (text := str(each.message))]


@pytest.mark.slow
@pytest.mark.parametrize("key", ["levels", "window", "range", "noise"])
@pytest.mark.parametrize(("made_for", "given"), PAIRS)
def test_a_setting_for_another_depth_is_named(made_for, given, key):
    white = WHITES[made_for]
    recipe = replace(TV, **{key: 0.05 * white if key == "noise" else (0.04 * white, 0.8 * white)})
    assert not said(photo(made_for), recipe)
    (warning,) = said(photo(given), recipe)
    assert f"try {key}=" in warning


@pytest.mark.parametrize(("made_for", "given"), PAIRS)
def test_the_levels_that_are_offered_give_the_same_picture(made_for, given):
    levels = 0.2 * WHITES[made_for], 0.8 * WHITES[made_for]
    (warning,) = said(photo(given), replace(TV, levels=levels))
    offered = warning.partition("levels=(")[2].removesuffix(")").split(",")
    assert np.float64(offered) == pytest.approx(np.multiply((0.2, 0.8), WHITES[given]))


def test_levels_for_12_bits_are_named_in_16():
    assert said(photo("u2"), replace(TV, levels=(150, 3000)))


def test_levels_for_8_bits_are_named_in_dim_counts():
    assert said(photo("u1")[..., 1].astype(np.uint16) // 2 + 300, replace(TV, levels=(0, 230)))


def test_one_channels_levels_are_named():
    recipe = replace(TV, by_channel=[{}, {"levels": (5, 240)}])
    assert "5 to 240" in said(photo("u2"), recipe)[0]


def test_a_fitted_recipe_is_named_on_another_depth_but_not_on_a_light_block():
    deep = photo("u2")
    recipe = fit(deep, replace(TV, levels=(0, 6000))).recipe
    assert not said(np.maximum(deep, 40000), recipe)
    assert "range 0 to 65535" in said(photo("u1"), recipe)[0]


def test_clipping_on_purpose_passes():
    grey = add_noise(grey_photo(64), 6).astype(np.int16)
    scan = np.where(np.arange(64) < 20, 1200, grey - 90).astype(np.int16)
    assert not said(scan, replace(TV, window=(0, 80)))
    lamp = np.where(np.arange(64) < 20, 255, grey // 8).astype(np.uint8)
    assert not said(lamp, replace(TV, levels=(0, 30)))
    assert not said(grey.astype(np.uint16) * 4, replace(TV, range=(0, 65535)))


def test_picked_colours_and_thresholds_follow_the_depth():
    picked = fit(photo("u1"), replace(TV, samples=[(20, 20, 12, 12)])).recipe.samples
    for recipe in (replace(TV, samples=picked), replace(TV, threshold=(80, 0.4))):
        shallow, deep = (denoise(photo(each), recipe) for each in ("u1", "u2"))
        assert np.abs(shallow - photo("u1").astype(int)).max() > 10
        assert np.abs(deep / 257 - shallow).mean() < 0.5


@pytest.mark.parametrize(
    ("dtype", "nodata", "saying"),
    [("u1", 65535, "65535 cannot occur in 8-bit"), ("u2", 255, r"try nodata=65535")],
)
def test_a_no_data_value_for_another_depth_is_named(dtype, nodata, saying):
    image = photo(dtype)
    image[:9] = WHITES[dtype]
    denoise(image, replace(TV, nodata=WHITES[dtype]))
    with pytest.warns(UserWarning, match=saying):
        denoise(image, replace(TV, nodata=nodata))
