"""From stored pixels to what a model is given: data only, in the space that suits it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.inspection import defects, outliers
from mapdiffuse._analysis.inspection.fills import flat_areas
from mapdiffuse._analysis.inspection.sensor import Sensor
from mapdiffuse._analysis.inspection.stripes import broken_lines, measure_stripes
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.gaps import either, with_stand_ins
from mapdiffuse._image.highlights import Highlights
from mapdiffuse._image.lattice import by_sub_grid
from mapdiffuse._image.logarithm import Logarithm
from mapdiffuse._image.power_law import PowerLaw
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import SPACES, Mosaic, Opponent, Space, Tinted
from mapdiffuse._image.square_root import SquareRoot
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Prepared:
    """Some pixels, ready for a solve. A mask or ``repair`` is None where there is nothing to it.

    Attributes
    ----------
    values, working
        In the image's channels and in the working space, with stand-ins for all that is not data.
    gaps, outliers
        What is not data. The gaps include undeclared fills.
    replaced
        The outliers, broken lines and holes that take their values from around them.
    repair
        What removing the defects adds to the stored values, on the 0-1 scale.
    inpainted, too_wide
        Of the gaps and strokes that were to be filled, those that were and those that were not.
    """

    values: Planes
    working: Planes
    gaps: Mask | None
    outliers: Mask | None
    replaced: Mask | None
    repair: Planes | None
    inpainted: Mask | None = None
    too_wide: Mask | None = None

    @property
    def scene_repair(self) -> Planes | None:
        """The ``repair`` without that of hot pixels, which a sensor's data get in their own way."""
        if self.repair is None or self.outliers is None:
            return self.repair
        return np.where(self.outliers.any(axis=0), np.float32(0), self.repair)

    @property
    def data(self) -> Mask | None:
        unread = either(self.gaps, self.outliers, self.replaced)
        return None if unread is None else ~unread


class Preparation:
    """Carries out the ``findings`` on any part of a plane. Safe on any thread."""

    def __init__(self, source: Source, findings: Findings, recipe: Recipe) -> None:
        self.source, self.findings = source, findings
        self.space = _space(source, findings, recipe)
        self._stripes = recipe.stripes
        self._sensor = None
        if recipe.hot_pixels:
            self._sensor = Sensor(source, findings, recipe, self.space.period)
        reach = defects.REACH if recipe.hot_pixels else outliers.REACH
        self.margin = reach * self.space.period * (findings.outliers != "none")
        if recipe.stripes is not None:
            self._measured = measure_stripes(
                source, recipe.stripes, self.space.period, findings.flat_areas
            )
            self._broken = broken_lines(source, recipe.stripes, self.space.period)

    def tile(self, box: Box) -> Prepared:
        return self.prepare(Patches.of_box(self.source, box))

    def prepare(self, patches: Patches) -> Prepared:
        source, findings, period = self.source, self.findings, self.space.period
        values, repair = source.scaled(patches.pixels), None
        broken = None
        if self._stripes is not None and self._broken.any():
            broken = self._by_line(self._broken, patches) & ~np.isnan(values)
        areas = None
        if findings.flat_areas:
            areas = flat_areas(source.picture, patches.pixels, findings.flat_areas)
            areas = areas if broken is None else areas & ~broken
        if self._stripes is not None:
            repair = self.evening(values, patches) * (True if areas is None else ~areas)
            values += repair
        # A mask is still in place here, since print on plain paper would look odd without it.
        found = self._sensor.defects(patches.pixels, values) if self._sensor else None
        if areas is not None:
            values[areas], found = np.nan, None if found is None else found & ~areas
        gaps = np.isnan(values) if np.isnan(values.max()) else None
        if gaps is not None and found is not None:
            gaps = either(gaps & ~found)
        marked = either(found, self._outliers(values))
        replaced = either(broken, marked if self._sensor else None)
        before = values if replaced is None else np.nan_to_num(values[replaced])
        if (unread := either(gaps, marked, replaced)) is not None:
            values[unread] = np.nan
            values = with_stand_ins(values, period)
        if replaced is not None:
            repair = np.zeros_like(values) if repair is None else repair
            repair[replaced] += values[replaced] - before
        return Prepared(values, self.space.forward(values), gaps, marked, replaced, repair)

    def evening(self, values: Planes, patches: Patches) -> Planes:
        """What takes the stripes out of ``values``."""
        stripes = self._measured
        offsets, gains = (self._by_line(x, patches) for x in (stripes.offsets, stripes.gains))
        return np.where(values < stripes.blown, -offsets - gains * values, np.float32(0))

    def _by_line(self, lines: NDArray[Any], patches: Patches) -> NDArray[Any]:
        """Planes from one value for each channel and line."""
        shape = len(lines), len(patches.rows), len(patches.columns)
        if self._stripes == "rows":
            return np.broadcast_to(lines[:, patches.rows, None], shape)
        return np.broadcast_to(lines[:, None, patches.columns], shape)

    def _outliers(self, values: Planes) -> Mask | None:
        """By a quick rule, which will do for leaving values as they are, and for rays."""
        rays = self.findings.outliers == "rays"
        if self.findings.outliers == "none" or (self._sensor and not rays):
            return None
        find = partial(outliers.find_outliers, quantum=self.source.quantum, rays=rays)
        return by_sub_grid(find, values, self.space.period)


def _space(source: Source, findings: Findings, recipe: Recipe) -> Space:
    """Findings that were made on another kind of image are passed over."""
    space, is_rgb = SPACES["channels"], source.picture.colour == "rgb" and not recipe.per_channel
    if findings.channels == "mosaic" and source.channels == 1:
        return Mosaic(max(source.picture.mosaic, 2))
    if is_rgb and findings.channels == "colour":
        is_fitted = findings.shares and recipe.space == "opponent"
        space = Opponent(findings.shares) if is_fitted else SPACES[recipe.space]
        return _curved(space, source, findings)
    if is_rgb and findings.channels == "single" and len(findings.tint) == 3:
        space = Tinted(findings.tint)
    floors, count = findings.speckle_floors, space.count(source.channels)
    if findings.noise_shape == "speckle" and floors:
        return Logarithm(space, *source.no_signal, (floors * count)[:count])
    if findings.noise_shape == "speckle" and findings.noise_law:
        return PowerLaw(space, *source.no_signal, *findings.noise_law)
    return _curved(space, source, findings)


def _curved(space: Space, source: Source, findings: Findings) -> Space:
    """Floats with a colour profile are light, which has no upper end."""
    if source.picture.pixels.dtype.kind == "f" and source.picture.metadata.icc:
        return Highlights(space)
    return SquareRoot(space, *findings.square_root) if findings.square_root else space
