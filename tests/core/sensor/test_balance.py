"""The white balance of a RAW file."""

import numpy as np
import pytest
from tests.core.solved import outcome, topics
from tests.raws import (
    BAYER,
    NEUTRAL,
    XYZ_TO_CAMERA,
    developed,
    exposed,
    fractions,
    middles,
    patches,
    save_raw,
    shoot,
)
from tests.scenes import colour_photo

from mapdiffuse import Recipe, RecipeError, denoise, fit, read, write

SCENE = patches(0.3, [0.4, 0.1, 0.04], 3.0, 0.0)
WRONG = [fractions(50728, 5, [0.9, 1, 0.4])]


@pytest.mark.parametrize("filters", [BAYER, None], ids=["mosaic", "linear"])
def test_a_grey_point_undoes_a_wrong_balance_and_is_kept_as_factors(tmp_path, filters):
    picture = read(shoot(tmp_path / "a.dng", SCENE, 3000, filters, tags=WRONG))
    given, recipe = picture.pixels.copy(), Recipe(white_balance=(24, 20))
    result = denoise(picture, recipe)
    assert np.abs(middles(result.pixels / 257 - developed(SCENE), 4)[:3]).max() < 3
    assert np.array_equal(picture.pixels, given)
    factors = fit(picture, recipe).recipe.white_balance
    assert factors == pytest.approx(1 / NEUTRAL, rel=0.02)
    assert np.array_equal(denoise(picture, Recipe(white_balance=factors)).pixels, result.pixels)
    write(tmp_path / "b.dng", result)
    assert (
        np.abs(middles(read(tmp_path / "b.dng").pixels / 257 - developed(SCENE), 4)[:3]).max() < 3
    )


@pytest.mark.parametrize(
    ("point", "words"), [((120, 20), "overexposed"), ((180, 20), "too dark"), ((500, 2), "outside")]
)
def test_a_point_that_tells_nothing_is_refused(tmp_path, point, words):
    with pytest.raises(RecipeError, match=words):
        denoise(read(shoot(tmp_path / "a.dng", SCENE, 3000)), Recipe(white_balance=point))


@pytest.mark.parametrize(
    "value", [(1,), (1, 0, 1), (1, 1, 1, 1), (1.5, 2), (-1, 2), (1, 900, 1), "grey"]
)
def test_a_wrong_balance_is_refused(value):
    with pytest.raises(RecipeError, match="white_balance"):
        Recipe(white_balance=value)


def test_other_pictures_say_that_they_have_none():
    assert "balance" in topics(outcome(colour_photo(64), white_balance=(2, 1, 1)).verdict.warnings)


def test_the_real_chart_s_white_becomes_neutral(data):
    picture = read(data / "formats" / "raw" / "colorchart.dng")
    result = denoise(picture, Recipe(white_balance=(815, 925), model="tv", weight=0)).pixels / 257
    assert np.ptp(picture.pixels[910:940, 690:720].mean(axis=(0, 1)) / 257) > 40
    assert np.ptp(result[910:940, 690:720].mean(axis=(0, 1))) < 6


@pytest.mark.parametrize(("white", "second"), [((0.3127, 0.329), 0), ((0.4476, 0.4074), 1)])
def test_a_white_that_is_stated_as_a_chromaticity(tmp_path, white, second):
    """Under each of a camera's two lights, that light's matrix counts."""
    matrices = XYZ_TO_CAMERA, XYZ_TO_CAMERA * [[1.2], [1], [0.9]]
    neutral = matrices[second] @ [*white, 1 - sum(white)]
    seen = np.tile(0.2 * (neutral / neutral[1])[BAYER], (24, 24))
    tags = [fractions(50729, 5, white), fractions(50722, 10, matrices[1]), (50779, 3, 1, 17)]
    picture = read(save_raw(tmp_path / "a.dng", seen, tags=tags, without=[50728]))
    assert np.ptp(picture.pixels[24, 24]) < 257
    assert not picture.metadata.omitted


def test_without_any_balance_it_is_daylight_and_says_so(tmp_path):
    with pytest.warns(UserWarning, match="daylight"):
        picture = read(save_raw(tmp_path / "a.dng", exposed(SCENE), without=[50728]))
    assert np.abs(middles(picture.pixels / 257 - developed(SCENE), 4)).max() < 1.5
