"""The compiled loops of the primal-dual scheme.

Each runs one iteration on a plane for every row of ``sizes``, in place. The iterations follow each
other down the plane one row apart, so a row is fetched from memory once and not once for each.
"""

from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.jit import inlined, kernel
from mapdiffuse._base.simd import (
    LANES,
    aligned,
    load,
    maximum,
    padded,
    rough_reciprocal,
    rough_rsqrt,
    shift_in,
    splat,
    store,
)

_TABLE = 512
_LOW, _HIGH = -12.0, 24.0  # the range of log z in a table
_F, _U, _LEADING, _ACROSS, _DOWN = range(5)


class State:
    """All that the loops keep for a tile, with a spare vector after each row and a row above.

    The five fields of a row lie together: the data f, the iterate u, its extrapolation, and the
    dual variable across and down. The row above stays zero, since no flux crosses the border.
    """

    def __init__(self, noisy: Planes) -> None:
        channels, rows, columns = noisy.shape
        self.inside = padded(np.arange(columns) < columns - 1)
        """1 for each column that has a neighbour to its right."""
        self.fields = aligned(channels, rows + 1, 5, len(self.inside) + LANES)
        _start(self.fields, np.ascontiguousarray(noisy))
        self.u = self.fields[:, 1:, _U, :columns]


@kernel
def _start(fields: Planes, noisy: Planes) -> None:
    for channel in range(len(fields)):
        fields[channel, 0] = 0
        for i in range(1, fields.shape[1]):
            row, data = fields[channel, i], noisy[channel, i - 1]
            for j in range(len(data)):
                row[_F, j] = data[j]
            row[_F, len(data) :] = 0
            for j in range(0, row.shape[1], LANES):
                for field in range(_U, _DOWN + 1):
                    store(row, (field, j), load(row, (_F, j)) if field < _ACROSS else splat(0))


def by_rows(planes: Floats) -> Planes:
    """``(fields, rows, columns)`` as the loops want it: ``(rows, fields, padded columns)``."""
    return padded(planes.swapaxes(0, 1))


@kernel
def sweep(state: Planes, inside: Planes, w: Planes, conductance: Planes, sizes: Planes) -> None:
    """Total variation. ``conductance`` is empty, or scales the two components of the gradient."""
    rows, one, bordered = len(state) - 1, splat(1), conductance.size > 0
    for front in range(rows + len(sizes) - 1):
        for k in range(max(0, front - rows + 1), min(len(sizes), front + 1)):
            i = front - k + 1
            tau, sigma, theta = splat(sizes[k, 0]), splat(sizes[k, 1]), splat(sizes[k, 2])
            below, weighted, left = min(i + 1, rows), min(i, len(w)) - 1, splat(0)
            for j in range(0, len(inside), LANES):
                dx, dy = _gradient(state, inside, i, below, j)
                if bordered:
                    dx, dy = (
                        dx * load(conductance, (i - 1, 0, j)),
                        dy * load(conductance, (i - 1, 1, j)),
                    )
                x = load(state, (i, _ACROSS, j)) + sigma * dx
                y = load(state, (i, _DOWN, j)) + sigma * dy
                shrink = rough_rsqrt(maximum(x * x + y * y, one))
                store(state, (i, _ACROSS, j), x * shrink)
                store(state, (i, _DOWN, j), y * shrink)
            # One loop for both halves would be a chain too long for the processor to overlap.
            for j in range(0, len(inside), LANES):
                x, y = load(state, (i, _ACROSS, j)), load(state, (i, _DOWN, j))
                above = load(state, (i - 1, _DOWN, j))
                if bordered:
                    x, y = (
                        x * load(conductance, (i - 1, 0, j)),
                        y * load(conductance, (i - 1, 1, j)),
                    )
                    above = above * load(conductance, (max(i - 2, 0), 1, j))
                divergence, left = (x - shift_in(left, x)) + (y - above), x
                _primal(state, i, j, load(w, (weighted, j)), divergence, tau, theta)


