"""The mapping of the samples: which pixels they select, and which they protect."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.source import Source
from mapdiffuse._mappings import pilot
from mapdiffuse._mappings.base import Choice, Estimate, Selection
from mapdiffuse._mappings.picking import connected, edges, surroundings
from mapdiffuse._mappings.picking.connected import Connected
from mapdiffuse._mappings.picking.palette import CUTOFF, FULL, Palette, Shading
from mapdiffuse._mappings.picking.region import Region
from mapdiffuse._models.base import share_cleaned
from mapdiffuse._recipe.parts import links_channels
from mapdiffuse._recipe.recipe import Recipe, Sample

_FLOOR = math.exp(-0.5 * CUTOFF**2)
_SHIELD = 2.4  # the distance within which a spared colour is exact
_FADE = 1.4  # and over which cleaning then sets in
_STRAY = 2.8  # within it of the other side's main colour, a lesser one belongs to that
_NEARNESS = 1.2  # what it is worth, as a distance between colours, to lie in a sample's box
_TIE, _WON = 0.15, 0.75  # the leads with which a pick gets none of a pixel, and all of it
_TRACED: WeakKeyDictionary[Analysis, LruCache[object, Connected]] = WeakKeyDictionary()


class Drawn(NamedTuple):
    """A sample. It has a ``region`` if it was drawn on this picture, or on one like it."""

    palette: Palette
    protects: bool
    region: Region | None


@dataclass(frozen=True, eq=False)
class Samples(Selection):
    """The picked colours, or everything if there are none, less the protected ones.

    If it is ``inverted``, the picks are spared too. Unless it is ``linked``, each channel has the
    paper's Gaussian to itself, and only a pixel's own value counts.
    """

    drawn: tuple[Drawn, ...]
    inverted: bool
    linked: bool
    source: Source
    area: Connected | None = None

    @classmethod
    def build(cls, recipe: Recipe, analysis: Analysis) -> Self | None:
        if not recipe.samples:
            return None
        drawn = [_drawn(each, recipe, analysis) for each in recipe.samples]
        linked = links_channels(recipe)
        if linked and not recipe.invert:
            drawn = [_without_strays(each, drawn) for each in drawn]
        built = cls(tuple(drawn), recipe.invert, linked, analysis.source)
        seeds = [Region(x) for x in recipe.samples if x.box and not x.protect]
        if not (recipe.connected and seeds):
            return built

        def traced(_: object) -> Connected:
            whole = pilot.of_whole(analysis, recipe, connected.PIXELS)
            picking = replace(built, linked=True, inverted=False)
            if recipe.invert:
                picking = replace(picking, drawn=picking._picks)
            return Connected.traced(whole, picking.slope(whole)[0], seeds)

        key = recipe.samples, recipe.width, recipe.shades, recipe.invert, analysis.space(recipe)
        return replace(built, area=_TRACED.setdefault(analysis, LruCache(1)).get(key, traced))

    @cached_property
    def _picks(self) -> tuple[Drawn, ...]:
        return tuple(each for each in self.drawn if not each.protects)

    @cached_property
    def _protected(self) -> tuple[Drawn, ...]:
        return tuple(each for each in self.drawn if each.protects)

    @cached_property
    def _unit(self) -> float:
        spreads = [x.palette.spreads.mean() * x.palette.width for x in self._picks]
        return float(np.mean(spreads))

    @cached_property
    def _has_mixtures(self) -> bool:
        """Only picked colours with a gap between them do."""
        if self.inverted or not (self._picks and self.linked):
            return False
        means = np.concatenate([each.palette.means for each in self._picks]).T
        halfway = np.multiply(means[:, None] + means[:, :, None], 0.5, dtype=np.float32)
        return bool(_nearest(self._picks, halfway).max() > FULL)

    @property
    def _competes(self) -> bool:
        return bool(self._picks and self._protected) and self.linked and not self.inverted

    @property
    def _is_strict(self) -> bool:
        """Whether a slight change of tint counts."""
        return self._competes or self.drawn[0].palette.shades

    @property
    def reach(self) -> int:
        if self._has_mixtures:
            return surroundings.MIXTURE_REACH
        return surroundings.SMOOTHING_REACH * self._is_strict

    def slope(self, estimate: Estimate) -> Planes:
        return self.choice(estimate).slope

    def choice(self, estimate: Estimate) -> Choice:
        if self.linked:
            fields = self._tidied(estimate)
            slope, protection = self._decided(estimate, **{k: x[None] for k, x in fields.items()})
        else:
            slope, protection = self._at(estimate.values, estimate)
        # Each box gets what was asked for it. Of two that overlap, the smaller does.
        boxed = [
            (x.region, x.protects)
            for x in self.drawn
            if x.region and (self.linked or self._protected)
        ]
        for region, protects in sorted(boxed, key=lambda x: (-x[0].box.area, x[1])):
            if region.box.overlap(estimate.box).area:
                inside = region.inside(estimate)
                slope[:, inside] = not (protects or self.inverted)
                if protection is not None:
                    protection[:, inside] = protects
        return Choice(slope, protection)

    def _fields(self, estimate: Estimate) -> dict[str, Planes]:
        """The arguments of ``_decided``, by each pixel's own colour."""
        picks, protected = (
            [each.palette.distance(estimate.values)[0] for each in group]
            for group in (self._picks, self._protected)
        )
        groups = {"picked": picks, "protected": protected}
        fields = {name: reduce(np.minimum, each) for name, each in groups.items() if each}
        return fields | ({"lead": self._lead(estimate, picks, protected)} if self._competes else {})

    def _tidied(self, estimate: Estimate) -> dict[str, Planes]:
        """The same in the light of what lies around each."""
        own = self._fields(estimate)
        even = [x if name == "lead" else edges.without_specks(x) for name, x in own.items()]
        stacked = edges.smoothed(np.array(even))
        fields = dict(zip(own, stacked, strict=True))
        if self.reach:
            cells = surroundings.cells_around(estimate, self.source, self.reach)
            around = self._fields(cells)
            if self._is_strict:
                wide = surroundings.without_islands(
                    stacked, np.array([*around.values()]), cells, estimate
                )
                # The cells' own noise adds to a distance, so they may only lower one.
                for name, each in zip(own, wide, strict=True):
                    fields[name] = each if name == "lead" else np.minimum(each, fields[name])
            if self._has_mixtures:
                surroundings.add_mixtures(
                    estimate, cells, around["picked"], self._unit, fields["picked"]
                )
        if self._picks and not self.inverted:
            edges.add_rims(estimate.values, self._unit, own["picked"], fields["picked"])
        return fields

    def _lead(self, estimate: Estimate, *distances: Sequence[Planes]) -> Planes:
        """By how much the best pick fits better than the best protected colour."""
        drawn = *self._picks, *self._protected
        misfits = [
            each.palette.claim(estimate.values, found[None])[0]
            for each, found in zip(drawn, (*distances[0], *distances[1]), strict=True)
        ]
        if all(each.region for each in drawn):
            gaps = [x.region.distance(estimate) + 1 for x in drawn if x.region]
            least = reduce(np.minimum, gaps)
            misfits = [x + _NEARNESS * (1 - least / y) for x, y in zip(misfits, gaps, strict=True)]
        count = len(self._picks)
        return reduce(np.minimum, misfits[count:]) - reduce(np.minimum, misfits[:count])

    def _decided(
        self,
        estimate: Estimate | None,
        picked: Planes | None = None,
        protected: Planes | None = None,
        lead: Planes | None = None,
    ) -> Choice:
        slope: Planes = np.ones((1, 1, 1), np.float32)
        if picked is not None:
            kept = self.area.over(estimate) if self.area and estimate else np.float32(1)
            slope = (
                1 - kept * (1 - _beyond_shield(picked)) if self.inverted else kept * _bell(picked)
            )
        if protected is None:
            return Choice(slope, None)
        left = _beyond_shield(protected)
        won = 0 if lead is None else np.square(np.clip((lead - _TIE) / (_WON - _TIE), 0, 1))
        protection = np.power(1 - left, 8) * (1 - won * share_cleaned(slope))
        return Choice(slope * np.maximum(left, won), protection)

    def _at(self, values: Planes, estimate: Estimate | None = None) -> Choice:
        """By the values alone."""
        groups = self._picks, self._protected
        picked, protected = (_nearest(x, values, self.linked) if x else None for x in groups)
        lead = None
        if self._competes:
            fits = [reduce(np.minimum, (x.palette.claim(values) for x in each)) for each in groups]
            lead = fits[1] - fits[0] + _NEARNESS * all(each.region for each in self.drawn)
        return self._decided(estimate, picked, protected, lead)

    def curves(self, levels: Floats, point: tuple[int, int]) -> Floats:
        """Over the brightness: the most for any picked colour, or the least for a spared one."""
        if not self.linked:
            return self._at(levels.astype(np.float32)[None, None]).slope[:, 0]
        spares = self.inverted or not self._picks
        palettes = (each.palette for each in (self.drawn if spares else self._picks))
        lines = [x.line(colour, levels) for x in palettes for colour in range(len(x.means))]
        slopes = self._at(np.stack(lines, axis=1).astype(np.float32)).slope
        return slopes.min(axis=1) if spares else slopes.max(axis=1)

    def shares(self, estimate: Estimate, choice: Choice, selected: Planes) -> list[float]:
        """How much of the picture each sample accounts for, given all that is ``selected``."""
        protection, shares = choice.protection, [0.0] * len(self.drawn)
        taken = selected.mean(axis=0)
        spared = 0 if protection is None else protection.mean(axis=0)
        if self.inverted:
            taken = 1 - share_cleaned(choice.slope).mean(axis=0) - spared
        for protects, part in ((False, taken), (True, spared)):
            numbers = [n for n, each in enumerate(self.drawn) if each.protects == protects]
            distances = [self.drawn[n].palette.distance(estimate.values)[0] for n in numbers]
            nearest = np.argmin(distances, axis=0) if numbers else None
            for k, number in enumerate(numbers):
                shares[number] = max(float(np.mean((nearest == k) * part)), 0)
        return shares


