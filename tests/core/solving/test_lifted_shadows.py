"""Shadows under a curve that lifts them: their square root, and the lift of clipped noise."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import data
from tests import dark_scenes as dark
from tests.scenes import add_noise, rms

from mapdiffuse import Picture, Recipe, denoise, fit, read
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._check.wording import noise_in_words
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._live import Box, Frame, Report, Request, Task, View
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._pipeline.picture import process
from mapdiffuse._pipeline.pipeline import pipeline_for
from mapdiffuse._solving.solver import Solver

PHOTO = data.coffee()[100:292, 200:392] / 255
LIGHT = np.float32(dark.photons(PHOTO**2.2, 1000))
LIFTED = Recipe(gamma=2.2, range=(0, 1))


def curve(light):
    return light.clip(0, 1) ** (1 / 2.2)


def test_one_solve_is_about_as_clean_as_cleaning_after_the_curve():
    under = np.rint(256 * LIGHT.clip(0, 1)).astype(np.uint16)
    ours = rms(denoise(under, Recipe(levels=(0, 256), gamma=2.2)) / 65535, PHOTO)
    light = np.float32(under / 256)
    assert ours < 0.8 * rms(curve(denoise(light)), PHOTO)
    assert ours < 1.08 * rms(denoise(curve(light)), PHOTO)


@pytest.mark.parametrize("channels", [np.s_[0], np.s_[:], [1, 1, 1]])
def test_the_root_keeps_the_mean_of_the_light(channels):
    steps = np.kron([[0.01, 0.05], [0.3, 0.8]], np.ones((64, 64)))[..., None] * [1, 0.9, 0.8]
    noisy = np.float32(dark.photons(steps, 150, 0.5))[..., channels]
    assert fit(noisy, LIFTED).recipe.found.square_root
    result = denoise(noisy, LIFTED)[8:56, 8:56].clip(0) ** 2.2
    assert result.mean() == pytest.approx(noisy[8:56, 8:56].mean(), rel=0.04)


def test_the_noise_is_described_in_the_values_and_not_in_their_root():
    analysis = analyse(picture_of_array(LIGHT), LIFTED)
    words, *_ = noise_in_words(pipeline_for(analysis, LIFTED).plan, analysis, graded=False)
    assert "rising with brightness" in words


def test_noise_that_is_even_is_cleaned_as_it_is():
    noisy = add_noise(np.float32(0.2 + 0.6 * PHOTO), 0.04)
    np.testing.assert_allclose(denoise(noisy, LIFTED), curve(denoise(noisy)), atol=1e-5)


def test_what_is_not_picked_only_takes_the_curve():
    noisy = np.float32(dark.photons(np.kron([[0.02, 0.6]], np.ones((96, 64))), 500))
    result = denoise(noisy, replace(LIFTED, samples=[(8, 8, 40, 40)]))
    assert np.array_equal(result[:, 70:], denoise(noisy, replace(LIFTED, strength=0))[:, 70:])
    assert result[:, :60].std() < 0.2 * curve(noisy[:, :60]).std()


def test_a_fitted_recipe_and_other_tiles_give_the_same():
    recipe = replace(LIFTED, keep_colour=True)
    result, fitted = denoise(LIGHT, recipe), fit(LIGHT, recipe).recipe
    np.testing.assert_allclose(
        denoise(LIGHT, Recipe.from_json(fitted.to_json())), result, atol=1e-4
    )
    tiled = process(picture_of_array(LIGHT), recipe, tile=101).picture.pixels
    assert np.percentile(np.abs(tiled - result), 99.9) < 1 / 255


@pytest.mark.slow
def test_the_planes_of_a_stack_help_each_other_under_it():
    truth = np.stack([PHOTO[k : k + 96, :96, 1] for k in range(5)])
    film = np.float32(dark.photons(truth**2.2, 200))
    together, apart = (
        rms(denoise(film, replace(LIFTED, planes=each), axes="TYX").clip(0), truth)
        for each in ("auto", "apart")
    )
    assert together < 0.95 * apart
    assert together < rms(curve(denoise(film, axes="TYX")), truth)


@pytest.mark.parametrize("quality", [None, 97, 90])
def test_the_lift_of_clipped_noise_comes_off_a_jpeg_too(quality):
    scene = np.zeros((160, 192, 3))
    scene[:, 96:] = 60 * PHOTO[:160, :96]
    noisy = dark.shot(scene, 6, quality)
    assert noisy[:, :88].mean() > 2.2
    result = denoise(noisy, Recipe(levels=(0, 51))) / 5
    assert result[:, :88].mean(axis=(0, 1)).max() < 0.9


def test_a_drag_solves_nothing_and_its_end_equals_the_export(tmp_path, monkeypatch):
    picture = Picture(np.rint(255 * LIGHT.clip(0, 1)).astype(np.uint8), colour="rgb")
    renderer, view = Renderer(lambda: False), View(Box(0, 0, 192, 192))

    def shown(number, recipe, live):
        messages = list(renderer.serve(Task(Request(number, picture, (), recipe, live), view)))
        assert [x.recipe for x in messages if isinstance(x, Report)] == [recipe]
        return [x for x in messages if isinstance(x, Frame)][-1]

    recipe, before = Recipe(gamma=2.2, keep_colour=True), shown(0, Recipe(), False)
    with monkeypatch.context() as patch:
        patch.setattr(Solver, "solve", None)
        dragged = shown(1, recipe, True)
    ended = shown(2, recipe, False)
    assert dragged.result.mean() > 1.2 * before.result.mean()
    assert 0 < rms(dragged.result, ended.result) < 4
    export(picture, recipe, tmp_path / "a.png", ExportOptions(), lambda _: None)
    assert np.array_equal(read(tmp_path / "a.png").pixels, ended.result)
    assert np.array_equal(ended.original, denoise(picture, replace(recipe, strength=0)).pixels)
