"""Fitting a picture to what a format can hold, and saying what is lost on the way."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._files.convert import Conversion, value_range
from mapdiffuse._files.metadata import filtering
from mapdiffuse._image.metadata import DepthChange
from mapdiffuse._image.picture import Picture

# Small enough to cancel at once and to convert in little memory.
_STRIP_SAMPLES = 2**19


def obstacle(picture: Picture, name: str, target: Capabilities) -> str | None:
    """Why a format cannot take a picture at all, with the remedy."""
    planes = math.prod(picture.stack_shape)
    bands = picture.channels - (picture.alpha != "none")
    if picture.pixels.size == 0 or picture.pixels.dtype.kind not in "uif":
        return "the picture has no real-valued pixels. Open an image first."
    if planes > 1 and "stack" not in target.holds:
        return f"{name} holds one image, and this is a stack of {planes}. Save it as .tif."
    if picture.colour == "bands" and "bands" not in target.colours and bands not in (1, 3):
        return f"{name} cannot hold {bands} bands. Save it as .tif."
    if max(picture.height, picture.width) > target.longest_side:
        return f"{name} holds at most {target.longest_side} pixels a side. Save it as .tif."
    return target.objection(picture) if target.objection else None


class Export:
    """One picture on its way into one format.

    A writer takes the pixels from `strips`, and their meaning from `dtype`, `channels`, `colour`,
    `alpha`, `rescale`, `nodata` and `metadata`. These differ from the picture's where the format
    needs a conversion.
    """

    def __init__(
        self,
        picture: Picture,
        format_name: str,
        target: Capabilities,
        file_name: str,
        strip_metadata: bool,
        quality: int | None,
        progress: Callable[[float], None] | None,
    ) -> None:
        target = target.narrowed(picture) if target.narrowed else target
        self.picture = picture
        self.holds = target.holds
        self.strip_metadata = strip_metadata
        self.file_name = file_name
        self.quality = quality
        self.warnings = list(picture.metadata.omitted)
        self._format_name = format_name
        self._progress = progress
        self._convert = Conversion(picture, target)
        self.dtype = self._convert.dtype
        self.colour = self._convert.colour
        self.alpha = self._convert.alpha
        self.channels = self._convert.channels
        self.rescale = self._convert.rescale
        self.nodata = self._convert.nodata
        for what, outcome in self._convert.changes:
            self.cannot_hold(what, outcome)
        metadata = picture.metadata
        if picture.toned:
            metadata = metadata.revalued(DepthChange.curve(self.dtype))
        for what in dict.fromkeys(metadata.outdated):
            self.outdated(what)
        metadata = filtering.stripped(metadata) if strip_metadata else metadata
        metadata = replace(metadata, icc=self._convert.icc)
        self.metadata, lost = filtering.supported(metadata, target)
        for what in lost:
            self.cannot_hold(what)
        self._note_lost_meaning(target.holds)

    def cannot_hold(self, what: str, outcome: str = "") -> None:
        ending = f", so {outcome}" if outcome else ""
        self.warnings.append(f"{self._format_name} cannot hold {what}{ending}.")

    def outdated(self, what: str) -> None:
        self.warnings.append(f"The values have changed, so the result is without {what}.")

    def report(self, fraction: float) -> None:
        if self._progress:
            self._progress(fraction)

    def full_window(self, rescale: tuple[float, float]) -> tuple[float, float]:
        """The picture's range from black to white, in the units of a slope and an intercept."""
        low, high = sorted(value * rescale[0] + rescale[1] for value in value_range(self.picture))
        return low, high

    @property
    def strip_rows(self) -> int:
        """A good height for `strips`."""
        rows = _STRIP_SAMPLES // (self.picture.width * self.picture.channels)
        return min(max(rows, 1), self.picture.height)

    def strips(self, rows: int) -> Iterator[NDArray[Any]]:
        """Contiguous (rows, columns, channels) pieces of each plane in turn; do not alter them."""
        height, stack = self.picture.height, self.picture.stack_shape
        for number, index in enumerate(np.ndindex(stack)):
            plane = self.picture.pixels[index]
            for top in range(0, height, rows):
                self.report((number + top / height) / math.prod(stack))
                yield np.ascontiguousarray(self._convert(plane[top : top + rows]))

    def _note_lost_meaning(self, holds: frozenset[str]) -> None:
        picture = self.picture
        if picture.nodata is not None and "nodata" not in holds:
            self.cannot_hold(f"the no-data value {picture.nodata:g}", "those pixels count as data")
        if self._convert.lost_nan and "nodata" not in holds:
            self.cannot_hold("gaps (NaN)", "those pixels become 0 and count as data")
        if picture.rescale != (1, 0) and "rescale" not in holds:
            slope, intercept = picture.rescale
            self.cannot_hold(f"the values' units (slope {slope:g}, intercept {intercept:g})")
        elif picture.rescale != (1, 0) and picture.toned and self._format_name != "DICOM":
            self.warnings.append(
                "After the tone curve, the slope and intercept no longer give true measurements."
            )
        if picture.window and not picture.toned and "window" not in holds:
            self.cannot_hold("the display window")
        if self.metadata.placement.depths and "placement" not in holds:
            self.cannot_hold("the spacing of the slices")
        bits = picture.metadata.bits
        if bits and "bits" not in holds and not self._convert.rescales:
            self.cannot_hold(f"{bits}-bit samples", "the unchanged values may look dark")
