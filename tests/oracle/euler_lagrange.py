"""The energy ½‖u − f‖² + λ Σ sᵀ W(s) s with s = ∇m(u), and its Euler-Lagrange operator.

Vectors are ``(2, ...)`` and matrices ``(2, 2, ...)``. A model is a function from s to W, and a
mapping is the pair of functions m and m′.
"""

import numpy as np
from tests.oracle.operators import divergence, gradient

UNMAPPED = (np.positive, np.ones_like)
IDENTITY = np.eye(2)[:, :, None, None]


def times(matrix, vector):
    return np.einsum("ij...,j...->i...", matrix, vector)


def length(vector):
    """Never quite zero, since the last pixel has no gradient and some models divide by it."""
    return np.sqrt(np.square(vector).sum(axis=0) + 1e-40)


def density(model, s):
    return (s * times(model(s), s)).sum(axis=0)


def energy(u, f, weight, model, mapping=UNMAPPED):
    return 0.5 * np.square(u - f).sum() + weight * density(model, gradient(mapping[0](u))).sum()


def contracted_derivative(model, s, step=1e-6):
    """W_s, whose row i is sᵀ ∂W/∂sᵢ."""
    nudges = step * np.eye(2)[:, :, None, None]
    slopes = [(model(s + nudge) - model(s - nudge)) / (2 * step) for nudge in nudges]
    return np.einsum("j...,ijk...->ik...", s, np.array(slopes))


def general_flux(model, s):
    """M s, with M = W + Wᵀ + W_s."""
    w = model(s)
    return times(w + w.swapaxes(0, 1) + contracted_derivative(model, s), s)


def operator(u, f, weight, flux, mapping=UNMAPPED):
    """u − f − λ m′ div(flux(∇m(u)))."""
    m, slope = mapping
    return u - f - weight * slope(u) * divergence(flux(gradient(m(u))))


def finite_differences(function, u, step=1e-6):
    """The derivative of a scalar function by every entry of ``u``."""
    nudges = step * np.eye(u.size).reshape(-1, *u.shape)
    changes = [function(u + nudge) - function(u - nudge) for nudge in nudges]
    return np.reshape(changes, u.shape) / (2 * step)
