"""The numbers that go with the pictures: the analysis, the pixel under the pointer, the scores."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from mapdiffuse._analysis.advice import sample_hint
from mapdiffuse._analysis.samples import visible_box, with_gaussians
from mapdiffuse._analysis.scores import psnr_and_ssim
from mapdiffuse._analysis.summary import share_left, summarise
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._live.messages import Checked, Measures, Message, Probe, Report, SampleFacts, Task
from mapdiffuse._live.run import Run
from mapdiffuse._live.scene import Scene
from mapdiffuse._recipe.recipe import Sample
from mapdiffuse._solving.check.judge import judge
from mapdiffuse._solving.curves import curves_of

_NOISE_SIDE = 320


class Readings:
    """Gives each reading once, and again when what it depends on has changed."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._reported: object = None
        self._probed: object = None
        self._measured: object = None
        self._checked: int | None = None

    def updates(self, task: Task, scene: Scene, run: Run) -> Iterator[Message]:
        number, bounds = task.request.number, run.solver.source.bounds
        point = bounds.width // 2, bounds.height // 2
        if task.pointer is not None and run.solver.recipe.segments:
            point = task.pointer
        if self._reported != (report_key := (number, task.view.stretch, task.view.window, point)):
            self._reported = report_key
            yield _report(task, scene, run, point)
        solved = task.pointer is not None and run.has_finished(Box(*task.pointer, 1, 1))
        if self._probed != (probe_key := (number, task.pointer, solved)):
            self._probed = probe_key
            yield _probe(task, run, solved)
        scored = bounds if task.reference is not None and run.progress == 1 else task.view.box
        key = number, task.reference, scored
        if run.view_is_final and self._measured != key and not self._interrupted():
            scores = self._scores(task.reference, run, scored) if task.reference else None
            if not self._interrupted():
                self._measured = key
                yield Measures(number, _noise_left(scene, run, task), scores, scored == bounds)
        if run.progress == 1 and self._checked != number and not self._interrupted():
            self._checked = number
            yield Checked(number, judge(run.solver, scene.analysis, run.evidence, offers=True))

    def _scores(self, reference: Picture, run: Run, box: Box) -> tuple[float, float] | None:
        source = run.solver.source
        alike = reference.pixels.dtype == source.pixels.dtype
        value_range = source.range if alike else stored_range(reference, None)
        clean = Source(reference, value_range, source.index if reference.stack_shape else ())
        return psnr_and_ssim(
            lambda part: source.scaled(run.canvas.crop(part, 0)), clean.read, box, self._interrupted
        )


def _noise_left(scene: Scene, run: Run, task: Task) -> float | None:
    """In a sample if one is in view, since nothing else may have been cleaned."""
    source, recipe, view = run.solver.source, run.solver.recipe, task.view.box
    cleaned = (each for each in recipe.samples if not (each.protect or recipe.invert))
    boxes = (visible_box(each, source).overlap(view) for each in cleaned)
    box = next((each for each in boxes if min(each.width, each.height) >= 8), view)
    middle = Box(box.x + box.width // 2, box.y + box.height // 2, 0, 0)
    box = middle.grown(_NOISE_SIDE // 2).overlap(box)
    before = run.canvas.retoned(scene.original.crop(box, 0), None, run.solver.tone)
    return share_left(source.scaled(before), source.scaled(run.canvas.crop(box, 0)))


def _probe(task: Task, run: Run, solved: bool) -> Probe:
    if task.pointer is None:
        return Probe(task.request.number, None)
    source, box = run.solver.source, Box(*task.pointer, 1, 1)
    slope, intercept = source.picture.rescale
    before, after = (
        tuple(value * slope + intercept for value in pixels.ravel()[: source.channels].tolist())
        for pixels in (source.pixels[box.slices], run.canvas.crop(box, 0))
    )
    return Probe(task.request.number, task.pointer, before, after if solved else None)


def _report(task: Task, scene: Scene, run: Run, point: tuple[int, int]) -> Report:
    request, recipe = task.request, run.solver.recipe
    curves = curves_of(run.solver, scene.analysis, scene.plotted_span(request, task.view), point)
    samples = tuple(_facts(each, scene, task) for each in recipe.samples)
    noise, space = summarise(scene.analysis, recipe), run.solver.space
    return Report(
        request.number,
        recipe,
        curves,
        noise,
        *scene.own_spans,
        samples,
        *scene.advice,
        cleaned_as="colour" if space.has_chroma else "logarithm" if space.stabilises else "values",
    )


def _facts(sample: Sample, scene: Scene, task: Task) -> SampleFacts:
    analysis, source = scene.analysis, scene.analysis.source
    colour = analysis.gaussians(sample)
    swatch = scene.swatch(colour[0], scene.stretch_for(task.request, task.view))
    return SampleFacts(
        with_gaussians(sample, colour, source), swatch, sample_hint(sample, analysis)
    )
