"""The compiled loops that build tensors. A ``plane`` comes with two more pixels on every side."""

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel, part

_F = np.float32


@kernel
def add_energy_tensor(plane: Planes, noise: Planes, tensor: Planes) -> None:
    """Add (H H − (∇u ∇Δuᵀ + ∇Δu ∇uᵀ) / 2) / noise², by central differences."""
    half, two, four = _F(0.5), _F(2), _F(4)
    for i in range(len(noise)):
        a, b, c, d, e = plane[i], plane[i + 1], plane[i + 2], plane[i + 3], plane[i + 4]
        xx, xy, yy, sigma = tensor[0, i], tensor[1, i], tensor[2, i], noise[i]
        for j in range(len(sigma)):
            scale = _F(1) / sigma[j]
            across, down = c[j + 3] - c[j + 1], d[j + 2] - b[j + 2]
            rising, falling = b[j + 3] - d[j + 1], d[j + 3] - b[j + 1]
            ux, uy = half * scale * across, half * scale * down
            uxx = scale * (c[j + 3] + c[j + 1] - two * c[j + 2])
            uyy = scale * (d[j + 2] + b[j + 2] - two * c[j + 2])
            uxy = scale * (d[j + 3] + b[j + 1] - b[j + 3] - d[j + 1]) / four
            tx = half * scale * (c[j + 4] - c[j] + rising + falling - four * across)
            ty = half * scale * (e[j + 2] - a[j + 2] + falling - rising - four * down)
            xx[j] += uxx * uxx + uxy * uxy - ux * tx
            xy[j] += uxy * (uxx + uyy) - half * (ux * ty + uy * tx)
            yy[j] += uyy * uyy + uxy * uxy - uy * ty


@kernel
def add_outer_product(plane: Planes, noise: Planes, tensor: Planes) -> None:
    """Add ∇u ∇uᵀ / noise², by central differences."""
    for i in range(len(noise)):
        above, here, below = plane[i + 1], plane[i + 2], plane[i + 3]
        xx, xy, yy, sigma = tensor[0, i], tensor[1, i], tensor[2, i], noise[i]
        for j in range(len(sigma)):
            scale = _F(0.5) / sigma[j]
            ux, uy = scale * (here[j + 3] - here[j + 1]), scale * (below[j + 2] - above[j + 2])
            xx[j] += ux * ux
            xy[j] += ux * uy
            yy[j] += uy * uy


@kernel
def diffusion_root(tensor: Planes, contrast: float, least: float) -> Planes:
    """D^½ as ``(4, rows, columns)``, for D = exp(−|T| / contrast), with eigenvalues ≥ ``least``."""
    _, rows, columns = tensor.shape
    root = np.empty((4, rows, columns), np.float32)
    half, rate, floor = _F(0.5), _F(0.5 / contrast), _F(least)
    for i in range(rows):
        xx, xy, yy = tensor[0, i], tensor[1, i], tensor[2, i]
        a, b, d = root[0, i], root[1, i], root[3, i]
        for j in range(columns):
            mean, skew = half * (xx[j] + yy[j]), half * (xx[j] - yy[j])
            # Dividing by the size first keeps the squares finite.
            size = max(abs(skew), abs(xy[j])) + _F(1e-20)
            x, y = skew / size, xy[j] / size
            length = np.sqrt(x * x + y * y + _F(1e-12))
            first = _decay(abs(mean + size * length) * rate)
            second = _decay(abs(mean - size * length) * rate)
            centre = floor + (_F(1) - floor) * half * (first + second)
            turn = (_F(1) - floor) * half * (first - second) / length
            a[j], b[j], d[j] = centre + turn * x, turn * y, centre - turn * x
    root[2] = root[1]
    return root


@part
def _decay(x: np.float32) -> np.float32:
    """exp(−x) within 1e-4, in operations that vectorise, which a call to exp does not."""
    y = min(x, _F(16)) / _F(16)
    y = _F(1) / (_F(1) + y * (_F(1) + y * (_F(0.5) + y / _F(6))))
    y *= y
    y *= y
    y *= y
    return y * y
