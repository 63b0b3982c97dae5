"""Nikon's ND2, also in its first form, which is built on JPEG 2000."""

from __future__ import annotations

import math
import struct
import threading
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.acquisition import (
    Acquisition,
    Light,
    Objective,
    Sweep,
    positive,
)
from mapdiffuse._files.formats.common.handle import Handle
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.common.recording import Place, Recording, picture_of, row_axis
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement, evenly

_CHUNK, _JPEG_2000 = b"\xda\xce\xbe\n", b"\0\0\0\x0cjP  "
_ENDINGS = b"ND2 CHUNK MAP SIGNATURE 0000001!", b"LABORATORY IMAGING ND BOX MAP 00"
_TIMES = b"CustomData|AcqTimesCache!"
_JULIAN_1970 = 2440587.5
_SPARSEST = 1000  # frames that were planned for each that is there; a damaged count gives more
_EXPORT = "Export it as TIFF from NIS-Elements."


class _Exact(Handle):
    """nd2 answers a short read with a frame of zeros."""

    def read(self, size: int = -1, /) -> bytes:
        return self.file.read() if size < 0 else read_exactly(self.file, self.tell(), size)


class _Frames:
    """The frames of a file, each with all its channels. Safe on any thread."""

    def __init__(self, source: InputFile) -> None:
        import nd2

        library: Any = nd2
        self._handle = _Exact(source.file)
        self.file = library.ND2File(self._handle)
        # Nothing public tells which frames are there, and nd2 gives zeros for the others.
        self._chunks = self.file._rdr.chunkmap
        self.loops = {x: size for x, size in self.file.sizes.items() if x not in "CYXS"}
        stated, each = self.file.attributes, self.file.components_per_channel
        self._shape = stated.channelCount or 1, stated.heightPx, stated.widthPx, each
        self.samples = 3 if each == 3 else 1
        self.sizes = {x: size for x, size in self.loops.items() if x != "P"}
        self.sizes |= {"C": stated.componentCount // self.samples}
        self.sizes |= {"Y": stated.heightPx, "X": stated.widthPx}
        self.planned, self.recorded = math.prod(self.loops.values()), stated.sequenceCount
        if not self.file.is_legacy:
            self.recorded = sum(name.startswith(b"ImageDataSeq|") for name in self._chunks)
        if self.planned > _SPARSEST * self.recorded or min(self._shape) < 1:
            raise CutOff
        if stated.compressionType == "lossy":
            raise Refusal(f"its lossy compression is not supported. {_EXPORT}")
        self._lock = threading.Lock()
        self._latest: tuple[int, NDArray[Any]] | None = None

    def _number(self, place: Place) -> int:
        number = 0
        for axis, size in self.loops.items():
            number = number * size + place.get(axis, 0)
        return number

    def _data(self, source: InputFile, name: bytes) -> range:
        position = self._chunks[name][0]
        mark, skipped, size = struct.unpack("<4sIQ", read_exactly(source.file, position, 16))
        if mark != _CHUNK or (start := position + 16 + skipped) + size > source.size:
            raise CutOff
        return range(start, start + size)

    def _frame(self, source: InputFile, number: int) -> NDArray[Any] | None:
        """As (channels, rows, columns, samples)."""
        name = b"ImageDataSeq|%d!" % number
        if not (number < self.recorded if self.file.is_legacy else name in self._chunks):
            return None
        with self._lock:
            if self._latest is None or self._latest[0] != number:
                if not self.file.is_legacy:
                    self._data(source, name)
                self._handle.file = source.file
                frame = self.file.read_frame(number).reshape(self._shape)
                if self._shape[-1] != self.samples:
                    frame = np.moveaxis(frame, -1, 1).reshape(-1, *self._shape[1:3], 1)
                if not self.file.is_legacy:  # A colour camera stores blue first.
                    frame = frame[..., ::-1]
                self._latest = number, frame
            return self._latest[1]

    def plane(self, source: InputFile, place: Place) -> Pixels:
        rows = row_axis(self.sizes)
        indices = [place] if rows == "Y" else [{**place, rows: x} for x in range(self.sizes[rows])]
        shape = (len(indices), *self._shape[1:3], self.samples)
        values, gaps = np.zeros(shape, self.file.dtype), np.zeros(shape, bool)
        for number, each in enumerate(indices):
            if (frame := self._frame(source, self._number(each))) is None:
                gaps[number] = True
            else:
                values[number] = frame[place.get("C", 0)]
        return np.ma.MaskedArray(values, gaps).reshape(-1, *shape[2:])

    def times(self, source: InputFile, position: int) -> tuple[float, ...]:
        """As the clock had them, or else as they were planned."""
        count, found = self.loops.get("T", 1), []
        if _TIMES in self._chunks:
            data = self._data(source, _TIMES)
            clock = arrays.load(source, data.start, len(data) // 8, np.dtype("<f8")).tolist()
            numbers = (self._number({"T": frame, "P": position}) for frame in range(count))
            found = [clock[x] / 1000 for x in numbers if x < min(len(clock), self.recorded)]
        if len(found) > 1 and all(a < b for a, b in pairwise(found)):
            times = tuple(each - found[0] for each in found)
            return times if len(times) == count else evenly(Placement(times=times).time_step, count)
        loop = self.loop("TimeLoop")
        return evenly(loop and positive(loop.periodMs / 1000), count)

    def loop(self, kind: str) -> Any:
        return next((each.parameters for each in self.file.experiment if each.type == kind), None)


def _read(source: InputFile) -> Picture:
    _check_ending(source)
    with quietly():
        frames = _Frames(source)
        described = _described(frames.file)
    count, points = frames.loops.get("P", 1), getattr(frames.loop("XYPosLoop"), "points", [])
    names = [each.name or "" for each in points] if len(points) == count else [""] * count
    contents = source.choose([name or f"Position {n}" for n, name in enumerate(names, 1)])
    recording = Recording(
        sizes=frames.sizes,
        dtype=frames.file.dtype,
        samples=frames.samples,
        plane=lambda source, place: frames.plane(source, {**place, "P": contents.index}),
        contents=contents,
        sweeps={"U": Sweep("other", "steps")},
        has_gaps=frames.recorded < frames.planned,
        steps=_steps(frames, described),
        times=frames.times(source, contents.index),
        bits=frames.file.attributes.bitsPerComponentSignificant,
        channels=tuple(_channel(each.channel) for each in described),
        acquisition=_acquisition(frames.file, described, names[contents.index]),
        notes=tuple(_notes(frames, described)),
    )
    return picture_of(source, "ND2", recording)


def _check_ending(source: InputFile) -> None:
    if read_exactly(source.file, max(source.size - 40, 0), 32) in _ENDINGS:
        return
    if read_exactly(source.file, 0, 4) == _CHUNK:
        raise CutOff
    raise Refusal("it is a JPEG 2000 image, or an old ND2 that is cut off. Convert it to TIFF.")


def _described(file: Any) -> list[Any]:
    """What the file says of each channel. The pixels do not depend on it."""
    with suppress(Exception):
        return file.metadata.channels or []
    return []


def _steps(frames: _Frames, described: list[Any]) -> dict[str, float | None]:
    stack = frames.loop("ZStackLoop")
    steps = {"Z": stack and positive(abs(stack.stepUm))}
    for each in described[:1]:
        volume = each.volume
        for number, axis in enumerate("XY"):
            if volume.axesCalibrated[number] and volume.axesInterpretation[number] == "distance":
                steps[axis] = positive(volume.axesCalibration[number])
    return steps


def _channel(channel: Any) -> Channel:
    colour = channel.color[:3]
    return Channel(channel.name or "", colour if any(colour) else None)


def _acquisition(file: Any, described: list[Any], title: str) -> Acquisition:
    if not described:
        return Acquisition(title)
    date, scope = None, described[0].microscope
    with quietly(), suppress(Exception):  # Old files have no date, and others fail in many ways.
        time = file.frame_metadata(0).channels[0].time
        if (days := time.absoluteJulianDayNumber - _JULIAN_1970) > 0:
            date = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days)
    lens = Objective(
        scope.objectiveName or "",
        positive(scope.objectiveMagnification),
        positive(scope.objectiveNumericalAperture),
    )
    waves = ((x.channel.excitationLambdaNm, x.channel.emissionLambdaNm) for x in described)
    lights = () if file.is_rgb else tuple(Light(*map(positive, each)) for each in waves)
    return Acquisition(title, date, lens, lights)


def _notes(frames: _Frames, described: list[Any]) -> Iterator[str]:
    if frames.recorded > frames.planned:
        yield f"Of {frames.recorded} frames only the {frames.planned} of the experiment are read."
    if not described:
        yield "The file's metadata cannot be read, so its pixel size and channels are unknown."
    elif "time" in described[0].volume.axesInterpretation[:2]:
        yield "One side of this line scan is time, so it has no pixel size."
    if frames.samples == 3 and frames.file.is_legacy:
        yield "In an ND2 this old, red and blue may be exchanged. Compare it in NIS-Elements."


FORMAT = Format(
    name="ND2",
    suffixes=(".nd2",),
    matches=lambda head: head.startswith((_CHUNK, _JPEG_2000)),
    read=_read,
    saved_as=".ome.tif",
)
