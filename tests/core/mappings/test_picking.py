"""Boxes that hold more than one flat colour."""

import numpy as np
import pytest
from scipy import ndimage
from tests.core.solved import outcome
from tests.scenes import add_noise, rms

from mapdiffuse import Recipe, Sample, denoise, fit
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse._planning.curves import curves_of

WHITE, PUPIL, SKIN = (230, 225, 220), (25, 20, 30), (150, 120, 110)
EYE = (40, 40, 48, 48)


def face():
    clean = np.full((128, 192, 3), SKIN, np.uint8)
    clean[36:92, 36:92] = WHITE
    clean[50:78, 50:78] = PUPIL
    return clean, add_noise(clean, 15)


def gradient():
    ramp = np.linspace((40, 80, 150), (190, 210, 235), 256)
    clean = np.broadcast_to(ramp, (128, 256, 3)).round().astype(np.uint8)
    return clean, add_noise(clean, 10)


def test_protecting_two_colours_leaves_the_one_between_them_to_be_cleaned():
    clean, noisy = face()
    result = denoise(noisy, Recipe(samples=[Sample(EYE, protect=True)]))
    assert rms(result[:, 110:], clean[:, 110:]) < 2.5
    assert np.array_equal(result[54:74, 54:74], noisy[54:74, 54:74])


def test_picking_two_colours_cleans_both_and_no_other():
    clean, noisy = face()
    result = denoise(noisy, Recipe(samples=[EYE]))
    assert rms(result[54:74, 54:74], clean[54:74, 54:74]) < 4
    assert rms(result[39:47, 40:88], clean[39:47, 40:88]) < 4
    assert np.array_equal(result[:, 110:], noisy[:, 110:])


def test_a_box_on_one_colour_is_one_gaussian_with_its_statistics():
    _, noisy = face()
    (sample,) = fit(noisy, Recipe(samples=[(120, 20, 50, 50)])).recipe.samples
    values = noisy[20:70, 120:170].reshape(-1, 3)
    assert not sample.others
    np.testing.assert_allclose(sample.mean, values.mean(axis=0), atol=0.01)
    np.testing.assert_allclose(sample.spread, values.std(axis=0), rtol=0.01)


def test_several_colours_are_saved():
    recipe = fit(face()[1], Recipe(samples=[EYE])).recipe
    assert recipe.samples[0].others
    assert Recipe.from_json(recipe.to_json()) == recipe


def test_texture_in_a_box_is_not_counted_as_noise():
    texture = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(128, 96)), 1.2)
    clean = np.full((128, 192), 120.0)
    clean[:, :96] += 14 * texture / texture.std()
    noisy = add_noise(clean.round().astype("u1"), 5)
    picked = denoise(noisy, Recipe(samples=[(16, 16, 64, 64)]))
    assert rms(picked[:, :90], clean[:, :90]) < 1.15 * rms(denoise(noisy)[:, :90], clean[:, :90])


def test_a_drag_along_a_gradient_selects_all_of_it():
    clean, noisy = gradient()
    left = denoise(noisy, Recipe(samples=[(0, 50, 256, 24)])) - clean.astype(float)
    assert np.sqrt(np.square(left).reshape(128, 16, 16, 3).mean(axis=(0, 2, 3))).max() < 2.5


def test_a_selection_fades_without_specks():
    clean, noisy = gradient()
    result = denoise(noisy, Recipe(samples=[(100, 40, 16, 40)]))
    kept = np.linalg.norm(result - clean.astype(float), axis=2)
    cleaned = np.median(kept, axis=0) < 4
    assert 20 < cleaned.sum() < 200
    assert np.mean(kept[:, cleaned] > 14) < 0.002


def test_the_slope_is_high_at_what_is_cleaned_beside_a_protected_colour():
    clean, _ = face()
    clean[:, 110:] = (WHITE[0], 60, 60)  # shares its red with the protected white
    recipe = Recipe(samples=[(130, 20, 40, 40), Sample((38, 38, 50, 10), protect=True)])
    analysis = analyse(picture_of_array(add_noise(clean, 8)), recipe)
    curves = curves_of(pipeline_for(analysis, recipe).plan, analysis, (0, 1), (0, 0))
    assert np.interp(np.mean(clean[0, -1]), curves.values, curves.slope[0]) > 0.9


def test_the_slope_beside_protected_colours_alone_dips_smoothly_at_them():
    recipe = Recipe(samples=[Sample(EYE, protect=True)])
    analysis = analyse(picture_of_array(face()[1]), recipe)
    curves = curves_of(pipeline_for(analysis, recipe).plan, analysis, (0, 1), (0, 0))
    pupil, skin, white = np.interp(
        np.mean([PUPIL, SKIN, WHITE], axis=1), curves.values, curves.slope[0]
    )
    assert max(pupil, white) < 0.2
    assert skin > 0.9
    assert np.abs(np.diff(curves.slope)).sum(axis=1).max() < 3


def test_a_tone_curve_does_not_shrink_the_plot_of_a_selection():
    analysis = analyse(picture_of_array(face()[1]), Recipe())
    plain, toned = (
        curves_of(
            pipeline_for(analysis, Recipe(samples=[EYE], gamma=gamma)).plan,
            analysis,
            (0, 1),
            (0, 0),
        )
        for gamma in (1, 2)
    )
    assert np.array_equal(plain.slope, toned.slope)


def test_the_share_that_is_selected_is_told_and_a_missing_colour_is_warned_of():
    _, noisy = face()
    recipe = Recipe(samples=fit(noisy, Recipe(samples=[(120, 20, 50, 50)])).recipe.samples)
    assert "87% of the picture is selected" in outcome(noisy, samples=recipe.samples).verdict.line
    with pytest.warns(UserWarning, match="picked colour was not found"):
        denoise(gradient()[1], recipe)
