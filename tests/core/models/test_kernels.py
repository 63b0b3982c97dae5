"""The compiled loops against the NumPy forms."""

import numpy as np
import pytest
from scipy.optimize import minimize
from tests.oracle import tensors as oracle
from tests.oracle.euler_lagrange import IDENTITY, length, operator, times
from tests.oracle.operators import gradient
from tests.scenes import add_noise, grey_photo, rms

from mapdiffuse import Recipe, denoise
from mapdiffuse._models import MODELS, tv
from mapdiffuse._models.anisotropic import extended_values
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.getv import full_tensor
from mapdiffuse._models.steered import Steered
from mapdiffuse._models.tensor_kernels import diffusion_root
from mapdiffuse._models.tensors import CENTRE_SHARE, Diffusivity, diagonal, steering_tensor

WINDOW = (2 * np.pi * CENTRE_SHARE) ** -0.5
ITERATIONS = 500


def tensor_of(kind, u, noise, blur):
    """Summed over channels, for a noise that is constant in each."""
    planes = oracle.blur(u, blur) / noise
    if kind == "energy":
        return sum(map(oracle.energy_tensor, planes))
    return sum(oracle.structure_tensor(plane, WINDOW) for plane in planes)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 9), (1, 9, 1), (1, 2, 3), (3, 13, 37)])
@pytest.mark.parametrize("kind", ["energy", "structure"])
def test_steering_tensor_equals_its_definition(kind, shape):
    u = np.random.default_rng(0).random(shape, np.float32)
    noise = np.array([0.1, 0.05, 0.2], np.float32)[: len(u), None, None] * np.ones_like(u)
    expected = oracle.packed(tensor_of(kind, u, noise, 0.7))
    np.testing.assert_allclose(steering_tensor(kind, u, noise, 0.7), expected, 1e-4, 2e-4)


def test_energy_tensor_of_a_wave_is_free_of_phase_and_points_across_it():
    y, x = np.mgrid[:40, :40]
    wave = np.array([0.15, -0.1])
    u = np.sin(wave[0] * x + wave[1] * y)[None].astype(np.float32)
    tensor = steering_tensor("energy", u, np.ones_like(u), 0.3)[:, 5:-5, 5:-5]
    expected = oracle.packed(np.outer(wave, wave)) * (wave @ wave)
    np.testing.assert_allclose(tensor / expected[:, None, None], 1, rtol=0.03)


@pytest.mark.parametrize("least", [0.0, 0.3])
@pytest.mark.parametrize("scale", [0, 1e-12, 0.1, 1, 10, 1e25])
def test_diffusion_root_equals_the_matrix_exponential(scale, least):
    xx, xy, yy = scale * np.random.default_rng(0).normal(size=(3, 4, 50))
    xy[:2] = 0
    yy[0], yy[2] = xx[0], -xx[2]
    tensor = np.array([[xx, xy], [xy, yy]])
    root = diffusion_root(oracle.packed(tensor).astype(np.float32), 0.7, least)
    expected = oracle.diffusivity_root(tensor, 0.7, least)
    np.testing.assert_allclose(root.reshape(expected.shape), expected, atol=2e-4)


def steering_of(name, model, f, noise):
    """A and B of the flux B ‖A s‖^(p − 2) A s for each channel, steered by all of ``f``."""
    if name in ("tv", "iso", "pnorm"):
        return [(IDENTITY, IDENTITY)] * len(f)
    slopes = gradient(oracle.blur(f, model.blur)) / noise
    tensor = tensor_of(getattr(model, "tensor", "structure"), f, noise, model.blur)
    field = Diffusivity.of(oracle.packed(tensor), model.contrast)
    if name == "getv-paper":
        partners = CENTRE_SHARE * slopes
        if model.tensor == "energy":
            thirds = [oracle.laplacian_gradient(u) for u in oracle.blur(f, model.blur) / noise]
            partners = -np.stack(thirds, axis=1) / 2
        pairs = zip((gradient(f) / noise).swapaxes(0, 1), partners.swapaxes(0, 1), strict=True)
        return [(IDENTITY, np.clip(full_tensor(field, s, v), -2, 2)) for s, v in pairs]
    if name == "perona-malik":
        root = IDENTITY * np.exp(-np.square(slopes).sum(axis=(0, 1)) / model.contrast / 2)
    elif name == "ead":
        matrix = field.from_basis(diagonal(extended_values(field, field.into_basis(slopes))))
        root = oracle.of_eigenvalues(lambda mu: np.sqrt(np.maximum(mu, 0)), matrix)
    else:
        root = oracle.diffusivity_root(tensor, model.contrast, getattr(model, "least", 0))
    return [(root, root)] * len(f)


def noise_that_steers(model, f):
    """A noise at which the diffusivity is far from both 0 and 1, whatever the model's constants."""
    if not model.uses_noise:
        return 0.1
    tensor = tensor_of(getattr(model, "tensor", "structure"), f, 1.0, model.blur)
    return float(np.sqrt(np.mean(np.abs(tensor[0, 0] + tensor[1, 1])) / model.contrast)) * 1.5


