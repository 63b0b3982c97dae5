"""Reading a grid of small patches, which stands for an image too large to read whole."""

import numpy as np

from mapdiffuse._analysis.samples import Indices, blank_outside
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.recipe import Sample


def spaced_runs(start: int, length: int, size: int, count: int) -> Indices:
    """``(runs, size)``: the indices of up to ``count`` runs, evenly spaced along ``length``."""
    corners = np.unique(np.linspace(start, start + length - size, count).astype(int))
    return corners[:, None] + np.arange(size)


def read_grid(
    source: Source, rows: Indices, columns: Indices, sample: Sample | None = None
) -> Planes:
    """``(channels, down, across, height, width)``, with gaps outside a sample's outline."""
    planes = source.scaled(source.pixels[np.ix_(rows.ravel(), columns.ravel())])
    if sample is not None:
        blank_outside(sample, planes, rows.ravel(), columns.ravel())
    return planes.reshape(-1, *rows.shape, *columns.shape).transpose(0, 1, 3, 2, 4)
