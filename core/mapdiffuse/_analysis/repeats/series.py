"""The repeats along one axis, read alike whether they are planes or the bands of one plane."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.patches import Patches, spaced_runs
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, moved
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.components import SPECTRAL
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.recipe import Recipe

_VALUES, _PIXELS = 2**22, 2**17  # at most, in a sample
_BLOCK = 32
_LINES = 8

Repeat = tuple[Planes, Mask | None]
"""Its working values, and which of them are data."""
Preparations = LruCache[tuple[Index, Findings, Recipe], Preparation]


@dataclass(frozen=True)
class Series:
    """Every plane is prepared under the same ``findings`` and ``settings``. Safe on any thread."""

    picture: Picture
    plane: Callable[[Index], Source] = field(compare=False)
    axis: str
    findings: Findings
    settings: Recipe
    preparations: Preparations = field(compare=False)

    @property
    def is_bands(self) -> bool:
        return self.axis not in self.picture.axes

    @property
    def of_volumes(self) -> bool:
        return bool(set(self.picture.axes) - {self.axis, SPECTRAL})

    def line(self, index: Index, position: int = 0) -> Index:
        """The plane that holds this repeat of the one at ``index``."""
        if self.is_bands:
            return index
        axis = self.picture.axes.index(self.axis)
        return moved(index, axis, position - index[axis])

    def read(self, index: Index, span: range, box: Box) -> Iterator[Repeat]:
        return self._read(index, span, partial(Patches.of_box, box=box))

    def _read(
        self, index: Index, span: range, patches: Callable[[Source], Patches]
    ) -> Iterator[Repeat]:
        for position in span[:1] if self.is_bands else span:
            checkpoint()
            source = self.plane(self.line(index, position))
            tile = self._preparation(source).prepare(patches(source))
            working, data = tile.working, tile.data
            if data is not None and len(data) != len(working):
                data = np.asarray(data.all(axis=0, keepdims=True))
            if not self.is_bands:
                yield working, data
                continue
            for band in span:
                yield working[band, None], None if data is None else data[band, None]

    def _preparation(self, source: Source) -> Preparation:
        """It is kept without its plane, of which a streamed stack has room for only a few."""

        def make(_: object) -> Preparation:
            preparation = Preparation(source, self.findings, self.settings)
            preparation.source = source.released()
            return preparation

        return self.preparations.get((source.index, self.findings, self.settings), make)

    def sample(self, index: Index, span: range) -> NDArray[np.float32]:
        """``(repeats, channels, blocks, rows, columns)`` from all over the scene, with its gaps.

        A gap is a pixel that most repeats lack, and is NaN in all. The others keep their stand-ins.
        """
        picture, lines = self.picture, self._lines(index)
        values = len(span) * (1 if self.is_bands else picture.channels)
        wanted = max(min(_VALUES // values, _PIXELS), 64 * len(span)) / len(lines)
        height, width = (
            min(size // max(size // _BLOCK, 1), 1 + _BLOCK * 5 // 4)
            for size in (picture.height, picture.width)
        )
        count, most = max(wanted / (height * width), 1), picture.height // height
        down = int(np.clip(math.sqrt(count * picture.height / picture.width), 1, most))
        across = int(np.clip(count // down, 1, picture.width // width))
        rows = spaced_runs(0, picture.height, height, down)
        columns = spaced_runs(0, picture.width, width, across)
        patches = partial(Patches.of_runs, rows=rows, columns=columns)
        parts = []
        for line in lines:
            planes, lacking = [], np.zeros(1, np.uint16)
            for working, data in self._read(line, span, patches):
                planes.append(working)
                lacking = lacking if data is None else lacking + ~data
            part = np.stack(planes)
            np.copyto(part, np.nan, where=2 * lacking > len(span))
            blocks = part.reshape(*part.shape[:2], len(rows), height, len(columns), width)
            parts.append(blocks.swapaxes(3, 4).reshape(*part.shape[:2], -1, height, width))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)

    def _lines(self, index: Index) -> list[Index]:
        """Planes that are spread along the other axes, in the channel of ``index``."""
        axes, shape = self.picture.axes, self.picture.stack_shape
        free = [letter not in (self.axis, SPECTRAL) for letter in axes]
        each = round(_LINES ** (1 / max(sum(free), 1)))
        spread = [
            sorted({int((n + 0.5) * size / each) for n in range(each)}) if is_free else [at]
            for is_free, size, at in zip(free, shape, index, strict=True)
        ]
        return list(itertools.product(*spread))
