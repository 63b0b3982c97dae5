"""Periodic patterns, values that are no amounts, and noise in alpha."""

import tracemalloc

import numpy as np
import pytest
from skimage import data
from tests import traits
from tests.core.solved import outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, rms

from mapdiffuse._analysis.inspection import values
from mapdiffuse._analysis.inspection.channels import alpha_is_grainy
from mapdiffuse._analysis.inspection.periodic import periodic_pattern
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._image.source import Source

SCENE = colour_photo(128)


@pytest.fixture
def random():
    return np.random.default_rng(5)


def pattern_of(image):
    source = Source(picture_of_array(image), (0, 255))
    return periodic_pattern(source, 1, 1.3 / 255, lambda each: source.scaled(each.pixels))


@pytest.mark.parametrize(
    ("period", "angle", "along"), [(2.7, 1.0, None), (6, 0, "columns"), (19, np.pi / 2, "rows")]
)
def test_interference_is_measured(period, angle, along, random):
    pattern = pattern_of(traits.interference(colour_photo(256), 3, random, period, angle))
    assert (pattern.period, pattern.along) == (pytest.approx(period, rel=0.07), along)


def test_one_band_of_many_shows_its_interference_in_little_memory(random):
    cube = random.normal(128, 4, (200, 200, 60)).astype("f4")
    cube[..., :8] = 0
    cube[..., 57] += 8 * np.sin(2 * np.pi * np.arange(200) / 6)
    tracemalloc.start()
    try:
        pattern, peak = pattern_of(cube), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (pattern.period, pattern.along) == (pytest.approx(6, rel=0.07), "columns")
    assert peak < 4 * cube.nbytes


@pytest.mark.parametrize("name", ["brick", "grass", "page"])
def test_a_scenes_own_rhythm_is_no_pattern(name):
    assert pattern_of(getattr(data, name)()) is None


def test_a_colour_halftone_gets_this_warning_and_no_useless_advice(random):
    verdict = outcome(traits.halftone(SCENE, 5.5, random)).verdict
    assert (topics(verdict.warnings), topics(verdict.offers)) == (["pattern"], [])
    assert "every 5." in verdict.warnings[0].text


def test_stripes_are_offered_only_where_they_help(random):
    verdict = outcome(traits.interference(SCENE, 3, random, 3, 0)).verdict
    assert (topics(verdict.warnings), topics(verdict.offers)) == (["pattern"], [])
    verdict = outcome(traits.stripes(SCENE, 2, random)).verdict
    assert (topics(verdict.warnings), topics(verdict.offers)) == ([], ["stripes"])


@pytest.mark.parametrize("as_stored", [np.degrees, lambda x: ((x / np.pi + 1) * 128).astype("u1")])
def test_wrapped_angles_are_named(as_stored, random):
    angles = as_stored(traits.phase(SCENE, 0.25, random))
    assert topics(outcome(angles).verdict.warnings) == ["wrapped"]


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_black_beside_white_does_not_wrap(dtype):
    page = add_noise((255 * (blobs() > 0.3)).astype(dtype), 8)
    assert not values.wraps_around(page.astype("f4") / 255, 1 / 255 * (dtype == np.uint8))


def test_labels_are_named_unless_they_are_left_alone(random):
    image = traits.labels(SCENE, 7, random)
    (notice,) = outcome(image).verdict.warnings
    solved = outcome(image, **dict([notice.setting]))
    assert (notice.topic, solved.verdict.warnings) == ("labels", ())
    assert np.array_equal(solved.picture.pixels[..., 0], image)


def test_classes_are_labels_but_photons_and_enlarged_pixels_are_not(random):
    noisy = add_noise(grey_photo(64), 15)
    images = noisy // 52, random.poisson(0.4, (128, 128)), np.kron(noisy, np.ones((4, 4)))
    assert [values.are_labels(x[None].astype("f4"), 1) for x in images] == [True, False, False]


def test_scattered_holes_are_named_with_the_value_that_spares_them(random):
    image = traits.holes(SCENE, 0.2, random)
    (notice,) = outcome(image).verdict.warnings
    assert notice.with_flag().endswith("try --nodata 0")
    result, holes = outcome(image, nodata=0).picture.pixels[..., 0], image == 0
    assert not result[holes].any()
    clean = 1000 + 16 * (30 + 0.75 * SCENE.mean(axis=2))
    assert rms(result[~holes], clean[~holes]) < rms(image[~holes], clean[~holes])


def test_noise_in_alpha_is_named_but_a_soft_or_streaked_edge_is_not(random):
    image = traits.grainy_alpha(SCENE, 24, random)
    (notice,) = outcome(image).verdict.warnings
    assert notice.setting == ("alpha", "data")
    hair = np.tile(random.integers(20, 235, 128), (128, 1))
    for alpha in (255 * blobs(128), hair):
        image[..., 3] = alpha
        assert not alpha_is_grainy(picture_of_array(image))
