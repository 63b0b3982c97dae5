"""What a LIF image says of its channels and of the microscope."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element

from mapdiffuse._files.formats.common.acquisition import Acquisition, Objective, positive
from mapdiffuse._image.metadata import Channel

_HARDWARE = "Data/Image/Attachment[@Name='HardwareSetting']"
_TINTS = {
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "cyan": (0, 255, 255),
    "magenta": (255, 0, 255),
    "yellow": (255, 255, 0),
    "gray": (255, 255, 255),
}


def channels(image: Element, described: list[list[Element]]) -> tuple[Channel, ...]:
    """Each is named after its dye, or else after its look-up table."""
    if len(described[0]) > 1:
        return ()
    dyes = _dyes(image)
    dyes = dyes if len(dyes) == len(described) else [""] * len(described)
    found = []
    for (channel,), dye in zip(described, dyes, strict=True):
        name = channel.findtext("ChannelProperty[Key='DyeName']/Value") or dye
        table = channel.get("LUTName", "")
        found.append(Channel(name.removeprefix("Leica/") or table, _TINTS.get(table.lower())))
    return tuple(found)


def _dyes(image: Element) -> list[str]:
    """One for each active detector of each step of the scan, or each filter cube of a camera."""
    if cubes := image.findall(f"{_HARDWARE}/ATLCameraSettingDefinition//WideFieldChannelInfo"):
        return [each.get("UserDefName") or each.get("FluoCubeName", "") for each in cubes]
    scan = "ATLConfocalSettingDefinition"
    steps = image.findall(f"{_HARDWARE}/LDM_Block_Sequential/LDM_Block_Sequential_List/{scan}")
    found = []
    for step in steps or image.findall(f"{_HARDWARE}/{scan}"):
        bands = {x.get("Channel"): x.get("DyeName", "") for x in step.iter("MultiBand")}
        active = step.iterfind("DetectorList/Detector[@IsActive='1']")
        found += [bands.get(each.get("Channel"), "") for each in active]
    return found


def acquisition(image: Any) -> Acquisition:
    """`image` is liffile's."""
    date = None
    with suppress(ValueError, KeyError, OverflowError):
        stamps = image.timestamps
        if stamps is not None and len(stamps) and isinstance(first := stamps[0].item(), datetime):
            date = first.replace(tzinfo=UTC)
    setting = image.xml_element.find(f"{_HARDWARE}/*[@ObjectiveName]")
    fields = {} if setting is None else setting.attrib
    lens = Objective(
        " ".join(fields.get("ObjectiveName", "").split()),
        positive(fields.get("Magnification")),
        positive(fields.get("NumericalAperture")),
    )
    return Acquisition(image.path, date, lens)
