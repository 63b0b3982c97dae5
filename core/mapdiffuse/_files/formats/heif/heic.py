"""Decoding HEIC with libheif, which crops and turns the images itself."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.heif import assembly
from mapdiffuse._files.formats.heif.container import Container, bare
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture


def read(source: InputFile) -> Picture:
    import pi_heif

    data = memoryview(source.mapped())
    container = Container(data)
    if container.primary not in container.types and container.movie:
        raise Refusal("it holds a HEVC video and no still image. Export its frames as TIFF.")
    # The library's own widening to 16 bits only shifts, which leaves white short of 65535.
    images = pi_heif.open_heif(bare(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    main = images[images.primary_index]
    alike = [main, *(each for each in images if each is not main and _kind(each) == _kind(main))]
    source.admit(len(alike), *main.size)
    omitted = assembly.further_images(len(images) - len(alike))
    if container.movie:
        omitted.append("The video beside the still image is not kept.")
    planes = [np.atleast_3d(np.asarray(each))[:, : each.size[0]] for each in alike]
    picture = assembly.picture(
        np.stack(planes),
        container,
        container.main_properties(),
        bits=main.info["bit_depth"],
        axis="I",
        omitted=omitted,
        premultiplied=main.premultiplied_alpha,
    )
    return replace(
        picture, metadata=replace(picture.metadata, unread_images=len(images) - len(alike))
    )


def _kind(image: Any) -> tuple[Any, ...]:
    """What the planes of a stack have to share."""
    shared = ("bit_depth", "icc_profile", "nclx_profile")
    return image.size, image.mode, *(image.info.get(key) for key in shared)
