"""Which of a picture's metadata go into a file."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._image.metadata import Metadata

_SHARED = {
    "icc": "the colour profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "iptc": "the IPTC data",
    "photoshop": "Photoshop's paths and settings",
    "resolution": "the resolution",
    "text": "the text notes",
    "channels": "the channels' names and colours",
}


def supported(metadata: Metadata, target: Capabilities) -> tuple[Metadata, list[str]]:
    """What a format holds of it, and the names of the rest."""
    for record in metadata.records:
        if not isinstance(record, target.records):
            metadata = record.translated(metadata)
    metadata, unplaced = (metadata, []) if "placement" in target.holds else _unplaced(metadata)
    fields = [name for name in _SHARED if getattr(metadata, name) and name not in target.holds]
    blank = {name: getattr(Metadata(), name) for name in fields}
    held = tuple(each for each in metadata.records if isinstance(each, target.records))
    lost = [_SHARED[name] for name in fields] + unplaced
    lost += [each.name for each in metadata.records if each.name and each not in held]
    return replace(metadata, records=held, **blank), lost


def _unplaced(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """With the size of a pixel as its resolution. `Export` names the spacing of the planes."""
    placement, lost = metadata.placement, []
    if placement.pixel and placement.unit and not placement.resolution:
        lost.append(f"a pixel size in {placement.unit}")
    if placement.times and not metadata.timing:
        lost.append("the times of the frames")
    return metadata.with_resolution(), lost


def stripped(metadata: Metadata) -> Metadata:
    """Only what is needed to show the pixels right."""
    across, down, _ = metadata.resolution or (1, 1, "none")
    return Metadata(
        icc=metadata.icc,
        resolution=None if across == down else (1000 * across / down, 1000, "none"),
        bits=metadata.bits,
        timing=metadata.timing,
        records=tuple(kept for each in metadata.records if (kept := each.stripped())),
    )
