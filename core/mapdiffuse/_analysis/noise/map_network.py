"""How the noise varies from place to place, as a small trained network reads it from the blocks.

The network gives two maps. One is its best guess, on the assumption that the noise does vary. The
other stays flat unless it is sure, and decides whether the first is used.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.noise.blocks import Array, Blocks
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.trained import trained
from mapdiffuse._image.noise_profile import FAINT, NoiseProfile

CELL = 16
FEATURES = 17
DILATIONS = (1, 2, 4, 1)
_LEAST_CELLS = 5  # along each side
_LEAST_SPREAD = 1.75
_GENTLE, _LEAN = 0.1, 0.6  # a rise from one cell to the next, and the share of what exceeds it


@dataclass(frozen=True)
class Layout:
    """The ``grid`` in which patches cover an image of this ``size``, once for each sub-grid.

    With ``insist``, the noise is taken to vary even where that is in doubt.
    """

    size: tuple[int, int]
    grid: tuple[int, int]
    insist: bool

    def centres(self, blocks: Blocks, patch: tuple[int, ...]) -> NDArray[np.int64]:
        """Where the blocks lie, once the patches are pushed together."""
        number, row = np.divmod(blocks.corners[:, 0], patch[0])
        down, across = np.divmod(number % (self.grid[0] * self.grid[1]), self.grid[1])
        corners = down * patch[0] + row, across * patch[1] + blocks.corners[:, 1]
        return np.column_stack(corners) + blocks.size // 2


@dataclass(frozen=True, eq=False)
class Cells:
    """The blocks' means over a grid. ``energy`` is ``(channels, BANDS, rows, columns)``."""

    present: NDArray[np.bool_]
    level: Planes
    energy: Planes
    peakedness: Planes

    @classmethod
    def of(cls, blocks: Blocks, centres: NDArray[np.int64], size: tuple[int, int]) -> Cells:
        """``centres`` holds each block's row and column in an image of this ``size``."""
        shape = grid_shape(size)
        index = np.ravel_multi_index(tuple((centres * shape // size).T), shape)
        counts = np.bincount(index, minlength=shape[0] * shape[1])

        def means(values: Array) -> Planes:
            sums = [np.bincount(index, x, len(counts)) for x in values.reshape(len(index), -1).T]
            result = np.array(sums) / np.maximum(counts, 1)
            return result.reshape(*values.shape[1:], *shape).astype(np.float32)

        energy, peakedness = blocks.energy.mean(axis=0), blocks.peakedness[:, :, 0].mean(axis=0)
        return cls(counts.reshape(shape) > 0, means(blocks.level), means(energy), means(peakedness))


def grid_shape(size: tuple[int, int]) -> tuple[int, int]:
    return max(size[0] // CELL, 1), max(size[1] // CELL, 1)


def features(cells: Cells, profile: NoiseProfile) -> Planes:
    """``(FEATURES, rows, columns)``, given an estimate that takes no account of place."""
    logs, curves = [], []
    for noise, energy in zip(profile, cells.energy, strict=True):
        unit = noise.typical(noise.effective) + 1e-18
        bands = np.array([noise.typical(band) for band in noise.sigma])[:, None, None] / unit
        logs.append(0.5 * np.log((energy / unit**2 + FAINT**2) / (bands**2 + FAINT**2)))
        curves.append(np.log(np.interp(cells.level, noise.levels, noise.effective) / unit + FAINT))
    first, ones = profile[0], np.ones_like(cells.level)
    coloured = len(profile) > 1 and all(each.sigma.any() for each in profile)
    chroma = np.mean(logs[1:], axis=0) if coloured else logs[0]
    planes = [
        *logs[0],
        curves[0],
        *(2 * (cells.peakedness[1:] - 1)),
        chroma[:2].mean(axis=0),
        chroma[2:].mean(axis=0),
        np.mean(curves[1:], axis=0) if coloured else curves[0],
        2 * (cells.level - first.levels[0]) / np.ptp(first.levels) - 1,
        *(each * ones for each in (coloured, *first.spectrum[2:], first.tails[1], 1)),
    ]
    return np.asarray(np.clip(planes, -4, 4) * cells.present, np.float32)


def gain_map(cells: Cells, profile: NoiseProfile, insist: bool = False) -> Array | None:
    """A factor on the noise of each cell, whose mean square is 1. None if the noise is even."""
    if min(cells.present.shape) < _LEAST_CELLS or not profile[0].sigma.any():
        return None
    step = 1 + (min(cells.present.shape) >= 32)  # every other cell is enough to decide
    some = Cells(*(getattr(cells, each.name)[..., ::step, ::step] for each in fields(cells)))
    if not some.present.any():
        return None
    guess, sure = _network(features(some, profile), some.present)
    low, high = np.percentile(sure[some.present], (2, 98))
    if high - low < np.log(_LEAST_SPREAD) and not insist:
        return None
    if step > 1:
        guess, _ = _network(features(cells, profile), cells.present)
    gain = np.exp(guess.astype(np.float64))
    if not cells.present.all():
        from scipy.ndimage import distance_transform_edt

        gain = gain[*distance_transform_edt(~cells.present, return_indices=True)[1]]
    return np.asarray(gain / np.sqrt(np.mean(gain[cells.present] ** 2)))


def leaning_high(gain: Array) -> Array:
    """The map blurs a step in the noise, and too little costs far more there than too much."""
    from scipy.ndimage import maximum_filter

    rise = np.log(maximum_filter(gain, 3) / gain)
    return np.asarray(gain * np.exp(_LEAN * np.maximum(rise - _GENTLE, 0)))


def _network(planes: Planes, present: NDArray[np.bool_]) -> Planes:
    from mapdiffuse._base.filtering import matrix_product

    weights, (rows, columns) = trained("noise_map"), present.shape
    values = planes.transpose(1, 2, 0)
    for number, reach in enumerate(DILATIONS):
        wide = np.pad(values, [(reach, reach), (reach, reach), (0, 0)])
        shifts = (np.s_[i * reach :, j * reach :] for i, j in np.ndindex(3, 3))
        around = np.concatenate([wide[each][:rows, :columns] for each in shifts], axis=2)
        kernel = weights[f"layers.{number}.weight"].transpose(2, 3, 1, 0)
        mixed = matrix_product(
            around.reshape(rows * columns, -1), kernel.reshape(-1, kernel.shape[3])
        )
        mixed += weights[f"layers.{number}.bias"]
        mixed += weights[f"wholes.{number}.weight"] @ values[present].mean(axis=0)
        mixed = np.maximum(mixed, 0).reshape(rows, columns, -1) * present[..., None]
        values = values + mixed if number else mixed
    return (
        np.einsum("yxc,kc->kyx", values, weights["out.weight"]) + weights["out.bias"][:, None, None]
    )
