"""The images of a LIF project.

liffile finds each image's memory. Planes are cut from it by the strides that the file states, since
liffile's own frames are wrong where rows are padded, and need the file to stay open.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.acquisition import Light, Sweep, positive
from mapdiffuse._files.formats.common.recording import Place, Recording, picture_of, row_axis
from mapdiffuse._files.formats.lif import settings
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import evenly, metres, seconds

_LETTERS = {"1": "X", "2": "Y", "3": "Z", "4": "T"}
_EMISSION, _EXCITATION = "5", "9"
_SWEEPS = {
    "6": Sweep("angle", "rotations"),
    "7": Sweep("other", "pages of lines"),
    "10": Sweep("tile", "tiles"),
    "11": Sweep("other", "loops"),
}
_DESCRIPTION = "Data/Image/ImageDescription"


@dataclass(frozen=True)
class _Axis:
    """`length` runs from the first element to the last, and `stride` is in bytes."""

    code: str
    size: int
    stride: int
    origin: float
    length: float
    unit: str

    @classmethod
    def of(cls, element: Element) -> _Axis:
        fields = element.attrib
        size, stride = int(fields["NumberOfElements"]), int(fields["BytesInc"])
        if size < 1 or (size > 1 and stride < 1):
            raise CutOff
        origin, length = float(fields["Origin"]), float(fields["Length"])
        return cls(fields["DimID"], size, stride, origin, length, fields["Unit"])

    def step(self) -> float | None:
        """In seconds along time, and otherwise in micrometres."""
        if self.size == 1:
            return None
        scale = seconds(self.unit) if _LETTERS.get(self.code) == "T" else 1e6 * metres(self.unit)
        return positive(f"{abs(self.length) / (self.size - 1) * scale:.14g}")

    def sweep(self) -> Sweep:
        if self.code not in (_EMISSION, _EXCITATION):
            return _SWEEPS.get(self.code, Sweep("other", "steps"))
        scale = 1e9 * metres(self.unit)
        positions = np.linspace(self.origin, self.origin + self.length, self.size).tolist()
        found = [positive(f"{each * scale:.3f}") for each in positions]
        kind = "emission" if self.code == _EMISSION else "excitation"
        lights = tuple(Light(**{kind: each}) for each in found) if all(found) else ()
        return Sweep("lambda", f"{kind} wavelengths", lights)


def read(source: InputFile) -> Picture:
    import liffile

    if 13 + 2 * int.from_bytes(read_exactly(source.file, 9, 4), "little") > source.size:
        raise CutOff
    source.file.seek(0)
    project = liffile.LifFile(source.file)
    elements = list(_elements(project.xml_element.findall("Element/Children/Element"), ""))
    elements += [(x.get("Name", ""), x) for x in project.xml_element.findall("Element")]
    memories = {x: _memory(source, project, x) for _, x in elements}
    images = [(name, x) for name, x in elements if memories[x] and x.find(_DESCRIPTION) is not None]
    contents = source.choose([name for name, _ in images])
    name, element = images[contents.index]
    layout = _Layout(element, memories[element])
    axes = layout.axes
    recording = Recording(
        sizes=layout.sizes,
        dtype=layout.dtype,
        samples=len(layout.channels[0]),
        plane=layout.plane,
        contents=contents,
        sweeps={key: axis.sweep() for key, axis in axes.items() if key not in _LETTERS.values()},
        steps={key: axes[key].step() for key in axes.keys() & set("XYZ")},
        times=evenly(axes["T"].step(), axes["T"].size) if "T" in axes else (),
        bits=max(int(x.attrib["Resolution"]) for each in layout.channels for x in each),
        channels=settings.channels(element, layout.channels),
        acquisition=settings.acquisition(liffile.LifImage(project, element, name)),
        notes=tuple(_notes([x for _, x in elements], layout)),
    )
    return picture_of(source, "LIF", recording)


def _elements(children: list[Element], folder: str) -> Iterator[tuple[str, Element]]:
    """With their paths. Until 2026.10, liffile lists only one of several that share a name."""
    for element in children:
        path = folder + element.get("Name", "")
        yield path, element
        yield from _elements(element.findall("Children/Element"), f"{path}/")


def _memory(source: InputFile, project: Any, element: Element) -> range:
    """Where an element's data lie. liffile ends its list of them at the first damage."""
    stated = element.find("Memory")
    if stated is None or stated.get("Size") == "0":
        return range(0)
    block = project.memory_blocks.get(stated.get("MemoryBlockID"))
    if block is None or block.offset + block.size > source.size:
        raise CutOff
    return range(block.offset, block.offset + block.size)


