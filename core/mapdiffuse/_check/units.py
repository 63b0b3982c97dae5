"""Settings in own units that were meant for another depth, and gaps that a depth cannot keep.

A recipe does not say which picture it was made for, so its numbers are held against the pixels.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.picture import stored_value
from mapdiffuse._base.arrays import Floats
from mapdiffuse._check.verdict import Notice
from mapdiffuse._check.wording import percent
from mapdiffuse._image.channels import channel_of
from mapdiffuse._image.depth import DepthSource
from mapdiffuse._image.markers import can_hold
from mapdiffuse._image.names import type_name
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.parts import fit_of, has_tone_curve
from mapdiffuse._recipe.recipe import Recipe

Span = tuple[float, float]

_FAR = 4  # spans by which the bright values lie beyond a white that burns them out
_FAINT = 8  # times that a white lies above all that the picture can hold
_LEAST_NOISE = 1 / 30  # of what the picture has
_LOOKED_AT = 2**14  # pixels
_BYTE = 255
_WHITES = 1, _BYTE, 4095, 16383, 65535


def about_units(recipe: Recipe, analysis: Analysis, renderer: Source) -> Iterator[Notice]:
    source = analysis.source
    # On a wrong range, nothing can be said of the other settings.
    if notice := _about_range(source, recipe):
        yield notice
    elif not fit_of(recipe):  # A fitted recipe meets blocks, which may be all light.
        yield from _about_tones(source, recipe)
        yield from _about_noise(analysis, recipe)
    yield from _about_nodata(source, recipe)
    if isinstance(renderer, DepthSource):
        yield from _about_gaps(renderer)


def _about_range(source: Source, recipe: Recipe) -> Notice | None:
    if recipe.range is None:
        return None
    values, dtype = _own_values(source), source.pixels.dtype
    most = math.inf
    if dtype.kind != "f":
        slope, intercept = source.picture.rescale
        most = max(x * slope + intercept for x in (np.iinfo(dtype).min, np.iinfo(dtype).max))
    elif not fit_of(recipe) and values.size and 0.1 < np.percentile(values, 99) < 1.75:
        most = 1
    if not (reason := _misfit(recipe.range, source, values, most)):
        return None
    return Notice("range", _meant("range", recipe.range, reason), ("range", None))


def _about_tones(source: Source, recipe: Recipe) -> Iterator[Notice]:
    key, span = _black_and_white(source, recipe)
    if span is None:
        return
    low, high = sorted(source.to_own([0, 1]).tolist())
    if not (reason := _misfit(span, source, _own_values(source), high)):
        return
    text = _meant("span of levels" if key == "levels" else key, span, reason)
    if key == "stretch":
        yield Notice("tones", f"{text}; reset the display, or take it out of the recipe's output")
        return
    factor = (high - low) / _depths_white(span[1])
    carried = tuple(float(f"{low + end * factor:.6g}") for end in span)
    helps = span[0] >= 0 and carried[0] < carried[1] and not 0.5 < factor < 2
    yield Notice("tones", text, (key, carried if helps else None))


def _black_and_white(source: Source, recipe: Recipe) -> tuple[str, Span | None]:
    output = recipe.output
    if has_tone_curve(recipe) or output is None or not output.shown:
        return ("window", recipe.window) if recipe.window else ("levels", recipe.levels)
    windows: dict[int | None, Span | None] = dict(enumerate(output.windows))
    window = windows.get(channel_of(source.picture, source.index))
    return "stretch", window or (output.stretch and output.stretch[:2])


def _misfit(span: Span, source: Source, values: Floats, most: float) -> str:
    """Why ``span`` does not suit a picture that reaches up to ``most``, or ""."""
    black, white = span
    if _FAINT * (most - black) < white - black and white > _FAR * abs(most):
        return f"this one ends at {most:g}"
    if not values.size or (bright := np.percentile(values, 90)) <= _depths_white(white):
        return ""
    # A narrow window on a scan, or on a photograph with a lamp, clips much on purpose.
    least, picture = 0.9, source.picture
    if bright - black > _FAR * (white - black):
        is_counts = picture.pixels.dtype == np.uint16 and picture.rescale == (1, 0)
        least = 0.25 if is_counts and black >= 0 and white <= _BYTE else 0.6
    share = float(np.mean(values > white))
    return f"{percent(share)} of this one lies above it" if share > least else ""


def _depths_white(white: float) -> float:
    """That of the shallowest depth which may have a setting with this white."""
    return next((each for each in _WHITES if white <= 1.1 * each), math.inf)


def _meant(name: str, span: Span, reason: str) -> str:
    return (
        f"The {name} {span[0]:g} to {span[1]:g} seems meant for another depth of picture: {reason}"
    )


def _about_noise(analysis: Analysis, recipe: Recipe) -> Iterator[Notice]:
    if not (recipe.noise and recipe.strength) or recipe.weight is not None:
        return
    unit = analysis.source.unit
    text = f"A noise of {recipe.noise:g} seems meant for another depth of picture"
    if recipe.noise > unit and analysis.rough_noise:
        yield Notice("structure", f"{text}: this one spans only {unit:g}", ("noise", None))
    elif recipe.noise < _LEAST_NOISE * (found := analysis.rough_noise * unit):
        rounded = float(f"{found:.2g}")
        yield Notice("noise", f"{text}: this one has about {rounded:g}", ("noise", None))


def _about_nodata(source: Source, recipe: Recipe) -> Iterator[Notice]:
    if recipe.nodata is None:
        return
    dtype, marker = source.pixels.dtype, stored_value(source.picture, recipe.nodata)
    text = f"The no-data value {recipe.nodata:g}"
    if not can_hold(dtype, marker):
        text += f" cannot occur in {type_name(dtype)} values, so it marks nothing"
        yield Notice("nodata", text, ("nodata", None))
    elif marker == _BYTE and dtype == np.uint16 and not fit_of(recipe):
        # The white of 8 bits, where the gaps are the white of 16.
        some, white = source.pixels[:: _step(source), :: _step(source)], np.iinfo(dtype).max
        if np.mean(some == white) > 10 * np.mean(some == _BYTE) + 0.001:
            text += f" seems meant for another depth of picture: this one's white is {white}"
            yield Notice("nodata", text, ("nodata", white))


def _about_gaps(renderer: DepthSource) -> Iterator[Notice]:
    depth = renderer.depth
    if changed := depth.changed_marks():
        changes = dict.fromkeys(f"{old:g} to {new:g}" for old, new in changed.items())
        text = f"The result's depth changes the no-data value from {' and '.join(changes)}"
        floats_help = depth.dtype.kind != "f" and not all(can_hold(depth.dtype, x) for x in changed)
        yield Notice(
            "gaps", text.replace("nan", "NaN"), ("depth", "float") if floats_help else None
        )


def _step(source: Source) -> int:
    return math.isqrt(source.bounds.area // _LOOKED_AT) | 1


def _own_values(source: Source) -> Floats:
    levels = source.read(source.bounds, _step(source))
    return source.to_own(levels[np.isfinite(levels)])
