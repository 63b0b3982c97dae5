"""Fitting the OME-XML that was read with a picture to the picture, and to its new file."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from mapdiffuse._image.picture import Picture

if TYPE_CHECKING:
    from xml.dom.minidom import Element

TYPES = {name: name for name in ("int8", "uint8", "int16", "uint16", "int32", "uint32")}
TYPES |= {"float32": "float", "float64": "double"}


def pixels_of(xml: str) -> list[ElementTree.Element]:
    """The ``Pixels`` of each image; none if the document is damaged."""
    try:
        return ElementTree.fromstring(xml).findall("{*}Image/{*}Pixels")
    except (ElementTree.ParseError, ValueError):
        return []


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
    stored = [image for image in images if image.getElementsByTagNameNS("*", "TiffData")]
    if len(stored) != len(wanted):
        return xml
    read = set(itertools.compress(stored, wanted))
    unread = [image for image in images if image not in read]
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
        pixels.setAttribute("Type", TYPES.get(name := picture.pixels.dtype.name, name))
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
