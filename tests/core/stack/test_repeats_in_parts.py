"""Repeats give one result, whether whole, streamed, in the preview or in Dask's blocks."""

from functools import cache

import dask.array as da
import numpy as np
import pytest
import tifffile
from tests.core.stack.test_streamed import lazy
from tests.scenes import rms
from tests.series import cube, events, wall
from tests.stacks import as_picture, noisy

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._live import Box, Request, Task, View
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._pipeline.picture import process
from mapdiffuse._solving.repeats.cleaned import Cleaning

STRIP = np.tile(wall(20, 110, 0.5)[:, :40], 3)
STRIP += events(STRIP.shape, 12, 0.2)
FILM = noisy(STRIP, 0.06)
CUBE = noisy(np.tile(cube(16, 96)[:40], (1, 3, 1)), 0.05)


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr("mapdiffuse._analysis.repeats.redundancy._LONGEST", 7)


def by_blocks(image, fitted, chunks, depth, axes, boundary="none"):
    recipe = Recipe.from_json(fitted.recipe.to_json())
    blocks = da.from_array(image, chunks).map_overlap(
        denoise, depth=depth, boundary=boundary, meta=image, recipe=recipe, axes=axes
    )
    return blocks.compute(scheduler="synchronous")


@pytest.mark.slow
@pytest.mark.usefixtures("short_runs")
def test_a_streamed_film_whose_components_go_to_a_file_equals_the_whole(tmp_path, monkeypatch):
    outcome, loaded = process(as_picture(FILM, "TYX"), Recipe()), []
    assert "where runs of 6 frames show one scene" in outcome.verdict.line
    monkeypatch.setattr("mapdiffuse._analysis.stack.stack._ROOM", 0)
    monkeypatch.setattr("mapdiffuse._base.shelf.ROOM", 20_000)
    export(lazy(FILM, loaded), Recipe(), tmp_path / "out.tif", ExportOptions(), lambda _: None)
    assert np.array_equal(tifffile.imread(tmp_path / "out.tif"), outcome.picture.pixels[..., 0])
    assert len(loaded) < 7 * len(FILM)


def test_each_plane_is_prepared_once_and_leaves_one_residual(monkeypatch):
    prepared, left, residual = [], [], Cleaning.residual

    def preparing(source, findings, settings):
        prepared.append((source.index, findings, settings))
        return Preparation(source, findings, settings)

    def leaving(cleaning, cleaned, position, repeat):
        left.append(position)
        return residual(cleaning, cleaned, position, repeat)

    monkeypatch.setattr("mapdiffuse._analysis.repeats.series.Preparation", preparing)
    monkeypatch.setattr(Cleaning, "residual", leaving)
    monkeypatch.setenv("MAPDIFFUSE_THREADS", "1")
    denoise(FILM[:8, :, :64], Recipe(stripes="rows"), axes="TYX")
    assert len(prepared) == len(set(prepared)) >= 8
    assert sorted(left) == list(range(8))


@pytest.mark.slow
@pytest.mark.parametrize(("given", "axes", "index"), [(FILM[:8], "TYX", (5,)), (CUBE, "YXC", ())])
def test_the_preview_equals_the_export(given, axes, index):
    picture, renderer = as_picture(given, axes), Renderer(lambda: False)
    list(renderer.serve(Task(Request(0, picture, index, Recipe()), View(Box(200, 0, 60, 40)))))
    taken, reuse = [], renderer.reuse_for(picture)

    def noted(plan, box):
        taken.append(reuse(plan, box))
        return taken[-1]

    shown = process(picture, Recipe(), only=index or None, reuse=noted)
    assert shown.recipe.found.repeats
    assert taken
    assert all(taken)
    assert np.array_equal(shown.picture.pixels, denoise(picture).pixels[index])


@pytest.mark.slow
def test_blocks_of_a_cube():
    fitted = fit(CUBE)
    whole = denoise(CUBE, fitted.recipe)
    assert rms(whole, denoise(CUBE)) < 0.001
    result = by_blocks(CUBE, fitted, (-1, 101, -1), (0, fitted.overlap, 0), "YXC")
    assert np.abs(result - whole).max() < 1 / 255


@cache
def fitted_in_short_runs(frames):
    fitted = fit(FILM[:frames], axes="TYX")
    return fitted, denoise(FILM, fitted.recipe, axes="TYX")


@pytest.fixture(scope="module")
def without_repeats():
    return denoise(FILM, Recipe(repeats="off"), axes="TYX")


@pytest.mark.slow
@pytest.mark.usefixtures("short_runs")
@pytest.mark.parametrize(("frames", "boundary"), [(20, "none"), (20, "reflect"), (6, "none")])
def test_blocks_along_a_film_and_across_it(without_repeats, frames, boundary):
    """A fit to fewer frames treats the whole by its mean."""
    fitted, whole = fitted_in_short_runs(frames)
    assert rms(whole, STRIP) < 0.8 * rms(without_repeats, STRIP)
    depth, ends = (fitted.plane_overlap, 0, fitted.overlap), {0: boundary, 1: "none", 2: "none"}
    result = by_blocks(FILM, fitted, (10, -1, 165), depth, "TYX", ends)
    inner = slice(None) if boundary == "none" else slice(3, -3)  # Mirror images are neighbours too.
    assert np.abs(result - whole)[inner].max() < 1 / 255


def test_blocks_that_cut_a_run_say_so():
    film = FILM[:12, :, :64]
    with pytest.warns(UserWarning, match="give the axis T a depth of 11"):
        by_blocks(film, fit(film, axes="TYX"), (6, -1, -1), (1, 0, 0), "TYX")
