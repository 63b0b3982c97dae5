"""The colour space of an OpenEXR part, in the order of the Color Interop Forum's recommendation."""

from __future__ import annotations

from collections.abc import Sequence

from mapdiffuse._files.colour import light
from mapdiffuse._files.formats.exr.records import Header

DATA = "data"


def identifier(headers: Sequence[Header], part: int) -> str:
    """The first part speaks for those that say nothing."""
    if headers[part].get("acesImageContainerFlag"):
        return "lin_ap0_scene"
    return str(headers[part].get("colorInteropID") or headers[0].get("colorInteropID", ""))


def space(header: Header, name: str) -> tuple[tuple[float, ...], list[str]]:
    """White, red, green and blue, and a note on what is assumed. `name` is curve_gamut_state."""
    import OpenEXR

    curve, _, rest = name.partition("_")
    named = OpenEXR.colorInteropIDToChromaticities(f"lin_{rest.partition('_')[0]}_scene")
    stated = header.get("chromaticities")
    points = named or (stated if isinstance(stated, tuple) else None)
    notes = []
    if name not in ("", "unknown") and not (named and curve == "lin"):
        primaries = "its primaries" if named else "the chromaticities" if points else "Rec. 709"
        notes.append(
            f"The colour space {name!r} is not a known linear one, so the values are taken for "
            f"linear light in {primaries}. For true colours, convert the file to ACEScg first."
        )
    elif OpenEXR.checkColorMetadata(header) & OpenEXR.ColorMetadataWarning.CHROMATICITIES_DIFFER:
        notes.append(f"The chromaticities contradict the colour space {name!r}, and are not used.")
    return (*points[6:], *points[:6]) if points else light.REC709, notes
