"""OME-XML for a file whose planes follow each other in the order of the stack."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from mapdiffuse._image.picture import Picture

if TYPE_CHECKING:
    from xml.dom.minidom import Element

_TYPES = {"float32": "float", "float64": "double"}


def describe(picture: Picture, sizes: dict[str, float]) -> str | None:
    """A new document, unless OME lacks the picture's type or axes."""
    import tifffile

    axes = picture.axes
    if axes == "I":
        axes = "Z"
    if not set(axes) <= set("ZTC") or len(set(axes)) < len(axes):
        return None
    shape = picture.pixels.shape
    stored = (math.prod(picture.stack_shape), 1, 1, picture.height, picture.width, picture.channels)
    axes += "YXS"
    if picture.channels == 1:
        shape, axes = shape[:-1], axes[:-1]
    document = tifffile.OmeXml()
    try:
        document.addimage(picture.pixels.dtype, shape, stored, axes=axes, **sizes)
    except (tifffile.OmeXmlError, ValueError):
        return None
    return document.tostring(declaration=True)


def only(xml: str, wanted: list[bool]) -> str:
    """A document without the images that were not read, such as a label or a thumbnail."""
    from xml.dom import minidom
    from xml.parsers.expat import ExpatError

    if all(wanted):
        return xml
    try:
        document = minidom.parseString(xml)
    except (ExpatError, ValueError):
        return xml
    images = document.getElementsByTagNameNS("*", "Image")
    if len(images) != len(wanted):
        return xml
    unread = [image for image, is_wanted in zip(images, wanted, strict=True) if not is_wanted]
    names = {image.getAttribute("ID") for image in unread}
    links = document.getElementsByTagNameNS("*", "ImageRef")
    for element in (*unread, *(x for x in links if x.getAttribute("ID") in names)):
        if element.parentNode:
            element.parentNode.removeChild(element)
    return document.toxml(encoding="UTF-8").decode()


def relinked(xml: str, picture: Picture, byte_order: str) -> str | None:
    """A document read with the picture, pointing at the new file; None if it no longer fits."""
    # minidom, since ElementTree renames the namespaces.
    from xml.dom import minidom
    from xml.parsers.expat import ExpatError

    try:
        document = minidom.parseString(xml)
        images = document.getElementsByTagNameNS("*", "Pixels")
        counts = [_planes(pixels, picture) for pixels in images]
    except (ExpatError, ValueError):
        return None
    if not all(counts) or sum(counts) != math.prod(picture.stack_shape):
        return None
    # The identifier belongs to the old file.
    if document.documentElement and document.documentElement.hasAttribute("UUID"):
        document.documentElement.removeAttribute("UUID")
    for number, pixels in enumerate(images):
        old = pixels.getElementsByTagNameNS("*", "TiffData")
        if not old:
            return None
        link = document.createElementNS(old[0].namespaceURI, old[0].tagName)
        link.setAttribute("IFD", str(sum(counts[:number])))
        link.setAttribute("PlaneCount", str(counts[number]))
        pixels.insertBefore(link, old[0])
        for each in old:
            pixels.removeChild(each)
        pixels.setAttribute("Type", _TYPES.get(name := picture.pixels.dtype.name, name))
        for key, value in (("BigEndian", byte_order == ">"), ("Interleaved", picture.channels > 1)):
            if pixels.hasAttribute(key):
                pixels.setAttribute(key, str(value).lower())
    return document.toxml(encoding="UTF-8").decode()


def _planes(pixels: Element, picture: Picture) -> int:
    """The number of planes of one image, or 0 if they are not the picture's size."""
    width, height, *stack = (int(pixels.getAttribute(f"Size{axis}")) for axis in "XYZCT")
    if (width, height) != (picture.width, picture.height):
        return 0
    return math.prod(stack) // picture.channels
