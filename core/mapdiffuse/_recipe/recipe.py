"""Every setting of a solve, as one frozen value."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe import stored
from mapdiffuse._recipe.choices import (
    DECISIONS,
    DEFAULT_MODEL,
    MODELS,
    SEGMENTERS,
    SPACES,
    STRIPES,
    TENSORS,
)
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.noise_rows import checked_row
from mapdiffuse._recipe.output import GAMMA_LIMITS, Output
from mapdiffuse._recipe.overrides import NO_CURVE, NO_TONES, TONES, Overrides, given_overrides
from mapdiffuse._recipe.psf import MOST_SIGMA, MOST_SIGMA_Z, checked_psf
from mapdiffuse._recipe.sample import Sample as Sample
from mapdiffuse._recipe.sample import stored_sample
from mapdiffuse._recipe.strokes import checked_stroke

WIDTH_LIMITS = (0.1, 20.0)
POWER_LIMITS = (1.0, 4.0)
SEGMENT_LIMITS = (4, 64)
MAX_STRENGTH = 10.0
MAX_WEIGHT = 100.0


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to denoise. The defaults measure the noise and clean the whole image.

    Attributes
    ----------
    model
        How to smooth: ``learned``, or one of the paper's, such as ``getv``, ``tv`` or ``iso``.
    strength
        1 matches the measured noise, and 0 smooths nothing.
    luminance, colour
        Factors on the strength, for the noise in brightness and in colour. Where channels are
        filtered separately, as in a grey image, all of it counts as brightness.
    grain
        The share of the removed brightness noise that is put back, from 0 to 1.
    noise
        Assume white noise of this standard deviation, in the image's own units.
    weight
        The energy's λ on the 0-1 scale, instead of ``strength`` and ``noise``.
    samples
        Clean only these colours. A plain ``(x, y, width, height)`` counts as a :class:`Sample`.
    invert
        Clean all but the sampled colours. Without samples, turn the threshold round.
    width
        Widens the range of every sample by this factor.
    per_channel
        Let each channel's Gaussian act alone and follow the iterate, as in the paper.
    threshold
        ``(a, c)``: clean the values that the sigmoid ``1 / (1 + exp(-a (u - c)))`` selects, with
        ``u`` on the 0-1 scale. A negative ``a`` selects the dark ones.
    segments
        Smooth each pixel as far as it belongs to the superpixels around it.
    segmenter, segment_size
        How the superpixels are found, and their side in pixels.
    gamma
        The tone curve ``u ** (1 / gamma)``; above 1 brightens.
    levels
        ``(black, white)`` in the image's own units: these become the result's black and white, and
        ``gamma`` acts between them.
    auto_tone
        Choose from the cleaned picture whichever of ``levels`` and ``gamma`` is not given.
    keep_colour
        Let ``levels`` and ``gamma`` change only the brightness of a colour picture. By default
        they do so only under ``auto_tone``.
    window
        ``(low, high)`` in the image's own units: a sigmoid tone curve that spreads these values
        over the whole range. It excludes ``gamma``, ``levels`` and ``auto_tone``.
    range
        The values that count as black and white. By default they follow the type and the data.
    space
        Where colour is filtered.
    power
        The exponent of the model ``pnorm``: 1 is total variation and 2 is isotropic.
    tensor
        Whether ``getv`` steers by the gradient ``energy`` tensor or the ``structure`` tensor.
    stop_at
        Take this iterate as the result, counting from 1, instead of the last.
    noise_profile
        The noise as :func:`fit` measured it. While it is set, no noise is measured.
    nodata
        This value, in the image's own units, marks gaps although the file does not say so.
    hot_pixels
        Replace the pixels that stand out more sharply than optics allow.
    stripes
        Even out the offsets and gains of whole ``rows`` or ``columns``.
    keep_sums
        Keep the sum over any small area, for measurements. It leaves more noise.
    fills, outliers, alpha, channels, noise_shape, noise_map
        Each overrules one decision of the analysis, unless it is ``auto``.
    planes
        Whether a stack's planes are cleaned ``together`` or ``apart``. By default they are cleaned
        together if they are alike.
    by_channel
        For each channel of a stack in turn, a dict of the settings in which it differs: those of
        the strength, the blur, the selection and the tone curve.
    deblur, deblur_z
        Undo a Gaussian blur with this σ in pixels, and along the depth of a stack in planes.
    psf
        Undo this blur instead: the image of one point, as an array of rows or of planes of rows.
    fill_gaps
        Make up values for the small gaps in the data.
    strokes
        Dust and scratches to fill likewise. Each is a brush's width and then x, y of its points.
    found
        What the analysis decided. It is only a record, except beside a ``noise_profile``, where it
        takes the place of deciding.
    output
        How an export presents the result, such as one plane as the window shows it. The functions
        of the library pass over it.
    """

    model: str = DEFAULT_MODEL
    strength: float = 1.0
    luminance: float = 1.0
    colour: float = 1.0
    grain: float = 0.0
    noise: float | None = None
    weight: float | None = None
    samples: tuple[Sample, ...] = ()
    invert: bool = False
    width: float = 1.0
    per_channel: bool = False
    threshold: tuple[float, float] | None = None
    segments: bool = False
    segmenter: str = "seeds"
    segment_size: int = 10
    gamma: float = 1.0
    window: tuple[float, float] | None = None
    range: tuple[float, float] | None = None
    space: str = "opponent"
    power: float = 1.3
    tensor: str = "energy"
    stop_at: int | None = None
    noise_profile: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    nodata: float | None = None
    hot_pixels: bool = False
    stripes: str | None = None
    keep_sums: bool = False
    fills: str = "auto"
    outliers: str = "auto"
    alpha: str = "auto"
    channels: str = "auto"
    noise_shape: str = "auto"
    noise_map: str = "auto"
    found: Findings | None = field(default=None, repr=False, compare=False)
    levels: tuple[float, float] | None = None
    auto_tone: bool = False
    output: Output | None = field(default=None, repr=False)
    planes: str = "auto"
    by_channel: tuple[dict[str, Any], ...] = ()
    deblur: float = 0.0
    deblur_z: float = 0.0
    psf: Any = None
    fill_gaps: bool = False
    strokes: tuple[tuple[int, ...], ...] = ()
    keep_colour: bool | None = None

    def __post_init__(self) -> None:
        check.settle(
            self,
            model=check.choice("model", self.model, MODELS),
            strength=check.number("strength", self.strength, 0, MAX_STRENGTH),
            luminance=check.number("luminance", self.luminance, 0, MAX_STRENGTH),
            colour=check.number("colour", self.colour, 0, MAX_STRENGTH),
            grain=check.number("grain", self.grain, 0, 1),
            invert=check.flag("invert", self.invert),
            samples=tuple(_as_sample(item) for item in check.items("samples", self.samples)),
            width=check.number("width", self.width, *WIDTH_LIMITS),
            per_channel=check.flag("per_channel", self.per_channel),
            gamma=check.number("gamma", self.gamma, *GAMMA_LIMITS),
            space=check.choice("space", self.space, SPACES),
            segments=check.flag("segments", self.segments),
            segmenter=check.choice("segmenter", self.segmenter, SEGMENTERS),
            segment_size=check.whole("segment_size", self.segment_size, *SEGMENT_LIMITS),
            power=check.number("power", self.power, *POWER_LIMITS),
            tensor=check.choice("tensor", self.tensor, TENSORS),
            hot_pixels=check.flag("hot_pixels", self.hot_pixels),
            auto_tone=check.flag("auto_tone", self.auto_tone),
            keep_sums=check.flag("keep_sums", self.keep_sums),
            deblur=check.number("deblur", self.deblur, 0, MOST_SIGMA),
            deblur_z=check.number("deblur_z", self.deblur_z, 0, MOST_SIGMA_Z),
            fill_gaps=check.flag("fill_gaps", self.fill_gaps),
            strokes=tuple(map(checked_stroke, check.items("strokes", self.strokes))),
            **{key: check.choice(key, getattr(self, key), DECISIONS[key]) for key in DECISIONS},
        )
        if self.keep_colour is not None:
            check.settle(self, keep_colour=check.flag("keep_colour", self.keep_colour))
        if self.nodata is not None:
            check.settle(self, nodata=check.number("nodata", self.nodata))
        if self.stripes is not None:
            check.settle(self, stripes=check.choice("stripes", self.stripes, STRIPES))
        check.settle(
            self,
            found=_part("found", self.found, Findings),
            output=_part("output", self.output, Output),
        )
        if self.levels is not None:
            check.settle(self, levels=check.interval("levels", self.levels))
        if self.stop_at is not None:
            check.settle(self, stop_at=check.whole("stop_at", self.stop_at, low=1))
        if self.noise is not None:
            check.settle(self, noise=check.number("noise", self.noise, 0))
        if self.weight is not None:
            check.settle(self, weight=check.number("weight", self.weight, 0, MAX_WEIGHT))
        if self.range is not None:
            check.settle(self, range=check.interval("range", self.range))
        if self.noise_profile is not None:
            rows = tuple(map(checked_row, check.items("noise_profile", self.noise_profile)))
            check.settle(self, noise_profile=rows)
        if self.threshold is not None:
            steepness, centre = check.items("threshold", self.threshold, 2)
            steepness = check.number("the threshold's steepness", steepness, -1e6, 1e6)
            centre = check.number("the threshold's centre, on the 0-1 scale,", centre, -1, 2)
            check.settle(self, threshold=(steepness, centre))
        if self.window is not None:
            check.settle(self, window=check.interval("window", self.window))
            if self.gamma != 1 or self.levels is not None or self.auto_tone:
                other = "gamma" if self.gamma != 1 else "auto_tone" if self.auto_tone else "levels"
                raise RecipeError(f"{other} and window are both tone curves; use one of them")
        if self.psf is not None:
            check.settle(self, psf=checked_psf(self.psf))
            if self.deblur or (self.deblur_z and self.psf.values.ndim == 3):
                other = "deblur" if self.deblur else "deblur_z"
                raise RecipeError(f"{other} and psf both describe the blur; use one of them")
        listed = [self._checked(each) for each in check.items("by_channel", self.by_channel)]
        while listed and not listed[-1]:
            listed.pop()
        check.settle(self, by_channel=tuple(listed))

    def _checked(self, overrides: object) -> Overrides:
        given = given_overrides(overrides)
        own = replace(self, by_channel=(), **given) if given else self
        return Overrides({key: getattr(own, key) for key in given})

    def to_json(self) -> str:
        """The text of a recipe file, which the window and ``--recipe`` read."""
        return stored.encode(asdict(self))

    @staticmethod
    def from_json(text: str | bytes) -> Recipe:
        """Read a recipe file's contents. A :class:`RecipeError` names whatever is wrong in it."""
        version, settings = stored.decode(text)
        stored.check_keys(settings, Recipe, "setting")
        if isinstance(settings.get("samples"), list):
            settings["samples"] = [stored_sample(each) for each in settings["samples"]]
        recipe = Recipe(**settings)
        if version < 3 and recipe.auto_tone and recipe.keep_colour is None:
            return replace(recipe, keep_colour=False)  # Its Auto could not yet turn that on.
        return recipe


def fixed_findings(recipe: Recipe) -> Findings | None:
    """The decisions that a fitted recipe holds to."""
    return None if recipe.noise_profile is None else recipe.found or Findings()


def undoes_blur(recipe: Recipe) -> bool:
    return bool(recipe.deblur or recipe.deblur_z or recipe.psf)


def has_tone_curve(recipe: Recipe) -> bool:
    """In any channel."""
    return any(
        {key: each.get(key, getattr(recipe, key)) for key in NO_CURVE} != NO_CURVE
        for each in ({}, *recipe.by_channel)
    )


def without_tone_curve(recipe: Recipe) -> Recipe:
    listed = tuple({k: x for k, x in each.items() if k not in TONES} for each in recipe.by_channel)
    return replace(recipe, by_channel=listed, **NO_TONES)


def _part(name: str, item: object, kind: type) -> object:
    if item is None or isinstance(item, kind):
        return item
    if not isinstance(item, dict):
        raise RecipeError(f"{name} must be what an export wrote there; remove it")
    stored.check_keys(item, kind, f"key of {name}")
    return kind(**item)


def _as_sample(item: object) -> Sample:
    return item if isinstance(item, Sample) else Sample(item)  # type: ignore[arg-type]
