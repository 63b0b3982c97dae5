import re

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.core.solved import found, outcome
from tests.scenes import add_noise, blobs, grey_photo, rms

from mapdiffuse import Recipe, denoise, iterate
from mapdiffuse._analysis.inspection.speckle import measure_speckle
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse._planning.curves import curves_of

FIELDS = np.kron(np.random.default_rng(2).choice([2, 9, 40, 150], (4, 4)), np.ones((48, 48)))


def speckled(clean, looks, seed=0):
    return clean * np.random.default_rng(seed).gamma(looks, 1 / looks, clean.shape)


@pytest.mark.parametrize("looks", [1, 3, 8])
def test_each_field_keeps_its_mean_and_the_looks_are_counted(looks):
    image = speckled(FIELDS, looks)
    result = denoise(image)
    assert result.min() > 0
    assert rms(np.log(result / FIELDS)) < 0.22 / np.sqrt(looks)
    for level in np.unique(FIELDS):
        assert result[level == FIELDS].mean() == pytest.approx(level, rel=0.05)
    counted = re.fullmatch(r"Speckle, about (\d+) looks?", outcome(image).verdict.line)
    assert int(counted[1]) == pytest.approx(looks, rel=0.15)


def test_the_brightest_speckles_of_one_look_are_not_taken_for_targets():
    assert np.mean(denoise(speckled(np.full((256, 256), 7.0), 1)) > 1.6 * 7) < 1e-4


def test_amplitude_is_told_from_intensity():
    line = outcome(np.sqrt(speckled(FIELDS, 4))).verdict.line
    assert line == "Speckle in amplitude, about 4 looks"


def test_a_bright_target_keeps_its_height_and_gets_no_ring():
    image = speckled(FIELDS, 2)
    image[24::48, 24::48] = 3000 * FIELDS[24::48, 24::48]
    ratio = (denoise(image) / FIELDS).reshape(4, 48, 4, 48).mean(axis=(0, 2))
    distance = np.hypot(*(np.indices((48, 48)) - 24))
    assert 2990 < ratio[24, 24] <= 3000.1
    for radius in range(3, 12):
        assert ratio[np.rint(distance) == radius].mean() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("settings", [{"strength": 0.4}, {"grain": 0.5}, {"model": "tv"}])
def test_the_mean_is_kept_however_much_is_removed(settings):
    image = speckled(FIELDS, 1)
    assert denoise(image, Recipe(**settings)).mean() == pytest.approx(image.mean(), rel=0.05)
    assert np.array_equal(denoise(image, Recipe(strength=0)), image)


def test_the_last_iterate_is_the_result():
    *_, last = iterate(image := speckled(FIELDS, 2))
    assert np.array_equal(last.image, denoise(image))


@pytest.mark.parametrize(
    "image",
    [
        np.random.default_rng(0).poisson(2 + 12 * blobs()) * 1.0,
        add_noise(grey_photo(), 25),
        grey_photo(),
        np.log(speckled(FIELDS, 1)) + 20,
    ],
)
def test_other_noise_is_left_as_it_is(image):
    assert found(image).noise_shape == "additive"
    assert found(image, noise_shape="speckle").noise_shape == "speckle"


def test_the_logarithm_is_plotted():
    analysis = analyse(picture_of_array(speckled(FIELDS, 4)), Recipe())
    curves = curves_of(pipeline_for(analysis, Recipe()).plan, analysis, (0, 1), (0, 0))
    at = np.interp([20, 40, 80, 160], curves.values, curves.mapping[0])
    np.testing.assert_allclose(np.diff(at), np.diff(at).mean(), rtol=0.03)
    slopes = np.interp([40, 80], curves.values, curves.slope[0])
    assert slopes[0] == pytest.approx(2 * slopes[1], rel=0.03)


def test_a_small_even_field_of_photons_is_no_speckle():
    fields = np.random.default_rng(0).poisson(50, (30, 64, 64)).astype(np.float32)
    assert not any(measure_speckle(each, 1).present for each in fields)


@pytest.mark.parametrize("ground", [5.4, 20.0])
@pytest.mark.parametrize("first", [12, 16])
def test_beads_on_an_even_ground_are_no_speckle(ground, first):
    scene = np.full((128, 128), ground)
    scene[first::32, first::32] += 4000
    counts = np.random.default_rng(0).poisson(gaussian_filter(scene, 2))
    assert found(counts.astype("f4")).noise_shape == "additive"


@pytest.mark.parametrize("peak", [0.75, 1.5, 3, 6])
def test_sparse_counts_on_another_scale_are_no_speckle(peak):
    scene = np.linspace(0.3, 0.6, 256) * np.ones((256, 1))
    counts = np.random.default_rng(0).poisson(peak * scene) / peak
    assert not measure_speckle(counts.astype("f4"), 0).present
