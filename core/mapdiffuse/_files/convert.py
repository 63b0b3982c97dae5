"""Converting pixels to the type, colour model and alpha that a format has."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._files.colour import light, profiles
from mapdiffuse._files.outgoing import look_ahead
from mapdiffuse._image import srgb
from mapdiffuse._image.names import type_name
from mapdiffuse._image.picture import Alpha, Colour, Picture


class Conversion:
    """Turns strips of a picture into strips a format can hold, rounding once at the end.

    Attributes
    ----------
    changes
        Pairs of what the format lacks and what is done about it.
    rescales
        Whether the picture's value range is spread over the range of the new type.
    lost_nan
        Whether there are gaps that are not finite, and that the new type has no value for.
    rescale, nodata
        The slope and intercept, and the mark of a gap, that go with the converted values.
    """

    def __init__(self, picture: Picture, target: Capabilities) -> None:
        self._picture = picture
        self.changes: list[tuple[str, str]] = []
        self.icc = picture.metadata.icc
        self.colour = self._choose_colour(target)
        self.alpha = self._choose_alpha(target)
        self.dtype = _choose_dtype(picture.pixels.dtype, target)
        self._inverts = picture.inverted and "inverted" not in target.holds
        self._recolours = self.colour != picture.colour and picture.colour != "bands"
        self._colours = picture.channels - (picture.alpha != "none")
        self.channels = (3 if self._recolours else self._colours) + (self.alpha != "none")
        retypes = self.dtype != picture.pixels.dtype
        self._widens = retypes and self.dtype.kind == picture.pixels.dtype.kind == "f"
        self._packs = retypes and _can_pack(picture, self.dtype, target) and not self._inverts
        retypes = retypes and not (self._widens or self._packs)
        self.rescales = retypes or self._recolours
        self._encodes = retypes and self.dtype.kind == "u" and light.is_linear(picture)
        self._needed = self.rescales or self._inverts or self.alpha != picture.alpha
        self._low, self._high = value_range(picture) if self._needed else (0.0, 1.0)
        self.rescale, self.nodata = picture.rescale, picture.nodata
        self.lost_nan = retypes and picture.pixels.dtype.kind == "f" and _has_nan(picture)
        if self._widens:
            self.changes.append(
                (_type_name(picture), f"they are widened to {type_name(self.dtype)}")
            )
        if self._packs:
            self._plan_packing()
        if self._inverts:
            self.changes.append(("white-is-zero values", "they are inverted to look the same"))
        if retypes:
            self._note_new_type()
        if self._encodes:
            self.icc = light.as_encoded(picture).metadata.icc
            self.changes.append(("linear light well", "it is given the sRGB curve"))

    def _choose_colour(self, target: Capabilities) -> Colour:
        picture = self._picture
        if picture.colour in target.colours:
            return picture.colour
        if picture.colour == "bands":
            single = picture.channels - (picture.alpha != "none") == 1
            if not single:
                self.changes.append(("bands", "they are written as red, green and blue"))
            return "grey" if single else "rgb"
        model = "CMYK" if picture.colour == "cmyk" else "Lab"
        self.changes.append((f"{model} colour", "it is converted to sRGB"))
        self.icc = profiles.srgb()
        return "rgb"

    def _choose_alpha(self, target: Capabilities) -> Alpha:
        alpha = self._picture.alpha
        if alpha != "none" and "alpha" not in target.holds:
            self.changes.append(("transparency", "the picture is laid on white"))
            return "none"
        if alpha == "premultiplied" and "premultiplied" not in target.holds:
            self.changes.append(("premultiplied alpha", "it is converted to straight alpha"))
            return "straight"
        return alpha

    def _note_new_type(self) -> None:
        outcome = (
            f"{self._low:g} to {self._high:g} is scaled to 0 to {full_scale(self.dtype):.0f}"
            " and anything outside is clipped"
        )
        self.changes.append((_type_name(self._picture), outcome))

    def _plan_packing(self) -> None:
        """Fit all the data into the new type, and keep their units in the slope and intercept."""
        picture = self._picture
        low, high, has_gaps = _extremes(picture)
        low, high = (low, high) if low <= high else (0.0, 0.0)
        levels = full_scale(self.dtype) - has_gaps  # Zero is set aside for the gaps.
        exact = low == high or (picture.pixels.dtype.kind != "f" and high - low <= levels)
        self._step = 1.0 if exact else high / levels - low / levels
        self._low = low - has_gaps * self._step
        slope, intercept = picture.rescale
        self.rescale = (slope * self._step, slope * self._low + intercept)
        self.nodata = 0.0 if has_gaps else None
        how = "shifted, without loss," if exact else f"rounded to steps of {abs(self.rescale[0]):g}"
        stored = type_name(self.dtype)
        outcome = f"they are {how} and stored as {stored} with a slope and an intercept"
        self.changes.append((f"{_type_name(picture)} in this kind of image", outcome))

    def __call__(self, strip: NDArray[Any]) -> NDArray[Any]:
        if self._packs:
            with np.errstate(all="ignore"):
                levels = (strip.astype(np.float64) - self._low) / self._step
                return _rounded(np.where(_valid(self._picture, strip), levels, 0), self.dtype)
        if not self._needed:
            return strip.astype(self.dtype, copy=False)
        picture = self._picture
        with np.errstate(all="ignore"):
            colours = (strip[..., : self._colours].astype(np.float64) - self._low) / (
                self._high - self._low
            )
            opaque = full_scale(strip.dtype, picture.metadata.bits)
            opacity = np.clip(strip[..., self._colours :].astype(np.float64) / opaque, 0, 1)
            if picture.alpha == "premultiplied" and self.alpha != "premultiplied":
                colours = np.where(opacity > 0, colours / opacity, 0)
            colours = self._recoloured(1 - colours if self._inverts else colours)
            if picture.alpha != "none" and self.alpha == "none":
                paper = 0.0 if self.colour == "cmyk" else 1.0
                colours = paper + (colours - paper) * opacity
            if self.rescales:
                opaque = full_scale(self.dtype)
                colours *= opaque
            else:
                colours = colours * (self._high - self._low) + self._low
            if self.alpha != "none":
                colours = np.concatenate([colours, opacity * opaque], axis=-1)
            return _rounded(colours, self.dtype)

    def _recoloured(self, colours: NDArray[Any]) -> NDArray[Any]:
        if not self._recolours:
            return srgb.encoded(colours) if self._encodes else colours
        colours = np.clip(np.nan_to_num(colours), 0, 1)
        if self._picture.colour == "cmyk":
            return profiles.cmyk_to_srgb(colours, self._picture.metadata.icc)
        if self._picture.pixels.dtype == np.uint16:
            # Neutral is 32768 in the picture, but 128 × 257 in ICC's encoding.
            colours[..., 1:] = np.minimum(colours[..., 1:] * (257 / 256), 1)
        return profiles.lab_to_srgb(colours)


def _choose_dtype(dtype: np.dtype[Any], target: Capabilities) -> np.dtype[Any]:
    if dtype.name in target.dtypes:
        return dtype
    choices = [np.dtype(name) for name in target.dtypes]
    if dtype.kind == "f":
        for each in choices:
            if each.kind == "f" and each.itemsize > dtype.itemsize:
                return each
    return next((each for each in choices if each.itemsize >= dtype.itemsize), choices[-1])


def _can_pack(picture: Picture, dtype: np.dtype[Any], target: Capabilities) -> bool:
    return picture.channels == 1 and dtype.kind == "u" and {"rescale", "nodata"} <= target.holds


def _type_name(picture: Picture) -> str:
    dtype = picture.pixels.dtype
    kind = {"u": "", "i": " signed", "f": " floating-point"}[dtype.kind]
    return f"{8 * dtype.itemsize}-bit{kind} values"


def full_scale(dtype: np.dtype[Any], bits: int | None = None) -> float:
    if dtype.kind == "f":
        return 1.0
    return float(2**bits - 1 if bits else np.iinfo(dtype).max)


def _rounded(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind != "f":
        limits = np.iinfo(dtype)
        values = np.rint(np.clip(values, limits.min, limits.max))
        values[np.isnan(values)] = 0
    return values.astype(dtype)


def value_range(picture: Picture) -> tuple[float, float]:
    """The stored values of black and white: as stated, else from the type, else from the data."""
    dtype = picture.pixels.dtype
    # The range of a colour model is fixed, whatever part of it the picture uses.
    fixed = picture.colour in ("cmyk", "lab") and dtype.kind == "u"
    if picture.value_range and picture.value_range[0] < picture.value_range[1] and not fixed:
        return picture.value_range
    if dtype.kind == "u" and (fixed or dtype.itemsize <= 2):
        return 0.0, full_scale(dtype, picture.metadata.bits)
    low, high, _ = _extremes(picture)
    if low > high or (dtype.kind == "f" and low >= 0 and high <= 1):
        return 0.0, 1.0
    return (low, high) if low < high else (low, low + max(1.0, abs(low)))


def _extremes(picture: Picture) -> tuple[float, float, bool]:
    """The lowest and highest measurement, and whether any value is none."""
    low, high, has_gaps = np.inf, -np.inf, False
    colours = picture.channels - (picture.alpha != "none")
    look_ahead(picture.pixels)
    rows = max(2**19 // (picture.width * picture.channels), 1)
    for index in np.ndindex(picture.stack_shape):
        plane = picture.pixels[index]
        for top in range(0, picture.height, rows):
            strip = plane[top : top + rows, :, :colours]
            values = strip[_valid(picture, strip)]
            has_gaps |= values.size < strip.size
            if values.size:
                low, high = min(low, float(values.min())), max(high, float(values.max()))
    return low, high, has_gaps


def _has_nan(picture: Picture) -> bool:
    return _extremes(replace(picture, nodata=None))[2]


def _valid(picture: Picture, values: NDArray[Any]) -> NDArray[np.bool_]:
    valid = np.isfinite(values)
    if picture.nodata is not None:
        with np.errstate(over="ignore"):
            valid &= values != picture.nodata
    return valid
