"""RAW files that are cleaned on their sensor's data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.core.solved import topics
from tests.raws import (
    BAYER,
    X_TRANS,
    developed,
    exposed,
    light_of,
    middles,
    patches,
    pattern,
    save_raw,
    shoot,
)
from tests.scenes import colour_photo, psnr, rms

from mapdiffuse import Recipe, Sample, denoise, fit, iterate, read
from mapdiffuse._base.geometry import Box
from mapdiffuse._files.metadata.orientation import turned
from mapdiffuse._live import Compositor, Frame, Request, Task, View
from mapdiffuse._output import render_shown
from mapdiffuse._pipeline.picture import process

SCENE = light_of(colour_photo(144))
BOTH = pytest.mark.parametrize("filters", [BAYER, X_TRANS], ids=["Bayer", "X-Trans"])


def cleaned(picture, **settings):
    return process(picture, Recipe(**settings)).picture.pixels / 257


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    return read(shoot(tmp_path_factory.mktemp("raw") / "a.dng", SCENE, 150))


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(("electrons", "lead"), [(1500, 0.3), (150, 1.4), (40, 3)])
def test_it_beats_cleaning_the_developed_picture(tmp_path, filters, electrons, lead):
    picture, truth = read(shoot(tmp_path / "a.dng", SCENE, electrons, filters)), developed(SCENE)
    outcome = process(picture, Recipe())
    assert "cleaned on the sensor's data" in outcome.verdict.line
    assert not outcome.verdict.warnings
    assert psnr(outcome.picture.pixels / 257, truth) > lead + psnr(
        cleaned(picture, sensor="off"), truth
    )


@pytest.mark.slow
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_phase_crop_and_orientation_is_cleaned_alike(tmp_path, shot, orientation):
    filters = np.roll(BAYER, divmod(orientation % 4, 2), (0, 1))
    tags = [(274, 3, 1, orientation), (50719, 3, 2, (3, 4)), (50720, 3, 2, (131, 137))]
    picture = read(shoot(tmp_path / "a.dng", SCENE[:143], 150, filters, tags=tags))
    inner = np.s_[4:141, 3:134]
    usual = psnr(cleaned(shot)[inner], developed(SCENE)[inner])
    assert (
        psnr(cleaned(picture), turned(developed(SCENE)[inner], orientation)) > usual - 0.5
    )  # other noise


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(("electrons", "black"), [(400, 4096), (400, 0)])
def test_dark_greys_keep_their_level_and_stay_grey(tmp_path, filters, electrons, black):
    """At a black of 0 the camera has cut half of the noise off."""
    scene = patches(0.006, 0.02, 0.4, side=192)
    picture = read(shoot(tmp_path / "a.dng", scene, electrons, filters, black=black))
    assert np.abs(middles(cleaned(picture) - developed(scene), 3)).max() < 3


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("angle", [0, 0.5, np.pi / 4, np.pi / 2])
def test_fine_grey_lines_get_no_colour_and_no_maze(tmp_path, filters, angle):
    rows, columns = np.indices((96, 96))
    waves = np.sin((rows * np.sin(angle) + columns * np.cos(angle)) * 2 * np.pi / 3.3)
    scene = (0.25 + 0.18 * waves)[..., None].repeat(3, axis=2)
    scene[:, :12] = 0.25
    error = (cleaned(read(shoot(tmp_path / "a.dng", scene, 1500, filters))) - developed(scene))[
        8:-8, 24:-8
    ]
    assert rms(error - error.mean(axis=2, keepdims=True)) < 2
    assert rms(error) < 4.5


@BOTH
def test_hot_and_dead_photosites_go_and_stars_stay(tmp_path, filters):
    stars = np.zeros((120, 120, 3))
    stars[15::30, 15::31] = 0.9
    scene = 0.06 + gaussian_filter(stars, (0.65, 0.65, 0))
    seen = exposed(scene, 3000, filters=filters)
    sound = cleaned(read(save_raw(tmp_path / "a.dng", seen, filters)))
    assert (sound - developed(scene))[15::30, 15::31].mean() > -15
    seen[1::29, 1::59], seen[30, 4::29], seen[97, 30::31] = 1, 0.4, -0.1
    picture = read(save_raw(tmp_path / "a.dng", seen, filters))
    assert np.abs(cleaned(picture) - sound).max() < 6
    assert np.abs(cleaned(picture, outliers="none") - sound).max() > 60


@pytest.mark.parametrize("electrons", [100, 5000])
def test_blown_areas_stay_white(tmp_path, electrons):
    scene = patches(0.2, 4.0, 1.6, 0.05)
    result = cleaned(read(shoot(tmp_path / "a.dng", scene, electrons)))
    assert middles(result, 4)[1:3].min() > 253


@pytest.mark.parametrize(("electrons", "read_noise"), [(50, 2), (400, 6), (6000, 3)])
@BOTH
def test_the_noise_is_fitted_through_texture(tmp_path, filters, electrons, read_noise):
    scene = light_of(colour_photo(288))
    picture = read(shoot(tmp_path / "a.dng", scene, electrons, filters, read_noise))
    shot_noise, at_black = fit(picture).recipe.found.sensor_noise[:2]
    for light in (0.03, 0.3):
        true = light / electrons + (read_noise / electrons) ** 2
        assert np.sqrt((shot_noise * light + at_black) / true) == pytest.approx(1, abs=0.13)


@pytest.mark.parametrize(("factor", "is_taken"), [(1, True), (0.1, False), (5, False)])
def test_a_noise_profile_is_taken_if_the_pixels_bear_it_out(tmp_path, factor, is_taken):
    stated = factor / 200, factor * 9 / 200**2
    picture = read(shoot(tmp_path / "a.dng", SCENE, 200, tags=[(51041, 12, 2, stated)]))
    assert (fit(picture).recipe.found.sensor_noise[:2] == stated) == is_taken


def test_a_picture_without_noise_is_only_demosaiced(tmp_path):
    picture, truth = read(shoot(tmp_path / "a.dng", SCENE)), developed(SCENE)
    assert psnr(cleaned(picture), truth) > psnr(picture.pixels / 257, truth) + 1
    for level in (0, 0.2, 3):
        flat = read(shoot(tmp_path / "a.dng", patches(level)))
        assert np.abs(cleaned(flat) - flat.pixels / 257).max() < 1


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"sensor": "off"}, "that was asked for"),
        ({"model": "tv"}, "Total variation cannot"),
        ({"noise": 3000}, "the noise is stated"),
        ({"space": "channels"}, "that was asked for"),
    ],
)
def test_other_settings_clean_the_developed_picture_and_say_so(shot, settings, reason):
    outcome = process(shot, Recipe(**settings))
    assert f"cleaned after developing, since {reason}" in outcome.verdict.line
    assert np.array_equal(
        outcome.picture.pixels, cleaned(replace(shot, raw=None), **settings) * 257
    )


@pytest.mark.parametrize("kind", ["linear", "grey", "quad"])
def test_other_sensors_are_cleaned_developed_and_say_so(tmp_path, kind):
    filters = pattern("rrgg rrgg ggbb ggbb") if kind == "quad" else None
    seen = exposed(SCENE, 300, filters=filters)
    without = (50721, 50728) * (kind == "grey")
    path = save_raw(tmp_path / "a.dng", seen[..., 1] if without else seen, filters, without=without)
    assert "since its data are no plain Bayer" in process(read(path), Recipe()).verdict.line


def test_pixels_that_a_script_has_changed_are_not_replaced_by_the_sensor_s(tmp_path):
    picture = read(shoot(tmp_path / "a.dng", SCENE, 150))
    result = denoise(picture)
    assert rms(cleaned(result), result.pixels / 257) < 2
    picture.pixels[40:80, 40:80] = 60000
    assert cleaned(picture)[50:70, 50:70].min() > 225


def test_a_pick_cleans_its_colour_and_leaves_the_rest_exact(tmp_path):
    scene = patches([0.05, 0.1, 0.5], [0.5, 0.3, 0.05], side=96)
    picture = read(shoot(tmp_path / "a.dng", scene, 300))
    result = denoise(picture, Recipe(samples=[Sample((20, 20, 40, 40))])).pixels
    assert rms(result[:, :80] / 257, developed(scene)[:, :80]) < 3
    assert np.array_equal(result[:, 110:], picture.pixels[:, 110:])


def test_strengths_and_grain_act_as_on_any_picture(shot):
    def grain(**settings):
        result = cleaned(shot, **settings)
        steps = np.diff(result, axis=1)
        return rms(steps.mean(axis=2)), rms(steps[..., 0] - steps[..., 2])

    assert np.array_equal(cleaned(shot, strength=0) * 257, shot.pixels)
    assert grain(strength=2)[0] < grain()[0] < grain(strength=0.6)[0] < grain(strength=0.2)[0]
    assert grain(grain=0.5)[0] > 1.3 * grain()[0]
    brightness, colour = np.divide(grain(colour=3), grain())
    assert brightness == pytest.approx(1, abs=0.03)
    assert colour < 0.9


def test_the_large_model_and_a_fit_use_the_sensor_too(shot):
    truth, usual = developed(SCENE), cleaned(shot)
    assert psnr(cleaned(shot, model="learned-large"), truth) > psnr(usual, truth)
    stored = Recipe.from_json(fit(shot).recipe.to_json())
    assert np.abs(denoise(shot, stored).pixels / 257 - usual).max() < 0.5


def test_sharpening_starts_from_the_clean_sensor(tmp_path):
    picture = read(shoot(tmp_path / "a.dng", gaussian_filter(SCENE, (1.3, 1.3, 0)), 600))
    plain, sharp, other = (
        psnr(cleaned(picture, **each), developed(SCENE))
        for each in ({}, {"deblur": 1.3}, {"deblur": 1.3, "sensor": "off"})
    )
    assert sharp > max(plain + 0.5, other)


def test_a_stroke_removes_dust_from_the_sensor_s_data(tmp_path):
    scene = patches(0.3, side=96)
    dusty = scene.copy()
    dusty[44:52, 44:52] = 0.05
    result = cleaned(read(shoot(tmp_path / "a.dng", dusty, 1000)), strokes=[(18, 48, 48)])
    assert np.abs(result - developed(scene))[30:66, 30:66].max() < 8


@pytest.mark.slow
def test_auto_tone_reads_the_clean_shadows(tmp_path):
    scene = np.tile(light_of(colour_photo(144), 0.08), (6, 6, 1))
    exact, noisy = (
        fit(read(shoot(tmp_path / "a.dng", scene, each)), Recipe(auto_tone=True)).recipe
        for each in (None, 1000)
    )
    assert noisy.levels == pytest.approx(exact.levels, abs=1500)
    assert noisy.gamma == pytest.approx(exact.gamma, abs=0.15)


def test_the_iterates_approach_the_result(shot):
    steps = [each.image.pixels for each in iterate(shot)]
    assert np.array_equal(steps[-1], denoise(shot).pixels)
    first, *_, last = (rms(each / 257, developed(SCENE)) for each in steps)
    assert last < first < rms(shot.pixels / 257, developed(SCENE))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{}, {"gamma": 1.6, "samples": [(8, 8, 30, 30)]}, {"deblur": 1}, {"white_balance": (2, 1, 2)}],
)
def test_the_preview_is_the_export(tmp_path, settings):
    picture = read(shoot(tmp_path / "a.dng", np.tile(SCENE[:64], (1, 2, 1)), 150))
    compositor, recipe = Compositor(lambda: False), Recipe(**settings)
    for number, each in enumerate((Recipe(strength=1.5), recipe)):
        task = Task(Request(number, picture, (), each), View(Box(0, 0, 288, 64)))
        *_, frame = (x for x in compositor.serve(task) if isinstance(x, Frame))
    assert np.array_equal(frame.result, render_shown(picture, recipe, lambda _: None)[..., :3])


@BOTH
def test_tiles_leave_no_seams(tmp_path, filters):
    picture = read(shoot(tmp_path / "a.dng", light_of(colour_photo(224)), 150, filters))
    whole, parts = (process(picture, Recipe(), tile=side).picture.pixels for side in (256, 64))
    assert np.abs(whole / 257 - parts / 257).max() < 3


def test_too_much_strength_is_warned_of(tmp_path):
    picture = read(shoot(tmp_path / "a.dng", light_of(colour_photo(192)), 3000))
    assert "structure" in topics(process(picture, Recipe(strength=6)).verdict.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"strength": 0.5}, {"grain": 0.5}, {"luminance": 0}, {"hot_pixels": True}], ids=str
)
def test_no_setting_brings_a_hot_photosite_back(tmp_path, settings):
    seen = exposed(patches(0.05, side=96), 20000)
    sound = cleaned(read(save_raw(tmp_path / "a.dng", seen)), **settings)
    seen[20::25, 20::27] = 0.9
    assert np.abs(cleaned(read(save_raw(tmp_path / "a.dng", seen)), **settings) - sound).max() < 10


@BOTH
def test_a_window_casts_no_coloured_halo_into_the_dark(tmp_path, filters):
    scene = patches(0.01, 3.0, 0.01, 0.6, 0.01, side=96)
    error = (
        cleaned(read(shoot(tmp_path / "a.dng", scene, 2000, filters))) - developed(scene)
    ).mean(axis=0)
    away = np.abs(np.arange(480) % 96 - 47.5) < 42
    assert np.abs(error[away]).max() < 4
