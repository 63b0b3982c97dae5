"""Putting the planes of a CZI scene together from its blocks."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common.acquisition import Sweep
from mapdiffuse._files.formats.common.recording import Place, Recording, picture_of, row_axis
from mapdiffuse._files.formats.czi.blocks import Block, Container
from mapdiffuse._files.formats.czi.document import Document
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture

_SWEEPS = {
    "H": Sweep("phase", "phases"),
    "R": Sweep("angle", "rotations"),
    "V": Sweep("angle", "views"),
    "I": Sweep("other", "illuminations"),
    "B": Sweep("other", "acquisition blocks"),
}
_SPARSEST = 1000  # pixels of an image for each that is stored; a damaged position gives far more
_RESAMPLED = "The file stores its pixels at another size than it states, so they are resampled."


def read(source: InputFile) -> Picture:
    container = Container(source)
    blocks = _without_overviews(container.blocks())
    document = Document(container.xml())
    numbers = sorted({each.scene for each in blocks} - {-1}) or [-1] * bool(blocks)
    contents = source.choose([document.scene_name(number) for number in numbers])
    number = numbers[contents.index]
    blocks = [each for each in blocks if each.scene in (-1, number)]
    scene = _Scene(blocks)
    if scene.is_odd:
        for block in blocks:
            container.verify(block)
    frames, channels = (scene.spans.get(axis, range(1)) for axis in "TC")
    recording = Recording(
        sizes=scene.sizes,
        dtype=scene.dtype,
        samples=scene.samples,
        plane=scene.plane,
        contents=contents,
        sweeps={
            x: _SWEEPS.get(x, Sweep("other", "steps")) for x in scene.sizes if x not in "XYZTC"
        },
        has_gaps=scene.has_gaps,
        steps=document.steps(),
        times=document.times(frames, container.time_stamps) if len(frames) > 1 else (),
        bits=document.bits(),
        channels=document.channels(channels),
        acquisition=document.acquisition(number, channels),
        notes=(*document.notes, *[_RESAMPLED] * scene.is_resampled),
    )
    return picture_of(source, "CZI", recording)


def _is_resampled(block: Block) -> bool:
    return any(len(span) != block.stored[axis] for axis, span in block.spans.items())


def _without_overviews(blocks: list[Block]) -> list[Block]:
    """Not all programs mark them, and a fast Airyscan has only blocks of a reduced size."""
    blocks = [x for x in blocks if not (x.entry.pyramid_type and _is_resampled(x))]
    whole = {(x.scene, x.span("C")) for x in blocks if not _is_resampled(x)}
    return [x for x in blocks if not (_is_resampled(x) and (x.scene, x.span("C")) in whole)]


class _Scene:
    """Where tiles overlap, the one with the higher number lies on top."""

    def __init__(self, blocks: list[Block]) -> None:
        axes = dict.fromkeys([*(axis for each in blocks for axis in each.spans), "Y", "X"])
        self.spans = {
            axis: range(
                min(x.span(axis).start for x in blocks), max(x.span(axis).stop for x in blocks)
            )
            for axis in axes
        }
        self.sizes = {axis: len(span) for axis, span in self.spans.items()}
        stored = sum(math.prod(each.stored.values()) for each in blocks)
        is_empty = not all(all(x.spans.values()) and min(x.stored.values()) > 0 for x in blocks)
        if is_empty or math.prod(self.sizes.values()) > _SPARSEST * stored:
            raise CutOff
        self.dtype = np.result_type(*{each.dtype for each in blocks})
        self.samples = max(each.samples for each in blocks)
        self.is_resampled = any(map(_is_resampled, blocks))
        # Rare in sound files, and so worth a visit to every block.
        self.is_odd = self.is_resampled or math.prod(self.sizes.values()) > 2 * stored
        self._flat = row_axis(self.sizes), "X"
        self._stacked = [axis for axis in axes if axis not in self._flat]
        self._planes: dict[tuple[int, ...], list[Block]] = defaultdict(list)
        for block in sorted(blocks, key=lambda each: each.tile):
            for key in self._keys(block):
                self._planes[key].append(block)

    def _keys(self, block: Block) -> Iterator[tuple[int, ...]]:
        spans = [block.span(axis) for axis in self._stacked]
        if math.prod(map(len, spans)) > 2**20:
            raise CutOff
        return itertools.product(*spans)

    @property
    def has_gaps(self) -> bool:
        lacks_planes = len(self._planes) < math.prod(self.sizes[axis] for axis in self._stacked)
        blocks = itertools.chain.from_iterable(self._planes.values())
        return lacks_planes or any(x.span(a) != self.spans[a] for x in blocks for a in self._flat)

    def plane(self, source: InputFile, place: Place) -> Pixels:
        at = {axis: self.spans[axis][place.get(axis, 0)] for axis in self._stacked}
        shape = tuple(self.sizes[axis] for axis in self._flat)
        values, gaps = np.zeros((*shape, self.samples), self.dtype), np.ones((*shape, 1), bool)
        container = Container(source)
        for block in self._planes.get(tuple(at.values()), ()):
            stored, valid = container.decoded(block)
            box = tuple(self._slice(block, axis) for axis in self._flat)
            tile = self._cut(block, stored, at)[..., :3]
            where = True if valid is None or valid.shape != tile.shape[:2] else valid[..., None]
            np.copyto(values[box][..., :3], tile, where=where)
            np.copyto(gaps[box], False, where=where)
        if self.samples == 4:  # ZEN does not use the fourth sample.
            values[..., 3:] = np.uint8(255) * ~gaps
        return (
            np.ma.MaskedArray(values, np.broadcast_to(gaps, values.shape)) if gaps.any() else values
        )

    def _slice(self, block: Block, axis: str) -> slice:
        span, origin = block.span(axis), self.spans[axis].start
        return slice(span.start - origin, span.stop - origin)

    def _cut(self, block: Block, stored: NDArray[Any], at: Place) -> NDArray[Any]:
        """A block's part of one plane, at the size that it covers."""
        index = (
            span.index(at[axis]) * block.stored[axis] // len(span) if axis in at else slice(None)
            for axis, span in block.spans.items()
        )
        tile = stored[tuple(index)]
        if [axis for axis in block.spans if axis in self._flat] == list(reversed(self._flat)):
            tile = tile.swapaxes(0, 1)
        tile = tile.reshape(*(block.stored.get(axis, 1) for axis in self._flat), block.samples)
        for number, axis in enumerate(self._flat):
            if (size := len(block.span(axis))) != tile.shape[number]:
                tile = tile.take(np.arange(size) * tile.shape[number] // size, number)
        return tile