@kernel
def tensor_sweep(
    state: Planes,
    inside: Planes,
    w: Planes,
    inner: Planes,
    outer: Planes,
    power: float,
    sizes: Planes,
) -> None:
    """The flux is B y, where y = ‖A∇u‖^(power − 2) A∇u is the dual variable.

    ``inner`` and ``outer`` hold the four entries of A and B. With B = Aᵀ this minimises the
    integral of ‖A∇u‖^power / power. The gradient in y is counted in a unit of the caller's choice,
    and the fourth column of ``sizes`` is σ times that unit.
    """
    rows, one = len(state) - 1, splat(1)
    tables = _shrink_tables(sizes, power)
    flux_above = np.zeros((len(sizes), len(inside)), np.float32)
    lanes = np.empty(LANES, np.float32)
    for front in range(rows + len(sizes) - 1):
        for k in range(max(0, front - rows + 1), min(len(sizes), front + 1)):
            i = front - k + 1
            tau, sigma, theta = splat(sizes[k, 0]), splat(sizes[k, 1]), splat(sizes[k, 2])
            below, weighted, left = min(i + 1, rows), min(i, len(w)) - 1, splat(0)
            has_below, linear = splat(i < rows), splat(1 / (1 + sizes[k, 3]))
            for j in range(0, len(inside), LANES):
                dx, dy = _gradient(state, inside, i, below, j)
                dx, dy = _times(inner, i - 1, j, dx, dy)
                x = load(state, (i, _ACROSS, j)) + sigma * dx
                y = load(state, (i, _DOWN, j)) + sigma * dy
                if power == 1:
                    shrink = rough_rsqrt(maximum(x * x + y * y, one))
                elif power == 2:
                    shrink = linear
                else:
                    store(lanes, (0,), x * x + y * y)
                    _look_up(lanes, tables, k)
                    shrink = load(lanes, (0,))
                store(state, (i, _ACROSS, j), x * shrink)
                store(state, (i, _DOWN, j), y * shrink)
            for j in range(0, len(inside), LANES):
                x, y = load(state, (i, _ACROSS, j)), load(state, (i, _DOWN, j))
                x, y = _times(outer, i - 1, j, x, y)
                x, y = x * load(inside, (j,)), y * has_below
                divergence, left = x - shift_in(left, x) + y - load(flux_above, (k, j)), x
                store(flux_above, (k, j), y)
                _primal(state, i, j, load(w, (weighted, j)), divergence, tau, theta)


@inlined
def _gradient(state: Planes, inside: Planes, i: int, below: int, j: int) -> tuple[Any, Any]:
    here = load(state, (i, _LEADING, j))
    across = (load(state, (i, _LEADING, j + 1)) - here) * load(inside, (j,))
    return across, load(state, (below, _LEADING, j)) - here


@inlined
def _times(matrix: Planes, i: int, j: int, x: Any, y: Any) -> tuple[Any, Any]:
    first = load(matrix, (i, 0, j)) * x + load(matrix, (i, 1, j)) * y
    return first, load(matrix, (i, 2, j)) * x + load(matrix, (i, 3, j)) * y


@inlined
def _primal(state: Planes, i: int, j: int, w: Any, divergence: Any, tau: Any, theta: Any) -> None:
    """u ← (w (u + τ div p) + τ f) / (w + τ), as a step from u that is exactly 0 where w = 0.

    In this form a rough reciprocal changes the length of the step, but not where the steps end.
    """
    f, u = load(state, (i, _F, j)), load(state, (i, _U, j))
    step = (w * divergence + (f - u)) * (tau * rough_reciprocal(w + tau))
    store(state, (i, _U, j), u + step)
    store(state, (i, _LEADING, j), u + step + theta * step)


@inlined
def _shrink_tables(sizes: Planes, power: float) -> Planes:
    """For each step, the factor r / z with r + σ r^(1 / (power − 1)) = z, over log z.

    This is the proximal map of the p-norm's conjugate, which has no closed form.
    """
    tables = np.zeros((len(sizes), _TABLE + 1), np.float32)
    if power == 1 or power == 2:
        return tables
    exponent = 1 / (power - 1)
    for k in range(len(sizes)):
        for entry in range(_TABLE + 1):
            z = np.exp(_LOW + (_HIGH - _LOW) * entry / _TABLE)
            # Newton's method on log r descends to the root from this bound above it.
            r = min(z, (z / sizes[k, 3]) ** (power - 1))
            for _ in range(4):
                term = sizes[k, 3] * r**exponent
                r *= np.exp(-np.log((r + term) / z) * (r + term) / (r + exponent * term))
            tables[k, entry] = r / z
    return tables


@inlined
def _look_up(lanes: Planes, tables: Planes, k: int) -> None:
    """Replace each squared length by its shrinking factor."""
    for lane in range(LANES):
        log = np.float32(0.5) * np.log(lanes[lane] + np.float32(1e-30))
        place = (log - np.float32(_LOW)) * np.float32(_TABLE / (_HIGH - _LOW))
        place = min(max(place, np.float32(0)), np.float32(_TABLE))
        entry = np.uint32(min(place, np.float32(_TABLE - 1)))
        low, high = tables[k, entry], tables[k, entry + np.uint32(1)]
        lanes[lane] = low + (place - np.float32(entry)) * (high - low)
