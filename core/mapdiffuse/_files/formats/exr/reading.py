"""From an OpenEXR file to the picture of one of its layers."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import light
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.quiet import without_complaints
from mapdiffuse._files.formats.exr import colour, layers
from mapdiffuse._files.formats.exr.layers import ChannelGroup
from mapdiffuse._files.formats.exr.records import Attributes, Framed, Header, Layout, Untouched
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.exif import Resolution
from mapdiffuse._image.metadata import Metadata, Record, Remark
from mapdiffuse._image.picture import Alpha, Picture

_LAYOUT = {
    *("dataWindow", "displayWindow", "pixelAspectRatio", "screenWindowCenter", "screenWindowWidth"),
    *("compression", "type", "tiles", "name", "view", "multiView", "envmap", "wrapmodes"),
    *("chromaticities", "adoptedNeutral", "whiteLuminance", "colorInteropID", "xDensity"),
    "acesImageContainerFlag",
}
# These describe the old pixels, or how they were stored.
_STALE = {
    *("channels", "chunkCount", "version", "lineOrder", "preview", "dwaCompressionLevel"),
    *("oiio:SHA-1", "oiio:AverageColor", "oiio:ConstantColor"),
}
_COMPLAINT = re.compile(rb"<python_buffer>: .*\n")
_WARNING = re.compile(r"Warning: Exception raised .*\n")


def read(source: InputFile, *, every_alpha: bool = False) -> Picture:
    """An alpha that is 0 everywhere counts only with `every_alpha`."""
    headers = [dict(part.header) for part in _parts(source, header_only=True)]
    _admit(source, headers)
    parts = _parts(source, header_only=False)
    if len(parts) != len(headers):  # The library leaves out a part that it cannot read.
        raise CutOff
    channels = [
        {name: _full(each, _size(header)) for name, each in part.channels.items()}
        for part, header in zip(parts, headers, strict=True)
    ]
    found = layers.listed(channels, [str(each.get("name", "")) for each in headers], every_alpha)
    contents = source.choose([each.name for each in found], layers.usual(found))
    layer = found[contents.index]
    planes = [channels[layer.part].pop(name) for name in layer.channels]
    picture = _picture(layer, planes, headers[layer.part], colour.identifier(headers, layer.part))
    metadata = replace(
        picture.metadata.noting(*_notes(headers, layer, picture)),
        contents=contents,
        records=tuple(_records(headers, channels, layer)),
    )
    return replace(picture, metadata=metadata)


def _parts(source: InputFile, *, header_only: bool) -> list[Any]:
    import OpenEXR

    source.file.seek(0)
    printed = io.StringIO()
    try:
        with without_complaints(_COMPLAINT), redirect_stdout(printed):
            file = OpenEXR.File(source.file, separate_channels=True, header_only=header_only)
    finally:
        print(_WARNING.sub("", printed.getvalue()), end="")  # from other threads
    return list(file.parts)


def _size(header: Header) -> tuple[int, int]:
    (left, top), (right, bottom) = (map(int, corner) for corner in header["dataWindow"])
    return bottom - top + 1, right - left + 1


def _admit(source: InputFile, headers: Sequence[Header]) -> None:
    """The library loads all channels of all parts, so every four of them count as a plane."""
    if any("deep" in str(each.get("type")).lower() for each in headers):
        raise Refusal(
            "it is a deep OpenEXR file, with several samples in a pixel. Flatten it first."
        )
    source.admit(sum(math.prod(_size(x)) * math.ceil(len(x["channels"]) / 4) for x in headers))


def _full(channel: Any, size: tuple[int, int]) -> NDArray[Any]:
    """With a value for every pixel. Older releases pack fewer samples into a full array."""
    values, down, across = channel.pixels, channel.ySampling, channel.xSampling
    if down == across == 1:
        return values
    rows, columns = size[0] // down, size[1] // across
    samples = values.ravel()[: rows * columns].reshape(rows, columns)
    if values.dtype.kind != "f":
        return samples.repeat(down, axis=0).repeat(across, axis=1)
    return _between(_between(samples.astype(np.float32), down).T, across).T.astype(values.dtype)


def _between(samples: NDArray[Any], step: int) -> NDArray[Any]:
    """Each sample lies on the first of its rows."""
    index, offset = np.divmod(np.arange(len(samples) * step), step)
    share = (offset / step).astype(np.float32)[:, None]
    after = samples[np.minimum(index + (offset > 0), len(samples) - 1)]
    with np.errstate(invalid="ignore"):
        return samples[index] * (1 - share) + after * share


def _picture(layer: ChannelGroup, planes: list[NDArray[Any]], header: Header, name: str) -> Picture:
    pixels, metadata = np.stack(planes, axis=-1), Metadata(resolution=_resolution(header))
    alpha: Alpha = "premultiplied" if layer.has_alpha else "none"
    if not layer.is_light or (name == colour.DATA and not layer.is_chroma):
        return Picture(pixels, colour=layer.colour, alpha=alpha, metadata=metadata)
    corners, notes = colour.space(header, name)
    try:
        weights = light.to_xyz(corners)[1]
        icc = light.profile(corners, grey=layer.colour == "grey")
    except (RuntimeError, ValueError, TypeError):
        weights, icc = light.to_xyz(light.REC709)[1], light.profile(grey=layer.colour == "grey")
        notes.append("The chromaticities span no colour space, so those of Rec. 709 are assumed.")
    if layer.is_chroma:
        _undo_chroma(pixels, weights)
    return Picture(
        pixels,
        colour=layer.colour,
        alpha=alpha,
        value_range=light.value_range(pixels[..., : len(planes) - layer.has_alpha]),
        metadata=replace(metadata, icc=icc, omitted=tuple(map(Remark, notes))),
    )


def _resolution(header: Header) -> Resolution | None:
    aspect, density = header["pixelAspectRatio"], header.get("xDensity")
    if isinstance(density, float) and density > 0:
        return density, density * aspect, "inch"
    return None if aspect == 1 else (1000, 1000 * aspect, "none")


def _undo_chroma(pixels: NDArray[Any], weights: NDArray[Any]) -> None:
    luminance, red, blue = (pixels[..., each].astype(np.float32) for each in range(3))
    with np.errstate(all="ignore"):
        red, blue = (red + 1) * luminance, (blue + 1) * luminance
        green = (luminance - weights[0] * red - weights[2] * blue) / weights[1]
        pixels[..., 0], pixels[..., 1], pixels[..., 2] = red, green, blue


def _records(
    headers: Sequence[Header], others: Sequence[dict[str, NDArray[Any]]], layer: ChannelGroup
) -> Iterator[Record]:
    header, names = headers[layer.part], layer.channels
    if layer.is_chroma:
        names = (*(names[0][:-1] + letter for letter in "RGB"), *names[3:])
    layouts = tuple({key: each[key] for key in each.keys() & _LAYOUT} for each in headers)
    yield Layout(layouts, layer.part, names, _size(header))
    rest = tuple({key: each[key] for key in each.keys() - _LAYOUT - _STALE} for each in headers)
    if any(rest):
        yield Attributes(rest)
    if any(others):
        yield Untouched(tuple(others))
    if not np.array_equal(header["dataWindow"], header["displayWindow"]):
        yield Framed()


def _notes(headers: Sequence[Header], layer: ChannelGroup, picture: Picture) -> Iterator[str]:
    if layer.has_alpha:
        glows = picture.pixels[picture.pixels[..., -1] == 0].any(axis=-1)
        if (share := glows.sum() / (picture.height * picture.width)) >= 0.01:
            yield Remark(
                f"{share:.0%} of the pixels have colour without alpha, which is not cleaned."
            )
    if layer.is_chroma:
        yield Remark("Luminance and chroma are turned into red, green and blue.")
    if any("tiles" in each and each["tiles"].mode.name != "ONE_LEVEL" for each in headers):
        yield "Of the mip-map's levels only the largest is kept."
