"""Any box from work that is kept in the tiles of a grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box


def assembled(
    box: Box, leading: tuple[int, ...], tiles: Iterable[Box], kept: Callable[[Box], NDArray[Any]]
) -> Planes:
    """``(*leading, rows, columns)`` from what is ``kept`` for the ``tiles`` that cover ``box``."""
    whole = np.empty((*leading, box.height, box.width), np.float32)
    for tile in tiles:
        part = tile.overlap(box)
        whole[..., *part.within(box).slices] = kept(tile)[..., *part.within(tile).slices]
    return whole
