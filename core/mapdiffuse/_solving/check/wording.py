"""The analysis in one plain line."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.noise_profile import DIRECTIONS, ChannelNoise
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.recipe import undoes_blur
from mapdiffuse._solving.solver import Solver


def noise_in_words(solver: Solver, analysis: Analysis) -> str:
    recipe = solver.recipe
    if recipe.weight is not None:
        return f"A stated weight of {recipe.weight:g}"
    if recipe.noise is not None:
        return f"A stated noise of {recipe.noise:g}"
    if solver.space.stabilises:
        measured = [each for each in analysis.inspection(recipe).speckle if each.present]
        if not measured:
            return "Speckle"
        looks = float(np.median([each.looks for each in measured]))
        rounded = round(looks) if looks < 12 else 5 * round(looks / 5)
        kind = "Speckle in amplitude" if measured[0].amplitude else "Speckle"
        return f"{kind}, about {rounded} look" + "s" * (rounded > 1)
    sigma = analysis.pixel_noise(recipe) * solver.source.unit
    if not sigma:
        return "No noise found"
    return ", ".join([f"Noise of {two_digits(sigma)}", *_traits(solver.noise[0], solver.space)])


def _traits(noise: ChannelNoise, space: Space) -> list[str]:
    traits, sizes = [], space.linear(0, noise.levels, noise.per_pixel)
    dark, bright = np.interp((0.1, 0.97), np.cumsum(noise.shares), sizes)
    if bright > 1.5 * dark:
        traits.append("rising with brightness")
    middle = noise.directions[1:3].mean(axis=0)
    if middle.max() > 5 * middle.min():
        # Noise that is smeared along the rows keeps its waves along the columns.
        along = {0: "along the columns", DIRECTIONS // 2: "along the rows"}
        traits.append("smeared " + along.get(int(middle.argmax()), "at a slant"))
    elif noise.spectrum[-1] < np.log(0.5):
        traits.append("coarser than a pixel")
    return traits


def decisions_in_words(solver: Solver, counts: Floats) -> list[str]:
    """All that is not done to an ordinary photograph."""
    source, findings, words = solver.source, solver.preparation.findings, []
    if maps := [each.map for each in solver.noise if each.map is not None]:
        ratio = max(np.divide(*np.percentile(each.cells, (98, 2))) for each in maps)
        words.append(f"the noise is {ratio:.1f} times as strong in some places as in others")
    if solver.space.period > 1:
        words.append("a colour mosaic, cleaned filter by filter")
    elif solver.channels < source.channels:
        is_grey = all(each == (0, 1) for each in findings.tint)
        words.append("grey stored as colour" if is_grey else "one signal, tinted")
    elif source.picture.colour == "rgb" and findings.channels == "separate":
        asked = solver.recipe.per_channel or solver.recipe.space == "channels"
        words += ["unrelated channels, cleaned one by one"] * (not asked)
    if source.picture.alpha_is_data:
        words.append("the last channel was cleaned as data")
    values, fills, outliers, *_, blown = counts
    plane = ",".join(str(each + 1) for each in source.index)
    pixels = f"the pixels in plane {plane}" if plane else "the pixels"
    if fills:
        slope, intercept = source.picture.rescale
        stored = source.picture.fills + findings.flat_areas
        named = ", ".join(f"{each * slope + intercept:.10g}" for each in stored)
        share = percent(fills / values)
        words.append(f"{share} of {pixels} are a fill value ({named}) and were left")
    if outliers:
        kind = "cosmic rays" if findings.outliers == "rays" else "hot or dead"
        done = "replaced" if solver.recipe.hot_pixels else "left"
        words.append(f"{percent(outliers / values)} of {pixels} are {kind} and were {done}")
    if solver.recipe.stripes is not None:
        words.append(f"stripes along the {solver.recipe.stripes} were removed")
    if blown:
        words.append(f"{percent(blown / values)} of {pixels} lie at blown lights and stay soft")
    if solver.space.stabilises and undoes_blur(solver.recipe):
        words.append("sharpened in the logarithm, which is only approximate")
    return [*words, solver.remark] if solver.remark else words


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.02 else f"{two_digits(100 * share)}%"


def two_digits(value: float) -> str:
    if 10 <= value < 1e6:
        return f"{value:.0f}"
    if 1e-4 <= value < 10:
        return np.format_float_positional(value, 2, fractional=False, trim="-")
    return f"{value:.2g}"
