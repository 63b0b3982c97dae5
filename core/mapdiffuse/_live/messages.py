"""The frozen values that pass between the GUI thread and the worker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.summary import NoiseSummary
from mapdiffuse._base.arrays import Rgb
from mapdiffuse._base.geometry import Box
from mapdiffuse._check.verdict import Verdict
from mapdiffuse._files.quantities import Quantity
from mapdiffuse._image.picture import Picture
from mapdiffuse._planning.curves import Curves
from mapdiffuse._recipe.recipe import Recipe, Sample


@dataclass(frozen=True)
class View:
    """What is on screen: ``box`` of the image, halved ``level`` times.

    The ``stretch``, over ``window`` if that is set, acts only while there is no tone curve. The
    original takes the tone curve too if it is ``toned_original``. ``clipping`` marks the result's
    pure black and white.
    """

    box: Box
    level: int = 0
    stretch: bool = True
    overlay: str = ""
    removed: bool = False
    window: tuple[float, float] | None = None
    toned_original: bool = True
    clipping: bool = False


@dataclass(frozen=True, eq=False)
class Request:
    """One solve. Whatever comes back carries its ``number``, which tells the stale from the new."""

    number: int
    picture: Picture
    index: tuple[int, ...]
    recipe: Recipe
    live: bool = False
    """Whether a drag is under way."""


@dataclass(frozen=True)
class Cut:
    """One ``row`` of all planes along the stack's ``axis``."""

    axis: int
    row: int


@dataclass(frozen=True)
class CompositeChannel:
    """A channel in a composite, with its settings and its window."""

    channel: int
    tint: tuple[int, int, int]
    recipe: Recipe
    window: tuple[float, float] | None
    pinned: Recipe | None


@dataclass(frozen=True)
class MeasuredRegion:
    """A line between two pixels ``(x, y)``, or the box that has them in its corners."""

    start: tuple[int, int]
    end: tuple[int, int]
    is_line: bool

    @property
    def box(self) -> Box:
        (left, right), (top, bottom) = map(sorted, zip(self.start, self.end, strict=True))
        return Box(left, top, right - left + 1, bottom - top + 1)


@dataclass(frozen=True)
class Traced:
    """The axis along which to trace a region. Along the channels, ``recipe`` is that of all."""

    axis: int
    recipe: Recipe | None = None


@dataclass(frozen=True)
class Task:
    """All that the worker needs to know. ``pointer`` is the pixel under the mouse."""

    request: Request
    view: View
    pointer: tuple[int, int] | None = None
    pinned: Recipe | None = None
    reference: Picture | None = None
    paused: bool = False
    """Show what there is, and solve nothing."""
    film: int | None = None
    """The axis along which to play. Only finished frames then come back, and they never end."""
    side: Cut | None = None
    layers: tuple[CompositeChannel, ...] | None = None
    """The channels to show as a composite."""
    region: MeasuredRegion | None = None
    traced: Traced | None = None


@dataclass(frozen=True)
class SampleFacts:
    """``sample`` is in this image's units, and ``swatches`` are its colours on screen.

    ``share`` is about how much of the picture it selects, or protects. It is None where
    all is cleaned whatever the samples say.
    """

    sample: Sample
    swatches: tuple[tuple[int, int, int], ...]
    hint: str
    share: float | None


@dataclass(frozen=True, eq=False)
class Report:
    """What the analysis found. ``recipe`` is the request's, with its samples and tones fitted.

    It lacks the ``dropped`` samples, which lie on no data.

    ``window`` is where an exported window should start, and ``stretch`` is the automatic one of
    the display, with its gamma. ``contrast`` gives it the ends that suit this plane alone. They and
    the range are in own units. ``cleaned_as`` tells whether the model is given brightness and
    ``colour``, the ``logarithm`` of speckle, or the ``values``. The ``grade`` is that of the noise
    as it now looks on screen.
    """

    number: int
    recipe: Recipe
    curves: Curves
    noise: NoiseSummary
    grade: str
    value_range: tuple[float, float]
    window: tuple[float, float]
    stretch: tuple[float, float, float]
    contrast: tuple[float, float]
    samples: tuple[SampleFacts, ...]
    flat_patch: Box | None
    dropped: tuple[Sample, ...]
    cleaned_as: Literal["colour", "logarithm", "values"]
    quantity: Quantity


