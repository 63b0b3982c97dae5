"""The steering tensors as ``(2, 2, rows, columns)``, from their definitions."""

import numpy as np
from scipy import ndimage


def outer(a, b):
    return a[:, None] * b[None]


def symmetric_outer(a, b):
    return outer(a, b) + outer(b, a)


def packed(tensor):
    """xx, xy and yy, as the library stores them."""
    return np.array([tensor[0, 0], tensor[0, 1], tensor[1, 1]])


def of_eigenvalues(function, tensor):
    """The tensor with the same eigenvectors, and ``function`` of each eigenvalue."""
    values, vectors = np.linalg.eigh(np.moveaxis(tensor, (0, 1), (-2, -1)))
    return np.einsum("...ik,...k,...jk->ij...", vectors, function(values), vectors)


def diffusivity(tensor, contrast):
    """D = exp(−T⁺ / k²)."""
    return of_eigenvalues(lambda mu: np.exp(-np.abs(mu) / contrast), tensor)


def diffusivity_root(tensor, contrast, least):
    """D^½, with its eigenvalues moved from the range 0-1 to the range ``least``-1."""
    return of_eigenvalues(
        lambda mu: least + (1 - least) * np.exp(-np.abs(mu) / (2 * contrast)), tensor
    )


def central_gradient(u):
    return np.array([ndimage.correlate1d(u, [-0.5, 0, 0.5], axis) for axis in (1, 0)])


def laplacian_gradient(u):
    return central_gradient(ndimage.laplace(u))


def energy_tensor(u):
    """GET = H H − (∇u ∇Δuᵀ + ∇Δu ∇uᵀ) / 2, with u mirrored at the border."""
    xx, yy = (ndimage.correlate1d(u, [1, -2, 1], axis) for axis in (1, 0))
    slope = central_gradient(u)
    xy = central_gradient(slope[0])[1]
    hessian = np.array([[xx, xy], [xy, yy]])
    squared = np.einsum("ik...,kj...->ij...", hessian, hessian)
    return squared - symmetric_outer(slope, laplacian_gradient(u)) / 2


def structure_tensor(u, window):
    slope = central_gradient(u)
    return blur(outer(slope, slope), window)


def blur(planes, sigma):
    """A Gaussian over the last two axes, cut off after 2.5 standard deviations."""
    radius = int(np.ceil(2.5 * sigma))
    return ndimage.gaussian_filter(np.asarray(planes, float), sigma, radius=radius, axes=(-2, -1))
