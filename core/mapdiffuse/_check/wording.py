"""The analysis in one plain line."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.repeats.redundancy import Repeats
from mapdiffuse._analysis.sensor.camera import why_developed
from mapdiffuse._base.arrays import Floats
from mapdiffuse._check.grade import grade_at_opening
from mapdiffuse._check.verdict import graded_noise, two_digits
from mapdiffuse._image.names import axis_name, index_name, plane_name
from mapdiffuse._image.noise_profile import DIRECTIONS, ChannelNoise
from mapdiffuse._image.spaces import Space
from mapdiffuse._models.sensor.bare import OnBayer
from mapdiffuse._planning.plan import Apart, Plan, Together
from mapdiffuse._recipe.choices import MODELS

_APART = {
    Apart.MODEL: "{model} sees no neighbours",
    Apart.MOSAIC: "{model} sees no neighbours in a mosaic",
    Apart.NOT_FITTED: "the recipe was not fitted to a stack like this",
    Apart.UNLIKE: "the {plane}s are not alike or have the same noise",
    Apart.STOPPED: "it was stopped early",
    Apart.SHARPENED: "it is sharpened in each",
}


def noise_in_words(plan: Plan, analysis: Analysis, graded: bool) -> tuple[str, float | None, str]:
    """With the standard deviation in own units and its grade, if the words hold one."""
    if words := _without_one_size(plan, analysis):
        return words, None, ""
    sigma = analysis.pixel_noise(plan.recipe) * plan.source.unit
    if not sigma:
        return "No noise found", None, ""
    traits = _traits(plan.noise[0], plan.space)
    traits += ["judged place by place"] if plan.denoiser.local else []
    grade = grade_at_opening(plan, analysis) if graded else ""
    return ", ".join([graded_noise(grade, sigma), *traits]), sigma if graded else None, grade


def _without_one_size(plan: Plan, analysis: Analysis) -> str:
    """For noise that is stated, or that no one standard deviation describes."""
    recipe = plan.recipe
    if recipe.weight is not None:
        return f"A stated weight of {recipe.weight:g}"
    if recipe.noise is not None:
        return f"A stated noise of {recipe.noise:g}"
    if law := plan.preparation.findings.noise_law:
        if law[0] == 1:
            return "Noise in proportion to the signal"
        return f"Noise that grows with the signal to the power of {law[0]:.1f}"
    if plan.space.stabilises:
        measured = [each for each in analysis.inspection(recipe).speckle if each.present]
        if not measured:
            return "Speckle"
        looks = float(np.median([each.looks for each in measured]))
        rounded = round(looks) if looks < 12 else 5 * round(looks / 5)
        kind = "Speckle in amplitude" if measured[0].amplitude else "Speckle"
        return f"{kind}, about {rounded} look" + "s" * (rounded > 1)
    return ""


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


def decisions_in_words(plan: Plan, counts: Floats) -> list[str]:
    """All that is not done to an ordinary photograph."""
    source, findings, words = plan.source, plan.preparation.findings, []
    if maps := plan.noise.maps:
        ratio = max(np.divide(*np.percentile(each.cells, (98, 2))) for each in maps)
        words.append(f"the noise is {ratio:.1f} times as strong in some places as in others")
    if plan.is_on_sensor:
        words.append("cleaned on the sensor's data")
    elif source.picture.format == "RAW":
        words.append(
            f"cleaned after developing, since {why_developed(source.picture, plan.recipe)}"
        )
    if isinstance(plan.denoiser.model, OnBayer):
        words.append("a colour mosaic, whose colours were cleaned together")
    elif plan.space.period > 1:
        words.append("a colour mosaic, cleaned filter by filter")
    elif plan.channels < source.channels:
        is_grey = all(each == (0, 1) for each in findings.tint)
        words.append("grey stored as colour" if is_grey else "one signal, tinted")
    elif source.picture.colour == "rgb" and findings.channels == "separate":
        asked = plan.recipe.per_channel or plan.recipe.space == "channels"
        why = "" if findings.noise_law else "unrelated "
        words += [f"{why}channels, cleaned one by one"] * (not asked)
    if plan.keeps_light:
        words.append("the shadows were given back the light that the noise took")
    if source.picture.alpha_is_data:
        words.append("the last channel was cleaned as data")
    values, fills, outliers, *_, blown = counts
    plane = index_name(source.picture, source.index)
    pixels = f"the pixels in {plane}" if plane else "the pixels"
    if fills:
        slope, intercept = source.picture.rescale
        stored = source.picture.fills + findings.flat_areas
        named = ", ".join(f"{each * slope + intercept:.10g}" for each in stored)
        share = percent(fills / values)
        words.append(f"{share} of {pixels} are a fill value ({named}) and were left")
    if outliers:
        kind = "cosmic rays" if findings.outliers == "rays" else "hot or dead"
        done = "replaced" if plan.recipe.hot_pixels else "left"
        words.append(f"{percent(outliers / values)} of {pixels} are {kind} and were {done}")
    if plan.recipe.stripes is not None:
        words.append(f"stripes along the {plan.recipe.stripes} were removed")
    if blown:
        words.append(f"{percent(blown / values)} of {pixels} lie at blown lights and stay soft")
    if plan.space.stabilises and plan.deconvolution:
        words.append("sharpened in the logarithm, which is only approximate")
    return words + (_about_repeats(plan.repeats) if plan.repeats else _about_the_stack(plan))


def _about_repeats(repeats: Repeats) -> list[str]:
    (components, _), (axis, length) = repeats.parts[0], repeats.along
    name, count = axis_name(repeats.series.picture, axis), len(components.basis)
    number = f"runs of {len(components.span)}" if len(components.span) < length else f"the {length}"
    shared = f"{count} component" + "s" * (count > 1)
    return [f"cleaned as {shared} where {number} {name}s show one scene"]


def _about_the_stack(plan: Plan) -> list[str]:
    plane = plane_name(plan.source.picture)
    if plan.apart is not None:
        reason = _APART[plan.apart].format(model=MODELS[plan.recipe.model], plane=plane)
        return [f"cleaned {plane} by {plane}, since {reason}"]
    if plan.neighbours is None:
        return []
    if plan.neighbours.method is not Together.BLUR_IN_DEPTH:
        return [f"cleaned with the neighbouring {' and '.join(helpers_of(plan))}"]
    if plan.steps.stop_early:
        return [f"sharpened {plane} by {plane}, since it was stopped early"]
    return [f"sharpened with the neighbouring {plane}s"]


def helpers_of(plan: Plan) -> tuple[str, ...]:
    """What a plane is cleaned with in its last step, such as "slices" or "bands"."""
    if plan.repeats:
        axes = [plan.repeats.along.axis]
    elif plan.neighbours is None:
        axes = []
    elif plan.neighbours.method is Together.BLUR_IN_DEPTH:
        axes = ["Z"]
    else:
        axes = [x for x in "ZTI" if any(each.axis == x for each in plan.neighbours.links)]
    return tuple(f"{axis_name(plan.source.picture, each)}s" for each in axes)


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.02 else f"{two_digits(100 * share)}%"
