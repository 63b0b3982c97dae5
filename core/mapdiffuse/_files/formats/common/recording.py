"""From the many axes of a microscope's image to a picture."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.formats.common.acquisition import Acquisition, Sweep
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Channel, Contents, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement, evenly

Place = Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One image of a file, as its reader has found it.

    Attributes
    ----------
    sizes
        The length of each axis: X, Y, Z, T, C, and those that `sweeps` explains. One that is
        left out has the length 1.
    samples
        1 for grey, 3 for RGB and 4 for RGBA.
    plane
        Reads (rows, columns, samples) at a place on the other axes. The rows run along
        `row_axis`. What was not recorded is 0, and masked.
    has_gaps
        Whether a plane may be masked.
    steps
        The micrometres between neighbours along X, Y and Z.
    bits
        The significant bits that the file claims.
    """

    sizes: Mapping[str, int]
    dtype: np.dtype[Any]
    samples: int
    plane: Callable[[InputFile, Place], Pixels]
    contents: Contents
    sweeps: Mapping[str, Sweep] = field(default_factory=dict)
    has_gaps: bool = False
    steps: Mapping[str, float | None] = field(default_factory=dict)
    times: tuple[float, ...] = ()
    bits: int | None = None
    channels: tuple[Channel, ...] = ()
    acquisition: Acquisition = field(default_factory=Acquisition)
    notes: tuple[str, ...] = ()


def row_axis(sizes: Mapping[str, int]) -> str:
    """A line that is scanned through depth or time makes an image with that axis."""
    return next((axis for axis in "YZT" if sizes.get(axis, 1) > 1), "Y")


def picture_of(source: InputFile, format_name: str, recording: Recording) -> Picture:
    groups = _grouped(recording)
    sizes = {name: recording.sizes[name] for names in groups.values() for name in names}
    stack = tuple(math.prod(sizes[name] for name in names) for names in groups.values())
    rows, columns = (recording.sizes.get(x, 1) for x in (row_axis(recording.sizes), "X"))

    def plane(source: InputFile, number: int) -> Pixels:
        index = np.unravel_index(number, tuple(sizes.values()))
        return recording.plane(source, dict(zip(sizes, map(int, index), strict=True)))

    survey = _Survey(recording)
    pixels = _pixels(source, format_name, (*stack, rows, columns, recording.samples), plane, survey)
    metadata = _metadata(recording, groups)
    kept = f"Of the {format_name} metadata only sizes, times, channels and the objective are kept."
    omitted = (*recording.notes, *metadata.omitted, *survey.notes(math.prod(stack)), kept)
    return Picture(
        pixels,
        "".join(groups),
        "grey" if recording.samples == 1 else "rgb",
        "straight" if recording.samples == 4 else "none",
        nodata=0 if survey.has_gaps and not survey.has_zeros else None,
        value_range=(0, 2**survey.bits - 1) if survey.bits else None,
        metadata=replace(metadata, bits=survey.bits, omitted=omitted),
    )


def _grouped(recording: Recording) -> dict[str, list[str]]:
    """The file's axes behind each of the picture's. The wavelengths of one channel are channels."""
    flat = "X", row_axis(recording.sizes)
    names = [name for name, size in recording.sizes.items() if size > 1 and name not in flat]
    groups = {letter: [letter] * (letter in names) for letter in "TZC"}
    others = [name for name in names if name not in groups]
    spectra = [name for name in others if recording.sweeps[name].kind == "lambda"]
    groups["C"] = groups["C"] or spectra[-1:]
    groups["I"] = [name for name in others if name not in groups["C"]]
    return {letter: groups[letter] for letter in "TIZC" if groups[letter]}


