from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from tests.scenes import add_noise, rms

from mapdiffuse import Recipe, denoise
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._live.overlay_images import OVERLAYS, draw
from mapdiffuse._mappings.gamma import Gamma
from mapdiffuse._mappings.threshold import Threshold
from mapdiffuse._mappings.window import Window
from mapdiffuse._pipeline.picture import process
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse._planning.curves import curves_of

DARK, BRIGHT = np.s_[:, :20], np.s_[:, 28:]


def halves(dark=0.2, bright=0.8):
    return np.repeat([[dark, bright]], 24, axis=1).repeat(48, axis=0)


def solver_of(image, recipe):
    return pipeline_for(analyse(picture_of_array(image), recipe), recipe).solver


def overlay(name, image, recipe, box=None):
    solver = solver_of(image, recipe)
    return draw(name, solver, box or solver.plan.source.bounds)


@pytest.mark.parametrize("steepness", [100, -100, 5, 1e6])
def test_threshold_is_the_sigmoid_with_its_tail_cut_to_zero(steepness):
    levels = np.linspace(0, 1, 101)
    (slope,) = Threshold(steepness, 0.4).curves(levels, (0, 0))
    expected = expit(steepness * (levels - 0.4))
    np.testing.assert_allclose(slope, expected, atol=2e-3)
    assert not slope[expected < 1e-5].any()


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("steepness", "cleaned", "kept"), [(100, BRIGHT, DARK), (-100, DARK, BRIGHT)]
)
def test_threshold_cleans_one_side_and_keeps_the_other(steepness, cleaned, kept, channels):
    clean = np.dstack([halves()] * channels)
    noisy = add_noise(clean, 0.04)
    result = denoise(noisy, Recipe(threshold=(steepness, 0.5), range=(0, 1)))
    assert rms(result[cleaned], clean[cleaned]) < 0.4 * 0.04
    assert np.array_equal(result[kept], noisy[kept])


@pytest.mark.parametrize("bright", [0, 1])
def test_threshold_cleans_a_bright_band_beside_a_dark_one(bright):
    clean = np.full((48, 48, 2), 0.2)
    clean[..., bright] = 0.8
    noisy = add_noise(clean, 0.04)
    result = denoise(noisy, Recipe(model="tv", threshold=(100, 0.5), range=(0, 1)))
    assert rms(result[..., bright], 0.8) < 0.4 * 0.04
    assert np.array_equal(result[..., 1 - bright], noisy[..., 1 - bright])


@pytest.mark.parametrize(
    "curve", [Window(0.3, 0.2), Window(0.5, 2), Gamma(2.2), Gamma(0.5)], ids=repr
)
def test_slope_is_the_derivative_scaled_to_at_most_one(curve):
    levels = np.linspace(0.1, 0.9, 81)
    derivative = (curve.apply(levels + 1e-5) - curve.apply(levels - 1e-5)) / 2e-5
    ratio = curve.slope(levels) / derivative
    np.testing.assert_allclose(ratio, ratio[0], rtol=1e-4)
    assert curve.slope(np.linspace(-1, 2, 3001)).max() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("rescale", [(1, 0), (1, -1024), (0.5, -1000), (-1, 2000)])
def test_window_is_the_dicom_sigmoid_in_the_images_own_units(rescale, inverted):
    stored = np.arange(4096, dtype=np.uint16).reshape(64, 64)
    picture = replace(
        picture_of_array(stored), rescale=rescale, inverted=inverted, value_range=(0, 4095)
    )
    result = process(picture, Recipe(window=(200, 600), strength=0)).picture.pixels[..., 0]
    slope, intercept = rescale
    expected = 4095 * expit(
        np.sign(slope) * 4 * (slope * stored.astype(float) + intercept - 400) / 400
    )
    np.testing.assert_allclose(result, expected, atol=0.51)


def test_window_cleans_what_it_shows():
    noisy = add_noise(halves(1000, 3000).astype(np.uint16), 40)
    recipe = Recipe(window=(800, 1200), range=(0, 4095))
    toned, result = denoise(noisy, replace(recipe, strength=0)), denoise(noisy, recipe)
    assert result[DARK].std() < 0.3 * toned[DARK].std()
    assert result[DARK].mean() == pytest.approx(4095 / 2, rel=0.02)
    assert np.all(result[BRIGHT] == 4095)


@pytest.mark.parametrize("setting", [{"threshold": (30, 0.4)}, {"window": (0.3, 0.5)}], ids=str)
def test_plotted_mapping_is_the_integral_of_the_plotted_slope(setting):
    image, recipe = add_noise(halves(), 0.04), Recipe(range=(0, 1), **setting)
    analysis = analyse(picture_of_array(image), recipe)
    curves = curves_of(pipeline_for(analysis, recipe).plan, analysis, (0, 1), (0, 0))
    derivative = np.gradient(curves.mapping[0])
    np.testing.assert_allclose(derivative / derivative.max(), curves.slope[0], atol=0.02)


def test_overlays_show_the_selection():
    image, recipe = add_noise(halves(), 0.04), Recipe(threshold=(100, 0.5), range=(0, 1))
    tint, mapping = overlay("selected", image, recipe), overlay("mapping", image, recipe)
    assert not tint[DARK][..., :3].any()
    assert tint[BRIGHT][..., 1:].min() > 64
    assert np.all(mapping[DARK] == (0, 0, 0, 255))
    assert np.all(mapping[BRIGHT] == 255)


def test_mapping_overlay_includes_the_tone_curve():
    recipe = Recipe(window=(0.1, 0.3), range=(0, 1))
    mapping = overlay("mapping", add_noise(halves(), 0.005), recipe)[..., 0]
    assert mapping[DARK].mean() > 240
    assert mapping[BRIGHT].max() == 0


def test_segment_overlay_draws_the_edge_and_only_with_segments():
    image = add_noise(halves(), 0.04)
    drawn = overlay("segments", image, Recipe(segments=True))[..., 3] > 0
    assert drawn[:, 22:25].any(axis=1).all()
    assert drawn.mean() < 0.5
    assert not overlay("segments", image, Recipe())[..., 3].any()


@pytest.mark.parametrize("tensor", ["energy", "structure"])
def test_orientation_overlay_gives_each_direction_its_hue(tensor):
    y, x = np.mgrid[:48, :48]
    recipe = Recipe(tensor=tensor, noise=0.02, range=(0, 1))
    for channel, angle in enumerate(np.radians([0, 60, 120])):
        wave = 0.5 + 0.4 * np.sin(0.6 * (x * np.cos(angle) + y * np.sin(angle)))
        colours = overlay("orientation", wave, recipe)[8:-8, 8:-8, :3]
        assert np.all(colours.argmax(axis=2) == channel)
    assert not overlay("orientation", np.full((48, 48), 0.5), recipe)[..., :3].any()


@pytest.mark.parametrize("name", OVERLAYS)
def test_overlay_of_a_part_equals_that_part_of_the_whole(name):
    image = add_noise(np.tile(np.dstack([halves()] * 3), (1, 6, 1)), 0.04)
    recipe, box = Recipe(threshold=(10, 0.5), segments=True), Box(240, 17, 33, 20)
    solver = solver_of(image, recipe)
    whole, part = draw(name, solver, solver.plan.source.bounds), draw(name, solver, box)
    assert (part.shape, part.dtype) == ((20, 33, 4), np.uint8)
    np.testing.assert_allclose(part.astype(int), whole[box.slices], atol=8)
