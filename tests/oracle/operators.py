"""The discrete gradient and its negative adjoint, over the last two axes."""

import numpy as np

from mapdiffuse._base.arrays import Floats


def gradient(u: Floats) -> Floats:
    """Forward differences, across and then down, on a new first axis. Zero at the far borders."""
    result = np.zeros((2, *u.shape), u.dtype)
    np.subtract(u[..., 1:], u[..., :-1], out=result[0, ..., :-1])
    np.subtract(u[..., 1:, :], u[..., :-1, :], out=result[1, ..., :-1, :])
    return result


def divergence(flux: Floats) -> Floats:
    """Backward differences, such that ⟨∇u, p⟩ = −⟨u, div p⟩: no flux crosses the border."""
    across, down = flux[0, ..., :-1], flux[1, ..., :-1, :]
    result = np.zeros(flux.shape[1:], flux.dtype)
    result[..., :-1] += across
    result[..., 1:] -= across
    result[..., :-1, :] += down
    result[..., 1:, :] -= down
    return result
