from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import tifffile
from tests.scenes import add_noise, grey_photo

from mapdiffuse import MapdiffuseError, Picture, Recipe
from mapdiffuse._files import read
from mapdiffuse._image.metadata import Metadata, Timing
from mapdiffuse._image.placement import Placement
from mapdiffuse._image.planes import LazyPlanes
from mapdiffuse._live import Box, Cut, Frame, Request, SideImage, Task, View, film, tile_store
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._output import ExportOptions, trial_export
from mapdiffuse._output.shown import ShownForm
from mapdiffuse._pipeline.picture import process
from mapdiffuse._settings import Output

COUNT, VIEW = 4, View(Box(0, 0, 48, 48))


@pytest.fixture(scope="module")
def fading():
    """A dim film that bleaches, so that each plane alone would get another stretch."""
    gains = np.linspace(1, 0.7, COUNT)[:, None, None]
    pixels = add_noise((400 + gains * grey_photo(48) / 2).astype(np.uint16), 6)
    placement = Placement(times=tuple(np.arange(COUNT) / 100))
    return Picture(pixels[..., None], "T", metadata=Metadata(placement=placement))


@pytest.fixture(scope="module")
def exported(fading):
    return process(fading, Recipe(), form=ShownForm).picture.pixels.repeat(3, axis=-1)


@pytest.fixture
def solved(monkeypatch):
    """The planes on which a preview has worked, in order."""
    planes, solve = {}, ViewSolve._solve

    def noting(run, tile, goal):
        planes[run.plan.source.index[0]] = None
        solve(run, tile, goal)

    monkeypatch.setattr(ViewSolve, "_solve", noting)
    return planes


def served(renderer, picture, plane, kind=Frame, number=0, **how):
    task = Task(Request(number, picture, (plane,), Recipe()), VIEW, **how)
    return (each for each in renderer.serve(task) if isinstance(each, kind))


def test_stepping_shows_only_cleaned_planes_under_one_stretch(
    fading, exported, solved, monkeypatch
):
    monkeypatch.setattr("mapdiffuse._live.renderer._HOLDING", 1e3)
    renderer = Renderer(lambda: False)
    *_, first = served(renderer, fading, 0)
    held, second = served(renderer, fading, 3, number=1)
    assert (held.held, held.final, second.held, second.final) == (True, False, False, True)
    assert np.array_equal(held.original, second.original)
    assert np.array_equal([first.result, held.result, second.result], exported[[0, 0, 3]])
    assert second.neighbours_at == second.steps
    solved.clear()
    (again,) = served(renderer, fading, 0, number=2)
    assert not solved
    assert again.convergence == first.convergence
    assert np.array_equal(again.result, first.result)


def test_a_film_loops_through_the_export_and_keeps_what_fits(fading, exported, solved, monkeypatch):
    monkeypatch.setattr(tile_store, "_ROOM", 0)
    monkeypatch.setattr(film, "_ROOM", 2 * 2 * exported[0].nbytes)
    frames = served(Renderer(lambda: False), fading, 2, film=0)
    for expected in ([2, 3, 0, 1], [0, 1]):
        solved.clear()
        for plane, frame in zip([2, 3, 0, 1], islice(frames, COUNT), strict=True):
            assert (frame.index, frame.final) == ((plane,), True)
            assert np.array_equal(frame.result, exported[plane])
        assert list(solved) == expected


def test_a_side_view_fills_outward_with_the_export(fading, exported, solved):
    renderer = Renderer(lambda: False)
    first, *_, last = served(renderer, fading, 1, SideImage, side=Cut(0, 7))
    assert (first.done, last.done, list(solved)) == (0, COUNT, [1, 2, 3, 0])
    assert np.ptp(first.result) == 0
    assert np.array_equal(last.result, exported[:, 7])
    solved.clear()
    *_, moved = served(renderer, fading, 1, SideImage, side=Cut(0, 30))
    assert not solved
    assert np.array_equal(moved.result, exported[:, 30])


@pytest.mark.parametrize(
    ("metadata", "seconds"),
    [
        (Metadata(), 0.1),
        (Metadata(placement=Placement(times=(0, 0.04))), 0.04),
        (Metadata(placement=Placement(times=(0, 60))), 0.1),
        (Metadata(timing=Timing((30, 500), 0)), 0.5),
    ],
)
def test_a_film_keeps_its_own_pace_unless_it_is_a_time_lapse(metadata, seconds):
    picture = Picture(np.zeros((2, 1, 1, 1)), "T", metadata=metadata)
    assert film.frame_time(picture, 0, 1) == seconds


@pytest.mark.parametrize("output", [None, Output(plane=(700,))])
def test_a_trial_export_reads_few_planes_of_a_long_stack(output):
    plane, loaded = add_noise(grey_photo(48), 9)[..., None], set()
    lazy = LazyPlanes((1000, 48, 48, 1), np.uint8, 1, lambda index: loaded.add(index) or plane)
    picture, recipe = Picture(lazy.as_pixels(), "Z"), replace(Recipe(model="tv"), output=output)
    trial = trial_export(picture, recipe, "TIFF", ExportOptions(), (700,), lambda _: None)
    assert (trial.thumbnail.shape, trial.warnings) == ((48, 48, 3), ())
    assert len(loaded) < 20


def test_a_trial_export_speaks_of_the_whole_stack(tmp_path):
    pixels = add_noise(np.stack([grey_photo(32)] * 5), 9)
    tifffile.imwrite(tmp_path / "a.ome.tif", pixels, metadata={"axes": "ZYX"})
    picture, how = read(tmp_path / "a.ome.tif"), (ExportOptions(), (4,), lambda _: None)
    assert trial_export(picture, Recipe(model="tv"), "TIFF", *how).warnings == ()
    with pytest.raises(MapdiffuseError, match="stack of 5"):
        trial_export(picture, Recipe(model="tv"), "JPEG", *how)
