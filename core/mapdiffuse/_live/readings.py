"""The numbers that go with the pictures: the analysis, the pixel under the pointer, the scores."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import zip_longest
from weakref import WeakKeyDictionary

from mapdiffuse._analysis.advice import sample_hint
from mapdiffuse._analysis.samples import sample_values, visible_box, with_colours
from mapdiffuse._analysis.scores import psnr_and_ssim
from mapdiffuse._analysis.summary import share_left, summarise
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._check.grade import grade
from mapdiffuse._files.quantities import Quantity, quantity_of
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._live.messages import Checked, Measures, Message, Probe, Report, SampleFacts, Task
from mapdiffuse._live.regions import region_statistics
from mapdiffuse._live.scene import Scene
from mapdiffuse._live.view_solve import ViewSolve
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._planning.census import census_of
from mapdiffuse._planning.curves import curves_of
from mapdiffuse._recipe.recipe import Sample

_NOISE_SIDE = 320
_QUANTITIES: WeakKeyDictionary[Picture, Quantity] = WeakKeyDictionary()


class Readings:
    """Gives each reading once, and again when what it depends on has changed."""

    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted = interrupted
        self._reported: object = None
        self._probed: object = None
        self._measured: object = None
        self._measured_region: object = None
        self._checked: int | None = None

    def report(self, task: Task, scene: Scene, run: ViewSolve) -> Iterator[Report]:
        number, bounds = task.request.number, run.plan.source.bounds
        point = bounds.width // 2, bounds.height // 2
        if task.pointer is not None and run.plan.recipe.segments:
            point = task.pointer
        if self._reported != (report_key := (number, task.view.stretch, task.view.window, point)):
            self._reported = report_key
            yield _report(task, scene, run, point)

    def updates(self, task: Task, scene: Scene, run: ViewSolve) -> Iterator[Message]:
        yield from self.report(task, scene, run)
        number, bounds = task.request.number, run.plan.source.bounds
        solved = task.pointer is not None and run.has_finished(Box(*task.pointer, 1, 1))
        if self._probed != (probe_key := (number, task.pointer, solved)):
            self._probed = probe_key
            yield _probe(task, scene, run, solved)
        region_key = task.region and (number, task.region, run.has_finished(task.region.box))
        if task.region is None:
            self._measured_region = None
        elif self._measured_region != region_key and (
            found := region_statistics(number, task.region, run, self._interrupted)
        ):
            self._measured_region = region_key
            yield found
        scored = bounds if task.reference is not None and run.progress == 1 else task.view.box
        key = number, task.reference, scored
        if run.view_is_final and self._measured != key and not self._interrupted():
            scores = self._scores(task.reference, run, scored) if task.reference else None
            if not self._interrupted():
                self._measured = key
                left, in_sample = _noise_left(run, task)
                yield Measures(number, left, scores, scored == bounds, in_sample)
        if run.progress == 1 and self._checked != number and not self._interrupted():
            self._checked = number
            yield Checked(number, run.pipeline.verdict(run.evidence, offers=True))

    def _scores(self, reference: Picture, run: ViewSolve, box: Box) -> tuple[float, float] | None:
        source = run.plan.source
        alike = reference.pixels.dtype == source.pixels.dtype
        value_range = source.range if alike else stored_range(reference, None)
        clean = Source(reference, value_range, source.index if reference.stack_shape else ())
        return psnr_and_ssim(
            lambda part: source.scaled(_exported(run, source, part)),
            clean.read,
            box,
            self._interrupted,
        )


def _exported(run: ViewSolve, renderer: Source, box: Box) -> Pixels:
    tone, pixels = run.plan.tone, run.plan.source.pixels[box.slices]
    return renderer.render(pixels, run.canvas.change(box, 0), tone.toned if tone else None)


def _noise_left(run: ViewSolve, task: Task) -> tuple[float | None, bool]:
    """In a sample if one is in view, since nothing else may have been cleaned."""
    source, recipe, view = run.plan.source, run.plan.recipe, task.view.box
    cleaned = (each for each in recipe.samples if not (each.protect or recipe.invert))
    boxes = (visible_box(each, source).overlap(view) for each in cleaned)
    box = next((each for each in boxes if min(each.width, each.height) >= 8), view)
    in_sample = box is not view
    middle = Box(box.x + box.width // 2, box.y + box.height // 2, 0, 0)
    box = middle.grown(_NOISE_SIDE // 2).overlap(box)
    return share_left(source.read(box), run.canvas.values(box)), in_sample


def _probe(task: Task, scene: Scene, run: ViewSolve, solved: bool) -> Probe:
    if task.pointer is None:
        return Probe(task.request.number, None)
    source, box = run.plan.source, Box(*task.pointer, 1, 1)
    form = scene.form(run.recipe)
    after = form.picture(_exported(run, form.renderer(source), box), source.picture)
    values = [
        tuple(
            x * picture.rescale[0] + picture.rescale[1]
            for x in pixels.ravel()[: source.channels].tolist()
        )
        for picture, pixels in ((source.picture, source.pixels[box.slices]), (after, after.pixels))
    ]
    return Probe(task.request.number, task.pointer, values[0], values[1] if solved else None)


def _report(task: Task, scene: Scene, run: ViewSolve, point: tuple[int, int]) -> Report:
    request, recipe = task.request, run.recipe
    span = scene.plotted_span(task.view, run.plan.tone, request.live)
    census, curve = census_of(run.plan, scene.analysis), run.plan.tone or scene.stretch(task.view)
    curves = curves_of(run.plan, scene.analysis, span, point, census)
    shared = zip_longest(recipe.samples, census.samples if census else ())
    samples = tuple(_facts(sample, share, scene, curve) for sample, share in shared)
    noise, space = summarise(scene.analysis, run.plan.recipe), run.plan.space
    is_logarithm = space.stabilises and run.plan.preparation.findings.noise_law[:1] in ((), (1,))
    return Report(
        request.number,
        recipe,
        curves,
        noise,
        grade(run.plan, scene.analysis, curve),
        *scene.own_spans,
        scene.contrast,
        samples,
        scene.flat_patch,
        tuple(
            x
            for x in request.recipe.samples
            if x.mean is None and not sample_values(x, run.plan.source).size
        ),
        cleaned_as="colour" if space.has_chroma else "logarithm" if is_logarithm else "values",
        quantity=_quantity(request.picture),
    )


def _quantity(picture: Picture) -> Quantity:
    if picture not in _QUANTITIES:
        _QUANTITIES[picture] = quantity_of(picture)
    return _QUANTITIES[picture]


def _facts(
    sample: Sample, share: float | None, scene: Scene, curve: ToneCurve | None
) -> SampleFacts:
    analysis, colours = scene.analysis, scene.analysis.colours(sample)
    here = with_colours(sample, colours, analysis.source)
    swatches = tuple(scene.swatch(mean, curve) for mean, _ in colours)
    return SampleFacts(here, swatches, sample_hint(sample, analysis), share)
