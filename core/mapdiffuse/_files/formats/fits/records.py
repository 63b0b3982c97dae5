"""FITS's own metadata."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Self

from mapdiffuse._files.formats.fits.hdus import Header
from mapdiffuse._image.metadata import DepthChange, Record

# Units, photometry, levels of the detector, display cuts and statistics.
_IN_UNITS = re.compile(
    r"BUNIT|BTYPE|PHOT(FLAM|FNU|ZPT|ZP|MJSR|UJA2)|MAG_?(ZERO|ZPT?)|ZEROPT|ZEROMAG|ZPT?|FLUXMAG0"
    r"|FLUXCONV|FLXSCALE|EGAIN|SATURATE?|SATLEVEL|MAXLIN|PEDESTAL|BLKLEVEL|CBLACK|CWHITE"
    r"|MIPS-F?(LO|HI)|GOOD(MIN|MAX|MEAN)|DATA(MEAN|MEDN|RMS)|SKY(LEVEL|SIG)|IRAF-M(IN|AX)"
)


@dataclass(frozen=True)
class FitsHeader(Record):
    """The cards of the image's header."""

    name = "the FITS header"
    text: str = field(repr=False)

    def at_depth(self, change: DepthChange) -> Self:
        stale = self._stale(change)
        cards = (x for x in Header(self.text).cards if x[:8].rstrip() not in stale)
        return replace(self, text="".join(cards))

    def outdated_by(self, change: DepthChange) -> str:
        stale = self._stale(change)
        return f"the FITS cards {', '.join(stale)}" if stale else ""

    def _stale(self, change: DepthChange) -> list[str]:
        keywords = () if change.keeps_units else (x[:8].rstrip() for x in Header(self.text).cards)
        return list(dict.fromkeys(filter(_IN_UNITS.fullmatch, keywords)))


@dataclass(frozen=True)
class OtherHdus(Record):
    """The file's header-data units before and after the image."""

    name = "the other units of the FITS file"
    before: bytes = field(repr=False)
    after: bytes = field(repr=False)
