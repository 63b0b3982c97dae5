"""Masks, outlines and brush strokes."""

import pickle
from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
import tifffile
from tests.core.solved import outcome
from tests.scenes import add_noise, bars, colour_photo, rms, save
from tests.stacks import noisy, pan

from mapdiffuse import Picture, Recipe, RecipeError, Sample, denoise, fit, read
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View, view_cache
from mapdiffuse._models.learned import network
from mapdiffuse._pipeline.pipeline import Pipeline
from mapdiffuse_app.cli import main

PHOTO = add_noise(colour_photo(96)[:64], 15)
LEFT = np.tile(np.arange(96) < 48, (64, 1))
DOT = {"points": [40, 30], "width": 40}
SQUARE = {"points": [20, 10, 70, 10, 70, 50, 20, 50]}


@pytest.mark.parametrize("settings", [{}, {"model": "tv"}, {"deblur": 1}], ids=str)
def test_a_mask_blends_the_result_with_the_original(settings):
    mask = np.tile(np.repeat([1, 0.4, 0], 32), (64, 1))
    whole, result = (denoise(PHOTO, Recipe(**settings, **x)) for x in ({}, {"mask": mask}))
    assert np.array_equal(result[:, :32], whole[:, :32])
    assert np.array_equal(result[:, 64:], PHOTO[:, 64:])
    assert np.median(np.abs(result - (0.4 * whole + 0.6 * PHOTO))[:, 32:64]) < 0.5


def test_a_mask_limits_a_pick_and_the_rest_fills_in():
    clean, white = bars(96)
    image, top = add_noise(clean, 18), np.tile(np.arange(96)[:, None] < 48, 96)
    recipe = Recipe(samples=[(2, 2, 20, 40)], mask=top)
    result, red = denoise(image, recipe), top & ~white
    assert rms(result[red], clean[red]) < 3
    assert np.array_equal(result[~red], image[~red])
    assert rms(denoise(image, replace(recipe, rest=0.5))[~top], clean[~top]) == pytest.approx(
        9, abs=1
    )


def test_a_mask_holds_for_every_plane():
    film = np.uint8(255 * noisy(pan(3, 48)).clip(0, 1))
    whole, result = (
        denoise(film, x, axes="TYX") for x in (Recipe(), Recipe(mask=LEFT[:48, 24:72]))
    )
    assert np.array_equal(result, np.where(LEFT[:48, 24:72], whole, film))


@pytest.mark.parametrize("white", [True, 1, np.uint8(255), np.uint16(65535), 1.0, 255.0])
def test_a_mask_of_any_type_is_the_same_and_survives_its_file(white):
    recipe = Recipe(mask=LEFT * white, places=[DOT, SQUARE])
    assert recipe == Recipe(mask=LEFT, places=[DOT, SQUARE])
    assert Recipe.from_json(recipe.to_json()) == recipe == pickle.loads(pickle.dumps(recipe))
    assert len(repr(recipe)) < 2000


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mask": LEFT.T}, "mask is 64×96, but the image is 96×64"),
        ({"mask": "sky.png"}, "not the name of its file"),
        ({"mask": np.ones((2, 64, 96))}, "one grey plane"),
        ({"mask": LEFT * np.nan}, "values run from nan"),
        ({"mask": LEFT * -1}, "values run from -1 to 0"),
        ({"mask": Recipe(mask=LEFT).mask[:60]}, "mask is damaged"),
        ({"places": [{"points": [1, 2, 3, 4]}]}, "three corners or more"),
        ({"places": [DOT | {"erased": True}]}, "did you mean 'erase'"),
    ],
)
def test_a_wrong_place_is_refused(settings, message):
    with pytest.raises(RecipeError, match=message):
        denoise(PHOTO, Recipe(**settings))


def test_places_add_and_erase_in_turn_with_a_soft_edge():
    def amounts(*places):
        flat = np.random.default_rng(0).normal(0.5, 0.05, (64, 96))
        return (denoise(flat, Recipe(places=places)) - flat) / (denoise(flat) - flat)

    dot = amounts(DOT)
    assert dot[30, [40, 50, 55, 60, 90]] == pytest.approx([1, 1, 0.5, 0, 0], abs=0.01)
    assert amounts(DOT | {"erase": True}) == pytest.approx(1 - dot, abs=0.01)
    both = amounts(SQUARE, DOT | {"erase": True})
    assert both[30, [10, 19, 40, 64, 71]] == pytest.approx([0, 0, 0, 1, 0], abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words", "setting"),
    [
        ({"mask": np.zeros((96, 96))}, "The mask is nowhere brighter than 0% of white", None),
        ({"mask": 100 * np.tri(96)}, "The mask is nowhere brighter than 39% of white", None),
        (
            {"places": [DOT, DOT | {"erase": True, "width": 99}]},
            "The place is empty",
            ("places", ()),
        ),
        (
            {"samples": [(2, 2, 20, 40)], "mask": bars(96)[1]},
            "The picked colour lies outside the mask",
            ("mask", None),
        ),
        (
            {"samples": [Sample(mean=(9, 200, 9), spread=(9, 9, 9))]},
            "The picked colour was not found",
            ("shades", True),
        ),
    ],
)
def test_an_empty_selection_is_explained(settings, words, setting):
    (warning,) = outcome(add_noise(bars(96)[0], 18), **settings).verdict.warnings
    assert (warning.text.split(",")[0], warning.setting) == (words, setting)


