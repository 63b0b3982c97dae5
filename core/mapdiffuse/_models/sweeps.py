"""The compiled loops of the primal-dual scheme.

Each runs one iteration on a plane for every row of ``sizes``, in place. The iterations follow each
other down the plane one row apart, so a row is fetched from memory once and not once for each.
"""

import numpy as np

from mapdiffuse._arrays import Planes
from mapdiffuse._jit import kernel

_TABLE = 256


@kernel
def sweep(
    f: Planes,
    w: Planes,
    gates: Planes,
    u: Planes,
    leading: Planes,
    across: Planes,
    down: Planes,
    sizes: Planes,
) -> None:
    """Total variation. ``gates`` is empty, or scales the two components of the gradient."""
    rows, columns = f.shape
    one = np.float32(1)
    for front in range(rows + len(sizes) - 1):
        for k in range(max(0, front - rows + 1), min(len(sizes), front + 1)):
            i = front - k
            tau, sigma, theta = sizes[k, 0], sizes[k, 1], sizes[k, 2]
            here, below = leading[i], leading[min(i + 1, rows - 1)]
            px, py, py_above = across[i], down[i + 1], down[i]
            here[columns] = here[columns - 1]
            if gates.size:
                # The dual variable is the flux divided by its gate.
                gx, gy = gates[0, i], gates[1, i]
                for j in range(columns):
                    x = px[j + 1] / gx[j] + sigma * gx[j] * (here[j + 1] - here[j])
                    y = py[j] / gy[j] + sigma * gy[j] * (below[j] - here[j])
                    shrink = one / np.sqrt(max(one, x * x + y * y))
                    px[j + 1], py[j] = x * shrink * gx[j], y * shrink * gy[j]
            else:
                for j in range(columns):
                    x = px[j + 1] + sigma * (here[j + 1] - here[j])
                    y = py[j] + sigma * (below[j] - here[j])
                    shrink = one / np.sqrt(max(one, x * x + y * y))
                    px[j + 1], py[j] = x * shrink, y * shrink
            _primal_row(f[i], w[min(i, len(w) - 1)], u[i], here, px, py, py_above, tau, theta)


@kernel
def tensor_sweep(
    f: Planes,
    w: Planes,
    inner: Planes,
    outer: Planes,
    power: float,
    dual: Planes,
    u: Planes,
    leading: Planes,
    across: Planes,
    down: Planes,
    sizes: Planes,
) -> None:
    """The flux is B y, where y = ‖A∇u‖^(power − 2) A∇u is kept in ``dual``.

    ``inner`` and ``outer`` hold A and B as ``(4, rows, columns)``. With B = Aᵀ this minimises the
    integral of ‖A∇u‖^power / power. The gradient in y is counted in a unit of the caller's choice,
    and the fourth column of ``sizes`` is σ times that unit.
    """
    rows, columns = f.shape
    one = np.float32(1)
    tables = _shrink_tables(sizes, power)
    for front in range(rows + len(sizes) - 1):
        for k in range(max(0, front - rows + 1), min(len(sizes), front + 1)):
            i = front - k
            tau, sigma, theta = sizes[k, 0], sizes[k, 1], sizes[k, 2]
            here, below = leading[i], leading[min(i + 1, rows - 1)]
            px, py, yx, yy = across[i], down[i + 1], dual[0, i], dual[1, i]
            here[columns] = here[columns - 1]
            a, b, c, d = inner[0, i], inner[1, i], inner[2, i], inner[3, i]
            for j in range(columns):
                x, y = sigma * (here[j + 1] - here[j]), sigma * (below[j] - here[j])
                yx[j], yy[j] = yx[j] + a[j] * x + b[j] * y, yy[j] + c[j] * x + d[j] * y
            if power == 1:
                for j in range(columns):
                    shrink = one / np.sqrt(max(one, yx[j] * yx[j] + yy[j] * yy[j]))
                    yx[j], yy[j] = yx[j] * shrink, yy[j] * shrink
            elif power == 2:
                shrink = one / (one + sizes[k, 3])
                for j in range(columns):
                    yx[j], yy[j] = yx[j] * shrink, yy[j] * shrink
            else:
                _shrink_by_table(yx, yy, tables[k])
            a, b, c, d = outer[0, i], outer[1, i], outer[2, i], outer[3, i]
            for j in range(columns):
                px[j + 1], py[j] = a[j] * yx[j] + b[j] * yy[j], c[j] * yx[j] + d[j] * yy[j]
            px[columns] = 0
            if i == rows - 1:
                py[:] = 0
            _primal_row(f[i], w[min(i, len(w) - 1)], u[i], here, px, py, down[i], tau, theta)


@kernel
def _primal_row(
    f: Planes,
    w: Planes,
    u: Planes,
    leading: Planes,
    px: Planes,
    py: Planes,
    py_above: Planes,
    tau: np.float32,
    theta: np.float32,
) -> None:
    """u ← (w (u + τ div p) + τ f) / (w + τ), written so that it gives exactly f where w = 0."""
    for j in range(len(f)):
        moved = u[j] + tau * (px[j + 1] - px[j] + py[j] - py_above[j])
        new = f[j] + w[j] / (w[j] + tau) * (moved - f[j])
        leading[j] = new + theta * (new - u[j])
        u[j] = new


@kernel
def _shrink_tables(sizes: Planes, power: float) -> Planes:
    """For each step, the factor r / z with r + σ r^(1 / (power − 1)) = z, over z / (1 + z).

    This is the proximal map of the p-norm's conjugate, which has no closed form.
    """
    tables = np.zeros((len(sizes), _TABLE + 1), np.float32)
    if power == 1 or power == 2:
        return tables
    exponent = 1 / (power - 1)
    for k in range(len(sizes)):
        for entry in range(_TABLE + 1):
            share = min(max(entry, 0.25), _TABLE - 0.25) / _TABLE
            z = share / (1 - share)
            # Newton's method on log r descends to the root from this bound above it.
            r = min(z, (z / sizes[k, 3]) ** (power - 1))
            for _ in range(4):
                term = sizes[k, 3] * r**exponent
                r *= np.exp(-np.log((r + term) / z) * (r + term) / (r + exponent * term))
            tables[k, entry] = r / z
    return tables


@kernel
def _shrink_by_table(x: Planes, y: Planes, table: Planes) -> None:
    for j in range(len(x)):
        length = np.sqrt(x[j] * x[j] + y[j] * y[j])
        place = np.float32(_TABLE) * length / (np.float32(1) + length)
        entry = np.uint32(min(place, np.float32(_TABLE - 1)))
        shrink = table[entry] + (place - np.float32(entry)) * (table[entry + 1] - table[entry])
        x[j], y[j] = x[j] * shrink, y[j] * shrink
