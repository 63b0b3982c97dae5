"""Other denoisers to compare with. Both take 8-bit grey or RGB, and are told the true noise."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numba
import numpy as np
from scipy.optimize import minimize_scalar
from tests.benchmarks.common import images
from tests.scenes import add_noise, rms

from mapdiffuse._image.spaces import SPACES

_OPPONENT = SPACES["opponent"]
_F = np.float32
_ITERATIONS = 200
_MARGIN = 4
_RATIOS = (0.5, 0.7, 1.0, 1.5, 2.5)
_CROP = 80


def bm3d(noisy, sigma):
    """BM3D, or its colour form, from the package ``bm3d``. It takes minutes per megapixel."""
    import bm3d as package

    profile = package.BM3DProfile()
    profile.num_threads = 1  # with more, the result differs from run to run
    method = package.bm3d if noisy.ndim == 2 else package.bm3d_rgb
    return _to_bytes(255 * method(noisy / 255, sigma / 255, profile))


def bm3d_of_each(pictures, sigma):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(partial(bm3d, sigma=sigma), pictures))


def tgv(noisy, sigma):
    """Second-order total generalised variation, on each opponent channel."""
    weights = tgv_weights(sigma, colour=noisy.ndim == 3)
    planes = zip(_planes(noisy) / _F(sigma), weights, strict=True)
    result = sigma * np.stack([tgv_plane(plane, *pair) for plane, pair in planes])
    return _to_bytes(result[0] if noisy.ndim == 2 else np.dstack(_OPPONENT.inverse(result)))


@cache
def tgv_weights(sigma, colour):
    """Each channel's (α₁, α₀) in units of the noise: the best on the training pictures' centres."""
    crops = []
    for picture in images("train/kodak/*.png").values():
        top, left = ((size - _CROP) // 2 for size in picture.shape[:2])
        crop = picture[top : top + _CROP, left : left + _CROP]
        crops.append(crop if colour else _to_bytes(crop.mean(axis=2)))
    clean = np.stack([_planes(crop) for crop in crops], axis=1)
    noisy = np.stack([_planes(add_noise(c, sigma, n)) for n, c in enumerate(crops)], axis=1)
    return [_best_weights(*pair) for pair in zip(noisy / _F(sigma), clean / sigma, strict=True)]


def _best_weights(noisy, clean):
    def error(log_weight, ratio):
        first = np.exp(log_weight)
        pairs = zip(noisy, clean, strict=True)
        return np.mean([np.log(rms(tgv_plane(f, first, ratio * first), u)) for f, u in pairs])

    def search(ratio):
        found = minimize_scalar(error, bounds=(-1.5, 1.5), args=(ratio,), options={"xatol": 0.08})
        return found.fun, float(np.exp(found.x)), float(ratio * np.exp(found.x))

    return min(map(search, _RATIOS))[1:]


def tgv_plane(noisy, first, second, iterations=_ITERATIONS):
    """Minimise ½‖u − f‖² + α₁‖∇u − v‖₁ + α₀‖(∇v + ∇vᵀ) / 2‖₁ over u and v, for noise of size 1."""
    padded = np.ascontiguousarray(np.pad(noisy, _MARGIN, mode="symmetric"), _F)
    solved = _chambolle_pock(padded, _F(first), _F(second), iterations)
    return solved[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


_compiled = numba.njit(cache=True, fastmath=True, error_model="numpy")


@_compiled
def _chambolle_pock(f, first, second, iterations):
    """The outermost pixels stay fixed, which spares the loops their border cases."""
    tau = _F(0.035) / first
    step = _F(1) / (_F(12) * tau)  # 12 bounds the operator's squared norm
    u, lead = f.copy(), f.copy()
    zeros = np.zeros((9, *f.shape), np.float32)
    vx, vy, lead_x, lead_y = zeros[0], zeros[1], zeros[2], zeros[3]
    px, py, qxx, qxy, qyy = zeros[4], zeros[5], zeros[6], zeros[7], zeros[8]
    for _ in range(iterations):
        for i in range(1, len(f) - 1):
            _raise_p(px[i], py[i], lead[i], lead[i + 1], lead_x[i], lead_y[i], step, first)
            leading = lead_x[i], lead_x[i - 1], lead_y[i], lead_y[i - 1]
            _raise_q(qxx[i], qxy[i], qyy[i], *leading, step, second)
        for i in range(1, len(f) - 1):
            _lower_u(u[i], lead[i], f[i], px[i], py[i], py[i - 1], tau)
            _lower_v(vx[i], lead_x[i], px[i], qxx[i], qxy[i], qxy[i + 1], tau)
            _lower_v(vy[i], lead_y[i], py[i], qxy[i], qyy[i], qyy[i + 1], tau)
    return u


@_compiled
def _raise_p(px, py, u, u_below, vx, vy, step, bound):
    for k in range(len(u) - 2):
        j = k + 1
        x = px[j] + step * (u[j + 1] - u[j] - vx[j])
        y = py[j] + step * (u_below[j] - u[j] - vy[j])
        shrink = bound / max(bound, np.sqrt(x * x + y * y))
        px[j], py[j] = shrink * x, shrink * y


@_compiled
def _raise_q(qxx, qxy, qyy, vx, vx_above, vy, vy_above, step, bound):
    for k in range(len(vx) - 2):
        j = k + 1
        xx = qxx[j] + step * (vx[j] - vx[k])
        yy = qyy[j] + step * (vy[j] - vy_above[j])
        xy = qxy[j] + step * _F(0.5) * (vx[j] - vx_above[j] + vy[j] - vy[k])
        shrink = bound / max(bound, np.sqrt(xx * xx + yy * yy + _F(2) * xy * xy))
        qxx[j], qxy[j], qyy[j] = shrink * xx, shrink * xy, shrink * yy


@_compiled
def _lower_u(u, lead, f, px, py, py_above, tau):
    for k in range(len(u) - 2):
        j = k + 1
        new = (u[j] + tau * (f[j] + px[j] - px[k] + py[j] - py_above[j])) / (_F(1) + tau)
        lead[j], u[j] = new + new - u[j], new


@_compiled
def _lower_v(v, lead, p, across, down, down_below, tau):
    for k in range(len(v) - 2):
        j = k + 1
        new = v[j] + tau * (p[j] + across[j + 1] - across[j] + down_below[j] - down[j])
        lead[j], v[j] = new + new - v[j], new


def _planes(picture):
    values = picture.astype(_F)
    return values[None] if picture.ndim == 2 else _OPPONENT.forward(np.moveaxis(values, 2, 0))


def _to_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)
