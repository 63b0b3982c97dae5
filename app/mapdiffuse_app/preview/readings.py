"""The numbers that go with the pictures: the analysis, the pixel under the pointer, the scores."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import numpy as np

from mapdiffuse import Sample
from mapdiffuse._analysis.advice import sample_hint
from mapdiffuse._analysis.samples import visible_box, with_gaussians
from mapdiffuse._analysis.summary import share_left, summarise
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._solving.curves import curves_of
from mapdiffuse._solving.engine import TILE
from mapdiffuse_app.preview.messages import Measures, Message, Probe, Report, SampleFacts, Wish
from mapdiffuse_app.preview.run import Run
from mapdiffuse_app.preview.scene import Scene

_NOISE_SIDE = 320
_SSIM_BORDER = 3


class Readings:
    """Gives each reading once, and again when what it depends on has changed."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._reported: object = None
        self._probed: object = None
        self._measured: object = None

    def news(self, wish: Wish, scene: Scene, run: Run) -> Iterator[Message]:
        number, bounds = wish.request.number, run.solver.source.bounds
        point = bounds.width // 2, bounds.height // 2
        if wish.pointer is not None and run.solver.recipe.segments:
            point = wish.pointer
        if self._reported != (report_key := (number, wish.view.stretch, wish.view.window, point)):
            self._reported = report_key
            yield _report(wish, scene, run, point)
        solved = wish.pointer is not None and run.has_finished(Box(*wish.pointer, 1, 1))
        if self._probed != (probe_key := (number, wish.pointer, solved)):
            self._probed = probe_key
            yield _probe(wish, run, solved)
        scored = bounds if wish.reference is not None and run.progress == 1 else wish.view.box
        key = number, wish.reference, scored
        if run.view_is_final and self._measured != key and not self._interrupted():
            scores = self._scores(wish.reference, run, scored) if wish.reference else None
            if not self._interrupted():
                self._measured = key
                yield Measures(number, _noise_left(scene, run, wish), scores, scored == bounds)

    def _scores(self, reference: Picture, run: Run, box: Box) -> tuple[float, float] | None:
        source = run.solver.source
        alike = reference.pixels.dtype == source.pixels.dtype
        value_range = source.range if alike else stored_range(reference, None)
        clean = Source(reference, value_range, source.index if reference.stack_shape else ())
        totals = np.zeros(4)
        with closing(in_parallel(partial(_sums, clean, run, box), tiles(box, TILE, TILE))) as sums:
            for each in sums:
                if self._interrupted():
                    return None
                totals += each
        error, count, likeness, windows = totals.tolist()
        psnr = 10 * math.log10(count / error) if error else math.inf
        return psnr, likeness / windows if windows else math.nan


def _sums(clean: Source, run: Run, scored: Box, tile: Box) -> tuple[float, int, float, int]:
    """A tile's squared error and its SSIM, each with its count, so that tiles add up exactly."""
    from skimage.metrics import structural_similarity

    box = tile.grown(_SSIM_BORDER).overlap(scored)
    result, truth = run.solver.source.scaled(run.canvas.crop(box, 0)), clean.read(box)
    error = np.square(result - truth)[:, *tile.within(box).slices]
    windows, likeness = (
        max(box.width - 2 * _SSIM_BORDER, 0) * max(box.height - 2 * _SSIM_BORDER, 0),
        0.0,
    )
    if windows:
        gaps = np.isnan(result + truth)
        result[gaps] = truth[gaps] = 0
        likeness = structural_similarity(truth, result, data_range=1, channel_axis=0)
    count = np.count_nonzero(np.isfinite(error))
    return float(np.nansum(error, dtype=float)), int(count), likeness * windows, windows


def _noise_left(scene: Scene, run: Run, wish: Wish) -> float | None:
    """In a sample if one is in view, since nothing else may have been cleaned."""
    source, recipe, view = run.solver.source, run.solver.recipe, wish.view.box
    cleaned = (each for each in recipe.samples if not (each.protect or recipe.invert))
    boxes = (visible_box(each, source).overlap(view) for each in cleaned)
    box = next((each for each in boxes if min(each.width, each.height) >= 8), view)
    middle = Box(box.x + box.width // 2, box.y + box.height // 2, 0, 0)
    box = middle.grown(_NOISE_SIDE // 2).overlap(box)
    before = run.canvas.retoned(scene.original.crop(box, 0), None, run.solver.tone)
    return share_left(source.scaled(before), source.scaled(run.canvas.crop(box, 0)))


def _probe(wish: Wish, run: Run, solved: bool) -> Probe:
    if wish.pointer is None:
        return Probe(wish.request.number, None)
    source, box = run.solver.source, Box(*wish.pointer, 1, 1)
    slope, intercept = source.picture.rescale
    before, after = (
        tuple(value * slope + intercept for value in pixels.ravel()[: source.channels].tolist())
        for pixels in (source.pixels[box.slices], run.canvas.crop(box, 0))
    )
    return Probe(wish.request.number, wish.pointer, before, after if solved else None)


def _report(wish: Wish, scene: Scene, run: Run, point: tuple[int, int]) -> Report:
    request, recipe = wish.request, run.solver.recipe
    curves = curves_of(run.solver, scene.analysis, scene.plotted_span(request, wish.view), point)
    samples = tuple(_facts(each, scene, wish) for each in recipe.samples)
    noise = summarise(scene.analysis, recipe)
    return Report(request.number, recipe, curves, noise, *scene.own_spans, samples, *scene.advice)


def _facts(sample: Sample, scene: Scene, wish: Wish) -> SampleFacts:
    analysis, source = scene.analysis, scene.analysis.source
    colour = analysis.gaussians(sample)
    swatch = scene.swatch(colour[0], scene.stretch_for(wish.request, wish.view))
    return SampleFacts(
        with_gaussians(sample, colour, source), swatch, sample_hint(sample, analysis)
    )
