"""Exports as the window shows them."""

from dataclasses import replace

import numpy as np
import pytest
from tests.scenes import add_noise, blobs

from mapdiffuse import Picture, Recipe, RecipeError, denoise, read
from mapdiffuse._live import Box, Frame, Request, Task, View
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._output import ExportOptions, export, recipe_path, render_shown, trial_export
from mapdiffuse._settings import Output, load_recipe

SCENE = add_noise(blobs(96), 0.05)[..., None]
PICTURES = {
    "8-bit": Picture((SCENE * 90).clip(0).astype("u1")),
    "dark 16-bit": Picture((100 + SCENE * 90).astype("u2")),
    "16-bit colour": Picture((SCENE * [900, 1200, 400]).clip(0).astype("u2"), colour="rgb"),
    "float": Picture((SCENE * 1e-3 + 5).astype("f4")),
    "CT": Picture((900 + SCENE * 500).astype("i2"), rescale=(1, -1024), window=(-160, 240)),
}


def exported(picture, recipe, target, **options):
    export(picture, recipe, target, ExportOptions(**options), lambda done: None)
    return read(target).pixels


def screen(picture, recipe, index=()):
    task = Task(Request(0, picture, index, recipe), View(Box(0, 0, 96, 96)))
    return [x for x in Renderer(lambda: False).serve(task) if isinstance(x, Frame)][-1].result


@pytest.mark.slow
@pytest.mark.parametrize("tone", [{}, {"gamma": 1.9}, {"auto_tone": True}])
@pytest.mark.parametrize("kind", PICTURES)
def test_the_file_equals_the_screen_and_its_recipe_replays_it(tmp_path, kind, tone):
    picture, first = PICTURES[kind], tmp_path / "first.png"
    pixels = exported(picture, Recipe(output=Output(shown=True), **tone), first)
    assert pixels.dtype == np.uint8
    assert np.abs(pixels - screen(picture, Recipe(**tone)).astype(int)).max() <= 1
    again = exported(picture, load_recipe(recipe_path(first)), tmp_path / "again.png")
    assert np.array_equal(again, pixels)


def test_a_stretch_can_be_kept_in_16_bits(tmp_path):
    picture = PICTURES["dark 16-bit"]
    pixels = exported(picture, Recipe(output=Output(shown=True)), tmp_path / "a.tif", depth="16")
    assert np.abs(pixels / 257 - screen(picture, Recipe())).max() <= 1


def test_one_plane_of_a_stack(tmp_path):
    stack = replace(PICTURES["float"], pixels=np.stack([SCENE, SCENE[::-1]]), axes="Z")
    pixels = exported(stack, Recipe(output=Output(plane=(1,))), tmp_path / "a.tif")
    assert np.array_equal(pixels, denoise(stack).pixels[1])
    with pytest.raises(RecipeError, match="no plane 3, since the last is 2"):
        exported(stack, Recipe(output=Output(plane=(2,))), tmp_path / "b.tif")


@pytest.mark.parametrize("shown", [True, False])
def test_dither_keeps_a_gradient_that_rounding_turns_into_bands(tmp_path, shown):
    ramp = np.tile(np.linspace(0.4, 0.41, 96, dtype="f4"), (96, 1))[..., None]

    def worst(dither):
        output = Output(shown=shown, stretch=(0, 1, 1), dither=dither)
        target = tmp_path / f"{dither}.png"
        pixels = exported(Picture(ramp), Recipe(strength=0, output=output), target, depth="8")
        return np.abs(pixels.mean(axis=0) - 255 * ramp[0]).max()

    assert worst(True) < 0.1
    assert worst(False) > 0.4


def test_a_trial_export_warns_of_a_file_that_will_look_black():
    def tried(shown):
        recipe, picture = Recipe(output=Output(shown=shown)), PICTURES["dark 16-bit"]
        return trial_export(picture, recipe, "PNG", ExportOptions(), (), lambda done: None)

    data, shown = tried(False), tried(True)
    assert data.thumbnail.max() < 5
    assert "nearly black" in data.warnings[-1]
    assert shown.thumbnail.max() > 200
    assert not shown.warnings


@pytest.mark.parametrize("kind", PICTURES)
def test_the_thumbnail_of_a_small_picture_is_cleaned(tmp_path, kind):
    picture, recipe = PICTURES[kind], Recipe(output=Output(shown=True))
    thumbnail = trial_export(
        picture, recipe, "PNG", ExportOptions(), (), lambda done: None
    ).thumbnail
    written = exported(picture, recipe, tmp_path / "a.png")
    assert np.abs(thumbnail.astype(int) - written).mean() < 1


def test_a_spectrum_is_not_shown_by_its_dark_first_bands():
    cube = (SCENE.clip(0) * np.hanning(40) * 3000).astype("u2")
    picture = Picture(cube, colour="bands")
    shown = render_shown(picture, Recipe(strength=0), lambda _: None)
    assert shown[..., :3].max(axis=(0, 1)).min() > 25
