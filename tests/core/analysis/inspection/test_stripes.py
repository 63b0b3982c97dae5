import numpy as np
import pytest
from tests.core.solved import outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, rms

from mapdiffuse import Recipe, denoise, read

CLEAN = 400 + 400 * blobs(256)
NOISY = add_noise(CLEAN, 20)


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
