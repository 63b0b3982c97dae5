"""A new OME-XML document, for a file whose planes follow each other in the order of the stack.

tifffile's own has no place for an objective, and its identifier gives away the computer's address.
"""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common.acquisition import Acquisition, Light, Objective, Sweep
from mapdiffuse._files.formats.tiff import ome, spacing
from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import is_uneven

_SCHEMA = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
_ROOT = {
    "xmlns": _SCHEMA,
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": f"{_SCHEMA} {_SCHEMA}/ome.xsd",
    "Creator": "mapdiffuse",
}
_MODULO = "openmicroscopy.org/omero/dimension/modulo"
_ADDITIONS = "http://www.openmicroscopy.org/Schemas/Additions/2011-09"
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class _Axes:
    """OME has only T, Z and C, here with the slowest first. Any other axis is folded into one."""

    sizes: dict[str, int]
    folded: dict[str, int]
    images: int = 1

    @classmethod
    def of(cls, picture: Picture, *, pages_are_depth: bool) -> _Axes:
        letters = "Z" if picture.axes == "I" and pages_are_depth else picture.axes
        sizes: dict[str, int] = {}
        folded, images = {}, 1
        pairs = zip(letters, picture.stack_shape, strict=True)
        for letter, run in itertools.groupby(pairs, key=lambda pair: pair[0]):
            size = math.prod(each for _, each in run)
            if letter != "I":
                sizes[letter] = size
            elif "T" not in letters and "T" not in sizes:
                sizes["T"] = folded["T"] = size
            elif sizes:
                host = list(sizes)[-1]
                sizes[host], folded[host] = sizes[host] * size, size
            else:
                images = size
        return cls({x: 1 for x in "TZC" if x not in sizes} | sizes, folded, images)

    @property
    def planes(self) -> int:
        return math.prod(self.sizes.values())


def describe(export: Export) -> str | None:
    """None if OME lacks the picture's type."""
    if export.dtype.name not in ome.TYPES:
        return None
    known = export.metadata.get(Acquisition) or Acquisition()
    axes = _Axes.of(export.picture, pages_are_depth=known.sweep is None)
    root = Element("OME", _ROOT)
    if has_lens := known.objective != Objective():
        _add_objective(root, known.objective)
    for number in range(axes.images):
        image = _add(root, "Image", ID=f"Image:{number}", Name=known.title or f"Image{number}")
        if known.date:
            _add(image, "AcquisitionDate").text = known.date.isoformat(timespec="seconds")
        if has_lens:
            _add(image, "InstrumentRef", ID="Instrument:0")
            _add(image, "ObjectiveSettings", ID="Objective:0")
        pixels = _add_pixels(image, export, axes, number)
        _add_channels(pixels, export, axes, number, known.lights)
        _add(pixels, "TiffData", IFD=number * axes.planes, PlaneCount=axes.planes)
        _add_times(pixels, export.metadata.placement.times, axes)
        if axes.folded:
            _add(image, "AnnotationRef", ID="Annotation:0")
    if axes.folded:
        _add_folds(root, axes, known.sweep or Sweep())
    return '<?xml version="1.0" encoding="UTF-8"?>' + tostring(root, encoding="unicode")


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    stated = {key: str(x) for key, x in attributes.items() if x is not None and x != ""}
    return SubElement(parent, tag, {key: _NOT_XML.sub("", x) for key, x in stated.items()})


def _add_objective(root: Element, lens: Objective) -> None:
    _add(
        _add(root, "Instrument", ID="Instrument:0"),
        "Objective",
        ID="Objective:0",
        Model=lens.model,
        NominalMagnification=lens.magnification,
        LensNA=lens.aperture,
    )


def _add_pixels(image: Element, export: Export, axes: _Axes, number: int) -> Element:
    sizes = {"X": export.picture.width, "Y": export.picture.height, **axes.sizes}
    sizes["C"] *= export.channels
    return _add(
        image,
        "Pixels",
        ID=f"Pixels:{number}",
        DimensionOrder="XY" + "".join(reversed(axes.sizes)),
        Type=ome.TYPES[export.dtype.name],
        SignificantBits=export.metadata.bits,
        Interleaved="true" if export.channels > 1 else None,
        **{f"Size{letter}": size for letter, size in sizes.items()},
        **spacing.for_ome(export.metadata.placement),
    )


def _add_channels(
    pixels: Element, export: Export, axes: _Axes, image: int, lights: tuple[Light, ...]
) -> None:
    repeats = axes.folded.get("C", 1)
    count, channels = axes.sizes["C"] // repeats, export.metadata.channels
    for number in range(axes.sizes["C"]):
        channel = channels[number // repeats] if len(channels) == count else Channel()
        light = lights[number // repeats] if len(lights) == count else Light()
        _add(
            pixels,
            "Channel",
            ID=f"Channel:{image}:{number}",
            Name=channel.name,
            SamplesPerPixel=export.channels,
            Color=channel.colour and int.from_bytes(bytes((*channel.colour, 255)), signed=True),
            ExcitationWavelength=light.excitation,
            EmissionWavelength=light.emission,
        )


def _add_times(pixels: Element, times: tuple[float, ...], axes: _Axes) -> None:
    """The time of each plane, where one step does not tell it."""
    repeats = axes.folded.get("T", 1)
    if len(times) * repeats == axes.sizes["T"] and is_uneven(times):
        for index in np.ndindex(*axes.sizes.values()):
            place = {f"The{letter}": at for letter, at in zip(axes.sizes, index, strict=True)}
            _add(pixels, "Plane", **place, DeltaT=f"{times[place['TheT'] // repeats]:.12g}")


def _add_folds(root: Element, axes: _Axes, sweep: Sweep) -> None:
    notes = _add(root, "StructuredAnnotations")
    note = _add(notes, "XMLAnnotation", ID="Annotation:0", Namespace=_MODULO)
    # In OME's own namespace a Label would be a shape.
    modulo = _add(_add(note, "Value"), "Modulo", xmlns=_ADDITIONS, namespace=_ADDITIONS)
    for letter, size in axes.folded.items():
        labels = sweep.lights if len(sweep.lights) == size else ()
        steps = {"Unit": "nm"} if labels else {"Start": 0, "Step": 1, "End": size - 1}
        along = _add(
            modulo, f"ModuloAlong{letter}", Type=sweep.kind, TypeDescription=sweep.words, **steps
        )
        for each in labels:
            _add(along, "Label").text = each.label
