"""What an array or a picture says of its axes, and values at the ends of a type."""

import numpy as np
import pytest
import tifffile
import xarray as xr
from tests.scenes import add_noise, colour_photo, grey_photo, rms
from tests.series import cube, wall
from tests.stacks import noisy, pan, volume

from mapdiffuse import ImageError, MapdiffuseWarning, denoise, fit, iterate, read, write
from mapdiffuse._api.dimensions import looks_like_a_stack

STACK = noisy(volume(4, 32))
RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("function", [denoise, iterate, fit])
def test_a_stack_without_axes_warns_at_the_caller_s_line(function):
    with pytest.warns(MapdiffuseWarning, match='4×32 pixels with 32 channels.*axes="ZYX"') as said:
        function(STACK, model="iso", strength=0)
    assert said[0].filename == __file__


def test_it_keeps_its_meaning(tmp_path):
    with pytest.warns(MapdiffuseWarning, match="axes="):
        result = denoise(STACK[..., :9], model="iso")
    assert np.array_equal(result, denoise(STACK[..., :9], axes="YXC", model="iso"))
    with pytest.warns(MapdiffuseWarning, match="axes="):
        write(tmp_path / "a.tif", STACK)


@pytest.mark.parametrize(
    ("make", "is_stack"),
    [
        (lambda: volume(12, 96), True),
        (lambda: volume(3, 96)[..., :70], True),
        (lambda: volume(64, 64), True),
        (lambda: volume(64, 64)[:50, :, :40], True),
        (lambda: pan(100, 48), True),
        (lambda: wall(90, 96)[..., :32], True),
        (lambda: colour_photo(96) / 255, False),
        (lambda: colour_photo(96)[:2] / 255, False),
        (lambda: RANDOM.random((64, 64, 8)), False),
        (lambda: RANDOM.random((9, 9, 5)), False),
        (lambda: RANDOM.random((64, 64, 30)), False),
        (lambda: cube(24, 96), False),
        (lambda: cube(64, 64), False),
        (lambda: cube(120, 64)[:, :50], False),
    ],
)
def test_stacks_are_told_from_channels(make, is_stack):
    image = noisy(make(), 0.05)
    assert looks_like_a_stack(image) == is_stack
    image[1, 1] = np.nan
    assert looks_like_a_stack(np.ma.masked_greater(image, 0.99)) == is_stack


def test_real_stacks_are_told_from_a_real_cube(data):
    bands = read(data / "series" / "jasper_ridge.tif").pixels
    head, _ = read(data / "field" / "stacks" / "mni152_t1.nii.gz").to_array()
    assert [looks_like_a_stack(x) for x in (bands, bands[:64, :64, :64], head)] == [0, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dims", "axes"),
    [
        (("z", "y", "x"), "ZYX"),
        (("Time", "X", "Y"), "TXY"),
        (("band", "lat", "lon"), "CYX"),
        (("time", "a", "b"), "TYX"),
        (("position", "y", "x"), "IYX"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*; try")
def test_an_xarray_s_dimensions_are_its_axes(dims, axes):
    given = xr.DataArray(STACK, {dims[0]: [0, 2, 4, 6]}, dims, "cells", {"units": "photons"})
    expected = given.copy(data=denoise(STACK, axes=axes))
    xr.testing.assert_identical(denoise(given), expected)
    xr.testing.assert_identical(list(iterate(given))[-1].image, expected)
    assert np.array_equal(denoise(given, axes="ZYX"), denoise(STACK, axes="ZYX"))


def test_an_xarray_without_telling_names_is_read_as_an_array():
    photo = add_noise(colour_photo(32), 9)
    assert np.array_equal(denoise(xr.DataArray(photo)), denoise(photo))
    kymograph = xr.DataArray(photo[..., 0], dims=("time", "x"))
    assert np.array_equal(denoise(kymograph), denoise(photo[..., 0]))
    with pytest.raises(ImageError, match="one variable"):
        denoise(kymograph.to_dataset(name="a"))
    with pytest.raises(ImageError, match="name the axes"):
        denoise(xr.DataArray(STACK[None], dims=("a", "b", "y", "x")))


def test_a_picture_tells_its_shape_and_its_pixel_size(tmp_path):
    pixels = RANDOM.integers(0, 999, (4, 2, 20, 30), np.uint16)
    facts = {"axes": "ZCYX", "spacing": 2, "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", pixels, imagej=True, resolution=(4, 2), metadata=facts)
    picture = read(tmp_path / "a.tif")
    assert repr(picture) == "<Picture Z=4 C=2 Y=20 X=30, uint16, grey, 2 × 0.5 × 0.25 µm>"
    assert (picture.shape, picture.pixel_size) == ((4, 2, 20, 30, 1), (2, 0.5, 0.25))
    assert np.array_equal(picture.to_array()[0], pixels)


@pytest.mark.parametrize("axes", ["YX", "YXC", "IYX", "TZYXC", "TZCYX", "CYXS"])
@pytest.mark.filterwarnings("ignore:.*; try")
def test_a_picture_s_array_and_axes_are_taken_back(axes, tmp_path):
    shape = [{"Y": 20, "X": 24, axes[-1:].strip("X"): 3}.get(name, 2) for name in axes]
    pixels = RANDOM.integers(90, 130, shape, np.uint8)
    write(tmp_path / "a.tif", pixels, axes=axes)
    array, letters = read(tmp_path / "a.tif").to_array()
    assert letters == axes
    assert np.array_equal(array, pixels)
    assert denoise(array, axes=letters, model="tv").std() < 0.7 * pixels.std()


CLEAN = grey_photo(64) / 255
NOISY = noisy(CLEAN, 0.06).astype(float)


@pytest.mark.parametrize(
    ("offset", "scale"), [(0, 1e280), (0, 1e-280), (1, 1e-8), (0.5, 1e-12), (1e12, 1)]
)
def test_values_of_any_workable_size_are_cleaned_alike(offset, scale):
    result = (denoise(offset + scale * NOISY) - offset) / scale
    assert rms(result, CLEAN) == pytest.approx(rms(denoise(NOISY), CLEAN), rel=0.03)


@pytest.mark.parametrize(
    ("image", "remedy"),
    [
        (NOISY * 1e300, "divide"),
        ((NOISY - 0.5) * 1.7e308, "divide"),
        (NOISY * 1e-300, "multiply"),
        (NOISY * 1e-320, "multiply"),
        (np.int64(NOISY * 255) + 2**60, "subtract"),
        (np.uint64(NOISY * 255 + 99) + np.uint64(2**63), "subtract"),
    ],
)
def test_other_values_are_refused(image, remedy):
    with pytest.raises(ImageError, match=remedy):
        denoise(image)
