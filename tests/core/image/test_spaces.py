import numpy as np
import pytest
from skimage.color import rgb2lab
from tests.scenes import add_noise, colour_photo, psnr

from mapdiffuse import Recipe, denoise
from mapdiffuse._image.spaces import SPACES

each_space = pytest.mark.parametrize("name", SPACES)


def colours(low=0.0, high=1.0):
    """A lattice through the colour cube, denser near black."""
    axis = low + (high - low) * np.linspace(0, 1, 15) ** 2
    return np.array(np.meshgrid(axis, axis, axis), np.float32).reshape(3, 15, -1)


def test_lab_is_that_of_scikit_image_on_another_scale():
    ours = SPACES["lab"].forward(colours()) * 100 / np.sqrt(3)
    np.testing.assert_allclose(ours, rgb2lab(colours().astype(float), channel_axis=0), atol=0.02)


@each_space
@pytest.mark.parametrize("limits", [(0, 1), (-0.3, 1.5)])
def test_round_trip(name, limits):
    space, planes = SPACES[name], colours(*limits)
    working = space.forward(planes)
    assert working.dtype == np.float32
    np.testing.assert_allclose(space.inverse(working), planes, atol=5e-5)


@each_space
def test_change_is_exactly_zero_where_nothing_moved(name):
    space = SPACES[name]
    original = space.forward(colours())
    solved = original.copy()
    solved[:, :, ::2] += 0.01
    change = space.change(solved, original)
    assert not change[:, :, 1::2].any()
    np.testing.assert_allclose(change, space.inverse(solved) - colours(), atol=5e-5)


@pytest.mark.parametrize("name", [name for name, space in SPACES.items() if space.has_chroma])
def test_grey_has_no_chroma_and_its_guide_runs_from_zero_to_one(name):
    greys = np.tile(np.linspace(0, 1, 50, dtype=np.float32), (3, 1, 1))
    working = SPACES[name].forward(greys)
    guide = SPACES[name].guides(working).ravel()
    np.testing.assert_allclose(working[1:], 0, atol=1e-4)
    np.testing.assert_allclose(guide[[0, -1]], [0, 1], atol=1e-5)
    assert np.all(np.diff(guide) > 0)


@each_space
@pytest.mark.parametrize("level", [0.15, 0.5, 0.9])
def test_noise_gain_predicts_the_noise_in_each_channel(name, level):
    space = SPACES[name]
    working = space.forward(add_noise(np.full((3, 100, 100), level, np.float32), 0.01))
    gains = [space.noise_gain(channel, np.array([level]))[0] for channel in range(3)]
    np.testing.assert_allclose(working.std(axis=(1, 2)) / 0.01, gains, rtol=0.03)


@each_space
def test_every_space_denoises_without_a_colour_cast(name):
    clean = colour_photo(64)
    noisy = add_noise(clean, 15)
    result = denoise(noisy, Recipe(space=name))
    assert psnr(result, clean) > psnr(noisy, clean) + 3
    np.testing.assert_allclose(result.mean(axis=(0, 1)), noisy.mean(axis=(0, 1)), atol=1)
