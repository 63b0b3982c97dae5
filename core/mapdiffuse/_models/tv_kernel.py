"""The compiled loop of total variation."""

import numpy as np

from mapdiffuse._arrays import Planes
from mapdiffuse._jit import kernel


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
    """Run one primal-dual iteration on a plane for each row of ``sizes``, in place.

    ``leading`` is the extrapolated iterate, with a spare last column. ``across`` and ``down`` are
    the flux, with a first column and a first row of zeros: none crosses the border. ``gates`` is
    empty, or scales the two components of the gradient.

    The iterations follow each other down the plane one row apart, so each row is fetched from
    memory once and not once for each iteration.
    """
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
            data, weight, row = f[i], w[min(i, len(w) - 1)], u[i]
            for j in range(columns):
                moved = row[j] + tau * (px[j + 1] - px[j] + py[j] - py_above[j])
                new = data[j] + weight[j] / (weight[j] + tau) * (moved - data[j])
                here[j] = new + theta * (new - row[j])
                row[j] = new