def test_a_tiny_place_is_no_cause_for_a_warning():
    image = add_noise(bars()[0], 18)
    assert not outcome(image, places=[DOT | {"width": 5}]).verdict.warnings


@pytest.mark.parametrize("kind", ["grey", "rgb", "clear", "deep", "signed", "label"])
def test_a_mask_file_as_editors_save_it(tmp_path, kind):
    grey = np.uint8(255 * LEFT)
    stored = {
        "grey": grey,
        "rgb": np.dstack([grey] * 3),
        "clear": np.dstack([np.full_like(PHOTO, 255), grey]),
        "signed": np.int16(32767) * LEFT,
        "label": np.uint8([128, 0, 0]) * LEFT[..., None],
        "deep": np.uint16(257) * grey,
    }
    mask, out = save(tmp_path / "mask.tif", stored[kind]), tmp_path / "out.png"
    given = str(save(tmp_path / "in.png", PHOTO))
    assert main(["denoise", given, "-o", str(out), "--mask", str(mask)]) == 0
    assert np.array_equal(read(out).pixels, denoise(PHOTO, Recipe(mask=LEFT)))
    mask.unlink()
    assert (
        main(["denoise", given, "-o", str(tmp_path / "b.png"), "--recipe", f"{out}.recipe.json"])
        == 0
    )
    assert np.array_equal(read(tmp_path / "b.png").pixels, read(out).pixels)


def test_a_mask_whose_zeros_are_white_is_remarked_on(tmp_path, capsys):
    tifffile.imwrite(mask := tmp_path / "mask.tif", LEFT)
    given, out = save(tmp_path / "in.png", PHOTO), tmp_path / "out.png"
    assert main(["denoise", str(given), "-o", str(out), "--mask", str(mask)]) == 0
    assert "mask.tif shows its zeros as white" in capsys.readouterr().err
    assert np.array_equal(read(out).pixels[LEFT], PHOTO[LEFT])


def test_planes_in_which_the_connected_area_has_left_its_box_are_told():
    film = np.full((4, 32, 96), 60, np.uint8)
    for number, plane in enumerate(film):
        plane[4:28, 20 * number :][:, :24] = 200
    recipe = Recipe(samples=[Sample((2, 8, 12, 16), plane=0)], connected=True)
    with pytest.warns(UserWarning, match="apart from the box in some frames"):
        denoise(add_noise(film, 10), recipe, axes="TYX")


def test_dask_gives_each_block_its_part_of_the_place_and_the_boxes():
    image = add_noise(np.full((96, 320), 120, np.uint8), 12)
    samples = [(10, 10, 30, 30), Sample((280, 10, 30, 30), protect=True)]
    places = [{"points": [140, 30, 180, 30], "width": 30, "erase": True}]
    wanted = Recipe(samples=samples, mask=np.tile(np.linspace(1, 0.5, 320), (96, 1)), places=places)
    recipe, overlap = fit(image, wanted)
    blocks = da.from_array(image, chunks=(96, 160))
    how = {"depth": overlap, "boundary": "none", "meta": image}
    lazy = blocks.map_overlap(denoise, recipe=recipe, **how)
    assert np.abs(lazy.compute() - denoise(image, wanted).astype(int)).max() <= 1
    with pytest.raises(RecipeError, match="cannot be traced block by block"):
        blocks.map_overlap(denoise, recipe=replace(recipe, connected=True), **how).compute()


@pytest.mark.parametrize("samples", [(), [(8, 8, 30, 30)]])
def test_brushing_a_large_view_runs_no_network_and_only_the_tiles_under_it(monkeypatch, samples):
    monkeypatch.setattr(view_cache, "_LARGEST_VIEW", 0)
    picture = Picture(np.tile(PHOTO, (1, 8, 1)), colour="rgb")
    compositor, view = Compositor(lambda: False), View(Box(0, 0, 768, 64))

    def shown(number, *points):
        recipe = Recipe(samples=samples, places=[{"points": points, "width": 40}] if points else [])
        task = Task(Request(number, picture, (), recipe, live=bool(points)), view)
        return [x for x in compositor.serve(task) if isinstance(x, Frame)][-1].result, recipe

    shown(0)
    with monkeypatch.context() as patch:
        patch.setattr(network, "run", None)
        shown(1, 30, 30, 640, 30)
        boxes, finished = [], Pipeline.finished
        patch.setattr(Pipeline, "finished", lambda x, y: (boxes.append(y.box.x), finished(x, y))[1])
        result, recipe = shown(2, 30, 30, 640, 30, 700, 20)
    assert boxes == [512]
    assert np.array_equal(result, denoise(picture, recipe).pixels)
