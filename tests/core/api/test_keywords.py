"""Settings as keywords, `channel_axis`, and `progress`."""

import subprocess
import sys
import threading
from typing import get_type_hints

import numpy as np
import pytest
from tests.scenes import add_noise, bars, colour_photo, grey_photo
from tests.stacks import noisy, volume

from mapdiffuse import ImageError, Recipe, RecipeError, denoise, describe, fit, iterate
from mapdiffuse._api.keywords import Settings
from mapdiffuse._pipeline import picture
from mapdiffuse._settings import SETTINGS

GREY = add_noise(grey_photo(48), 15)


def test_keywords_mean_what_a_recipe_does():
    settings = {"strength": 0.5, "gamma": 1.3, "samples": [(2, 2, 20, 20)]}
    expected = denoise(GREY, Recipe(**settings))
    assert not np.array_equal(expected, denoise(GREY))
    assert np.array_equal(denoise(GREY, **settings), expected)
    assert np.array_equal(list(iterate(GREY, **settings))[-1].image, expected)
    assert fit(GREY, **settings) == fit(GREY, Recipe(**settings))


@pytest.mark.parametrize(
    ("saved", "keywords", "meant"),
    [
        ({"strength": 3, "grain": 0.2}, {"strength": 0.5}, {"strength": 0.5, "grain": 0.2}),
        ({"weight": 0.3}, {"strength": 0.5}, {"strength": 0.5}),
        ({"window": (10, 90)}, {"gamma": 2}, {"gamma": 2}),
        ({"gamma": 2}, {"auto_tone": False}, {"gamma": 2}),
        ({"samples": [(2, 2, 9, 9)], "mask": GREY > 90}, {"samples": None, "mask": None}, {}),
    ],
)
def test_a_keyword_overrides_the_recipe(saved, keywords, meant):
    assert np.array_equal(denoise(GREY, Recipe(**saved), **keywords), denoise(GREY, **meant))


def test_places_beside_a_mask_stay_and_may_come_from_a_generator():
    places, mask = [{"points": [9, 9, 30, 9], "width": 12}], GREY > 150
    expected = denoise(GREY, Recipe(mask=mask, places=places))
    assert np.array_equal(denoise(GREY, mask=mask, places=iter(places)), expected)


def test_a_keyword_holds_in_every_channel():
    both, recipe = np.stack([GREY, GREY.T]), Recipe(by_channel=[{"strength": 2}])
    assert np.array_equal(denoise(both, recipe, channel_axis=0, strength=0), both)
    first, second = denoise(both, channel_axis=0, strength=0, by_channel=[{"strength": 1}])
    assert np.array_equal(second, GREY.T)
    assert not np.array_equal(first, GREY)


@pytest.mark.parametrize("function", [denoise, iterate, fit, describe, lambda _, **x: Recipe(**x)])
@pytest.mark.parametrize(
    ("wrong", "meant"),
    [
        ("sigma", "noise"), ("sigma_psd", "noise"), ("h", "strength"), ("strenght", "strength"),
        ("max_num_iter", "stop_at"), ("keep_color", "keep_colour"), ("sample", "samples"),
        ("Gamma", "gamma"),
    ],
)  # fmt: skip
def test_a_wrong_name_gets_the_right_one(function, wrong, meant):
    with pytest.raises(TypeError, match=f"'{wrong}' is not .*did you mean '{meant}'") as caught:
        function(GREY, **{wrong: 1})
    assert isinstance(caught.value, RecipeError)


def test_the_function_s_own_keywords_are_suggested_but_nothing_far_fetched():
    with pytest.raises(TypeError, match="did you mean 'channel_axis'"):
        denoise(GREY, multichannel=True)
    for name in ("patch_size", "preserve_range", "wavelet", "eps"):
        with pytest.raises(TypeError, match="leave it out"):
            denoise(GREY, **{name: 1})
    with pytest.raises(RecipeError, match="did you mean 'noise'"):
        Recipe.from_json('{"sigma": 5}')


def test_type_checkers_know_every_setting():
    assert list(get_type_hints(Settings)) == list(SETTINGS)


def test_the_library_loads_no_qt_and_no_optional_package():
    code = "import sys, mapdiffuse; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"PySide6", "qtpy", "napari", "xarray", "numba"} & set(loaded)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "channel_axis", "axes"),
    [
        ((24, 24, 3), -1, "YXC"), ((3, 24, 24), 0, "CYX"), ((3, 24, 24), None, "ZYX"),
        ((24, 24), None, "YX"), ((3, 2, 24, 24), 1, "ZCYX"), ((2, 2, 24, 24), None, "TZYX"),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*; try")
def test_channel_axis_names_the_axes_as_in_scikit_image(shape, channel_axis, axes):
    image = np.random.default_rng(0).normal(0.5, 0.05, shape)
    expected = denoise(image, axes=axes, model="tv")
    assert np.array_equal(denoise(image, channel_axis=channel_axis, model="tv"), expected)
    assert np.array_equal(
        denoise(image, channel_axis=channel_axis, axes=axes, model="tv"), expected
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"channel_axis": 3}, "from -3 to 2"),
        ({"channel_axis": True}, "not True"),
        ({"channel_axis": "C"}, "not 'C'"),
        ({"channel_axis": 0, "axes": "YXC"}, "disagree"),
        ({"channel_axis": None, "axes": "YXC"}, "disagree"),
    ],
)
def test_a_wrong_channel_axis_is_explained(keywords, cause):
    with pytest.raises(ImageError, match=cause):
        denoise(colour_photo(16), **keywords)


def test_a_grey_image_has_no_channel_axis():
    with pytest.raises(ImageError, match="besides its channels, not 1"):
        denoise(GREY, channel_axis=-1)


@pytest.mark.parametrize("image", [GREY, noisy(volume(6, 32))], ids=["plane", "stack"])
def test_progress_runs_from_0_to_1_on_the_caller_s_thread(image):
    told = []
    denoise(image, channel_axis=None, progress=lambda x: told.append((x, threading.get_ident())))
    shares, threads = zip(*told, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert (shares[0], shares[-1], shares.count(1)) == (0, 1, 1)
    assert list(shares) == sorted(shares)
    assert len(set(shares)) == (7 if image.ndim == 3 else 2)


@pytest.mark.parametrize("error", [ValueError("enough"), KeyboardInterrupt()])
def test_an_exception_in_progress_stops_the_work(error, monkeypatch):
    stack, begun, ended = add_noise(np.stack([bars(32)[0]] * 40), 12), [], []
    finish = picture._finish

    def counted(*arguments):
        begun.append(1)
        try:
            return finish(*arguments)
        finally:
            ended.append(1)

    def progress(share):
        if share:
            raise error

    monkeypatch.setenv("MAPDIFFUSE_THREADS", "2")
    monkeypatch.setattr(picture, "_finish", counted)
    with pytest.raises(type(error)) as caught:
        denoise(stack, axes="ZYXC", planes="apart", progress=progress)
    assert caught.value is error
    assert 0 < len(ended) == len(begun) < 8
    assert denoise(GREY).std() < GREY.std()


def test_progress_must_be_a_function():
    with pytest.raises(RecipeError, match="such as print"):
        denoise(GREY, progress=True)
