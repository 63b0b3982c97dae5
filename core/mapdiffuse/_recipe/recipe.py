"""Every setting of a solve, as one frozen value. Each is declared here, and nowhere else."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass, fields, replace
from functools import wraps
from typing import Any

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.holes import WIDEST
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe import choices, stored
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.fitted_noise import by_name, checked_rows
from mapdiffuse._recipe.mask import checked_mask
from mapdiffuse._recipe.output import GAMMA_LIMITS, Output
from mapdiffuse._recipe.overrides import Overrides
from mapdiffuse._recipe.place import checked_place
from mapdiffuse._recipe.psf import checked_psf
from mapdiffuse._recipe.sample import Sample as Sample
from mapdiffuse._recipe.sample import as_list, stored_sample, without_unused
from mapdiffuse._recipe.setting import (
    SWITCH,
    Group,
    Kind,
    Scope,
    Setting,
    Stage,
    choice,
    interval,
    list_of,
    number,
    whole,
)
from mapdiffuse._recipe.strokes import checked_stroke

_STRENGTH = number("S", 0, 10)


def _threshold(name: str, value: object) -> tuple[float, float]:
    steepness, centre = check.items(name, value, 2)
    return (
        check.number("the threshold's steepness", steepness, -1e6, 1e6),
        check.number("the threshold's centre, on the 0-1 scale,", centre, -1, 2),
    )


def _samples(name: str, value: object) -> tuple[Sample, ...]:
    return tuple(x if isinstance(x, Sample) else Sample(x) for x in as_list(value))


def _record(kind: type) -> Kind:
    def checked(name: str, item: object) -> object:
        if isinstance(item, kind):
            return item
        if not isinstance(item, dict):
            raise RecipeError(f"{name} must be what an export wrote there; remove it")
        stored.check_keys(item, kind, f"key of {name}")
        return kind(**item)

    return Kind(checked)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to denoise. The defaults measure the noise and clean the whole image."""

    model: str = Setting(
        choices.DEFAULT_MODEL, choice(choices.MODELS), Group.SMOOTHING, Scope.PRESET
    ).field("How to smooth: the learned diffusion, or one of the paper's models")
    strength: float = Setting(1.0, _STRENGTH, Group.SMOOTHING, Scope.CHANNEL, Scope.PRESET).field(
        "1 matches the measured noise, and 0 smooths nothing"
    )
    luminance: float = Setting(1.0, _STRENGTH, Group.SMOOTHING, Scope.PRESET).field(
        "A factor on the strength for brightness, and for channels that are filtered separately"
    )
    colour: float = Setting(1.0, _STRENGTH, Group.SMOOTHING, Scope.PRESET).field(
        "A factor on the strength for colour"
    )
    grain: float = Setting(0.0, number("G", 0, 1), Group.SMOOTHING, Scope.PRESET).field(
        "The share of the removed brightness noise that is put back"
    )
    noise: float | None = Setting(
        None, number("SIGMA", 0), Group.SMOOTHING, Stage.INSPECTION, Scope.CHANNEL, Scope.OWN_UNITS
    ).field("Assume white noise of this standard deviation, in own units, instead of measuring")
    weight: float | None = Setting(
        None,
        number("LAMBDA", 0, 100),
        Group.SMOOTHING,
        Stage.INSPECTION,
        Scope.CHANNEL,
        Scope.PRESET,
    ).field("The energy's weight on the 0-1 scale, instead of `strength` and `noise`")
    samples: tuple[Sample, ...] = Setting(
        (),
        Kind(_samples),
        Group.SELECTION,
        Scope.CHANNEL,
    ).field("The colours to clean or to protect. A plain box of x, y, width and height is a sample")
    invert: bool = Setting(False, SWITCH, Group.SELECTION, Scope.CHANNEL).field(
        "Clean all but the sampled colours. Without samples, turn the threshold round"
    )
    width: float = Setting(1.0, number("FACTOR", 0.1, 20), Group.SELECTION, Scope.CHANNEL).field(
        "A factor on the spread of every sample"
    )
    per_channel: bool = Setting(
        False, SWITCH, Group.SMOOTHING, Stage.INSPECTION, Stage.PREPARATION
    ).field("Map each channel separately, and anew at every step, as in the paper")
    threshold: tuple[float, float] | None = Setting(
        None, Kind(_threshold, "A,C"), Group.SELECTION, Scope.CHANNEL
    ).field(
        "Clean the values above C on the 0-1 scale, with steepness A, or below C if A is negative"
    )
    segments: bool = Setting(False, SWITCH, Group.SELECTION).field(
        "Smooth each pixel as far as it belongs to the superpixels around it"
    )
    segmenter: str = Setting("seeds", choice(choices.SEGMENTERS), Group.SELECTION).field(
        "How the superpixels are found"
    )
    segment_size: int = Setting(10, whole("PIXELS", 4, 64), Group.SELECTION).field(
        "The side of a superpixel, in pixels"
    )
    gamma: float = Setting(1.0, number("G", *GAMMA_LIMITS), Group.TONES, Scope.CHANNEL).field(
        "The tone curve u^(1/gamma). Above 1 brightens"
    )
    window: tuple[float, float] | None = Setting(
        None, interval("LOW,HIGH"), Group.TONES, Scope.CHANNEL, Scope.OWN_UNITS
    ).field(
        "A sigmoid tone curve over these values, in own units. It excludes the other tone curves"
    )
    range: tuple[float, float] | None = Setting(
        None, interval("LOW,HIGH"), Group.VALUES, Stage.READING, Scope.OWN_UNITS
    ).field(
        "The values that count as black and white. By default they follow the type and the data"
    )
    space: str = Setting(
        "opponent", choice(choices.SPACES), Group.SMOOTHING, Stage.INSPECTION, Stage.PREPARATION
    ).field("Where colour is filtered")
    power: float = Setting(1.3, number("P", 1, 4), Group.SMOOTHING).field(
        "The exponent of the model `pnorm`: 1 is total variation, and 2 is isotropic"
    )
    tensor: str = Setting("energy", choice(choices.TENSORS), Group.SMOOTHING).field(
        "What steers the model `getv`"
    )
    stop_at: int | None = Setting(None, whole("N", 1), Group.SMOOTHING, Scope.PRESET).field(
        "Take this iterate, counting from 1, instead of the last"
    )
    noise_profile: tuple[tuple[float, ...], ...] | None = Setting(
        None, Kind(checked_rows), Group.STORED, Stage.READING, Stage.INSPECTION, Scope.MEASURED
    ).field("The noise as `fit` measured it. While it is set, none is measured", repr=False)
    nodata: float | None = Setting(None, number("VALUE"), Group.VALUES, Stage.READING).field(
        "This value, in own units, marks gaps although the file does not say so"
    )
    hot_pixels: bool = Setting(
        False, SWITCH, Group.DEFECTS, Stage.INSPECTION, Stage.PREPARATION, Stage.FILLING
    ).field("Replace single pixels that the optics cannot have made, and cosmic rays")
    stripes: str | None = Setting(
        None, choice(choices.STRIPES), Group.DEFECTS, Stage.PREPARATION, Stage.FILLING
    ).field("Even out the offsets and gains of whole rows or columns")
    keep_sums: bool = Setting(False, SWITCH, Group.DEFECTS, Scope.PRESET).field(
        "Keep the sum over any small area, for measurements. It leaves more noise"
    )
    fills: str = Setting(
        "auto", choice(choices.FILLS), Group.DECISIONS, Stage.READING, Stage.INSPECTION
    ).field("Whether to look for fill values and masks that the file does not declare")
    outliers: str = Setting(
        "auto", choice(choices.OUTLIERS), Group.DECISIONS, Stage.INSPECTION
    ).field("Whether to keep hot pixels and cosmic rays out of the solve")
    alpha: str = Setting(
        "auto", choice(choices.ALPHAS), Group.DECISIONS, Stage.READING, Stage.FIT
    ).field("What a fourth channel is, or the second of a grey image")
    channels: str = Setting(
        "auto", choice(choices.CHANNELS), Group.DECISIONS, Stage.INSPECTION, Stage.FIT
    ).field("How the channels relate. `single` is one signal, grey or tinted")
    noise_shape: str = Setting(
        "auto", choice(choices.NOISE_SHAPES), Group.DECISIONS, Stage.INSPECTION, Stage.FIT
    ).field("Whether the noise is speckle, which is cleaned as its logarithm")
    noise_map: str = Setting("auto", choice(choices.NOISE_MAPS), Group.DECISIONS, Stage.FIT).field(
        "Whether the noise's size varies by place. `local` judges it anew around every pixel"
    )
    found: Findings | None = Setting(
        None, _record(Findings), Group.STORED, Stage.READING, Stage.INSPECTION, Scope.MEASURED
    ).field(
        "What the analysis decided. It is applied only together with a `noise_profile`",
        repr=False,
        compare=False,
    )
    levels: tuple[float, float] | None = Setting(
        None, interval("BLACK,WHITE"), Group.TONES, Scope.CHANNEL, Scope.OWN_UNITS
    ).field("The values, in own units, that become black and white. `gamma` acts between them")
    auto_tone: bool = Setting(False, SWITCH, Group.TONES, Scope.CHANNEL).field(
        "Choose from the cleaned picture whichever of `levels` and `gamma` is not given"
    )
    output: Output | None = Setting(None, _record(Output), Group.STORED).field(
        "How an export presents the result. The library's functions pass over it", repr=False
    )
    planes: str = Setting("auto", choice(choices.PLANES), Group.DECISIONS).field(
        "Whether a stack's planes help to clean each other. By default they do if they are alike"
    )
    by_channel: tuple[dict[str, Any], ...] = Setting((), Kind(check.items), Group.STORED).field(
        "For each channel of a stack in turn, the settings in which it differs"
    )
    deblur: float = Setting(0.0, number("SIGMA", 0, 8), Group.BLUR, Scope.CHANNEL).field(
        "Undo a Gaussian blur with this standard deviation, in pixels"
    )
    deblur_z: float = Setting(0.0, number("SIGMA", 0, 4), Group.BLUR, Scope.CHANNEL).field(
        "Undo a Gaussian blur along Z, in planes. An image without depth is refused"
    )
    psf: Any = Setting(
        None, Kind(lambda _, value: checked_psf(value)), Group.BLUR, Scope.CHANNEL
    ).field("Undo the blur that this image of one point shows, in a plane or in a stack")
    fill_gaps: bool = Setting(False, SWITCH, Group.DEFECTS, Stage.FILLING).field(
        f"Make up values for gaps of up to {WIDEST} pixels across"
    )
    strokes: tuple[tuple[int, ...], ...] = Setting(
        (), list_of(checked_stroke), Group.STORED, Stage.FILLING, Scope.DRAWN
    ).field(
        f"Dust to fill in every plane. Each is a width of 1 to {WIDEST}, then x, y of its points"
    )
    keep_colour: bool | None = Setting(None, SWITCH, Group.TONES, Scope.CHANNEL).field(
        "Let `levels` and `gamma` change only the brightness. By default they do under `auto_tone`"
    )
    mean: str = Setting("auto", choice(choices.MEANS), Group.DECISIONS).field(
        "Which mean is kept. Choose `light` for noise that went through a camera's tone curve"
    )
    shades: bool = Setting(False, SWITCH, Group.SELECTION, Scope.CHANNEL).field(
        "Let a sampled colour stand for its lighter and darker shades too"
    )
    rest: float = Setting(0.0, number("AMOUNT", 0, 1), Group.SELECTION, Scope.CHANNEL).field(
        "Clean this much of all that is neither selected nor protected"
    )
    connected: bool = Setting(False, SWITCH, Group.SELECTION, Scope.DRAWN).field(
        "Select a picked colour only in the area that is connected to its box"
    )
    mask: Any = Setting(
        None, Kind(lambda _, value: checked_mask(value)), Group.SELECTION, Scope.DRAWN
    ).field("Clean where this grey image is white, not where it is black, and in part between")
    places: tuple[Any, ...] = Setting(
        (), list_of(checked_place), Group.SELECTION, Scope.DRAWN
    ).field("Outlines and soft brush strokes, which in turn add to the `mask` or erase from it")
    sensor: str = Setting("auto", choice(choices.SENSORS), Group.DECISIONS, Stage.FIT).field(
        "Whether a RAW file or a Bayer mosaic is cleaned by the networks for a sensor's data"
    )
    white_balance: tuple[float, ...] | None = Setting(
        None, Kind(check.balance, "X,Y|R,G,B"), Group.VALUES, Stage.READING
    ).field("For a RAW file: a point that is grey, or the factors on the camera's three colours")
    repeats: str = Setting("auto", choice(choices.REPEATS), Group.DECISIONS, Stage.FIT).field(
        "Whether frames, volumes or bands that show one scene are cleaned as their components"
    )

    def __post_init__(self) -> None:
        check.store(self, **{k: x.checked(k, getattr(self, k)) for k, x in SETTINGS.items()})
        if self.window and (self.gamma != 1 or self.levels is not None or self.auto_tone):
            other = "gamma" if self.gamma != 1 else "auto_tone" if self.auto_tone else "levels"
            raise RecipeError(f"{other} and window are both tone curves; use one of them")
        if self.psf and (self.deblur or (self.deblur_z and self.psf.values.ndim == 3)):
            other = "deblur" if self.deblur else "deblur_z"
            raise RecipeError(f"{other} and psf both describe the blur; use one of them")
        listed = list(map(self._checked_channel, self.by_channel))
        while listed and not listed[-1]:
            listed.pop()
        check.store(self, by_channel=tuple(listed))

    def _checked_channel(self, given: object) -> Overrides:
        if not isinstance(given, dict):
            raise RecipeError(
                'each of by_channel must be settings, such as {"strength": 1.5} or {}'
            )
        allowed = [name for name, each in SETTINGS.items() if Scope.CHANNEL in each.tags]
        for key in given:
            if key not in allowed:
                raise RecipeError(f"{key!r} cannot differ by channel; use {', '.join(allowed)}")
        if "samples" in given:
            given = given | {"samples": list_of(stored_sample).check("samples", given["samples"])}
        channel = replace(self, by_channel=(), **given) if given else self
        return Overrides({key: getattr(channel, key) for key in given})

    def to_json(self) -> str:
        """The text of a recipe file, which the window and ``--recipe`` read."""
        settings = asdict(self)
        if self.noise_profile is not None:
            settings["noise_profile"] = by_name(self.noise_profile)
        for each in (settings, *settings["by_channel"]):
            if "samples" in each:
                each["samples"] = list(map(without_unused, each["samples"]))
        return stored.encode(settings)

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


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Recipe)}

_initialise = Recipe.__init__


@wraps(_initialise)
def _suggesting(self: Recipe, *values: Any, **settings: Any) -> None:
    stored.check_keywords(settings, SETTINGS, "Recipe")
    _initialise(self, *values, **settings)


Recipe.__init__ = _suggesting  # type: ignore[method-assign]
Recipe.__doc__ = f"{Recipe.__doc__}\n\nAttributes\n----------\n" + "".join(
    f"{name}\n    {re.sub('`', '``', each.help)}. {each.kind.in_words()}".rstrip() + "\n"
    for name, each in SETTINGS.items()
)
