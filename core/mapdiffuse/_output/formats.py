"""Which formats and depths can take a picture, for choosing among them before any work is done."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._files.access import WRITERS
from mapdiffuse._files.export import obstacle
from mapdiffuse._files.formats.nifti.sidecars import Sidecar
from mapdiffuse._image.channels import can_compose
from mapdiffuse._image.depth import DEPTHS
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.output import Output

DEPTH_NAMES = {"8": "8-bit", "16": "16-bit", "float": "32-bit float"}


def takes(picture: Picture, name: str) -> bool:
    return obstacle(picture, name, WRITERS[name]) is None


def written_picture(picture: Picture, output: Output) -> Picture:
    """A stand-in with the planes and channels that an export will have, for asking the formats."""
    stack, channels = picture.stack_shape, picture.channels
    if output.composite and can_compose(picture):
        axis = picture.axes.index("C")
        stack, channels = stack[:axis] + stack[axis + 1 :], 3
        picture = replace(
            picture, axes=picture.axes.replace("C", "", 1), colour="rgb", alpha="none"
        )
    if output.plane is not None:
        metadata = picture.metadata.without(Sidecar) if picture.axes else picture.metadata
        stack, picture = (), replace(picture, axes="", metadata=metadata)
    if output.shown and picture.colour == "bands":
        channels, picture = 1, replace(picture, colour="grey", alpha="none")
    shape = (*stack, picture.height, picture.width, channels)
    return replace(picture, pixels=np.broadcast_to(np.zeros((), picture.pixels.dtype), shape))


def holds_only_bytes(name: str) -> bool:
    return set(WRITERS[name].dtypes) == {"uint8"}


def keeps_type(picture: Picture, name: str) -> bool:
    writer = WRITERS[name]
    writer = writer.narrowed(picture) if writer.narrowed else writer
    return picture.pixels.dtype.name in writer.dtypes


def depth_obstacle(
    picture: Picture | None, name: str, depth: str | None, shown: bool = False
) -> str | None:
    """Why a format cannot take the picture, or any picture, at this depth, with the remedy."""
    if shown and fixed_depth(name):
        return f"{name} holds data, and not a picture as shown. Save it as .png."
    if depth is None:
        return None
    if DEPTHS[depth] not in WRITERS[name].dtypes:
        return f"{name} cannot hold {DEPTH_NAMES[depth]} values. Save it as .tif."
    if picture is not None and picture.pixels.dtype == DEPTHS[depth]:
        return None
    if reason := fixed_depth(name):
        return reason
    if picture is not None and picture.colour == "lab":
        return "Lab colour keeps the depth of its source. Leave the depth as it is."
    return None


def fixed_depth(name: str) -> str | None:
    """Why a format takes no depth but its source's, if that is so."""
    if name == "DNG":
        return (
            "A DNG holds a sensor's data in 16 bits. Leave the depth as it is, or save it as .tif."
        )
    if name == "DICOM":  # the kind of image, such as CT, prescribes the type
        return "DICOM keeps the depth of its source. Leave the depth as it is, or save it as .tif."
    return None
