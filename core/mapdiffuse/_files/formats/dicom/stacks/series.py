"""The files of a DICOM series as one picture."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._files import calibration
from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.dicom import reading
from mapdiffuse._files.formats.dicom.records import Gradients, SeriesSlice
from mapdiffuse._files.formats.dicom.stacks import own_units, unpacking
from mapdiffuse._files.formats.dicom.stacks.slices import Slice
from mapdiffuse._files.formats.dicom.stacks.sorting import Stack
from mapdiffuse._files.input_file import Original
from mapdiffuse._image.metadata import Member, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import CACHE_BYTES, Index, LazyPlanes

_UNLIKE = "its pixels are unlike the others of its series. Move it elsewhere."


def assemble(stack: Stack, image: int | str | None = None) -> Picture:
    """With lazy pixels and headers. The middle file speaks for all.

    Files that differ in slope, intercept or padding become floats in their own units. `image`
    chooses among the images of each file.
    """
    slices = stack.slices
    picture = like = _whole(slices[len(slices) // 2].original, image)
    dtype, bits = like.pixels.dtype, like.metadata.bits
    converts = len({(each.rescales, each.padding) for each in slices}) > 1
    if converts:
        if dtype.kind != "f" or not like.axes:  # A volume may be converted already.
            dtype = own_units.float_type((x for each in slices for x in each.rescales), dtype)
        picture = own_units.declared(picture)
    elif bits:
        widest = int(max(each.bits for each in slices))
        bits = widest if widest < 8 * dtype.itemsize else None
        picture = replace(
            picture,
            value_range=(0.0, 2.0**bits - 1) if bits else None,
            metadata=replace(picture.metadata, bits=bits),
        )

    def of_file(one: Slice) -> Pixels:
        if converts or one.corners:
            found = _whole(one.original, image, like)
            if converts:
                return own_units.converted(found.pixels, found.rescale, found.nodata, dtype)
            return found.pixels
        with one.original.reopened("DICOM") as source:
            plane = reading.frames(source)[0]
            if (plane.shape, plane.dtype) != (like.pixels.shape, dtype):
                raise Refusal(_UNLIKE)
            return plane

    volumes: LruCache[Slice, Pixels] = LruCache(max(CACHE_BYTES // like.pixels.nbytes, 2))

    def load(index: Index) -> Pixels:
        place, within = index[: len(stack.shape)], index[len(stack.shape) :]
        one = slices[np.ravel_multi_index(place, stack.shape)]
        return volumes.get(one, of_file)[within] if within else of_file(one)

    members = tuple(
        Member(x.path, partial(_header, x.original, image), is_volume=bool(like.axes))
        for x in slices
    )
    placement = stack.placement
    if slices[0].corners:
        placement = replace(like.metadata.placement, times=placement.times)
    metadata = replace(picture.metadata, placement=placement, members=members)
    shape, axes = (*stack.shape, *like.pixels.shape), stack.axes + like.axes
    return replace(
        picture,
        pixels=LazyPlanes(shape, dtype, len(axes), load).as_pixels(),
        axes=axes,
        format="DICOM",
        metadata=metadata.with_record(Gradients()) if stack.is_diffusion else metadata,
    )


def _whole(original: Original, image: int | str | None, like: Picture | None = None) -> Picture:
    with original.reopened("DICOM") as source:
        picture = unpacking.read(replace(source, image=image), in_series=True)
        if like and len({(x.pixels.shape, x.metadata.contents) for x in (picture, like)}) > 1:
            raise Refusal(_UNLIKE)
        return calibration.checked(picture)


def _header(original: Original, image: int | str | None) -> Metadata:
    picture = _whole(original, image)
    record = SeriesSlice(picture.pixels.dtype.name, picture.rescale, picture.nodata)
    return picture.metadata.with_record(record)
