import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.restoration import denoise_tv_chambolle
from tests.oracle.operators import divergence, gradient
from tests.oracle.primal_dual import iterate_tv, tv_minimiser
from tests.scenes import add_noise, grey_photo, rms

from mapdiffuse import Recipe, denoise
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.primal_dual import step_sizes
from mapdiffuse._models.tv import TotalVariation, iteration_counts


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99))
def test_divergence_is_the_negative_adjoint_of_the_gradient(rows, columns, seed):
    random = np.random.default_rng(seed)
    u, p = random.normal(size=(rows, columns)), random.normal(size=(2, rows, columns))
    assert np.sum(gradient(u) * p) == pytest.approx(-np.sum(u * divergence(p)), abs=1e-10)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (7, 16), (33, 61)])
@pytest.mark.parametrize("weights", ["uniform", "varying", "gated"])
def test_kernel_equals_the_numpy_form(shape, weights):
    random = np.random.default_rng(1)
    f = random.random((1, *shape), np.float32)
    w = np.full((1, 1, shape[1]), 0.1, np.float32)
    if weights != "uniform":
        w = w * random.random(f.shape, np.float32) * (random.random(f.shape) > 0.2)
    conductance = (
        random.uniform(0.01, 1, (2, *shape)).astype(np.float32) if weights == "gated" else None
    )
    parameters = Parameters((0.1,), (0.1,), has_chroma=False)
    *_, result = TotalVariation().iterate(Problem(f, w, parameters, conductance))
    sizes = step_sizes(0.1, iteration_counts(parameters)[0])
    expected, _ = iterate_tv(f[0], w[0], sizes, 1.0 if conductance is None else conductance)
    np.testing.assert_allclose(result[0], expected, atol=3e-5)
    assert np.array_equal(
        result[np.broadcast_to(w, f.shape) == 0], f[np.broadcast_to(w, f.shape) == 0]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weight", "noise"), [(0.02, 10), (0.06, 25), (0.06, 5), (0.1, 25), (0.25, 40)]
)
def test_stated_weight_ends_at_the_minimiser(weight, noise):
    f = add_noise(grey_photo(96) / 255, noise / 255)
    minimiser, bound = tv_minimiser(f, weight)
    assert bound * 255 < 0.1
    assert rms(denoise(f, Recipe(model="tv", weight=weight)), minimiser) * 255 < 0.3


def test_the_energy_is_that_of_scikit_image():
    f = add_noise(grey_photo(64) / 255, 25 / 255)
    theirs = denoise_tv_chambolle(f, weight=0.06, eps=0, max_num_iter=1500)
    assert rms(denoise(f, Recipe(model="tv", weight=0.06)), theirs) * 255 < 0.3


def test_varying_weights_meet_the_optimality_conditions():
    random = np.random.default_rng(2)
    f, w = random.random((24, 24)), random.uniform(0.02, 0.1, (24, 24))
    u, p = iterate_tv(f, w, step_sizes(0.1, 4000))
    np.testing.assert_allclose(u - f, w * divergence(p), atol=2e-4)
    slope = gradient(u)
    np.testing.assert_allclose((slope * p).sum(axis=0), np.hypot(*slope), atol=5e-4)