def chessboard(shape, random):
    """No gradient is near zero, where the flux of the power 1 has no single value."""
    signs = 2 * (np.indices(shape).sum(axis=0) % 2) - 1
    return (0.5 + signs * random.uniform(0.1, 0.5, shape)).astype(np.float32)


RECIPES = [
    *(Recipe(model=name) for name in ("tv", "iso", "perona-malik", "weickert", "ead")),
    *(Recipe(model="pnorm", power=power) for power in (1, 1.05, 1.3, 1.7, 2, 2.5, 4)),
    *(Recipe(model=m, tensor=t) for m in ("getv", "getv-paper") for t in ("energy", "structure")),
]


def describe(recipe):
    settings = (str(getattr(recipe, name)) for name in MODELS[recipe.model].settings)
    return " ".join([recipe.model, *settings])


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["plain", "colour", "conductance", "slope", "colour conductance slope"]
)
@pytest.mark.parametrize("recipe", RECIPES, ids=describe)
def test_sweep_with_fixed_steering_converges_to_a_zero_of_the_operator(recipe, case, monkeypatch):
    model, random = MODELS[recipe.model].build(recipe), np.random.default_rng(3)
    monkeypatch.setattr(model, "renewals", (0,), raising=False)
    monkeypatch.setattr(
        Steered, "_counts", lambda _, parameters: [ITERATIONS] * len(parameters.weight)
    )
    monkeypatch.setattr(
        tv, "iteration_counts", lambda parameters: [ITERATIONS] * len(parameters.weight)
    )
    channels, power = 3 if "colour" in case else 1, getattr(model, "power", 1)
    f = chessboard((channels, 7, 11), random)
    noise = noise_that_steers(model, f) * np.array([1, 0.8, 1.3])[:channels, None, None]
    weight = 0.01 if power < 1.2 else 0.05 if power < 1.5 else 0.4
    conductance = random.uniform(0.2, 1, (2, *f.shape[1:])) if "conductance" in case else None
    slope = random.random(f.shape) * (random.random(f.shape) > 0.2) if "slope" in case else None
    inside = np.ones(f.shape) if slope is None else slope
    problem = Problem(
        f,
        (weight * inside).astype(np.float32),
        Parameters(
            (weight,) * channels,
            tuple(noise.ravel()),
            stated_weight=weight,
            has_chroma=channels == 3,
        ),
        conductance=None if conductance is None else conductance.astype(np.float32),
        slope=None if slope is None else slope.astype(np.float32),
        noise=(noise * np.ones(f.shape)).astype(np.float32) if model.uses_noise else None,
    )
    *_, u = model.iterate(problem)
    opening = 1 if conductance is None else conductance
    for c, (a, b) in enumerate(steering_of(recipe.model, model, f.astype(float), noise)):

        def flux(s, a=a, b=b, slope=inside[c]):
            z = times(a, opening * s)
            return slope ** (power - 1) * opening * times(b, length(z) ** (power - 2) * z)

        residual = operator(u[c].astype(float), f[c], weight * inside[c], flux)
        assert rms(residual) < 0.005 * rms(u[c], f[c])
    assert np.array_equal(u[inside == 0], f[inside == 0])


def p_norm_minimiser(f, weight, power):
    def value_and_derivative(flat):
        u = flat.reshape(f.shape)
        value = np.square(u - f).sum() / 2 + weight * (length(gradient(u)) ** power).sum() / power
        return value, operator(u, f, weight, lambda s: length(s) ** (power - 2) * s).ravel()

    options = {"ftol": 1e-11, "gtol": 1e-7, "maxiter": 400}
    found = minimize(value_and_derivative, f.ravel(), jac=True, method="L-BFGS-B", options=options)
    return found.x.reshape(f.shape)


@pytest.mark.parametrize("picture", ["noisy photo", "clean drawing"])
@pytest.mark.parametrize(("power", "weight"), [(1.3, 0.2), (2, 1), (2, 10), (3, 10), (4, 50)])
def test_stated_weight_ends_at_the_minimiser_of_the_p_norm(power, weight, picture):
    f = add_noise(grey_photo(24) / 255, 0.08)
    if picture == "clean drawing":
        f = np.pad(np.full((10, 10), 0.8), 7, constant_values=0.2)
    result = denoise(f, Recipe(model="pnorm", power=power, weight=weight, range=(0, 1)))
    assert rms(result, p_norm_minimiser(f, weight, power)) * 255 < 0.5


@pytest.mark.parametrize("name", MODELS)
def test_unrelated_channels_do_not_steer_each_other(name):
    first = add_noise(grey_photo(32) / 255, 0.05)
    recipe = Recipe(model=name, noise=0.05, range=(0, 1))
    a, b = (denoise(np.dstack([first, other]), recipe) for other in (first, first.T))
    np.testing.assert_allclose(a[..., 0], b[..., 0], atol=1e-5)
