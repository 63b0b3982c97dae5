"""The values along a line or in a box, before and after, without the tone curve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._image.gaps import missing
from mapdiffuse._image.source import Source
from mapdiffuse._live.messages import MeasuredRegion, RegionStatistics, Statistics
from mapdiffuse._live.view_solve import ViewSolve

_PIECE = 512

Values = NDArray[np.float64]


def region_statistics(
    number: int, region: MeasuredRegion, run: ViewSolve, interrupted: Callable[[], bool]
) -> RegionStatistics | None:
    """Without the result while that is unsolved, and None if interrupted."""
    solved = run.has_finished(region.box)
    columns, rows = _path(region)
    profiles = np.full((2, run.plan.source.channels, len(rows)), np.nan)
    sums = [_Sums(), _Sums()][: 1 + solved]
    for box in tiles(region.box, _PIECE, _PIECE):
        down, across = rows - box.y, columns - box.x
        inside = (down >= 0) & (down < box.height) & (across >= 0) & (across < box.width)
        if interrupted():
            return None
        if region.is_line and not inside.any():
            continue
        for side, each in enumerate(sums):
            values = _own_values(run.plan.source, box, run if side else None)
            if region.is_line:
                values = profiles[side][:, inside] = values[:, down[inside], across[inside]]
            each.add(values.reshape(len(values), -1))
    before, after = (*(each.statistics() for each in sums), None)[:2]
    assert before is not None
    return RegionStatistics(
        number, region, before, after, profiles[: 1 + solved] if region.is_line else None
    )


def _path(region: MeasuredRegion) -> NDArray[np.intp]:
    """The nearest pixels, each once. Interpolating would smooth the noise that is to be seen."""
    steps = max(region.box.width, region.box.height) * region.is_line
    return np.rint(np.linspace(region.start, region.end, steps)).astype(np.intp).T


def box_means(source: Source, box: Box, run: ViewSolve | None = None) -> list[float]:
    """For each channel of the original, or of the result of a ``run``."""
    sums = _Sums()
    for piece in tiles(box, _PIECE, _PIECE):
        sums.add(_own_values(source, piece, run).reshape(source.channels, -1))
    return [each.mean for each in sums.statistics()]


def _own_values(source: Source, box: Box, run: ViewSolve | None) -> Values:
    """``(channels, rows, columns)`` with NaN in the gaps."""
    pixels = source.pixels[box.slices]
    if run is not None:
        pixels = run.pipeline.finish.render(box, run.canvas.change(box, 0), toned=False)
    slope, intercept = source.picture.rescale
    with np.errstate(all="ignore"):
        values = np.asarray(pixels[..., : source.channels], np.float64) * slope + intercept
    if (gaps := missing(source.picture, pixels)) is not None:
        values[gaps] = np.nan
    return values.transpose(2, 0, 1)


@dataclass
class _Sums:
    """Pieces are pooled about their own means, so that a large offset costs no digits."""

    count: Any = 0
    total: Any = 0.0
    squares: Any = 0.0
    least: Any = np.nan
    most: Any = np.nan

    def add(self, values: Values) -> None:
        count, total = np.isfinite(values).sum(axis=1), np.nansum(values, axis=1)
        mean = total / np.maximum(count, 1)
        apart = mean - self.total / np.maximum(self.count, 1)
        between = apart**2 * count * self.count / np.maximum(count + self.count, 1)
        self.squares += np.nansum(np.square(values - mean[:, None]), axis=1) + between
        self.count, self.total = self.count + count, self.total + total
        self.least = np.fmin(self.least, np.fmin.reduce(values, axis=1))
        self.most = np.fmax(self.most, np.fmax.reduce(values, axis=1))

    def statistics(self) -> tuple[Statistics, ...]:
        with np.errstate(all="ignore"):
            mean = self.total / self.count
            deviation = np.sqrt(self.squares / np.maximum(self.count - 1, 0))
        columns = self.count, mean, deviation, self.total, self.least, self.most
        return tuple(Statistics(*row) for row in zip(*(x.tolist() for x in columns), strict=True))
