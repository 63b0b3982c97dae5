"""What the blocks say about the noise, arranged for the network that weighs it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mapdiffuse._analysis.noise.blocks import Array, Blocks
from mapdiffuse._analysis.noise.shape import Shape

GROUPS = 12
FEATURES = 48
_SHARES = (0.04, 0.14, 0.45, 1.0)


@dataclass(frozen=True, eq=False)
class Features:
    """Readings from groups of blocks of like brightness. Only ``reference`` knows their scale.

    Attributes
    ----------
    values
        ``(channels, groups, FEATURES)``.
    readings
        ``(channels, groups, BANDS)``: log σ of the flat blocks, less the reference.
    shades
        ``(groups,)``: each group's brightness, from 0 at the first level to 1 at the last.
    reference
        ``(channels,)``: a typical log σ.
    """

    values: Array
    readings: Array
    shades: Array
    reference: Array


def gather(blocks: Blocks, shape: Shape, levels: Array) -> Features:
    groups = _by_brightness(blocks)
    readings = [[group.flattest(share) for share in _SHARES] for group in groups]
    # Both become (channels, groups, shares, bands).
    energy = np.array([[each.energy for each in row] for row in readings]).transpose(2, 0, 1, 3)
    peaks = np.array([[each.peakedness for each in row] for row in readings]).transpose(2, 0, 1, 3)
    sizes = np.array([len(group) for group in groups])
    logs = 0.5 * np.log(energy + 1e-7 * np.median(energy[0, :, 1, 1]) + 1e-40)
    reference = np.average(logs[:, :, 1, 1:3].mean(axis=2), axis=1, weights=sizes)
    shades = (np.array([row[1].level for row in readings]) - levels[0]) / (levels[-1] - levels[0])
    support = np.log([row[3].counts.sum() for row in readings]) / 3 - 3
    features = []
    for channel, bands in enumerate(logs):
        partner = logs[0] if channel or len(logs) == 1 else logs[1:].mean(axis=0)
        spectra = [
            bands[:, 1] - reference[channel],
            *(3 * (bands[:, s] - bands[:, 1]) for s in (0, 2, 3)),
        ]
        spectra += [
            3 * np.diff(bands[:, 1]),
            partner[:, 1] - bands[:, 1],
            3 * np.diff(partner[:, 1]),
        ]
        spectra += [4 * (peaks[channel, :, share, 1:] - 1) for share in (1, 2)]
        facts = [len(logs) == 1, channel > 0, blocks.size < 16, blocks.size < 8, blocks.blank_share]
        facts += [len(groups) / GROUPS, np.log(np.ptp(levels)) / 3 - reference[channel] / 3 - 1]
        shared = np.broadcast_to(np.array(facts, float), (len(groups), len(facts)))
        skewness, kurtosis = shape.tails[channel]
        form = [*(2 * shape.directions[channel].std(axis=1)), np.log1p(3 * abs(skewness)), kurtosis]
        shared = np.column_stack([shared, np.tile(form, (len(groups), 1))])
        features.append(np.column_stack([*spectra, shades, support, sizes / sizes.mean(), shared]))
    flat = logs[:, :, 1] - reference[:, None, None]
    return Features(np.clip(features, -6, 6), flat, shades.clip(-0.2, 1.2), reference)


def _by_brightness(blocks: Blocks) -> list[Blocks]:
    """Split into groups that are neither too small nor too wide in brightness."""
    count = int(np.clip(len(blocks) // 50, 1, GROUPS))
    ordered = np.sort(blocks.level)
    even = np.linspace(ordered[0], ordered[-1], len(ordered))
    edges = (0.6 * ordered + 0.4 * even)[np.linspace(0, len(blocks) - 1, count + 1).astype(int)]
    edges[0], edges[-1] = -np.inf, np.inf
    members = [(low <= blocks.level) & (blocks.level < high) for low, high in pairwise(edges)]
    return [blocks.subset(each) for each in members if each.sum() >= min(8, len(blocks))]
