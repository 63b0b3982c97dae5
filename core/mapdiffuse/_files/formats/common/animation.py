"""The timing of an animation, and its frames from the decoders."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.export import Export
from mapdiffuse._image.metadata import Metadata, Remark, Timing
from mapdiffuse._image.placement import Placement

_TIMING_NOTE = Remark("The animation's timing is kept only in WebP and JPEG XL.")

_DEFAULT_DURATION = 100
_PILLOW_LIMIT = threading.Lock()


def timed(metadata: Metadata, durations: Iterable[int], plays: int) -> Metadata:
    timing = Timing(tuple(durations), plays)
    placement = Placement(
        times=tuple(x / 1000 for x in accumulate(timing.durations[:-1], initial=0))
    )
    return replace(metadata.noting(_TIMING_NOTE), timing=timing, placement=placement)


def timing_for(export: Export, count: int) -> Timing:
    """That of ``count`` frames in a format that keeps it."""
    timing = export.metadata.timing
    if export.picture.axes != "T":
        export.cannot_hold("the stack's axes", "its planes become the frames of an animation")
    if not timing or len(timing.durations) != count:
        return Timing((_DEFAULT_DURATION,) * count, 0)
    export.warnings[:] = [each for each in export.warnings if each != _TIMING_NOTE]
    return timing


def stacked(pixels: NDArray[Any], count: int, *shape: int) -> NDArray[Any]:
    """What imagecodecs decoded, as (count, *shape, channels).

    It may stop early at damage, and a mere reshape would then deal channels out as frames.
    """
    expected = (count, *shape) if count > 1 else shape
    if pixels.shape not in (expected, (*expected, pixels.shape[-1])):
        raise CutOff
    return pixels.reshape(count, *shape, -1)


def frames(
    plugin: Callable[[BinaryIO], Any], file: BinaryIO, shape: tuple[int, int, int, int]
) -> NDArray[np.uint8]:
    """Each frame as it is shown, laid over those before it. `shape` must have been admitted."""
    pixels = np.empty(shape, np.uint8)
    file.seek(0)
    with _without_pillow_limit(), plugin(file) as image:
        for number, plane in enumerate(pixels):
            image.seek(number)
            if image.size != (shape[2], shape[1]):
                raise CutOff
            # By way of RGBA, since Pillow warns about a palette that loses its transparency.
            plane[...] = np.asarray(image.convert("RGBA"))[..., : shape[3]]
    return pixels


@contextmanager
def _without_pillow_limit() -> Iterator[None]:
    """Pillow's limit is global, and lower than the one the user has set."""
    from PIL import Image

    with _PILLOW_LIMIT:
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = limit
