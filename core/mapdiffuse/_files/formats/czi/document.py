"""What a CZI's XML says of its image."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import TypeVar
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mapdiffuse._files.formats.common.acquisition import Acquisition, Light, Objective, positive
from mapdiffuse._image.metadata import Channel
from mapdiffuse._image.placement import evenly

_IMAGE = "Metadata/Information/Image"
_Item = TypeVar("_Item")


class Document:
    def __init__(self, xml: str) -> None:
        self._root, self.notes = Element(""), []
        try:
            self._root = ElementTree.fromstring(xml.rstrip("\0") or "<none/>")
        except ElementTree.ParseError:
            self.notes.append("The file's metadata is damaged, so sizes and channels are unknown.")

    def _text(self, path: str) -> str:
        return (self._root.findtext(path) or "").strip()

    def _scene(self, number: int) -> str:
        scene = self._root.find(f"{_IMAGE}/Dimensions/S/Scenes/Scene[@Index='{number}']")
        return "" if scene is None else scene.get("Name", "")

    def scene_name(self, number: int) -> str:
        return self._scene(number) or f"Scene {max(number, 0) + 1}"

    def steps(self) -> dict[str, float | None]:
        path = "Metadata/Scaling/Items/Distance[@Id='{}']/Value"
        metres = {axis: positive(self._text(path.format(axis))) for axis in "XYZ"}
        return {axis: float(f"{step * 1e6:.14g}") for axis, step in metres.items() if step}

    def times(self, frames: range, stamps: Callable[[], Sequence[float]]) -> tuple[float, ...]:
        positions = f"{_IMAGE}/Dimensions/T/Positions"
        with suppress(ValueError):
            listed = list(map(float, self._text(f"{positions}/List/Offsets").split()))
            if len(set(found := _part(listed, frames))) > 1:
                return tuple(found)
        if step := positive(self._text(f"{positions}/Interval/Increment")):
            return evenly(step, len(frames))
        found = _part(stamps(), frames)
        return tuple(each - found[0] for each in found)

    def bits(self) -> int | None:
        text = self._text(f"{_IMAGE}/ComponentBitCount")
        return int(text) if text.isdecimal() else None

    def _described(self, numbers: range) -> list[Element]:
        return _part(self._root.findall(f"{_IMAGE}/Dimensions/Channels/Channel"), numbers)

    def channels(self, numbers: range) -> tuple[Channel, ...]:
        """As they were last shown in ZEN, and else as they were recorded."""
        shown = _part(self._root.findall("Metadata/DisplaySetting/Channels/Channel"), numbers)
        described = self._described(numbers)
        return tuple(
            Channel(
                record.get("Name") or view.get("Name") or record.findtext("Fluor") or "",
                _rgb(view.findtext("Color")) or _rgb(record.findtext("Color")),
            )
            for record, view in zip(described or shown, shown or described, strict=True)
        )

    def acquisition(self, scene: int, channels: range) -> Acquisition:
        date = None
        with suppress(ValueError):
            date = datetime.fromisoformat(self._text(f"{_IMAGE}/AcquisitionDateAndTime"))
        lights = tuple(
            Light(*(positive(each.findtext(f"{x}Wavelength")) for x in ("Excitation", "Emission")))
            for each in self._described(channels)
        )
        return Acquisition(self._scene(scene), date, self._objective(), lights)

    def _objective(self) -> Objective:
        lenses = self._root.findall("Metadata/Information/Instrument/Objectives/Objective")
        used = self._root.find(f"{_IMAGE}/ObjectiveSettings/ObjectiveRef")
        lenses = [x for x in lenses if used is None or x.get("Id") == used.get("Id")]
        if len(lenses) != 1:
            return Objective()
        return Objective(
            lenses[0].get("Name") or lenses[0].findtext("Manufacturer/Model") or "",
            positive(lenses[0].findtext("NominalMagnification")),
            positive(lenses[0].findtext("LensNA")),
        )


def _part(items: Sequence[_Item], numbers: range) -> list[_Item]:
    """A file that was cut from a larger one may still list all, or count from where it began."""
    if len(items) == len(numbers):
        return list(items)
    fits = numbers.start >= 0 and numbers.stop <= len(items)
    return list(items[numbers.start : numbers.stop]) if fits else []


def _rgb(text: str | None) -> tuple[int, int, int] | None:
    if not (digits := re.fullmatch(r"#(?:[0-9a-f]{2})?([0-9a-f]{6})", text or "", re.IGNORECASE)):
        return None
    red, green, blue = bytes.fromhex(digits[1])
    return (red, green, blue) if red or green or blue else None
