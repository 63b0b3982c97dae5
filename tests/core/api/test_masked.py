import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo, grey_photo

from mapdiffuse import Recipe, denoise, fit, iterate

HOLE = np.s_[10:30, 20:45]


def masked(values, under=None, **options):
    values, mask = values.copy(), np.zeros(values.shape, bool)
    mask[HOLE] = True
    if under is not None:
        values[mask] = under
    return np.ma.MaskedArray(values, mask, **options)


def whole_range(dtype):
    """Noisy values that reach both ends of an integer type. In 8 bits they use every value."""
    levels = add_noise(grey_photo(64), 20)
    levels[-4:] = np.arange(256).reshape(4, 64)
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return (levels / 255).astype(dtype)
    limits = np.iinfo(dtype)
    return (levels.astype(object) * ((limits.max - limits.min) // 255) + limits.min).astype(dtype)


@pytest.mark.parametrize("recipe", [Recipe(), Recipe(model="tv", gamma=1.5)])
@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", ">i2", "i4", "u8", "i8", "f2", "f4", "f8"])
def test_masked_values_stay_and_have_no_influence(dtype, recipe):
    values = whole_range(dtype)
    ends = (np.nan, 6e4) if values.dtype.kind == "f" else (values.min(), values.max())
    images = [masked(values, under) for under in ends]
    first, second = results = [denoise(each, recipe) for each in images]
    for image, result in zip(images, results, strict=True):
        assert (result.dtype, result.fill_value) == (image.dtype, image.fill_value)
        assert np.array_equal(result.mask, image.mask)
        assert not np.shares_memory(result.mask, image.mask)
        assert np.array_equal(result.data[HOLE], image.data[HOLE], equal_nan=True)
    assert np.array_equal(first.compressed(), second.compressed())
    assert np.mean(first.compressed() != images[0].compressed()) > 0.8


def test_a_mask_acts_as_nan_does_in_each_channel():
    image = masked(add_noise(colour_photo(64), 20) / 255, 5.0)
    image[40:50, 5:15, 1] = np.ma.masked
    recipe = Recipe(samples=[(15, 5, 20, 20)], width=3)
    expected = denoise(image.filled(np.nan), recipe)
    assert np.array_equal(denoise(image, recipe).filled(np.nan), expected, equal_nan=True)
    assert fit(image, recipe) == fit(image.filled(np.nan), recipe)


@pytest.mark.filterwarnings("ignore:The last channel was taken for alpha")
def test_a_pixel_whose_alpha_is_masked_is_a_gap():
    image = np.ma.MaskedArray(np.dstack([add_noise(colour_photo(64), 20), whole_range("u1") | 1]))
    image[(*HOLE, 3)] = np.ma.masked
    assert np.array_equal(denoise(image).data[HOLE], image.data[HOLE])


@pytest.mark.parametrize("mask", [np.ma.nomask, False, True])
def test_nothing_or_everything_may_be_masked(mask):
    values = whole_range("u1")
    result = denoise(np.ma.MaskedArray(values, mask))
    assert np.ma.getmaskarray(result).mean() == mask
    assert np.array_equal(result.data, values if mask else denoise(values))


def test_the_steps_of_a_masked_stack_are_masked():
    plane = masked(whole_range("u2"), fill_value=7, hard_mask=True)
    stack = np.ma.MaskedArray(np.ma.dstack([plane, plane[::-1]]), fill_value=7, hard_mask=True)
    for step in iterate(stack, axes="YXZ"):
        assert np.array_equal(step.image.mask, stack.mask)
        assert (step.image.fill_value, step.image.hardmask) == (7, True)
    assert np.array_equal(step.image.data[..., 0], denoise(plane).data)
