"""The tests that a finished solve must pass: is noise left, is structure gone, did sums move?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.channels import alpha_is_grainy, alpha_looks_like_data
from mapdiffuse._analysis.inspection.stripes import visible_stripes
from mapdiffuse._analysis.sensor.balance import takes_balance
from mapdiffuse._base.arrays import Floats
from mapdiffuse._check.aliasing import about_aliasing
from mapdiffuse._check.detail import about_detail
from mapdiffuse._check.evidence import Evidence, pooled
from mapdiffuse._check.misfit import too_sharp, unexplained
from mapdiffuse._check.selection import about_selection
from mapdiffuse._check.units import about_units
from mapdiffuse._check.unmodelled import about_pattern, about_stripes, about_values
from mapdiffuse._check.verdict import Notice, Verdict
from mapdiffuse._check.wording import decisions_in_words, noise_in_words, percent
from mapdiffuse._image.source import Source
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.parts import fit_of, has_selection

_SHIFT = 0.04  # of the signal


def judge(
    plan: Plan, analysis: Analysis, renderer: Source, tiles: list[Evidence], offers: bool
) -> Verdict:
    evidence = pooled(tiles)
    decisions = decisions_in_words(plan, evidence.counts)
    found = [*_about_the_reading(plan), *about_detail(plan, analysis, evidence)]
    causes, pattern = about_values(plan, analysis), about_pattern(plan, analysis)
    causes += (pattern,) if pattern and pattern.topic != "stripes" else ()
    if causes:  # More strength helps with none of them.
        found = [*causes, *(each for each in found if each.topic not in ("noise", "texture"))]
    found += about_aliasing(plan)
    found += [*_about_blur(plan, analysis, evidence), *_about_sums(plan, evidence.sums)]
    found += about_units(plan.recipe, analysis, renderer)
    # Only a verdict with offers is shown to anyone, and the grade may need a stretch to be found.
    opening, noise, grade = noise_in_words(plan, analysis, graded=offers)
    words, recipe = [opening, *decisions], plan.recipe
    share = None
    if plan.coverage and has_selection(recipe):
        share = float(evidence.counts[3] / evidence.counts[0])
        words.append(f"{percent(share)} of the picture is selected")
        found += about_selection(plan, analysis, share)
    verdict = Verdict(
        "; ".join(words),
        bool(decisions) or plan.space.stabilises,
        tuple({each.topic: each for each in found}.values()),
        tuple(_offers(plan, evidence, pattern)) if offers else (),
        selected=share,
        noise=noise,
        grade=grade,
    )
    if not (recipe.fill_gaps or recipe.strokes):
        return verdict
    return verdict.with_holes((int(evidence.counts[4]), int(evidence.counts[5])))


def _about_the_reading(plan: Plan) -> Iterator[Notice]:
    recipe, source = plan.recipe, plan.source
    if recipe.alpha == "auto" and alpha_looks_like_data(source.picture):
        text = "The last channel was taken for alpha and not cleaned, but it looks like data"
        yield Notice("alpha", text, ("alpha", "data"))
    elif recipe.alpha == "auto" and alpha_is_grainy(source.picture):
        text = "The opacity is noisy where it is partly clear, and alpha is not cleaned"
        yield Notice("alpha", text, ("alpha", "data"))
    if recipe.white_balance and not takes_balance(source.picture):
        text = "The white balance was left, since that needs the data of a RAW file's colour sensor"
        yield Notice("balance", text, ("white_balance", None))
    maps = fit.noise.maps if (fit := fit_of(recipe)) else ()
    if recipe.noise_map != "even" and any(x.size != source.pixels.shape[:2] for x in maps):
        text = "The recipe's map of the noise is of another size of image, and was not used"
        yield Notice("map", text, ("noise_map", "even"))


def _about_blur(plan: Plan, analysis: Analysis, evidence: Evidence) -> Iterator[Notice]:
    recipe = plan.recipe
    if not evidence.misfit.size or recipe.weight is not None or plan.steps.stop_early:
        return
    measured = analysis.measured_noise(recipe)
    shares = []
    for noise, told, blocks in zip(
        measured, plan.denoiser.typical_noise, evidence.misfit.swapaxes(0, 1), strict=False
    ):
        blocks = blocks / [[np.sqrt(3) if plan.space.has_chroma else 1], [1], [1]]
        # What the solve was told to remove is no sign of a wrong blur.
        more = max(recipe.strength * recipe.luminance, 1)
        least = max(told if recipe.noise is not None or more > 1 else 0, plan.source.quantum / 2)
        shares.append(unexplained(blocks, noise, least * more))
    if any(shares):
        yield too_sharp(recipe, max(shares))


def _about_sums(plan: Plan, sums: Floats) -> Iterator[Notice]:
    source = plan.source
    if plan.is_on_sensor:  # It undoes what cutting the noise off at black has added.
        return
    for channel in sums.swapaxes(0, 1):
        means, least, solved, rounded = channel[:, np.isfinite(channel).all(axis=0)]
        if len(means) < 4:
            continue
        # A camera's pedestal is no signal. In 8 bits there is none.
        signal = np.mean(means - (0 if source.pixels.dtype == np.uint8 else least.min()))
        if signal <= 0:
            continue
        if not plan.coverage and (moved := abs(solved.mean()) / signal) > _SHIFT:
            text = f"Cleaning has moved the sums by {percent(moved)}"
            yield Notice("sums", text, None if plan.recipe.keep_sums else ("keep_sums", True))
        moved = np.abs(rounded).mean() / signal
        is_photograph = plan.space.has_chroma and source.pixels.dtype == np.uint8
        if (
            moved > (0.2 if is_photograph else _SHIFT)
            and not plan.recipe.keep_sums
            and plan.tone is None
        ):
            text = f"Rounding to whole numbers shifts the local sums by {percent(moved)}"
            yield Notice("rounding", text, ("depth", "float"))


def _offers(plan: Plan, evidence: Evidence, pattern: Notice | None) -> Iterator[Notice]:
    recipe = plan.recipe
    if evidence.counts[2] and not recipe.hot_pixels:
        rays = plan.preparation.findings.outliers == "rays"
        text = f"{'Cosmic rays' if rays else 'Hot pixels'} can be replaced"
        yield Notice("hot pixels", text, ("hot_pixels", True))
    if pattern:  # Its own lines would pass for stripes.
        yield from [pattern] * (pattern.topic == "stripes")
    elif recipe.stripes is None and (lines := visible_stripes(plan.source, plan.space.period)):
        yield about_stripes(lines)
    bright, dark, before, after = evidence.points
    can_keep = not (recipe.keep_sums or plan.deconvolution)
    if can_keep and bright > 4 * dark + 12 and after < 0.85 * before:
        text = f"Faint points lose {percent(1 - after / before)} of their height"
        yield Notice("points", text, ("keep_sums", True))
