"""Weighted total variation."""

import numpy as np
from tests.oracle.operators import divergence, gradient


def iterate_tv(f, w, sizes, conductance=1.0):
    """Run the scheme with the given (τ, σ, θ) rows, and return u and the dual field."""
    u = leading = f = np.asarray(f, float)
    p = np.zeros((2, *f.shape))
    for tau, sigma, theta in np.asarray(sizes, float):
        p = p + sigma * conductance * gradient(leading)
        p /= np.maximum(np.hypot(*p), 1)
        new = (w * (u + tau * divergence(conductance * p)) + tau * f) / (w + tau)
        u, leading = new, new + theta * (new - u)
    return u, p


def tv_minimiser(f, weight, iterations=3000):
    """By another method, fast gradient projection on the dual. Returns u and a bound on its error.

    The bound is on the RMS distance to the true minimiser, and follows from the duality gap.
    """
    f = np.asarray(f, float)
    p = ahead = np.zeros((2, *f.shape))
    t = 1.0
    for _ in range(iterations):
        new = ahead + gradient(f + weight * divergence(ahead)) / (8 * weight)
        new /= np.maximum(np.hypot(*new), 1)
        t, before = (1 + np.sqrt(1 + 4 * t * t)) / 2, t
        p, ahead = new, new + (before - 1) / t * (new - p)
    u = f + weight * divergence(p)
    slope = gradient(u)
    gap = weight * (np.hypot(*slope).sum() - (slope * p).sum())
    return u, np.sqrt(max(gap, 0) / f.size)
