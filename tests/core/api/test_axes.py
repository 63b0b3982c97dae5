from itertools import permutations

import numpy as np
import pytest
from tests.scenes import add_noise, colour_photo, grey_photo

from mapdiffuse import ImageError, Recipe, denoise, fit, iterate

TV = Recipe(model="tv", samples=[(2, 20, 12, 9)], width=4)


def noisy(*shape):
    """Rows, columns and channels come last. The planes differ in their noise."""
    *stack, rows, columns, _ = shape
    clean = np.broadcast_to(grey_photo(64)[:rows, :columns, None], shape)
    sigma = np.linspace(4, 30, np.prod(stack, dtype=int)).reshape(*stack, 1, 1, 1)
    return np.random.default_rng(0).normal(clean, sigma).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5])
@pytest.mark.filterwarnings("ignore:The last channel was taken for alpha")
def test_the_usual_axes_mean_what_none_do(channels):
    image = noisy(40, 48, channels)
    assert np.array_equal(denoise(image, TV, axes="YXC"), denoise(image, TV))
    assert np.array_equal(denoise(image[..., 0], TV, axes="yx"), denoise(image[..., 0], TV))


@pytest.mark.slow
@pytest.mark.parametrize("channels", [2, 3])
def test_the_order_of_the_axes_has_no_say(channels):
    image = noisy(2, 2, 32, 40, channels)
    expected = denoise(image, TV, axes="TZYXC")
    for order in list(permutations(range(5)))[::11]:
        axes = "".join("TZYXC"[axis] for axis in order)
        result = denoise(image.transpose(order).copy(), TV, axes=axes)
        assert np.array_equal(result, expected.transpose(order)), axes
        assert result.flags.c_contiguous


def test_a_fourth_channel_is_alpha_only_on_the_last_axis():
    image = noisy(40, 48, 4)
    with pytest.warns(UserWarning, match="taken for alpha"):
        assert np.array_equal(denoise(image, axes="YXC")[..., 3], image[..., 3])
    result = denoise(np.moveaxis(image, 2, 0), axes="CYX")
    assert np.abs(result[3] - image[..., 3].astype(float)).mean() > 1


def test_planes_can_be_cleaned_one_by_one():
    stack = noisy(3, 1, 40, 48, 1)[..., 0]
    result = denoise(stack, Recipe(planes="apart"), axes="TZYX")
    assert result.shape == stack.shape
    assert all(np.array_equal(result[t, 0], denoise(stack[t, 0])) for t in range(3))


@pytest.mark.parametrize("recipe", [Recipe(), Recipe(model="tv"), TV])
def test_the_iterates_of_a_stack_end_at_its_result(recipe):
    stack = noisy(3, 40, 48, 1)[..., 0].transpose(1, 0, 2)
    steps = list(iterate(stack, recipe, axes="YZX"))
    assert [step.number for step in steps] == list(range(1, steps[0].total + 1))
    assert np.array_equal(steps[-1], denoise(stack, recipe, axes="YZX"))
    assert not np.array_equal(steps[0], steps[-1])


def test_a_stack_is_fitted_past_an_empty_first_plane():
    plane = add_noise(colour_photo(64), 15)
    stack = np.stack([0 * plane, plane, plane])
    assert fit(stack, Recipe(planes="apart"), axes="ZYXC") == fit(plane, Recipe(planes="apart"))
    rows = fit(stack, axes="ZYXC").recipe.noise_profile
    assert np.allclose(rows, fit(plane).recipe.noise_profile, atol=1e-3)


@pytest.mark.parametrize("function", [denoise, iterate, fit])
@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ("YX", "names 2 axes"),
        ("TZYX", "names 4 axes"),
        ("YXW", "unknown letter 'W'"),
        ("YYX", "Y twice"),
        ("TZX", "must name the rows"),
        ("", "must name the rows"),
        ((0, 1, 2), "must be letters"),
    ],
)
def test_wrong_axes_are_explained(function, axes, cause):
    with pytest.raises(ImageError, match=cause):
        function(np.zeros((3, 8, 8)), axes=axes)
