"""What the preview keeps about one plane, whatever the recipe."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from mapdiffuse._analysis.advice import auto_gamma, flat_patch
from mapdiffuse._analysis.inspection.picture import reading_of
from mapdiffuse._base.arrays import Floats, Pixels, Rgb
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._live.canvas import Canvas
from mapdiffuse._live.messages import Request, View
from mapdiffuse._live.pyramid import Pyramid
from mapdiffuse._live.run import Run
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._output.screen import FULL, Screen, auto_stretch
from mapdiffuse._solving.engine import TILE, analyse
from mapdiffuse._solving.solver import Solver

Span = tuple[float, float]

_STRIP = 128  # rows; a multiple of the checkerboard's period
_SHOWN_NOISE = 0.12  # of the screen's range, at most


class Scene:
    """The analysis, the original and the result. For the worker thread."""

    def __init__(self, request: Request) -> None:
        self._key = request.picture, request.index, reading_of(request.picture, request.recipe)
        self.analysis = analyse(request.picture, request.recipe, request.index)
        source = self.analysis.source
        averaged = request.picture.nodata is None and not source.picture.fills
        self.original = Pyramid(source.pixels, averaged)
        self.new_canvas = partial(Canvas, source, self.original, averaged)
        self.result = self.new_canvas()
        self.caches = ViewCache()
        self._shown: tuple[object, Rgb] | None = None
        self._screen = Screen(self.analysis)
        list(in_parallel(self.original.shrink, tiles(source.bounds, 4 * TILE, 4 * TILE)))

    def serves(self, request: Request) -> bool:
        return self._key == (
            request.picture,
            request.index,
            reading_of(request.picture, request.recipe),
        )

    def stretch_for(self, request: Request, view: View) -> Span:
        """A stated range or window says what the user wants to see, and needs no help."""
        if not view.stretch or request.recipe.window:
            return FULL
        if view.window is None:
            return FULL if request.recipe.range else self._stretch
        low, high = sorted(self.analysis.source.from_own(view.window).tolist())
        return low, max(high, low + 1e-7)

    def plotted_span(self, request: Request, view: View) -> Span:
        """The values on screen, and some way beyond them."""
        low, high = self.stretch_for(request, view)
        spare = (high - low) / 4
        return min(max(low - spare, 0), low), max(min(high + spare, 1), high)

    @cached_property
    def own_spans(self) -> tuple[Span, Span, Span]:
        """In own units: the range, the file's window or else most values, and the stretch."""
        source, values = self.analysis.source, self.analysis.overview
        black, white = sorted(source.to_own([0, 1]).tolist())
        low, high = sorted(source.to_own(np.percentile(values, (1, 99)) if values.size else [0, 1]))
        most = (float(low), float(high)) if low < high else (black, white)
        low, high = sorted(source.to_own(self._stretch).tolist())
        return (black, white), source.picture.window or most, (low, high)

    @cached_property
    def advice(self) -> tuple[Box | None, float]:
        return flat_patch(self.analysis), auto_gamma(self.analysis)

    @cached_property
    def _stretch(self) -> Span:
        return auto_stretch(self.analysis)

    def show_original(self, view: View, stretch: Span, tone: ToneCurve | None = None) -> Rgb:
        key = view.box, view.level, stretch, tone
        if self._shown is None or self._shown[0] != key:
            pixels = self.result.retoned(self.original.crop(view.box, view.level), None, tone)
            self._shown = key, self.show(pixels, stretch)
        return self._shown[1]

    def show_result(self, run: Run, view: View, stretch: Span) -> Rgb:
        """The stretch goes through the tone curve too, or it would miss the toned values."""
        if run.solver.tone is not None and stretch != FULL:
            low, high = run.solver.tone.apply(np.array(stretch)).tolist()
            stretch = FULL if run.solver.recipe.window else (low, max(high, low + 1e-12))
        return self.show(run.canvas.crop(view.box, view.level), stretch)

    def show(self, pixels: Pixels, stretch: Span) -> Rgb:
        """A new array of screen colours."""
        strips = [pixels[row : row + _STRIP] for row in range(0, len(pixels), _STRIP)]
        return np.concatenate(
            list(in_parallel(partial(self._screen.show, stretch=stretch), strips))
        )

    def show_removed(self, view: View, solver: Solver) -> tuple[Rgb, int]:
        """The original less the result around middle grey, and how much that is magnified."""
        source, noise = solver.source, self.analysis.pixel_noise(solver.recipe)
        wanted = _SHOWN_NOISE * 2**view.level / max(noise, 1e-6)
        gain = 2 ** int(np.clip(np.log2(wanted), 0, 16))
        before = self.result.retoned(self.original.crop(view.box, view.level), None, solver.tone)
        removed = source.scaled(before) - source.scaled(self.result.crop(view.box, view.level))
        if source.picture.colour != "rgb":
            removed = removed.mean(axis=0, keepdims=True).repeat(3, axis=0)
        levels = np.nan_to_num(removed * (255 * gain)) + 128.5
        return np.ascontiguousarray(levels.clip(0, 255).astype(np.uint8).transpose(1, 2, 0)), gain

    def swatch(self, levels: Floats, stretch: Span) -> tuple[int, int, int]:
        """The screen colour of one value for each channel, on the 0-1 scale."""
        red, green, blue = self._screen.colours(levels[:, None, None], stretch)[0, 0].tolist()
        return red, green, blue