def _drawn(sample: Sample, recipe: Recipe, analysis: Analysis) -> Drawn:
    means, spreads = np.array(analysis.colours(sample), np.float32).swapaxes(0, 1).copy()
    palette = Palette(means, spreads, recipe.width, Shading.of(analysis.source), recipe.shades)
    is_here = sample.box is not None and analysis.is_drawn_here(sample)
    region = Region(sample) if is_here else None
    return Drawn(palette, sample.protect, region)


def _without_strays(own: Drawn, drawn: Sequence[Drawn]) -> Drawn:
    """Less the lesser colours that are the other side's main ones, as in a loose box's corners."""
    palette = own.palette
    kept = np.ones(len(palette.means), bool)
    for other in (each.palette for each in drawn if each.protects != own.protects):
        main = other if len(other.means) < len(palette.means) / 2 else other.only([0])
        kept[1:] &= main.misfit(palette.means.T[:, None])[0, 0, 1:] > _STRAY
    return own._replace(palette=palette.only(kept.tolist()))


def _nearest(drawn: Sequence[Drawn], values: Planes, linked: bool = True) -> Planes:
    return reduce(np.minimum, (each.palette.distance(values, linked) for each in drawn))


def _beyond_shield(distance: Planes) -> Planes:
    return np.square(np.clip((distance - _SHIELD) / _FADE, 0, 1))


def _bell(distance: Planes) -> Planes:
    bell = np.exp(-0.5 * np.minimum(np.square(distance), CUTOFF**2 + 1))
    return np.maximum((bell - _FLOOR) / (1 - _FLOOR), 0)
