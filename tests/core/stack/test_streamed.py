"""Planes are solved as they are written or shown, and each does its own work once."""

import threading
from collections import Counter
from contextvars import copy_context
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import tifffile
from tests.stacks import as_picture, noisy, pan

from mapdiffuse import Picture, Recipe, denoise
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._image.planes import LazyPlanes
from mapdiffuse._live import Box, Frame, Request, Task, View
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._pipeline.picture import process
from mapdiffuse._solving.stack.first_pass import FirstPass

FILM = np.uint8(noisy(255 * pan(24, 64), 15).clip(0, 255))
WIDE = np.uint8(noisy(255 * pan(9, (40, 300))[..., [*range(300), *range(300)]], 15).clip(0, 255))


def lazy(array, loaded):
    def load(index):
        loaded.append(index[0])
        return array[index][..., None]

    planes = LazyPlanes((*array.shape, 1), array.dtype, 1, load, cache_bytes=0)
    return replace(as_picture(array, "TYX"), pixels=planes.as_pixels())


@pytest.fixture
def passes(monkeypatch):
    """How often the first pass was run on each plane."""
    counts, tile, full_change = Counter(), FirstPass.tile, Denoiser.full_change
    asking = threading.local()

    def asked(first_pass, box):
        asking.plane = first_pass._plan.source.index[0]
        try:
            return tile(first_pass, box)
        finally:
            del asking.plane

    def counted(*arguments):
        counts.update(vars(asking).values())
        return full_change(*arguments)

    monkeypatch.setattr(FirstPass, "tile", asked)
    monkeypatch.setattr(Denoiser, "full_change", counted)
    return counts


@pytest.mark.slow
@pytest.mark.parametrize(("film", "tiles"), [(FILM, 1), (WIDE, 3)])
def test_a_streamed_export_equals_the_whole(tmp_path, monkeypatch, passes, film, tiles):
    monkeypatch.setattr("mapdiffuse._analysis.stack.stack._ROOM", 0)
    shares = []
    export(lazy(film, []), Recipe(), tmp_path / "out.tif", ExportOptions(), shares.append)
    assert passes == dict.fromkeys(range(len(film)), tiles)
    assert np.array_equal(tifffile.imread(tmp_path / "out.tif"), denoise(film, axes="TYX"))
    assert (shares, shares[-1]) == (sorted(shares), 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "repeats", "reads"),
    [("learned", "off", 3), ("tv", "off", 3), ("tv", "auto", 4), ("learned", "auto", 5)],
)
def test_large_planes_of_several_channels_are_not_read_over_and_over(
    monkeypatch, model, repeats, reads
):
    """For the fill values, the range and the solve; for a sample, and to sum the components."""
    monkeypatch.setattr("mapdiffuse._analysis.stack.stack._ROOM", 0)
    stack, loads = noisy(np.stack([pan(20, 32)] * 3, axis=1))[..., None], Counter()

    def load(index):
        loads[index] += 1
        return stack[index]

    planes = LazyPlanes(stack.shape, stack.dtype, 2, load, cache_bytes=0)
    process(Picture(planes.as_pixels(), "TC"), Recipe(model=model, repeats=repeats))
    assert np.median(list(loads.values())) <= reads


def test_cancelling_leaves_no_file_and_the_later_planes_unsolved(tmp_path, passes):
    def progress(share):
        if share > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        export(lazy(FILM, []), Recipe(), tmp_path / "out.tif", ExportOptions(), progress)
    assert not list(tmp_path.iterdir())
    assert max(passes) < 20


@pytest.mark.slow
@pytest.mark.parametrize(("film", "tiles"), [(FILM, 1), (WIDE, 3)])
def test_the_preview_equals_the_export_and_a_step_cleans_one_more_plane(passes, film, tiles):
    picture, renderer = as_picture(film, "TYX"), Renderer(lambda: False)
    view = View(Box(0, 0, picture.width, picture.height))

    def shown(number):
        messages = renderer.serve(Task(Request(number, picture, (number,), Recipe()), view))
        return [each for each in messages if isinstance(each, Frame)][-1].result[..., 0]

    fourth = shown(4)
    assert passes == dict.fromkeys(range(1, 8), tiles)
    fifth = shown(5)
    assert passes == dict.fromkeys(range(1, 9), tiles)
    assert np.array_equal([fourth, fifth], denoise(film, axes="TYX")[4:6])


@pytest.mark.parametrize(("model", "after"), [("learned", 14), ("tv", 40)])
def test_an_outdated_preview_gives_up_in_mid_step_and_can_go_on(model, after):
    picture, recipe, asked = as_picture(FILM[:6], "TYX"), Recipe(model=model), count()
    task = Task(Request(0, picture, (3,), recipe), View(Box(0, 0, 64, 64)))

    def last_frames():
        renderer = Renderer(lambda: False, lambda: next(asked) == after)
        return [[x for x in renderer.serve(task) if isinstance(x, Frame)][-1] for _ in range(2)]

    stopped, finished = copy_context().run(last_frames)
    assert not stopped.final
    assert np.array_equal(finished.result[..., 0], denoise(FILM[:6], recipe, axes="TYX")[3])
