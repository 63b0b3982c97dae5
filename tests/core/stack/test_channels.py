"""Channels with settings of their own, alone and in a composite."""

from dataclasses import replace

import numpy as np
import pytest
from tests.scenes import add_noise, blobs

from mapdiffuse import Picture, Recipe, RecipeError, Sample, denoise, fit, iterate, read
from mapdiffuse._image.channels import channel_names, channel_tints
from mapdiffuse._image.metadata import Channel, Metadata
from mapdiffuse._live import Box, CompositeChannel, Compositor, Frame, Request, Task, View
from mapdiffuse._output import ExportOptions, export, recipe_path, render_shown, trial_export
from mapdiffuse._settings import Output, for_all, for_channel, load_recipe, with_channel

SIDE = 48
GREEN, MAGENTA = (0, 255, 0), (255, 0, 255)
# The second channel is ten times as bright, and both fade with depth.
CELLS = np.stack(
    [
        [100 + add_noise(blobs(SIDE, c), 0.05, 2 * z + c) * 300 * 10**c * 0.6**z for c in (0, 1)]
        for z in range(3)
    ]
).clip(0)
STACK = Picture(CELLS.astype("u2")[..., None], "ZC")
TV = Recipe(model="tv")


def exported(recipe, target, picture=STACK, **options):
    export(picture, recipe, target, ExportOptions(**options), lambda done: None)
    return read(target)


def screen(recipe, index, tints=None, windows=(None, None), compositor=None):
    layers = tints and tuple(
        CompositeChannel(n, tint, for_channel(recipe, n), windows[n], None)
        for n, tint in enumerate(tints)
        if tint
    )
    request = Request(hash((recipe, index)), STACK, index, for_channel(recipe, index[1]))
    view = View(Box(0, 0, SIDE, SIDE), window=windows[index[1]])
    served = (compositor or Compositor(lambda: False)).serve(Task(request, view, layers=layers))
    last = [each for each in served if isinstance(each, Frame)][-1]
    assert last.final
    return last.result


@pytest.mark.slow
@pytest.mark.parametrize(
    "own",
    [{"strength": 2.5}, {"samples": (Sample((2, 2, 12, 12)),)}, {"gamma": 2.0}, {"noise": 90}],
    ids=lambda own: next(iter(own)),
)
def test_a_channel_is_cleaned_as_if_all_had_its_settings(own):
    result = denoise(STACK, replace(TV, by_channel=[{}, own])).pixels
    assert np.array_equal(result[:, 0], denoise(STACK, TV).pixels[:, 0])
    assert not np.array_equal(result[:, 1], denoise(STACK, TV).pixels[:, 1])
    if "samples" not in own:  # A shared box is read in the first channel.
        assert np.array_equal(result[:, 1], denoise(STACK, replace(TV, **own)).pixels[:, 1])


@pytest.mark.parametrize(("axes", "order"), [("CYX", (0, 1, 2)), ("YXC", (1, 2, 0))])
def test_in_an_array(axes, order):
    image = CELLS[:, 0].astype("f4").transpose(order)
    recipe = replace(TV, by_channel=[{}, {"strength": 0}])
    result = denoise(image, recipe, axes=axes)
    changed = (result != image).any(axis=(axes.index("Y"), axes.index("X")))
    assert changed.tolist() == [True, False, True]
    *_, last = iterate(image, recipe, axes=axes)
    assert np.array_equal(last.image, result)


def test_settings_go_into_a_channel_and_out_again():
    own = replace(TV, strength=2, gamma=1.5, grain=0.2)
    recipe = with_channel(TV, 1, own)
    assert recipe.by_channel == ({}, {"strength": 2, "gamma": 1.5})
    assert (for_channel(recipe, 1), for_channel(recipe, 0)) == (own, replace(TV, grain=0.2))
    assert for_all(recipe, strength=3).by_channel == ({}, {"gamma": 1.5})
    assert with_channel(recipe, 1, TV) == TV
    assert Recipe.from_json(recipe.to_json()) in {recipe}


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ([{"model": "tv"}], "'model' cannot differ by channel"),
        ([{"strength": -1}], "strength"),
        ([3], "must be settings"),
        ([{"gamma": 2, "window": [0, 1]}], "both tone curves"),
    ],
)
def test_bad_settings_are_refused(listed, message):
    with pytest.raises(RecipeError, match=message):
        Recipe(by_channel=listed)


