"""What the preview keeps about one plane, whatever the recipe."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mapdiffuse._analysis.advice import flat_patch
from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.picture import reading_of
from mapdiffuse._analysis.planes import analyse, other_plane
from mapdiffuse._analysis.samples import without_empty_samples
from mapdiffuse._analysis.tones import plane_contrast
from mapdiffuse._base.arrays import Floats, Pixels, Planes, Rgb
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._base.stopping import Progress
from mapdiffuse._base.tile_cache import MemoryCache
from mapdiffuse._finishing.finish import Finish
from mapdiffuse._finishing.form import ResultForm
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy
from mapdiffuse._live.canvas import Canvas
from mapdiffuse._live.messages import Request, View
from mapdiffuse._live.pyramid import Pyramid
from mapdiffuse._live.tile_store import TileStore
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._output.screen import Screen, automatic_stretch
from mapdiffuse._pipeline.pipeline import FinishedTile
from mapdiffuse._pipeline.resolving import resolved
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.tiling import TILE
from mapdiffuse._recipe.recipe import Recipe

Span = tuple[float, float]
SharedWork = tuple[Analysis, TileStore]

_STRIP = 128  # rows; a multiple of the checkerboard's period
_SHOWN_NOISE = 0.12  # of the screen's range, at most


class Scene:
    """The analysis, the original and the result. For the worker thread."""

    def __init__(self, request: Request, shared: SharedWork | None = None) -> None:
        self._key, self.picture = _key_of(request), request.picture
        analysis, store = shared or (None, TileStore() if request.index else None)
        self.store = store
        self.analysis = analysis or analyse(request.picture, request.recipe, request.index)
        source = self.analysis.source
        self._screen = Screen(source)
        self._automatic = automatic_stretch(self.analysis, request.recipe)
        self.original = Pyramid(
            source.pixels, request.picture.nodata is None and not source.picture.fills
        )
        self.result = self.new_canvas()
        self.caches, self.reduced_view = ViewCache(), MemoryCache()
        self._forms: dict[bool, ResultForm] = {}
        self._span: Span | None = None
        self._shown: tuple[object, Rgb] | None = None
        list(in_parallel(self.original.shrink, tiles(source.bounds, 4 * TILE, 4 * TILE)))

    def new_canvas(self) -> Canvas:
        return Canvas(self.analysis.source, self.original)

    def serves(self, request: Request) -> bool:
        return self._key == _key_of(request)

    def shared_with(self, request: Request) -> SharedWork | None:
        """The work that is done, if the request is for a plane of this stack."""
        same = self.serves(replace(request, index=self.analysis.source.index))
        if not same or self.store is None:
            return None
        return other_plane(self.analysis, request.index), self.store

    def resolved(self, recipe: Recipe) -> Recipe:
        """A box that is dragged onto no data is passed over."""
        return resolved(self.analysis, without_empty_samples(recipe, self.analysis.source))

    def finished(self, plan: Plan, box: Box) -> FinishedTile | None:
        """For an export of this picture, on any thread."""
        return (self.store and self.store.get(plan, box)) or self.result.finished(plan, box)

    def stretch(self, view: View) -> Levels | None:
        """What the screen does while there is no tone curve."""
        stretch = self._automatic
        if view.window is not None:
            stretch = Levels.of_own(self.analysis.source, *view.window, stretch.gamma)
        return stretch if view.stretch and stretch != Levels(0, 1) else None

    def is_stretched(self, view: View) -> bool:
        """On screen only. The stretch of a RAW file is its first tones, and is exported."""
        return self.stretch(view) is not None and self.picture.format != "RAW"

    def plotted_span(self, view: View, tone: ToneCurve | None, held: bool) -> Span:
        """The stretched values and the levels, and some way beyond. It is ``held`` in a drag."""
        if held and self._span is not None:
            return self._span
        stretch = self.stretch(view) or Levels(0, 1)
        low, high = _with_room(stretch)
        if isinstance(tone, Levels) and not low <= tone.black < tone.white <= high:
            low, high = min(low, _with_room(tone)[0]), max(high, _with_room(tone)[1])
        self._span = low, high
        return self._span

    @cached_property
    def own_spans(self) -> tuple[Span, Span, tuple[float, float, float]]:
        """In own units: the range, the file's window or else most values, and the stretch."""
        source, values, stretch = self.analysis.source, self.analysis.overview, self._automatic
        black, white = sorted(source.to_own([0, 1]).tolist())
        low, high = sorted(source.to_own(np.percentile(values, (1, 99)) if values.size else [0, 1]))
        most = (float(low), float(high)) if low < high else (black, white)
        low, high = sorted(source.to_own([stretch.black, stretch.white]).tolist())
        return (black, white), source.picture.window or most, (low, high, stretch.gamma)

    @cached_property
    def contrast(self) -> Span:
        """In own units: the ends under which the stretch shows this plane best."""
        ends = plane_contrast(self.analysis, self._automatic.gamma)
        low, high = sorted(self.analysis.source.to_own(ends).tolist())
        return (low, high) if low < high else self.own_spans[0]

    @cached_property
    def flat_patch(self) -> Box | None:
        return flat_patch(self.analysis)

    def form(self, recipe: Recipe) -> ResultForm:
        """How the data would be exported."""
        key = recipe.levels is None
        if key not in self._forms:
            self._forms[key] = ResultForm(self.analysis.source, recipe)
        return self._forms[key]

    def original_curve(self, view: View, tone: ToneCurve | None) -> ToneCurve | None:
        return (view.toned_original and tone) or self.stretch(view)

    def show_original(self, view: View, tone: ToneCurve | None) -> Rgb:
        key = box, level, curve = view.box, view.level, self.original_curve(view, tone)
        if self._shown is None or self._shown[0] != key:
            self._shown = key, self.show(self.original.crop(box, level), None, curve)
        return self._shown[1]

    def show_result(self, canvas: Canvas, view: View, finish: Finish) -> Rgb:
        """At full size, it is rounded with the export's dither."""
        change, curve = canvas.change(view.box, view.level), finish.plan.tone or self.stretch(view)
        offsets = None if view.level else finish.dither(view.box, change)
        return self.show(self.original.crop(view.box, view.level), change, curve, offsets)

    def show(
        self,
        pixels: Pixels,
        change: Planes | None,
        curve: ToneCurve | None,
        offsets: Planes | None = None,
    ) -> Rgb:
        """A new array of screen colours."""

        def strip(top: int) -> Rgb:
            rows = slice(top, top + _STRIP)
            added, dithered = (x if x is None else x[:, rows] for x in (change, offsets))
            return self._screen.show(pixels[rows], added, curve, dithered)

        return np.concatenate(list(in_parallel(strip, range(0, len(pixels), _STRIP))))

    def removed_gain(self, view: View, plan: Plan) -> int:
        noise = self.analysis.pixel_noise(plan.recipe)
        wanted = _SHOWN_NOISE * 2**view.level / max(noise, 1e-6)
        return 1 << int(np.clip(np.log2(wanted), 0, 16))

    def as_removed(self, change: Planes, gain: int) -> Rgb:
        """The original less the result around middle grey, magnified by ``gain``."""
        if self.analysis.source.picture.colour != "rgb":
            change = change.mean(axis=0, keepdims=True).repeat(3, axis=0)
        levels = 128.5 - change * (255 * gain)
        return np.ascontiguousarray(levels.clip(0, 255).astype(np.uint8).transpose(1, 2, 0))

    def swatch(self, levels: Floats, curve: ToneCurve | None) -> tuple[int, int, int]:
        """The screen colour of one value for each channel, on the 0-1 scale."""
        red, green, blue = self._screen.colours(levels[:, None, None].copy(), curve)[0, 0].tolist()
        return red, green, blue


def survey(picture: Picture, progress: Progress) -> None:
    """Make the pass over a streamed stack for which its first scene would otherwise wait."""
    if is_lazy(picture.pixels):
        analyse(picture, Recipe(), progress=progress)


def _with_room(levels: Levels) -> Span:
    low, high = levels.black, levels.white
    spare = (high - low) / 4
    return min(max(low - spare, 0), low), max(min(high + spare, 1), high)


def _key_of(request: Request) -> object:
    return request.picture, request.index, reading_of(request.picture, request.recipe)
