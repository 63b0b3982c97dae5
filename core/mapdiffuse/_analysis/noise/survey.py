"""Reading an image, or a sample drawn on it, for its noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.noise.blind import estimate
from mapdiffuse._analysis.noise.blocks import Array, Blocks, Reading, measure_blocks
from mapdiffuse._analysis.noise.map_network import Layout
from mapdiffuse._analysis.noise.pinholes import as_measured, pinholes_of
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.samples import blank_outside, visible_box
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.noise_profile import FAINT, ChannelNoise, NoiseProfile
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.recipe import Sample

_BUDGET = 2**20  # pixels read from a large image
_SAMPLE_BUDGET = 2**16
_PRIOR = 6  # coefficients that a sample's band needs to count as much as the blind estimate
_AGREED, _AGREED_IN_TEXTURE, _AGREED_IN_COLOUR = 1.5, 2.0, 3.0  # factors on the estimate

_Groups = list[tuple[Planes, Planes]]
"""``(channels, patches, rows, columns)``, gathered with the brightness that they share."""


def measure(preparation: Preparation, noise_map: str) -> NoiseProfile:
    """The blind estimate. ``noise_map`` is as in a recipe."""
    source, period = preparation.source, preparation.space.period
    patches = Patches.spread(source, source.bounds, _BUDGET, period)
    height, width = patches.shape
    grid = len(patches.rows) // height, len(patches.columns) // width
    layout = Layout(source.pixels.shape[:2], grid, insist=noise_map == "varying")
    working, gaps = _working(preparation, patches)
    anywhere = None if gaps is None or period > 1 else gaps.max(axis=0)
    pinholes = None if anywhere is None else pinholes_of(anywhere)
    unread = gaps if gaps is None or pinholes is None else gaps & ~pinholes
    groups = _grouped(preparation.space, patches, working, unread)
    if pinholes is None:
        del working  # the estimate is the peak of memory for all but large images
    profile = tuple(
        channel
        for planes, guide in groups
        for channel in estimate(planes, guide, None if noise_map == "even" else layout)
    )
    if gaps is not None and anywhere is not None and pinholes is not None:
        holed = gaps.max(axis=(1, 2)) if len(gaps) == len(profile) else [True] * len(profile)
        profile = tuple(
            as_measured(noise, plane, anywhere, pinholes) if is_holed else noise
            for noise, plane, is_holed in zip(profile, working, holed, strict=True)
        )
    return NoiseProfile(profile)


def blocks_of(preparation: Preparation) -> list[Blocks | None]:
    """Blocks from all over the image, for each group of channels."""
    source = preparation.source
    patches = Patches.spread(source, source.bounds, _BUDGET // 4, preparation.space.period)
    return [measure_blocks(*group) for group in _groups(preparation, patches)]


def with_sample(
    profile: NoiseProfile,
    preparation: Preparation,
    sample: Sample,
    elsewhere: list[Blocks | None],
    estimated: NoiseProfile,
) -> tuple[NoiseProfile, set[int]]:
    """Let the noise inside ``sample`` override ``profile`` at the brightnesses found there.

    Also gives the channels in which it refutes what was ``estimated`` without samples.
    """
    result, refuted, first, source = list(profile), set[int](), 0, preparation.source
    box = visible_box(sample, source)
    patches = Patches.spread(source, box, _SAMPLE_BUDGET, preparation.space.period)
    for (planes, guide), others in zip(
        _groups(preparation, patches, sample), elsewhere, strict=True
    ):
        blocks, group = measure_blocks(planes, guide), slice(first, first + len(planes))
        if blocks is not None and len(blocks):
            reading = blocks.flattest(0.5)
            trust, reach = reading.counts / (reading.counts + _PRIOR), float(np.nanstd(guide))
            noise_map = result[first].map
            factor = 1 if noise_map is None else noise_map.over(box).mean()
            read = np.sqrt(reading.energy) / factor
            before = result[group]
            blind = [[np.interp(reading.level, x.levels, band) for band in x.sigma] for x in before]
            sigmas = _without_texture(read, np.array(blind), reading, others)
            result[group] = [
                each.overridden(reading.level, reach, sigma, trust)
                for each, sigma in zip(before, sigmas, strict=True)
            ]
            is_texture = bool(np.any(sigmas[0, 1:] < read[0, 1:] / _AGREED_IN_TEXTURE))
            if _refutes(estimated.channels[group], result[group], reading, is_texture):
                refuted.update(range(group.start, group.stop))
        first = group.stop
    return NoiseProfile(tuple(result)), refuted


def _is_plain(reading: Reading) -> bool:
    """Even across the bands and without peaks, as no texture is."""
    bands = np.sqrt(reading.energy[0, 1:])
    return bool(bands.max() < 1.2 * bands.min() and reading.peakedness[0, 2:].mean() < 1.2)


def _refutes(
    before: Sequence[ChannelNoise],
    after: Sequence[ChannelNoise],
    reading: Reading,
    is_texture: bool,
) -> bool:
    """Whether a sample's pixels differ from the estimate by more than its texture would explain.

    Unless they do, the learned models keep the estimate, and need not run their networks again.
    """
    was, now = (
        np.array([np.interp(reading.level, x.levels, x.per_pixel) for x in each])
        for each in (before, after)
    )
    rise = _AGREED if _is_plain(reading) else _AGREED_IN_TEXTURE
    # Colour noise that is next to nothing beside the brightness's is not worth a dispute.
    most = [rise * was[0], *(_AGREED_IN_COLOUR * np.maximum(was[1:], FAINT * was[0]))]
    return bool(now[0] < was[0] / _AGREED or (np.any(now > most) and not is_texture))


def _without_texture(sigmas: Array, blind: Array, reading: Reading, others: Blocks | None) -> Array:
    """Cut what a sample reads, ``(channels, BANDS)``, down to what can be noise.

    Plain noise is taken as it is. Any other can be no stronger than in the flattest places of like
    brightness, and texture, which is coarse, cannot raise the coarse bands of the brightness
    further than it raises the fine ones.
    """
    if _is_plain(reading):
        return np.minimum(sigmas, np.maximum(1.3 * sigmas[:, 1:2], blind))
    most = np.full_like(sigmas, np.inf)
    if others is not None and len(others) >= 30:
        nearness = np.abs(others.level - reading.level)
        near = others.subset(nearness <= np.percentile(nearness, 50))
        most = 1.25 * np.sqrt(near.flattest(0.1).energy)
    factor = np.min((sigmas[0] + 1e-12) / (blind[0] + 1e-12))
    most[0] = np.minimum(most[0], 1.15 * factor * blind[0]) if blind[0].all() else most[0]
    return np.minimum(sigmas, np.maximum(most, blind))


def as_white(profile: NoiseProfile, space: Space, sigma: float) -> NoiseProfile:
    """Replace the measured noise by white noise of a stated size in the image's own channels."""
    result = []
    for channel, each in enumerate(profile):
        white = np.ones_like(each.sigma) * sigma * space.noise_gain(channel, each.levels)
        result.append(ChannelNoise(each.levels, white, each.shares, each.detail))
        # What was measured of the scene holds only if the stated noise is about the measured one.
        stated, measured = (np.array(list(map(each.typical, x))) for x in (white, each.sigma))
        if np.all(np.abs(measured - stated) < 0.25 * stated):
            result[-1] = replace(result[-1], total=each.total, tails=each.tails)
    return NoiseProfile(tuple(result))


def _working(preparation: Preparation, patches: Patches) -> tuple[Planes, Mask | None]:
    """And the gaps, which have stand-ins. The rest of what was prepared is let go."""
    prepared = preparation.prepare(patches)
    return prepared.working, prepared.gaps


def _groups(preparation: Preparation, patches: Patches, sample: Sample | None = None) -> _Groups:
    return _grouped(preparation.space, patches, *_working(preparation, patches), sample)


def _grouped(
    space: Space, patches: Patches, working: Planes, gaps: Mask | None, sample: Sample | None = None
) -> _Groups:
    if gaps is not None:
        separate = len(working) == len(gaps) and not space.has_chroma
        working = np.where(gaps if separate else gaps.any(axis=0), np.float32(np.nan), working)
    if sample is not None:
        blank_outside(sample, working, patches.rows, patches.columns)
    working = patches.apart(working).reshape(len(working), -1, *patches.shape)
    if space.period > 1:
        parts = [working[grid] for grid in sub_grids(space.period, working.shape)]
        height, width = parts[-1].shape[2:]
        working = np.concatenate([each[..., :height, :width] for each in parts], axis=1)
    guides = space.guides(working)
    return list(zip(np.split(working, len(guides)), guides, strict=True))
