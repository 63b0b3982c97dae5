"""What must hold for every model with every mapping."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from tests.scenes import add_noise, colour_photo, rms

from mapdiffuse import Recipe, Sample, denoise, iterate
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.choices import TENSORS

MAPPINGS = {
    "none": {},
    "gamma": {"gamma": 2.2},
    "levels": {"levels": (0.1, 0.9), "gamma": 1.4},
    "kept colour": {"levels": (0.1, 0.9), "gamma": 2.2, "keep_colour": True},
    "window": {"window": (0.6, 0.9)},
    "samples": {"samples": [(0, 0, 4, 4)]},
    "threshold": {"threshold": (100, 0.5)},
    "segments": {"segments": True},
    "all": {"gamma": 0.6, "samples": [(0, 0, 4, 4)], "threshold": (100, 0.5), "segments": True},
}
each_model = pytest.mark.parametrize("model", MODELS)
each_mapping = pytest.mark.parametrize("mapping", MAPPINGS)
# The first example is the plainest, and the rest are drawn.
few = settings(max_examples=3, phases=[Phase.generate])

options = st.fixed_dictionaries(
    {
        "space": st.sampled_from(list(SPACES)),
        "per_channel": st.booleans(),
        "weight": st.sampled_from([None, 0.1, None, 2.0]),
        "power": st.sampled_from([1.3, 1.0, 1.01, 2.0, 4.0]),
        "tensor": st.sampled_from(list(TENSORS)),
    }
)
shapes = st.tuples(st.integers(4, 20), st.integers(4, 20), st.sampled_from([3, 1, 2]))
seeds = st.integers(0, 999)


def recipe_of(model, mapping, chosen):
    return Recipe(model=model, range=(0, 1), **MAPPINGS[mapping], **chosen)


def check(prop, *names, **strategies):
    """Run a property on examples of its own for each pair, so that all pairs cover many."""
    seeded(" ".join(names))(few(given(**strategies)(prop)))()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The picture has exact values")  # as it does without noise
@each_mapping
@each_model
def test_result_is_finite(model, mapping):
    def prop(chosen, shape, seed, noise):
        random = np.random.default_rng(seed)
        image = add_noise(random.choice([0.0, 0.7, 1.0], shape), noise, seed)
        result = denoise(image, recipe_of(model, mapping, chosen))
        assert np.abs(result).max() < 100  # which NaN fails too

    noises = st.sampled_from([0.05, 0, 1e-6, 0.5])
    check(prop, "finite", model, mapping, chosen=options, shape=shapes, seed=seeds, noise=noises)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*next to nothing was cleaned")
@each_mapping
@each_model
def test_constant_image_stays_constant(model, mapping):
    def prop(chosen, shape, colour, noise):
        image = np.ones(shape) * colour[: shape[2]]
        recipe = replace(recipe_of(model, mapping, chosen), noise=noise)
        toned = denoise(image, Recipe(strength=0, range=(0, 1), **tone_of(recipe)))
        np.testing.assert_allclose(denoise(image, recipe), toned, atol=1e-6)

    colours = st.tuples(*[st.sampled_from([0.7, 0.0, 0.31, 1.0])] * 3)
    noises = st.sampled_from([0.1, None])
    check(prop, "flat", model, mapping, chosen=options, shape=shapes, colour=colours, noise=noises)


def tone_of(recipe):
    return {key: getattr(recipe, key) for key in ("gamma", "window", "levels", "keep_colour")}


@pytest.mark.parametrize("selection", ["samples", "threshold"])
@pytest.mark.parametrize("mapping", ["none", "gamma", "window", "segments"])
@each_model
def test_pixels_without_weight_are_exact(model, mapping, selection):
    def prop(chosen, channels, seed):
        image = np.full((16, 16, channels), 0.8)
        image[:, 8:] = 0.15
        image = add_noise(image, 0.02, seed)
        sample = Sample(mean=(0.8,) * channels, spread=(0.03,) * channels)
        target = {"samples": [sample]} if selection == "samples" else MAPPINGS[selection]
        recipe = replace(recipe_of(model, mapping, chosen), noise=0.02, **target)
        toned = denoise(image, Recipe(strength=0, range=(0, 1), **tone_of(recipe)))
        result = denoise(image, recipe)
        assert np.array_equal(result[:, 8:], toned[:, 8:])
        if recipe.weight is None:  # a stated λ can be too small to move anything at a high power
            assert not np.array_equal(result[:, :8], toned[:, :8])

    channels = st.sampled_from([3, 1, 2])
    check(prop, model, mapping, selection, chosen=options, channels=channels, seed=seeds)


@each_model
def test_zero_strength_changes_nothing(model):
    noisy = add_noise(colour_photo(24) / 255, 0.08)
    assert np.array_equal(denoise(noisy, Recipe(model=model, strength=0)), noisy)
    assert np.array_equal(denoise(noisy, Recipe(model=model, weight=0)), noisy)


@each_model
def test_iterates_stream_towards_the_result(model):
    clean = colour_photo(48) / 255
    noisy, recipe = add_noise(clean, 0.08), Recipe(model=model)
    steps = list(iterate(noisy, recipe))
    assert [step.number for step in steps] == list(range(1, steps[0].total + 1))
    assert len(steps) > 1
    assert all(step.change > 0 for step in steps)
    assert np.array_equal(steps[-1].image, denoise(noisy, recipe))
    assert rms(steps[-1].image, clean) < min(rms(steps[0].image, clean), 0.6 * 0.08)
