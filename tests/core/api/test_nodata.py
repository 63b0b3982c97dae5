"""Gaps keep their value under a tone curve and at another depth, and no measurement takes it."""

from dataclasses import replace

import numpy as np
import pytest

from mapdiffuse import Picture, Recipe, denoise, iterate, read, write

PLAIN = Recipe(model="tv", strength=0)
GAPS = np.zeros((40, 64), bool)
GAPS[6:19, 22:41] = True
RAMP = np.linspace(20, 120, GAPS.size).reshape(GAPS.shape)
CURVES = [
    {"levels": (45, 100)},
    {"levels": (45, 100), "gamma": 1.7},
    {"gamma": 0.3, "range": (0, 110)},
    {"window": (60, 70)},
]
MARKERS = [
    *[("u1", x) for x in (0, 128, 255)],
    *[("u2", x) for x in (0, 1, 1023, 65535)],
    *[("i2", x) for x in (0, -32768)],
    *[("f4", x) for x in (0, 1, -9999.9)],
    *[("f2", x) for x in (0, 1)],
    *[("f8", x) for x in (-9999.9, -1e300)],
]


def with_gaps(dtype, marker):
    return np.where(GAPS, marker, RAMP).astype(dtype)


def step_of(result):
    return 1 if result.dtype.kind != "f" else 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("curve", CURVES, ids=str)
@pytest.mark.parametrize(("dtype", "marker"), MARKERS)
def test_a_curve_makes_and_loses_no_gap(dtype, marker, curve):
    image, recipe = with_gaps(dtype, marker), replace(PLAIN, **curve)
    stated = denoise(image, replace(recipe, nodata=marker))
    declared = denoise(Picture(image[..., None], nodata=marker), recipe)
    assert declared.nodata == pytest.approx(marker)
    hidden = np.ma.MaskedArray(image, GAPS)
    free = denoise(hidden, recipe).compressed().astype(float)
    for result in (stated, declared.pixels[..., 0]):
        assert np.array_equal(result == image[GAPS][0], GAPS)
        assert np.abs(result[~GAPS] - free).max() <= step_of(result)


def test_each_step_keeps_them_too():
    image = with_gaps("u2", 65535) + np.random.default_rng(2).integers(0, 9, GAPS.shape) * ~GAPS
    recipe = Recipe(model="tv", nodata=65535, levels=(50, 90))
    for step in iterate(image.astype("u2"), recipe):
        assert np.array_equal(step.image == 65535, GAPS)
    assert step.image[~GAPS].max() == 65534


def test_a_fill_that_nobody_declared_stays_beside_one_that_is():
    image = with_gaps("u2", 65535)
    image[30:, :20] = 65534
    result = denoise(Picture(image[..., None], nodata=65534), replace(PLAIN, levels=(30, 80)))
    for marker in (65534, 65535):
        assert np.array_equal(result.pixels[..., 0] == marker, image == marker)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_levels_leave_what_is_masked_or_transparent(dtype):
    recipe = replace(PLAIN, levels=(45, 100), alpha="opacity")
    image = RAMP.astype(dtype)
    assert np.array_equal(denoise(np.ma.MaskedArray(image, GAPS), recipe).data[GAPS], image[GAPS])
    layers = np.dstack([image, image, image, ~GAPS]).astype(dtype)
    assert np.array_equal(denoise(layers, recipe)[GAPS], layers[GAPS])


@pytest.mark.parametrize(("dtype", "marker"), [("u1", 255), ("u2", 0), ("u2", 65535), ("f4", 0)])
def test_no_value_becomes_a_masked_arrays_fill_value(dtype, marker):
    image = np.ma.masked_equal(with_gaps(dtype, marker), marker)
    result = denoise(image, replace(PLAIN, levels=(45, 100)))
    assert np.array_equal(result.filled() == marker, GAPS)


@pytest.mark.parametrize("levels", [None, (45, 100)])
@pytest.mark.parametrize(
    ("dtype", "marker", "depth"),
    [("u1", 255, 16), ("u1", 255, "float"), ("u2", 200, 8), ("f4", 65535, 16), ("i2", -7, "float")],
)
def test_a_depth_that_can_hold_the_value_keeps_it(tmp_path, dtype, marker, depth, levels):
    picture = Picture(with_gaps(dtype, marker)[..., None], nodata=marker)
    result = denoise(picture, replace(PLAIN, levels=levels), depth=depth)
    write(tmp_path / "result.tif", replace(result, rescale=(1, 0)))
    result = read(tmp_path / "result.tif")
    assert result.nodata == marker
    assert np.array_equal(result.pixels[..., 0] == marker, GAPS)


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize(
    ("dtype", "marker", "depth", "saying"),
    [
        ("u2", 65535, 8, '65535 to 0; .*depth="float"'),
        ("i2", -999, 16, "-999 to 0"),
        ("f4", np.nan, 16, "NaN to 0"),
        ("f8", -1e300, "float", r"-1e\+300 to -3.40282e\+38$"),
    ],
)
def test_one_that_cannot_names_the_new_value(dtype, marker, depth, saying, declared):
    picture = Picture(with_gaps(dtype, marker)[..., None], nodata=marker if declared else None)
    recipe = replace(PLAIN, nodata=None if declared or np.isnan(marker) else marker)
    with pytest.warns(UserWarning, match=f"no-data value from {saying}"):
        result = denoise(picture, recipe, depth=depth).pixels[..., 0]
    assert np.array_equal(result == result[GAPS][0], GAPS)


def test_saturation_that_was_taken_for_a_fill_stays_white():
    with pytest.warns(UserWarning, match="from 1023 to 65535$"):
        result = denoise(with_gaps("u2", 1023), replace(PLAIN, levels=(45, 100)))
    assert np.array_equal(result == 65535, GAPS)