class _Survey:
    """What only the values can tell: whether the claimed bits hold, and whether 0 can mark gaps."""

    def __init__(self, recording: Recording) -> None:
        self.dtype = recording.dtype
        is_partial = self.dtype == np.uint16 and 8 < (recording.bits or 0) < 16
        self.bits = recording.bits if is_partial else None
        self._may_have_gaps = recording.has_gaps
        self.has_gaps = self.has_zeros = self._has_holes = False
        self._absent = 0

    @property
    def is_open(self) -> bool:
        return self._may_have_gaps or self.bits is not None

    def add(self, plane: Pixels) -> None:
        values, gaps = np.asarray(plane), np.count_nonzero(np.ma.getmask(plane))
        if self.bits and values.max() >> self.bits:
            self.bits = None
        if self._may_have_gaps:
            self.has_gaps |= bool(gaps)
            self.has_zeros |= bool(values.size - np.count_nonzero(values) > gaps)
            self._has_holes |= bool(0 < gaps < values.size)
            self._absent += bool(gaps == values.size)

    def notes(self, planes: int) -> list[str]:
        absent = f"The file lacks {self._absent} of its {planes} planes, which are filled with 0."
        holes = (
            "Where nothing was recorded the image is 0, but so are some measurements, so 0 is not "
            "marked as no-data. Give --nodata 0 to leave all zeros out."
        )
        return [absent] * bool(self._absent) + [holes] * (self._has_holes and self.has_zeros)


def _pixels(
    source: InputFile,
    format_name: str,
    shape: tuple[int, ...],
    plane: Callable[[InputFile, int], Pixels],
    survey: _Survey,
) -> NDArray[Any]:
    count = math.prod(shape[:-3])
    if source.admit_stack(shape, survey.dtype.itemsize, streamable=True):
        for number in range(count):
            if not survey.is_open:
                break
            survey.add(plane(source, number))
        return source.streamed(format_name, shape[:-3], plane)
    if count == 1:  # A stitched slide may be too large to copy.
        survey.add(found := plane(source, 0))
        return np.asarray(found)
    pixels = np.empty((count, *shape[-3:]), survey.dtype)
    for number in range(count):
        pixels[number] = found = plane(source, number)
        survey.add(found)
    return pixels.reshape(shape)


def _metadata(recording: Recording, groups: dict[str, list[str]]) -> Metadata:
    channels, known, notes = recording.channels, recording.acquisition, []
    if recording.samples > 1:  # A tint would hide their own colours.
        channels = tuple(Channel(each.name) for each in channels)
    if len(channels) != recording.sizes.get("C", 1) or set(channels) == {Channel()}:
        channels = ()
    if spectrum := recording.sweeps.get(groups.get("C", "C")[0]):
        channels = tuple(Channel(f"{each.label} nm") for each in spectrum.lights)
        known = replace(known, lights=spectrum.lights)
    if len(others := groups.get("I", [])) > 1:
        words = " × ".join(f"{recording.sizes[x]} {recording.sweeps[x].words}" for x in others)
        notes.append(f"{words} are joined into the axis I, along which the last change fastest.")
        known = replace(known, sweep=Sweep("other", words))
    elif others:
        known = replace(known, sweep=recording.sweeps[others[0]])
    if row_axis(recording.sizes) == "T":
        notes.append(_line_scan_note(recording))
    return Metadata(
        records=(known,),
        omitted=tuple(notes),
        placement=_placement(recording, groups),
        channels=channels,
        contents=recording.contents,
    )


def _placement(recording: Recording, groups: dict[str, list[str]]) -> Placement:
    down, across = (recording.steps.get(x) for x in (row_axis(recording.sizes), "X"))
    pixel = (down, across) if down and across else None
    depths = evenly(recording.steps.get("Z"), recording.sizes["Z"]) if "Z" in groups else ()
    timed = "T" in groups and len(recording.times) == recording.sizes["T"]
    return Placement(pixel, depths, "µm" if pixel or depths else "", recording.times * timed)


def _line_scan_note(recording: Recording) -> str:
    interval, across = Placement(times=recording.times).time_step, recording.steps.get("X")
    rows = f", {interval:g} s apart" if interval else ""
    columns = f" Its columns are {across:g} µm apart." if across else ""
    return f"The rows of this line scan are times{rows}, so it has no pixel size.{columns}"
