"""The frames of an enhanced file, or the tiles of a mosaic, as volumes and films."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import geometry, header, reading
from mapdiffuse._files.formats.dicom.records import Gradients, OtherFrames, Packing
from mapdiffuse._files.formats.dicom.stacks import mosaic, own_units, slices, sorting
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._files.input_file import InputFile, Original
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._image.planes import Index, LazyPlanes, is_lazy

if TYPE_CHECKING:
    from pydicom import Dataset

_VIEWS = "sagittal", "coronal", "axial"


def read(source: InputFile, *, in_series: bool = False) -> Picture:
    """A volume whose frames are in order, up or down, keeps that order unless it is `in_series`."""
    with quietly():
        pixels, stored, notes = reading.stored(source)
        tiles = mosaic.tiles(stored) if mosaic.is_mosaic(stored) else None
        dataset = tiles.frames if tiles else stored
        if tiles:
            pixels = mosaic.cut(pixels[0], len(header.frame_groups(dataset)) or 1)
            notes += tiles.notes
        path = Path(source.file.name)
        frames = slices.of_frames(path, Original.of(path, source.file), dataset)
        images = sorting.images(frames) if len(frames) == len(pixels) > 1 else []
        if tiles and not tiles.are_placed:
            header.remove(dataset, "ImageOrientationPatient")
        if not any(each.shape for each in images):  # such as the three planes of a localiser
            picture = reading.picture(pixels, dataset, notes, "I" if images else "")
            return _with_packing(picture, stored, [0], pixels) if tiles else picture
        usual = max(range(len(images)), key=lambda number: len(images[number].slices))
        contents = source.choose(_names(images), usual)
        image = images[contents.index]
        places = [int(each.number) for each in image.slices]
        if image.axes == "Z" and not in_series and places == sorted(places, reverse=True):
            places.reverse()
            image = replace(image, placement=_reversed(image.placement))
        picture = _arranged(pixels, dataset, places, image, notes)
        picture = replace(picture, metadata=replace(picture.metadata, contents=contents))
        return _with_packing(picture, stored, places, pixels)


def _reversed(placement: Placement) -> Placement:
    return replace(placement, depths=placement.depths[::-1])


def _arranged(
    pixels: NDArray[Any], dataset: Dataset, places: list[int], image: Stack, notes: list[str]
) -> Picture:
    """With a header that describes only its own frames, in their new order."""
    groups, part = header.frame_groups(dataset), header.public(dataset)
    del part.PerFrameFunctionalGroupsSequence
    part.PerFrameFunctionalGroupsSequence = [header.public(groups[each]) for each in places]
    picture = reading.picture(pixels[: len(places)], part, notes)
    lines, nodata = header.rescales(part), picture.nodata
    converts = len(set(lines)) > 1 and len(lines) == len(places) and picture.channels == 1
    if converts:
        picture = own_units.declared(picture)
        picture = replace(picture, window=header.window(part))
    dtype = own_units.float_type(lines, pixels.dtype) if converts else pixels.dtype

    def load(index: Index) -> NDArray[Any]:
        number = int(np.ravel_multi_index(index, image.shape)) if index else 0
        plane = pixels[places[number]]
        return own_units.converted(plane, lines[number], nodata, dtype) if converts else plane

    lazy = LazyPlanes((*image.shape, *pixels.shape[1:]), dtype, len(image.shape), load).as_pixels()
    times = image.placement.times or picture.metadata.placement.times * (image.axes == "T")
    metadata = replace(picture.metadata, placement=replace(image.placement, times=times))
    return replace(
        picture,
        pixels=lazy if is_lazy(pixels) and image.shape else np.asarray(lazy),
        axes=image.axes,
        metadata=metadata.with_record(Gradients()) if image.is_diffusion else metadata,
    )


def _with_packing(
    picture: Picture, stored: Dataset, places: list[int], frames: NDArray[Any]
) -> Picture:
    packing = Packing(header.encode(stored), tuple(places), frames.dtype.name)
    metadata = picture.metadata.with_record(packing)
    if len(places) < len(frames):
        metadata = metadata.with_record(OtherFrames(frames))
    return replace(picture, metadata=metadata)


def _names(images: list[Stack]) -> list[str]:
    """What each has that not all have."""
    facts = []
    for first in (each.slices[0] for each in images):
        view = _VIEWS[int(np.abs(geometry.normal(first.directions)).argmax())]
        facts.append([view, *first.contrast, "trace" * first.weighting.is_trace])
    differ = [len(set(each)) > 1 for each in zip(*facts, strict=True)]
    return [
        ", ".join(dict.fromkeys(x for x, counts in zip(each, differ, strict=True) if x and counts))
        for each in facts
    ]
