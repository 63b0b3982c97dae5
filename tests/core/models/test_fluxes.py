"""Every flux is the derivative of its energy, and the paper's algebra is checked on the way."""

from functools import partial

import numpy as np
import pytest
from tests.oracle.euler_lagrange import (
    IDENTITY,
    UNMAPPED,
    density,
    energy,
    finite_differences,
    general_flux,
    length,
    operator,
    times,
)
from tests.oracle.operators import divergence, gradient
from tests.oracle.tensors import (
    diffusivity,
    diffusivity_root,
    outer,
    packed,
    structure_tensor,
    symmetric_outer,
)

from mapdiffuse._models.anisotropic import extended_values
from mapdiffuse._models.getv import full_tensor
from mapdiffuse._models.tensors import CENTRE_SHARE, Diffusivity, diagonal

SHAPE, WEIGHT, CONTRAST = (4, 5), 0.7, 0.3
U, F = np.random.default_rng(0).uniform(0.1, 0.9, (2, *SHAPE))
THIRD = np.random.default_rng(1).normal(size=(2, *SHAPE))  # stands for ∇Δu

MAPPINGS = {
    "none": UNMAPPED,
    "gamma": (lambda u: u**0.45, lambda u: 0.45 * u**-0.55),
    "sigmoid": (lambda u: np.tanh(3 * u - 1.5) / 2, lambda u: 1.5 / np.cosh(3 * u - 1.5) ** 2),
}
each_mapping = pytest.mark.parametrize("mapping", MAPPINGS.values(), ids=MAPPINGS)


def field(xx, xy, yy):
    return np.array([[xx, xy], [xy, yy]], float)[:, :, None, None] * np.ones(SHAPE)


TENSORS = {
    "general": structure_tensor(3 * U, 1.0),
    "b=0": field(0.5, 0, 0.1),
    "b=0, c>a": field(0.1, 0, 0.5),
    "equal eigenvalues": field(0.2, 0, 0.2),
    "nearly equal eigenvalues": field(0.2, 1e-7, 0.2),
    "indefinite": field(0.3, 0.4, -0.1),
    "opposite eigenvalues": field(0.2, 0.1, -0.2),
    "negative": field(-0.3, 0.1, -0.2),
}
each_tensor = pytest.mark.parametrize("tensor", TENSORS.values(), ids=TENSORS)


def p_norm(power):
    return (
        lambda s: IDENTITY * length(s) ** (power - 2) / power,
        lambda s: length(s) ** (power - 2) * s,
    )


def perona_malik():
    return (
        lambda s: (
            IDENTITY * -np.expm1(-(length(s) ** 2) / CONTRAST) * CONTRAST / 2 / length(s) ** 2
        ),
        lambda s: np.exp(-(length(s) ** 2) / CONTRAST) * s,
    )


def fixed_tensor(w):
    return lambda s: w / 2, lambda s: times(w + w.swapaxes(0, 1), s) / 2


def convex_getv(root):
    square = np.einsum("ik...,kj...->ij...", root, root)
    return (
        lambda s: square / length(times(root, s)),
        lambda s: times(square, s) / length(times(root, s)),
    )


CLOSED_FORMS = {
    "iso": (lambda s: IDENTITY * np.ones(SHAPE) / 2, lambda s: s),
    "tv": (lambda s: IDENTITY / length(s), lambda s: s / length(s)),
    **{f"pnorm {power}": p_norm(power) for power in (1.3, 3, 4)},
    "perona-malik": perona_malik(),
    "weickert": fixed_tensor(diffusivity(TENSORS["general"], CONTRAST)),
    "unsymmetric W": fixed_tensor(outer(THIRD, gradient(F))),
    "getv": convex_getv(diffusivity_root(TENSORS["general"], CONTRAST, 0.2)),
}


def assert_is_the_derivative(model, flux, mapping):
    expected = finite_differences(lambda u: energy(u, F, WEIGHT, model, mapping), U)
    for each in (partial(general_flux, model), flux):
        np.testing.assert_allclose(operator(U, F, WEIGHT, each, mapping), expected, atol=2e-6)


def moving_tensor(kind, tensor, start):
    """T(s), equal to ``tensor`` at ``start``, and the partner v in dT = ds vᵀ + v dsᵀ there.

    As in the paper, the higher derivatives and the neighbours' gradients are held fixed.
    """
    if kind == "energy":
        return lambda s: tensor - symmetric_outer(s - start, THIRD) / 2, -THIRD / 2
    return (
        lambda s: tensor + CENTRE_SHARE * (outer(s, s) - outer(start, start)),
        CENTRE_SHARE * start,
    )


@each_mapping
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_flux_is_the_derivative_of_its_energy(name, mapping):
    assert_is_the_derivative(*CLOSED_FORMS[name], mapping)


@each_mapping
@each_tensor
@pytest.mark.parametrize("kind", ["energy", "structure"])
def test_full_tensor_gives_the_derivative_of_the_papers_getv(kind, tensor, mapping):
    at, partner = moving_tensor(kind, tensor, gradient(mapping[0](U)))

    def flux(s):
        matrix = full_tensor(Diffusivity.of(packed(tensor), CONTRAST), s, partner)
        return times(matrix, s) / length(s)

    assert_is_the_derivative(lambda s: diffusivity(at(s), CONTRAST) / length(s), flux, mapping)


