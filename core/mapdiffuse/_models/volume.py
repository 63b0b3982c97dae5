"""Total variation in three dimensions."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.jit import kernel
from mapdiffuse._base.stopping import checkpoint


class Volume:
    """The primal-dual scheme on ``(planes, rows, columns)`` of one channel.

    ``conductance`` has three such arrays, by which the differences to the next plane, row and
    column are multiplied. It is overwritten at the far borders.
    """

    def __init__(self, noisy: Planes, conductance: Planes) -> None:
        conductance[0, -1] = conductance[1, :, -1] = conductance[2, :, :, -1] = 0
        self._noisy, self._conductance = noisy, conductance
        self.u, self._leading = noisy.copy(), np.pad(noisy, (0, 1))
        self._dual = np.zeros_like(conductance)
        self._flux = np.zeros((3, *self._leading.shape), np.float32)  # with zeros before each axis
        # The steps are meant for a plane, in which the squares of the conductances add up to 2.
        self._slower = 2 / (2 + float(conductance[0].max()) ** 2)

    def advance(self, weight: Planes, sizes: Floats) -> None:
        """One iteration for each row of ``sizes``."""
        for tau, sigma, theta in sizes.astype(np.float32):
            checkpoint()
            step = sigma * self._slower
            _ascend(self._leading, self._conductance, step, self._dual, self._flux)
            _descend(self._noisy, weight, self._flux, tau, theta, self.u, self._leading)

    @property
    def inflow(self) -> Planes:
        """What has come from the other planes, for a weight of 1."""
        return np.diff(self._flux[0, :, 1:, 1:], axis=0)


@kernel
def _ascend(u: Planes, conductance: Planes, step: float, dual: Planes, flux: Planes) -> None:
    one = np.float32(1)
    for z in range(dual.shape[1]):
        for y in range(dual.shape[2]):
            here, behind, below, right = u[z, y], u[z + 1, y], u[z, y + 1], u[z, y, 1:]
            p, q, r = dual[0, z, y], dual[1, z, y], dual[2, z, y]
            cp, cq, cr = conductance[0, z, y], conductance[1, z, y], conductance[2, z, y]
            for x in range(len(p)):
                p[x] += step * cp[x] * (behind[x] - here[x])
            for x in range(len(p)):
                q[x] += step * cq[x] * (below[x] - here[x])
            for x in range(len(p)):
                r[x] += step * cr[x] * (right[x] - here[x])
            for x in range(len(p)):
                shrink = one / np.sqrt(max(p[x] * p[x] + q[x] * q[x] + r[x] * r[x], one))
                p[x], q[x], r[x] = shrink * p[x], shrink * q[x], shrink * r[x]
            for k in range(3):
                out, c, d = flux[k, z + 1, y + 1, 1:], conductance[k, z, y], dual[k, z, y]
                for x in range(len(p)):
                    out[x] = c[x] * d[x]


@kernel
def _descend(
    noisy: Planes,
    weight: Planes,
    flux: Planes,
    tau: float,
    theta: float,
    u: Planes,
    leading: Planes,
) -> None:
    inflow = np.empty(u.shape[2], np.float32)
    for z in range(u.shape[0]):
        for y in range(u.shape[1]):
            a, b = flux[0, z + 1, y + 1, 1:], flux[0, z, y + 1, 1:]
            c, d = flux[1, z + 1, y + 1, 1:], flux[1, z + 1, y, 1:]
            e, g = flux[2, z + 1, y + 1, 1:], flux[2, z + 1, y + 1]
            for x in range(len(inflow)):
                inflow[x] = a[x] - b[x] + c[x] - d[x] + e[x] - g[x]
            f, w, now, ahead = noisy[z, y], weight[z, y], u[z, y], leading[z, y]
            for x in range(len(inflow)):
                new = f[x] + w[x] * (now[x] - f[x] + tau * inflow[x]) / (w[x] + tau)
                ahead[x] = new + theta * (new - now[x])
                now[x] = new