def _notes(elements: list[Element], layout: _Layout) -> Iterator[str]:
    if any(each.find("Data/SingleMoleculeDetection") is not None for each in elements):
        yield "The project's raw photon records, such as those of FLIM, are not read."
    for channel, *_ in layout.channels:
        if (unit := channel.get("Unit")) and layout.dtype.kind == "u":
            ends = " to ".join(f"{float(channel.attrib[key]):g}" for key in ("Min", "Max"))
            yield f"A channel's full range stands for {ends} {unit}, but its values stay as stored."


class _Layout:
    """`channels` has for each channel the description of its sample, or of red, green and blue."""

    def __init__(self, element: Element, memory: range) -> None:
        found = map(_Axis.of, element.iterfind(f"{_DESCRIPTION}/Dimensions/DimensionDescription"))
        self.axes: dict[str, _Axis] = {}
        for number, axis in enumerate(sorted(found, key=lambda each: -each.stride)):
            letter = _LETTERS.get(axis.code)
            self.axes[letter if letter and letter not in self.axes else str(number)] = axis
        described = element.findall(f"{_DESCRIPTION}/Channels/ChannelDescription")
        described.sort(key=_offset)
        self.dtype = np.result_type(*map(_dtype, described))
        self.channels = _as_colours(described) or [[each] for each in described]
        self.sizes = {key: axis.size for key, axis in self.axes.items()} | {"C": len(self.channels)}
        self._start = memory.start
        extent = sum((axis.size - 1) * axis.stride for axis in self.axes.values())
        end = extent + max(_offset(each) + _dtype(each).itemsize for each in described)
        if max(end, math.prod(self.sizes.values())) > len(memory) or _offset(described[0]) < 0:
            raise CutOff

    def plane(self, source: InputFile, place: Place) -> Pixels:
        flat = [self.axes.get(key) for key in (row_axis(self.sizes), "X")]
        shape = [axis.size if axis else 1 for axis in flat]
        strides = [axis.stride if axis else 0 for axis in flat]
        start = self._start + sum(place.get(key, 0) * x.stride for key, x in self.axes.items())
        extent = sum((size - 1) * stride for size, stride in zip(shape, strides, strict=True))
        samples = self.channels[place.get("C", 0)]
        plane = np.empty((*shape, len(samples)), self.dtype)
        for number, sample in enumerate(samples):
            dtype = _dtype(sample)
            data = read_exactly(source.file, start + _offset(sample), extent + dtype.itemsize)
            plane[..., number] = np.ndarray(shape, dtype, data, strides=strides)
        return plane


def _offset(channel: Element) -> int:
    return int(channel.attrib["BytesInc"])


def _dtype(channel: Element) -> np.dtype[Any]:
    bits, is_float = int(channel.attrib["Resolution"]), channel.attrib["DataType"] == "1"
    if int(channel.get("BitInc", 0)) or not 0 < bits <= 64:
        raise Refusal("its samples are of an unknown kind. Export the image as TIFF from LAS X.")
    size = next(size for size in (1, 2, 4, 8) if bits <= 8 * size)
    return np.dtype(f"<{'f' if is_float else 'u'}{size}")


def _as_colours(described: list[Element]) -> list[list[Element]]:
    """A colour camera's samples lie side by side, usually with blue first."""
    triples = [described[first : first + 3] for first in range(0, len(described), 3)]
    for triple in triples:
        is_joined = _offset(triple[-1]) - _offset(triple[0]) == 2 * _dtype(triple[0]).itemsize
        triple.sort(key=lambda each: each.attrib["ChannelTag"])
        if not is_joined or [each.attrib["ChannelTag"] for each in triple] != ["1", "2", "3"]:
            return []
    return triples
