"""An export takes over the tiles that the preview has finished."""

import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo, grey_photo
from tests.stacks import noisy, pan

from mapdiffuse import Picture, Recipe, read
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._pipeline import picture as picture_solve

PHOTO = Picture(add_noise(np.tile(colour_photo(96), (1, 6, 1)), 15), colour="rgb")


@pytest.fixture
def solved(monkeypatch):
    """The tiles that exports solve."""
    boxes, finish = [], picture_solve._finish
    monkeypatch.setattr(picture_solve, "_finish", lambda *x: (boxes.append(x[-1]), finish(*x))[1])
    return boxes


def previewed(picture, recipe, index=(), compositor=None):
    """The first tile alone."""
    compositor = compositor or Compositor(lambda: False)
    for each in compositor.serve(Task(Request(0, picture, index, recipe), View(Box(0, 0, 64, 64)))):
        if isinstance(each, Frame) and each.final:
            return compositor
    raise AssertionError("the view was never finished")


def exported(path, picture, recipe, depth=None, **how):
    options = ExportOptions(overwrite=True, depth=depth)
    verdict = export(picture, recipe, path / "a.tif", options, lambda _: None, **how).verdict
    return np.array(read(path / "a.tif").pixels), verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shown", "saved", "depth", "count"),
    [
        ({}, {}, None, 2),
        ({"samples": [(8, 8, 30, 30)]}, {"samples": [(8, 8, 30, 30)]}, "16", 2),
        ({"gamma": 0.8}, {"gamma": 0.7, "output": {"shown": True, "dither": True}}, None, 2),
        ({}, {"strength": 1.1}, None, 3),
        ({"stop_at": 4}, {}, None, 3),
        ({"model": "tv", "gamma": 0.8}, {"model": "tv"}, None, 3),
    ],
)
def test_the_result_is_that_of_a_fresh_solve(tmp_path, solved, shown, saved, depth, count):
    compositor, recipe = previewed(PHOTO, Recipe(**shown)), Recipe(**saved)
    pixels, verdict = exported(tmp_path, PHOTO, recipe, depth, reuse=compositor.reuse_for(PHOTO))
    assert len(solved) == count
    fresh, expected = exported(tmp_path, PHOTO, recipe, depth)
    assert np.array_equal(pixels, fresh)
    assert verdict == expected


def test_a_tile_that_the_preview_has_painted_over_is_solved_again(tmp_path, solved):
    compositor = previewed(PHOTO, Recipe())
    reuse = compositor.reuse_for(PHOTO)
    previewed(PHOTO, Recipe(strength=2), compositor=compositor)
    pixels, _ = exported(tmp_path, PHOTO, Recipe(), reuse=reuse)
    assert len(solved) == 3
    assert np.array_equal(pixels, exported(tmp_path, PHOTO, Recipe())[0])


def test_another_picture_gets_nothing():
    assert previewed(PHOTO, Recipe()).reuse_for(Picture(PHOTO.pixels.copy(), colour="rgb")) is None


@pytest.mark.slow
def test_a_stack_takes_over_the_plane_that_was_seen(tmp_path, solved):
    stack = Picture(noisy(pan())[..., None], axes="T")
    compositor = previewed(stack, Recipe(), (2,))
    pixels, _ = exported(tmp_path, stack, Recipe(), reuse=compositor.reuse_for(stack))
    assert len(solved) == len(pixels) - 1
    assert np.array_equal(pixels, exported(tmp_path, stack, Recipe())[0])


@pytest.mark.parametrize(("depth", "warns"), [(None, True), ("float", False)])
def test_the_check_judges_the_rounding_of_the_export(tmp_path, solved, depth, warns):
    counts = np.random.default_rng(0).poisson(grey_photo(192) / 600)
    picture = Picture(counts.astype(np.uint16)[..., None])
    compositor = previewed(picture, Recipe())
    _, verdict = exported(tmp_path, picture, Recipe(), depth, reuse=compositor.reuse_for(picture))
    assert not solved
    assert ("rounding" in [each.topic for each in verdict.warnings]) == warns
