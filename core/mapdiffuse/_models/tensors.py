"""Fields of symmetric 2×2 tensors, stored as ``(3, rows, columns)``: xx, xy and yy."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred

PAPER_CONTRAST = (math.e - 1) / (math.e - 2)
"""The paper's k² over the noise variance."""

_WINDOW = 1.0  # the standard deviation of the structure tensor's window
CENTRE_SHARE = 1 / (2 * math.pi * _WINDOW**2)
"""The weight that the structure tensor gives to the gradient at its own pixel."""


def steering_tensor(kind: str, u: Planes, noise: Planes, sigma: float) -> Planes:
    """The tensor of ``u`` blurred by ``sigma``, over the noise variance, summed over channels."""
    from mapdiffuse._models.tensor_kernels import add_energy_tensor, add_outer_product

    tensor = np.zeros((3, *u.shape[1:]), np.float32)
    add = add_energy_tensor if kind == "energy" else add_outer_product
    padded = np.pad(blurred(u, sigma), ((0, 0), (2, 2), (2, 2)), mode="symmetric")
    for plane, plane_noise in zip(padded, noise, strict=True):
        add(plane, plane_noise, tensor)
    return tensor if kind == "energy" else blurred(tensor, _WINDOW)


def forward_gradient(u: Planes) -> Planes:
    """``(2, channels, rows, columns)``: the differences to the right and downwards."""
    return np.stack([np.diff(u, axis=2, append=u[:, :, -1:]), np.diff(u, axis=1, append=u[:, -1:])])


def laplacian_gradient(u: Planes, sigma: float) -> Planes:
    """∇Δu of ``u`` blurred by ``sigma``, as ``(2, channels, rows, columns)``."""
    v = np.pad(blurred(u, sigma), ((0, 0), (2, 2), (2, 2)), mode="symmetric")
    middle = v[:, 1:-1, 1:-1]
    lap = v[:, 1:-1, 2:] + v[:, 1:-1, :-2] + v[:, 2:, 1:-1] + v[:, :-2, 1:-1] - 4 * middle
    across, down = lap[:, 1:-1, 2:] - lap[:, 1:-1, :-2], lap[:, 2:, 1:-1] - lap[:, :-2, 1:-1]
    return np.stack([across, down]) / 2


@dataclass(frozen=True, eq=False)
class Diffusivity:
    """D = exp(−|T| / k²) in the eigenbasis of T, where |T| has T's eigenvalues made positive.

    The basis comes from an angle, so a diagonal T (the paper's b = 0) is no special case.

    Attributes
    ----------
    cos, sin
        The direction of the first eigenvector.
    values
        ``(2, ...)``, the eigenvalues of D.
    rates
        ``(2, 2, ...)``, Γ: a small change dT changes entry ij of D by Γᵢⱼ dTᵢⱼ. This covers the
        turning of the eigenvectors as well as the change of the eigenvalues.
    """

    cos: Floats
    sin: Floats
    values: Floats
    rates: Floats

    @classmethod
    def of(cls, tensor: Floats, contrast: float) -> Diffusivity:
        xx, xy, yy = tensor
        angle, radius = np.arctan2(2 * xy, xx - yy) / 2, np.hypot((xx - yy) / 2, xy)
        mu = np.stack([(xx + yy) / 2 + radius, (xx + yy) / 2 - radius])
        values = np.exp(-np.minimum(np.abs(mu) / contrast, 30))
        diagonal = -np.sign(mu) * values / contrast
        apart = 2 * radius > 1e-3 * contrast
        quotient = (values[0] - values[1]) / np.where(apart, 2 * radius, 1)
        mixed = np.where(apart, quotient, diagonal.mean(axis=0))
        rates = np.array([[diagonal[0], mixed], [mixed, diagonal[1]]])
        return cls(np.cos(angle), np.sin(angle), values, rates)

    def into_basis(self, vector: Floats) -> Floats:
        x, y = vector
        return np.stack([self.cos * x + self.sin * y, self.cos * y - self.sin * x])

    def from_basis(self, matrix: Floats) -> Floats:
        """Turn ``(2, 2, ...)`` given in the eigenbasis back to x and y."""
        turn = np.array([[self.cos, -self.sin], [self.sin, self.cos]])
        return product(product(turn, matrix), turn.swapaxes(0, 1))


def product(left: Floats, right: Floats) -> Floats:
    """The matrix product at every pixel."""
    return left[:, :1] * right[:1] + left[:, 1:] * right[1:]


def diagonal(values: Floats) -> Floats:
    zero = np.zeros_like(values[0])
    return np.array([[values[0], zero], [zero, values[1]]])
