"""NIfTI's own metadata."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mapdiffuse._files.formats.nifti import headers
from mapdiffuse._image.metadata import DepthChange, Metadata, Record

_FREE_TEXT = ("descrip", "aux_file", "intent_name", "db_name", "data_type", "unused_str")
_AFNI = 4  # This extension repeats the shape, the type and the range of the values.


@dataclass(frozen=True)
class NiftiHeader(Record):
    """The header as it was stored, and the code and content of each extension.

    Attributes
    ----------
    lost
        What a plane on its own has had to leave behind.
    """

    name = "the NIfTI header with its affine"
    block: bytes = field(repr=False)
    extensions: tuple[tuple[int, bytes], ...] = field(default=(), repr=False)
    lost: str = ""

    def stripped(self) -> Self:
        header = headers.parsed(self.block)
        for key in _FREE_TEXT:
            if key in header:
                header[key] = b""
        return replace(self, block=header.binaryblock, extensions=(), lost="")

    def at_depth(self, change: DepthChange) -> Self:
        header = headers.parsed(self.block)
        if _ends_intent(header, change):
            headers.clear_intent(header)
        if "glmax" in header:
            header["glmin"] = header["glmax"] = 0
        return replace(self, block=header.binaryblock, extensions=self._without_afni())

    def outdated_by(self, change: DepthChange) -> str:
        stale = ["the NIfTI intent"] if _ends_intent(headers.parsed(self.block), change) else []
        stale += ["AFNI's extension"] if self._without_afni() != self.extensions else []
        return " and ".join(stale)

    def of_plane(self, place: Mapping[str, int]) -> Self:
        header = headers.parsed(self.block)
        with np.errstate(all="ignore"):
            _move(header, place.get("Z", 0))
            header["toffset"] += place.get("T", 0) * header["pixdim"][1 + headers.TIME]
        lost = ["the timing of its slices"] * bool(header["slice_code"])
        if "C" in place and header["intent_code"] in headers.OF_VECTORS:
            lost.append("the NIfTI intent")
            headers.clear_intent(header)
        header["dim"][0] = min(header["dim"][0], 3)
        for key in ("slice_code", "slice_start", "slice_end"):
            header[key] = 0
        kept = self._without_afni()
        lost += ["AFNI's extension"] * (kept != self.extensions)
        return replace(self, block=header.binaryblock, extensions=kept, lost=" and ".join(lost))

    def translated(self, metadata: Metadata) -> Metadata:
        return metadata.with_resolution()

    def _without_afni(self) -> tuple[tuple[int, bytes], ...]:
        return tuple(each for each in self.extensions if each[0] != _AFNI)


def _ends_intent(header: Any, change: DepthChange) -> bool:
    """A statistic or a displacement is none once its units are gone, but colour stays colour."""
    survivors = (0, *headers.COLOUR_VECTORS.values())
    return not change.keeps_units and header["intent_code"] not in survivors


def _move(header: Any, planes: int) -> None:
    """Put the origin of both transforms that many planes further on."""
    if (qform := headers.qform(header)) is not None:
        for row, letter in enumerate("xyz"):
            header[f"qoffset_{letter}"] = qform[row, 3] + planes * qform[row, 2]
    for letter in "xyz":
        header[f"srow_{letter}"][3] += planes * header[f"srow_{letter}"][2]
