"""Pixels together with what their file says about them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

Colour = Literal["grey", "rgb", "cmyk", "lab", "bands"]
Alpha = Literal["none", "straight", "premultiplied"]


@dataclass(frozen=True)
class Metadata:
    """What a file holds besides its pixels. Any orientation in it is already reset to upright.

    Attributes
    ----------
    exif
        A TIFF structure from its byte-order mark on, without a thumbnail.
    xmp_extension
        The second XMP packet of a JPEG whose XMP outgrew one segment.
    iptc
        IPTC-IIM records.
    photoshop
        Photoshop's image resources, such as paths, without previews and without IPTC.
    resolution
        Pixels per unit across and down. The unit ``none`` gives only their ratio, or leaves the
        unit to ImageJ.
    bits
        The significant bits of a sample, where they are fewer than its type has.
    text
        Keywords with their text. A JPEG comment has the keyword ``Comment``.
    png_colour, png_chunks
        Names and contents of the PNG chunks that describe colour, and of others safe to copy.
    geotiff, tiff_tags
        Code, type and little-endian value of the georeferencing tags, and of other TIFF tags.
    tiff_samples
        A TIFF's photometric interpretation, followed by the kinds of its extra samples.
    lookup
        The false colours of a measurement: all reds, greens, then blues, as little-endian uint16.
    imagej, imagej_extras
        ImageJ's description, and its labels, ranges, look-up tables and overlays.
    ome
        The OME-XML document.
    dicom
        The DICOM data set without its pixels, in Explicit VR Little Endian.
    fits, fits_units
        The cards of the image's FITS header, and the file's other units before and after it.
    array
        The type and shape in which a NumPy file stored the pixels.
    unread_images
        How many further images the file holds that are too unlike these to join their stack.
    omitted
        One sentence for each part of the file that was not read. Writing repeats them as warnings.
    """

    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    xmp_extension: bytes | None = None
    iptc: bytes | None = None
    photoshop: bytes | None = None
    resolution: tuple[float, float, Literal["inch", "cm", "none"]] | None = None
    bits: int | None = None
    text: tuple[tuple[str, str], ...] = ()
    png_colour: tuple[tuple[bytes, bytes], ...] = ()
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()
    geotiff: tuple[tuple[int, int, bytes], ...] = ()
    tiff_tags: tuple[tuple[int, int, bytes], ...] = ()
    tiff_samples: tuple[int, ...] = ()
    lookup: bytes | None = None
    imagej: str | None = None
    imagej_extras: tuple[tuple[str, Any], ...] = field(default=(), compare=False)
    ome: str | None = None
    dicom: bytes | None = field(default=None, repr=False)
    fits: str | None = field(default=None, repr=False)
    fits_units: tuple[bytes, bytes] | None = field(default=None, repr=False)
    array: tuple[str, tuple[int, ...]] | None = None
    unread_images: int = 0
    omitted: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Picture:
    """An image or a stack of images, upright, in the type and values of its file.

    Attributes
    ----------
    pixels
        Shape ``(*stack, rows, columns, channels)`` in native byte order; never boolean.
    axes
        One letter for each stack axis: Z depth, T time, C channel, I page.
    colour
        What the channels mean. ``cmyk`` counts ink, so 0 is paper. ``lab`` has a* and b* neutral
        at the middle of the range. ``bands`` are unrelated measurements.
    alpha
        Whether the last channel is opacity, and whether the others are multiplied by it.
    nodata
        The stored value that marks a pixel without a measurement.
    value_range
        The lowest and highest stored value, where the file states them.
    inverted
        The lowest value is shown as white.
    rescale
        Slope and intercept that turn stored values into the image's own units.
    window
        The file's display window, in the image's own units.
    format
        The name of the format it was read from.
    toned
        A tone curve has changed the values, so `window` no longer suits them.
    derivation
        The settings that made this result, in a few words, for formats that record a history.
        DICOM slices of one series stay in one series as long as it is the same.
    """

    pixels: NDArray[Any]
    axes: str = ""
    colour: Colour = "grey"
    alpha: Alpha = "none"
    nodata: float | None = None
    value_range: tuple[float, float] | None = None
    inverted: bool = False
    rescale: tuple[float, float] = (1.0, 0.0)
    window: tuple[float, float] | None = None
    format: str = ""
    metadata: Metadata = field(default_factory=Metadata)
    toned: bool = False
    derivation: str = ""

    @property
    def stack_shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:-3]

    @property
    def height(self) -> int:
        return self.pixels.shape[-3]

    @property
    def width(self) -> int:
        return self.pixels.shape[-2]

    @property
    def channels(self) -> int:
        """The number of channels, alpha included."""
        return self.pixels.shape[-1]