def extended_flux(tensor, slopes):
    """The library's EAD flux for slopes ``(2, channels, rows, columns)``."""
    d = Diffusivity.of(packed(tensor), CONTRAST)
    return times(d.from_basis(diagonal(extended_values(d, d.into_basis(slopes)))), slopes)


@each_mapping
@pytest.mark.parametrize("name", ["general", "b=0", "b=0, c>a", "equal eigenvalues"])
def test_extended_values_give_the_derivative_of_ead(name, mapping):
    at, _ = moving_tensor("structure", TENSORS[name], gradient(mapping[0](U)))
    assert_is_the_derivative(
        lambda s: diffusivity(at(s), CONTRAST) / 2,
        lambda s: extended_flux(TENSORS[name], s[:, None])[:, 0],
        mapping,
    )


def test_ead_on_colour_is_exact_where_the_channels_share_their_edges():
    tensor, start = TENSORS["general"], gradient(np.array([U, -0.5 * U, 0.3 * U]))

    def joint_energy(slopes):
        moved = tensor + CENTRE_SHARE * (outer(slopes, slopes) - outer(start, start)).sum(axis=2)
        return (slopes * times(diffusivity(moved, CONTRAST), slopes)).sum() / 2

    expected = finite_differences(joint_energy, start)
    np.testing.assert_allclose(extended_flux(tensor, start), expected, atol=1e-6)


@each_mapping
def test_the_corollary_is_the_derivative_and_the_theorem_is_twice_it(mapping):
    """On a smooth image, since the two forms are related by the continuous chain rule."""
    y, x = np.mgrid[0:1:200j, 0:1:200j]
    u = 0.5 + 0.3 * np.cos(np.pi * x) * np.cos(2 * np.pi * y)
    nudge, slope, w = u**2, mapping[1](u), np.array([[1.0, 0.3], [0.3, 0.5]])[:, :, None, None]
    ends = [energy(v, v, 1, lambda s: w, mapping) for v in (u + 1e-6 * nudge, u - 1e-6 * nudge)]
    derivative = (ends[0] - ends[1]) / 2e-6
    flux = times(2 * w, gradient(u))
    corollary = -slope * divergence(slope * flux)
    theorem = -(slope**2 * divergence(flux) + divergence(slope**2 * flux))
    assert (corollary * nudge).sum() / derivative == pytest.approx(1, rel=0.02)
    assert (theorem * nudge).sum() / derivative == pytest.approx(2, rel=0.02)


def test_the_appendix_lacks_a_half_in_the_derivative_of_the_eigenvalues():
    a, b, c, tx, ty = 0.5, 0.4, -0.1, 0.7, -0.4
    tensor, change = np.array([[a, b], [b, c]]), -np.array([[tx, ty / 2], [ty / 2, 0]])

    def eigenvalues(step):
        return np.exp(-np.abs(np.linalg.eigvalsh(tensor + step * change)) / CONTRAST)

    trace_rate, determinant_rate = -tx, -tx * c + b * ty
    gap_rate = ((a + c) * trace_rate - 2 * determinant_rate) / np.hypot(a - c, 2 * b)
    signs = np.sign(np.linalg.eigvalsh(tensor))
    printed = -signs / CONTRAST * (trace_rate + np.array([-1, 1]) * gap_rate) * eigenvalues(0)
    np.testing.assert_allclose((eigenvalues(1e-6) - eigenvalues(-1e-6)) / 2e-6, printed / 2, 1e-6)


def test_the_eigenvectors_still_turn_where_b_is_zero():
    """The paper drops their derivative there, which would leave D diagonal."""
    tensor, change = field(0.5, 0, 0.1), field(0, 1e-6, 0)
    rate = (diffusivity(tensor + change, CONTRAST) - diffusivity(tensor - change, CONTRAST)) / 2e-6
    assert np.all(np.abs(rate[0, 1]) > 1)
    np.testing.assert_allclose(Diffusivity.of(packed(tensor), CONTRAST).rates[0, 1], rate[0, 1])


def least_curvature(model):
    """Of the energy density along tangents of the unit circle. Negative means not convex."""
    angles = np.linspace(0, np.pi, 181)[None]
    s = np.array([np.cos(angles), np.sin(angles)])
    step = 1e-3 * np.array([-s[1], s[0]])
    bend = density(model, s + step) + density(model, s - step) - 2 * density(model, s)
    return bend.min() / 1e-6


@pytest.mark.parametrize("ratio", [1, 1.5, 1.95, 2.05, 3, 100])
def test_the_papers_getv_is_convex_only_up_to_two_to_one(ratio):
    d = np.diag([1, 1 / ratio])[:, :, None, None]
    curvature = least_curvature(lambda s: d / length(s))
    assert curvature == pytest.approx(2 / ratio - 1, abs=1e-4)
    assert (curvature > 0) == (ratio < 2)
    assert least_curvature(convex_getv(np.sqrt(d))[0]) > 0
