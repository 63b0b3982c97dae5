"""What the settings declare, and that no kept work outlives a change of any of them."""

from dataclasses import replace

import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo
from tests.stacks import as_picture, noisy, pan

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._live import Box, Compositor, Frame, Request, Task, View
from mapdiffuse._recipe.parts import outdates_fit
from mapdiffuse._recipe.recipe import SETTINGS
from mapdiffuse._recipe.setting import Group

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PHOTO = add_noise(colour_photo(96)[:48, :64], 15)
PHOTO[20, 20], PHOTO[30:34, 8:12] = 255, 77
FILM = np.uint8(255 * noisy(pan(3, 48)).clip(0, 1))
FILM[:, 20, 20], FILM[:, 30:34, 8:12] = 255, 77
PICKED, SEGMENTED = {"samples": [(4, 4, 16, 16)]}, {"segments": True}
CHANGES = {
    "model": "tv",
    "strength": 0.5,
    "luminance": 1.5,
    "colour": 0.2,
    "grain": 0.5,
    "noise": 5,
    "weight": 0.02,
    "samples": PICKED["samples"],
    "invert": (True, PICKED),
    "width": (0.3, PICKED),
    "per_channel": True,
    "threshold": (50, 0.5),
    "segments": True,
    "segmenter": ("slic", SEGMENTED),
    "segment_size": (20, SEGMENTED),
    "gamma": 2,
    "window": (50, 150),
    "range": ((0, 200), {"gamma": 1.2}),
    "space": "channels",
    "power": (2, {"model": "pnorm"}),
    "tensor": ("structure", {"model": "getv"}),
    "stop_at": 1,
    "nodata": 77,
    "hot_pixels": True,
    "stripes": "rows",
    "keep_sums": True,
    "fills": "none",
    "outliers": "spare",
    "alpha": "data",
    "channels": "single",
    "noise_shape": "speckle",
    "noise_map": "varying",
    "levels": (20, 200),
    "auto_tone": True,
    "planes": "apart",
    "deblur": 1,
    "psf": np.eye(3),
    "fill_gaps": (True, {"nodata": 77}),
    "strokes": [(5, 10, 10, 30, 20)],
    "keep_colour": (True, {"gamma": 2}),
    "mean": "light",
    "shades": (True, PICKED),
    "rest": (0.5, PICKED),
    "connected": (True, PICKED),
    "mask": np.tri(48, 64),
    "places": [{"points": (10, 10, 30, 20), "width": 15}],
    "sensor": "off",
    "repeats": "off",
    "white_balance": (2, 1, 1.5),
}
"""A value of each setting, or that and the settings under which it has an effect."""


def shown(picture, *recipes):
    """The preview of the last recipe, after those of the others."""
    compositor, index = Compositor(lambda: False), (1,) * len(picture.axes)
    view = View(Box(0, 0, picture.width, picture.height), stretch=False)
    for number, recipe in enumerate(recipes):
        messages = list(compositor.serve(Task(Request(number, picture, index, recipe), view)))
    return [each for each in messages if isinstance(each, Frame)][-1].result


def test_every_setting_has_one_group_and_a_change_to_try():
    assert all(len(each.tags & set(Group)) == 1 for each in SETTINGS.values())
    apart = {"noise_profile", "found", "deblur_z"}  # the test below
    assert SETTINGS.keys() - CHANGES.keys() == apart | {"output", "by_channel"}


@pytest.mark.slow
@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize(("image", "axes"), [(PHOTO, "YXC"), (FILM, "ZYX")], ids=["photo", "film"])
def test_a_change_leaves_nothing_stale(image, axes, name):
    given = CHANGES[name]
    value, others = given if type(given) is tuple and type(given[1]) is dict else (given, {})
    before, picture = Recipe(**others), as_picture(image, axes)
    value = value[:, : picture.width] if name == "mask" else value
    after = replace(before, **{name: value})
    assert np.array_equal(shown(picture, before, after), shown(picture, after))


@pytest.mark.slow
def test_a_fit_and_a_blur_in_depth_leave_nothing_stale():
    fitted, picture = fit(FILM // 2, axes="ZYX").recipe, as_picture(FILM)
    unlinked = replace(fitted, found=replace(fitted.found, neighbours=()))
    recipes = [Recipe(), fitted, unlinked, Recipe(deblur_z=1), Recipe(deblur_z=0.6)]
    for count, recipe in enumerate(recipes[1:], 2):
        expected = denoise(FILM, recipe, axes="ZYX")[1]
        assert np.array_equal(shown(picture, *recipes[:count])[..., 0], expected)


@pytest.mark.parametrize(
    ("before", "after", "outdates"),
    [
        ({}, {"channels": "single"}, True),
        ({}, {"noise_map": "varying"}, True),
        ({"noise_map": "varying"}, {"noise_map": "even"}, False),
        ({}, {"strength": 2, "fills": "none"}, False),
    ],
)
def test_only_some_edits_outdate_a_fit(before, after, outdates):
    assert outdates_fit(Recipe(**before), Recipe(**after)) == outdates


def test_the_help_of_a_recipe_tells_every_setting():
    assert "\ngrain\n    The share of the removed brightness noise" in Recipe.__doc__
    assert all(f"\n{name}\n" in Recipe.__doc__ for name in SETTINGS)