@dataclass(frozen=True)
class Probe:
    """The pixel under the pointer, in own units. ``after`` is None until it is solved."""

    number: int
    pointer: tuple[int, int] | None
    before: tuple[float, ...] = ()
    after: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Measures:
    """The share of the noise that is left, and PSNR and SSIM over the view or the ``whole``.

    The first was read ``in_sample``, or else in the middle of the view.
    """

    number: int
    noise_left: float | None
    scores: tuple[float, float] | None
    whole: bool
    in_sample: bool


class Statistics(NamedTuple):
    """Of the pixels of one channel that hold data, in own units."""

    pixels: int
    mean: float
    deviation: float
    total: float
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class RegionStatistics:
    """``after`` is None until it is solved. A line has ``profiles`` by side, channel and pixel."""

    number: int
    region: MeasuredRegion
    before: tuple[Statistics, ...]
    after: tuple[Statistics, ...] | None
    profiles: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Trace:
    """A box's ``means`` by side, channel and plane. Only ``done`` planes have their result."""

    number: int
    region: MeasuredRegion
    axis: int | None
    """None along the bands of one plane."""
    means: NDArray[np.float64]
    done: int


@dataclass(frozen=True, eq=False)
class Frame:
    """Both panes over ``view``. Its arrays are never written to again.

    Attributes
    ----------
    step, steps, all_steps
        The iterate that the view has reached, the one it will stop at, and the model's last.
    draft
        Part of the result is a placeholder, and not an iterate of this solve.
    responded
        All of the view shows the new settings in some form, or it would take too long to wait.
    pinned, pinned_draft
        The pinned result, if there is one, and whether that is unfinished.
    gain
        If ``result`` shows what was removed, how much that is magnified.
    convergence
        The RMS change at each step so far, on the 0-1 scale.
    progress
        The share of the whole image that is finished.
    stretched
        Whether a display stretch is in effect.
    toned
        Whether a tone curve is.
    colour_from
        The first step that cleans the colour, if those before it clean the brightness.
    neighbours_at
        The step that reads other planes or bands.
    neighbours
        What those are called, such as "slices".
    index
        The plane.
    held
        All but the ``original`` is still that of the plane that was on screen before.
    """

    number: int
    view: View
    original: Rgb
    result: Rgb
    stretched: bool
    step: int = 0
    steps: int = 1
    all_steps: int = 1
    draft: bool = True
    responded: bool = True
    convergence: tuple[float, ...] = ()
    progress: float = 0
    pinned: Rgb | None = None
    pinned_draft: bool = False
    gain: int | None = None
    toned: bool = False
    colour_from: int | None = None
    paused: bool = False
    neighbours_at: int | None = None
    neighbours: tuple[str, ...] = ()
    index: tuple[int, ...] = ()
    held: bool = False

    @property
    def final(self) -> bool:
        """Whether what is on screen is what an export would hold."""
        return self.step == self.steps and not self.draft


@dataclass(frozen=True, eq=False)
class OverlayImage:
    """The overlay that ``view`` asked for, as RGBA."""

    number: int
    view: View
    pixels: NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class SideImage:
    """A row for each of the ``planes``. Only ``done`` of the results are there; others are grey."""

    number: int
    cut: Cut
    planes: range
    original: Rgb
    result: Rgb
    done: int


@dataclass(frozen=True)
class Checked:
    """The verdict on the plane, once all of it is solved."""

    number: int
    verdict: Verdict


@dataclass(frozen=True)
class Failure:
    number: int
    message: str


Message: TypeAlias = (
    Report
    | Frame
    | OverlayImage
    | SideImage
    | Probe
    | Measures
    | RegionStatistics
    | Trace
    | Checked
    | Failure
)