def test_settings_for_a_channel_that_is_not_there_are_refused():
    recipe = Recipe(by_channel=[{}, {}, {"strength": 2}])
    with pytest.raises(RecipeError, match=r"3 separate channel.*has 2"):
        denoise(STACK, recipe)
    with pytest.raises(RecipeError, match="has none"):
        denoise(CELLS[0, 0], recipe)
    with pytest.raises(RecipeError, match="fit takes no by_channel"):
        fit(STACK, recipe)


def test_each_channel_has_one_stretch_for_all_its_planes():
    top, bottom = ([screen(TV, (z, c)).max() for c in (0, 1)] for z in (0, 2))
    assert min(top) > 180
    assert max(bottom) < 130


def test_auto_chooses_for_each_channel(tmp_path):
    result = exported(replace(TV, auto_tone=True), tmp_path / "a.tif")
    recipe = load_recipe(recipe_path(tmp_path / "a.tif"))
    dim, bright = (for_channel(recipe, each).levels[1] for each in (0, 1))
    assert bright > 4 * dim
    assert np.array_equal(exported(recipe, tmp_path / "b.tif").pixels, result.pixels)


@pytest.mark.slow
@pytest.mark.parametrize("tints", [(GREEN, MAGENTA), (None, (255, 128, 0))])
@pytest.mark.parametrize(
    ("own", "windows"), [({}, (None, None)), ({"gamma": 2, "strength": 2}, ((120, 300), None))]
)
def test_a_composite_is_exported_as_on_screen(tmp_path, tints, own, windows):
    recipe = replace(TV, by_channel=[{}, own])
    shown = screen(recipe, (1, 1), tints, windows)
    recipe = replace(recipe, output=Output(shown=True, composite=tints, windows=windows))
    result = exported(recipe, tmp_path / "a.tif")
    assert (result.axes, result.colour) == ("Z", "rgb")
    assert np.abs(result.pixels[1] - shown.astype(int)).max() <= 1
    again = exported(load_recipe(recipe_path(tmp_path / "a.tif")), tmp_path / "b.tif")
    assert np.array_equal(again.pixels, result.pixels)
    one = replace(recipe, output=replace(recipe.output, plane=(1, 1)))
    assert np.array_equal(exported(one, tmp_path / "a.png").pixels, result.pixels[1])
    assert np.array_equal(render_shown(STACK, one, lambda _: None)[..., :3], result.pixels[1])


def test_a_composite_adds_the_channels_and_follows_an_edit_of_any():
    compositor = Compositor(lambda: False)
    for recipe, index in [(TV, (0, 0)), (replace(TV, strength=0), (0, 1)), (TV, (2, 0))]:
        both = screen(recipe, index, (GREEN, MAGENTA), compositor=compositor)
        green, magenta = (screen(recipe, (index[0], each))[..., 0] for each in (0, 1))
        assert np.array_equal(both, np.dstack([magenta, green, magenta]))


def test_the_thumbnail_of_a_composite_has_its_colours():
    recipe = replace(TV, output=Output(shown=True, composite=(GREEN, None)))
    thumbnail = trial_export(
        STACK, recipe, "TIFF", ExportOptions(), (0, 0), lambda _: None
    ).thumbnail
    assert thumbnail[..., :3].any(axis=(0, 1)).tolist() == [False, True, False]


def test_a_composite_of_other_channels_is_refused(tmp_path):
    recipe = Recipe(output=Output(shown=True, composite=(GREEN,) * 3))
    with pytest.raises(RecipeError, match=r"composite of 3 channels is asked.*has 2"):
        exported(recipe, tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("colours", "tints"),
    [
        ([(0, 0, 255), (255, 0, 0)], ((0, 0, 255), (255, 0, 0))),
        ([(255, 255, 255)] * 2, (GREEN, MAGENTA)),
        ([None, (255, 0, 0)], (GREEN, (255, 0, 0))),
    ],
)
def test_names_and_colours_are_the_files_if_they_tell_the_channels_apart(colours, tints):
    channels = tuple(map(Channel, ("DAPI", ""), colours))
    picture = replace(STACK, metadata=Metadata(channels=channels))
    assert (channel_names(picture), channel_tints(picture)) == (("DAPI", "Channel 2"), tints)


def test_a_picture_without_channels_passes_over_their_looks(tmp_path):
    plane, plain = Picture(STACK.pixels[0, 0]), Output(shown=True)
    output = replace(plain, composite=(GREEN, MAGENTA), windows=((0, 1), None))
    first, second = (
        exported(replace(TV, output=each), tmp_path / f"{name}.png", plane).pixels
        for name, each in (("a", plain), ("b", output))
    )
    assert np.array_equal(first, second)
