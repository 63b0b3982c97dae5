"""The decisions about one plane, each taken on what the ones before it have left."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mapdiffuse._analysis.inspection import fills
from mapdiffuse._analysis.inspection.axes import quietest_shares
from mapdiffuse._analysis.inspection.channels import are_unrelated, tint_of
from mapdiffuse._analysis.inspection.defects import find_defects
from mapdiffuse._analysis.inspection.law import noise_law
from mapdiffuse._analysis.inspection.mosaic import QUAD
from mapdiffuse._analysis.inspection.outliers import (
    are_rays_in_mosaic,
    find_outliers,
    kind_of_outliers,
)
from mapdiffuse._analysis.inspection.speckle import Speckle, measure_speckle
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.filters import dilated
from mapdiffuse._image.gaps import with_stand_ins
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Tinted
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe

_BUDGET = 2**18
_FINISHED_BUDGET = 2**16  # for 8 bits, in which what is looked for is common or harmless


class Inspection:
    """Looks only at what ``recipe`` leaves to be decided."""

    def __init__(self, source: Source, recipe: Recipe) -> None:
        self._source, self._recipe = source, recipe
        picture = source.picture
        self._is_rgb = picture.colour == "rgb"
        is_sure = picture.mosaic not in (1, QUAD)
        wanted = recipe.channels == "mosaic" or (recipe.channels == "auto" and is_sure)
        self._period = max(picture.mosaic, 2) if wanted and source.channels == 1 else 1

    @cached_property
    def findings(self) -> Findings:
        """All but what holds for the whole picture, and the noise's map."""
        recipe = self._recipe
        if fit := fit_of(recipe):
            return self._overruled(fit.findings)
        floors = tuple(each.floor for each in self.speckle)
        channels = self._channels(bool(floors or self._noise_law))
        return Findings(
            flat_areas=self.flat_values,
            outliers=self._outliers(bool(floors)),
            channels=channels,
            tint=self._tint if channels == "single" else (),
            noise_shape="speckle" if floors or self._noise_law else "additive",
            speckle_floors=floors,
            noise_law=self._noise_law,
            positive=self._is_positive(),
            shares=self._shares if channels == "colour" else (),
        )

    @cached_property
    def speckle(self) -> tuple[Speckle, ...]:
        """That of each working channel, if the noise is to be treated as speckle."""
        recipe, source = self._recipe, self._source
        if not self._may_be_curved:
            return ()
        zero, sign = source.no_signal
        found = []
        for plane in self._working:
            found.append(measure_speckle((plane - np.float32(zero)) * sign, source.quantum))
            if not found[-1].present and recipe.noise_shape == "auto":
                return ()
        return tuple(found)

    @property
    def _may_be_curved(self) -> bool:
        recipe = self._recipe
        # A stated noise or weight is one in the image's own values.
        told = recipe.noise is not None or recipe.weight is not None or recipe.channels == "colour"
        declined = recipe.noise_shape == "additive" or (recipe.noise_shape == "auto" and told)
        return not (declined or self._period > 1 or fit_of(recipe))

    @cached_property
    def _noise_law(self) -> tuple[float, ...]:
        """Bands each have their own, and in 8 bits a tone curve has bent it."""
        source = self._source
        has_one = (self._is_rgb or source.channels == 1) and source.pixels.dtype != np.uint8
        if not (has_one and self._may_be_curved) or self.speckle:
            return ()
        zero, sign = source.no_signal
        return noise_law((self._working - np.float32(zero)) * sign, source.quantum)

    @cached_property
    def extremes_of_data(self) -> tuple[float, float]:
        """About the lowest and highest value on the 0-1 scale, outliers apart."""
        rays = self.findings.outliers == "rays"
        planes = self._planes
        values = planes[np.isfinite(planes) & ~find_outliers(planes, self._source.quantum, rays)]
        low, high = np.percentile(values, (0.05, 99.95)) if values.size else (0, 1)
        return float(low), float(high)

    def _overruled(self, found: Findings) -> Findings:
        recipe = self._recipe
        for name in ("channels", "noise_shape"):
            if (wanted := getattr(recipe, name)) not in ("auto", getattr(found, name)):
                raise RecipeError(
                    f"the recipe's noise was measured with another {name} than {wanted}; "
                    "remove its noise_profile, or fit the recipe again"
                )
        return replace(
            found,
            flat_areas=() if recipe.fills == "none" else found.flat_areas,
            outliers=self._stated_outliers(found.outliers),
        )

    @cached_property
    def _patches(self) -> Patches:
        source = self._source
        budget = _FINISHED_BUDGET if source.pixels.dtype == np.uint8 else _BUDGET
        return Patches.spread(source, source.bounds, budget, self._period)

    @cached_property
    def flat_values(self) -> tuple[float, ...]:
        if self._recipe.fills == "none" or self._recipe.weight is not None:
            return ()
        return fills.flat_values(self._source.picture, self._patches.pixels)

    @cached_property
    def leaves_only_lines(self) -> bool:
        """Whether there are flat areas, and most of the rest lies within two pixels of one."""
        if not self.flat_values:
            return False
        areas = np.asarray(np.isnan(self._planes).any(axis=0))
        return bool(np.count_nonzero(~dilated(dilated(areas))) < np.count_nonzero(~areas) / 2)

    @cached_property
    def _planes(self) -> Planes:
        planes = self._source.scaled(self._patches.pixels)
        if self.flat_values:
            areas = fills.flat_areas(self._source.picture, self._patches.pixels, self.flat_values)
            planes[areas] = np.nan
        return planes

    @cached_property
    def _tint(self) -> tuple[tuple[float, ...], ...]:
        recipe = self._recipe
        if not self._is_rgb or recipe.per_channel:
            return ()
        if recipe.channels == "auto" and recipe.space != "channels" and recipe.weight is None:
            return tint_of(self._planes)
        return tint_of(self._planes, insist=True) if recipe.channels == "single" else ()

    @property
    def _working(self) -> Planes:
        return Tinted(self._tint).forward(self._planes) if self._tint else self._planes

    @property
    def _shares(self) -> tuple[float, ...]:
        """A stated noise or weight is the same in every channel."""
        recipe = self._recipe
        is_free = recipe.space == "opponent" and recipe.noise is None and recipe.weight is None
        return quietest_shares(self._planes) if is_free else ()

    def _channels(self, speckled: bool) -> str:
        recipe = self._recipe
        if self._period > 1:
            return "mosaic"
        if self._tint:
            return "single"
        if not self._is_rgb or recipe.per_channel or recipe.space == "channels" or speckled:
            return "separate"
        if recipe.channels == "auto" and recipe.weight is None and recipe.space == "opponent":
            return "separate" if are_unrelated(self._repaired()) else "colour"
        return "separate" if recipe.channels == "separate" else "colour"

    def _repaired(self) -> Planes:
        """Defects are a channel's own, and would hide what the channels share."""
        if not self._recipe.hot_pixels:
            return self._planes
        defects = find_defects(self._planes, self._source.quantum, False, 1)
        planes = with_stand_ins(np.where(defects, np.float32(np.nan), self._planes))
        return np.where(np.isnan(self._planes), self._planes, planes)

    def _outliers(self, speckled: bool) -> str:
        recipe, found = self._recipe, "none"
        # Radar's point targets are data, and a stated weight asks for the paper's energy.
        if recipe.outliers != "none" and not speckled and recipe.weight is None:
            planes = self._working[sub_grids(self._period, self._planes.shape)[0]]
            found = kind_of_outliers(planes, self._source.quantum)
            if found == "rays" and self._period > 1:
                are_rays = are_rays_in_mosaic(self._working, self._source.quantum, self._period)
                found = "rays" if are_rays else "pixels"
            # In a finished 8-bit picture, thin bright lines are the scene's.
            is_asked = recipe.hot_pixels and len(planes) == 1
            if found == "rays" and self._source.pixels.dtype == np.uint8 and not is_asked:
                found = "none"
        return self._stated_outliers(found)

    def _stated_outliers(self, found: str) -> str:
        if self._recipe.hot_pixels or self._recipe.outliers == "spare":
            return "pixels" if found == "none" else found
        return "none" if self._recipe.outliers == "none" else found

    def _is_positive(self) -> bool:
        source = self._source
        if source.pixels.dtype.kind == "u" or source.picture.rescale[1]:
            return False
        zero, sign = source.no_signal
        return not ((self._planes - np.float32(zero)) * sign < -1e-7).any()
