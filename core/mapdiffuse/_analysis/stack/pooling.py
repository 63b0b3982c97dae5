"""One analysis for a whole stack, from those of a few planes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.noise_profile import KNOTS, ChannelNoise
from mapdiffuse._recipe.findings import Findings

# How far a plane's reading lies from the stack's when it starts to count, and when it counts alone.
_CHANCE, _REAL = 0.05, 0.14


def shared_findings(plane: Findings, keys: Sequence[Findings]) -> Findings:
    """A plane's decisions, as most of the ``keys`` have taken them. The first settles a tie."""
    usual = Counter((x.channels, x.noise_shape) for x in keys).most_common(1)[0][0]
    lead = next(x for x in keys if (x.channels, x.noise_shape) == usual)
    is_tinted_alike = len(plane.tint) == len(lead.tint) and np.allclose(
        plane.tint, lead.tint, 0, 0.05
    )
    if lead.tint and not is_tinted_alike:  # the stack's one signal would miss this plane's noise
        return plane
    found = [x.outliers for x in keys if x.outliers != "none"]
    outliers = max(found, key=found.count) if 2 * len(found) >= len(keys) else plane.outliers
    flat = dict.fromkeys(value for x in (*keys, plane) for value in x.flat_areas)
    return replace(lead, flat_areas=tuple(flat), outliers=outliers, positive=plane.positive)


def working_space(findings: Findings) -> object:
    """Equal for planes whose working values can be compared."""
    curve = findings.speckle_floors, findings.noise_law, findings.square_root
    return findings.channels, findings.tint, findings.shares, curve


def pooled(readings: Sequence[ChannelNoise]) -> ChannelNoise:
    """At each brightness, the noise of the planes that show it. The map is that of the first."""
    readings = [each for each in readings if each.sigma.any()] or readings
    low, high = min(x.levels[0] for x in readings), max(x.levels[-1] for x in readings)
    levels = np.linspace(low, high, KNOTS)
    shares = np.array([_shared_out(each, levels) for each in readings])
    says = shares[:, None] + 1e-4
    sigma = (says * [_at(each, levels) for each in readings]).sum(axis=0) / says.sum(axis=0)
    means = {
        name: np.mean([getattr(each, name) for each in readings], axis=0)
        for name in ("detail", "directions", "total", "tails")
    }
    means["detail"] = float(means["detail"])
    return replace(readings[0], levels=levels, sigma=sigma, shares=shares.mean(axis=0), **means)


def followed(stack: ChannelNoise, plane: ChannelNoise) -> ChannelNoise:
    """The stack's noise for one plane, unless the ``plane``'s own differs by more than chance."""
    common = replace(plane, sigma=_at(stack, plane.levels))
    distance = max(
        plane.typical(np.log((getattr(plane, name) + 1e-30) / (getattr(common, name) + 1e-30)))
        for name in ("effective", "per_pixel")
    )
    share = float(np.interp(distance, (_CHANCE, _REAL), (0, 1)))
    return replace(
        plane,
        sigma=share * plane.sigma + (1 - share) * common.sigma,
        directions=share * plane.directions + (1 - share) * stack.directions,
        tails=share * plane.tails + (1 - share) * stack.tails,
    )


def _at(noise: ChannelNoise, levels: Floats) -> NDArray[np.float64]:
    return np.array([np.interp(levels, noise.levels, band) for band in noise.sigma])


def _shared_out(noise: ChannelNoise, levels: Floats) -> Floats:
    nearness = 1 - np.abs(levels[:, None] - noise.levels) / (levels[1] - levels[0])
    return np.asarray(nearness.clip(0) @ noise.shares)
