"""Whether a solve has left noise, or has taken the scene's detail with it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.stripes import visible_stripes
from mapdiffuse._analysis.noise.judgement import Judgement
from mapdiffuse._base.arrays import Floats
from mapdiffuse._check.evidence import Evidence, judges_detail
from mapdiffuse._check.verdict import Notice
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.recipe import SETTINGS, Recipe

_LEAST_BLOCKS = 36
_OVERDONE = 1.8  # times the measured noise
_TOO_LITTLE, _TOO_MUCH = 0.45, 2.5  # of the noise that the local estimate would assume
_TEXTURE = "Fine texture fills the picture, and was hard to tell from noise; look closely at both"
_VISIBLE = 2 / 255  # as the local estimate sees the picture


def about_detail(plan: Plan, analysis: Analysis, evidence: Evidence) -> Iterator[Notice]:
    recipe = plan.recipe
    if not judges_detail(plan):
        return
    strength, stated = recipe.strength * recipe.luminance, recipe.noise is not None
    measured, judgement = analysis.measured_noise(recipe), analysis.judgement(recipe)
    if judgement and (notice := _against_the_judgement(plan, judgement)):
        yield notice
        return
    for channel, (noise, detail) in enumerate(
        zip(measured, evidence.detail.swapaxes(0, 1), strict=False)
    ):
        blocks = detail[:, np.isfinite(detail).all(axis=0) & (detail[1] > 0)]
        if blocks.shape[1] < _LEAST_BLOCKS:
            continue
        guide = blocks[0] / (np.sqrt(3) if plan.space.has_chroma else 1)
        sigma = np.interp(guide, noise.levels, noise.per_pixel) * noise.highest_factor
        told = plan.denoiser.typical_noise[channel] / (noise.typical(noise.effective) + 1e-30)
        is_expected, is_local = stated and told < 0.7, plan.denoiser.local is not None
        can_tell = is_expected or plan.repeats is None  # Grain that repeats is the scene's.
        if (
            strength >= 1
            and told > 0
            and can_tell
            and _noise_is_left(blocks, is_expected, is_local)
        ):
            is_texture = is_local and judgement is not None and judgement.is_texture
            if not (is_local and visible_stripes(plan.source, 1)):  # which get an offer instead
                yield Notice("texture", _TEXTURE) if is_texture else _noise_was_left(recipe)
        elif plan.is_on_sensor and told * strength <= _OVERDONE:
            continue  # The faults of the first demosaicing go too, and lie along the edges.
        elif _structure_is_removed(blocks, sigma, told * strength > _OVERDONE):
            yield _structure_was_removed(recipe, told > 1)


def _against_the_judgement(plan: Plan, judgement: Judgement) -> Notice | None:
    """Blocks show a fault only if it is the same all over, and in a whole photograph none is."""
    recipe, (noise, *_), local = plan.recipe, plan.denoiser.told, judgement.local
    strength = recipe.strength * recipe.luminance
    told = noise.typical(plan.space.linear(0, noise.levels, noise.effective)) / local.brightness
    if judgement.is_doubtful and told * strength > 0.8 and recipe.noise is None:
        return Notice("texture", _TEXTURE, ("strength", 0.5))
    is_overruled = recipe.noise is not None or recipe.noise_map in ("even", "varying")
    if not judgement.is_better:
        return None
    is_visible = judgement.noise[0] * local.gain > _VISIBLE
    if is_overruled and strength >= 1 and is_visible and 0 < told * strength < _TOO_LITTLE:
        return _noise_was_left(recipe)
    if is_visible and told * strength > _TOO_MUCH:
        return _structure_was_removed(recipe, told > 1)
    return None


def _noise_was_left(recipe: Recipe) -> Notice:
    text = "Flat areas are still grainy, so noise was left unless that is the scene's texture"
    more = "strength", min(round(2 * recipe.strength, 1), SETTINGS["strength"].kind.limits[1])
    return Notice("noise", text, ("noise", None) if recipe.noise is not None else more)


def _structure_was_removed(recipe: Recipe, is_overstated: bool) -> Notice:
    less = "strength", round(min(recipe.strength * 0.7, 1), 1)
    remedy = ("noise", None) if recipe.noise is not None and is_overstated else less
    return Notice("structure", "Edges and texture show in what was removed", remedy)


def _noise_is_left(blocks: Floats, expected: bool, is_local: bool) -> bool:
    """Noise is alike in every block, where a scene has smooth parts and busy ones.

    Less proof is needed if it is ``expected``, because the solve was told of too little.
    """
    level, before, after, steps, _, _, cubes = blocks
    flat = np.argsort(after)[: len(after) // 2]
    kept = np.sqrt(np.median(after[flat] / before[flat]))
    lowest, middle = np.sqrt(np.percentile(after, (5, 50)))
    if expected:
        return bool(kept > 0.4 and middle < 2.5 * lowest)
    is_pattern = middle < 1.25 * lowest  # more even than any noise, and wrong even if halved
    if kept < (0.2 if is_pattern else 0.6) or lowest < 0.03 * np.ptp(np.percentile(level, (2, 98))):
        return False
    if not -0.5 < np.median(cubes / (after**1.5 + 1e-300)) < 1:  # print, stars or beads
        return False
    # Blotches differ more from block to block, but lack the fine detail of real texture.
    # So does a soft photograph, which the local estimate can tell from them.
    blotchy = not is_local and np.median(steps[flat] / after[flat]) < 0.22
    return bool(middle < (2.7 if blotchy else 1.5) * lowest)


def _removal(blocks: Floats, sigma: Floats) -> tuple[float, float, float]:
    """What goes from the busy blocks: over their noise, over their detail, and how like that."""
    _, before, after, _, removed, shared, _ = blocks
    busy = np.argsort(before)[-len(before) // 4 :]
    excess = np.sqrt(np.median(removed[busy] / (sigma[busy] ** 2 + 1e-300)))
    lost = np.median(removed[busy] / before[busy])
    follows = np.median(shared[busy] / np.sqrt(removed[busy] * after[busy] + 1e-300))
    return excess, lost, follows


def _structure_is_removed(blocks: Floats, sigma: Floats, expected: bool) -> bool:
    excess, lost, follows = _removal(blocks, sigma)
    if expected:
        return bool(excess > 1.12 and lost > 0.01)
    return bool(excess > 1.3 and lost > 0.05 and follows > 0.3)
