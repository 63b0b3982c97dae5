"""How a blur is undone: the steps in which a model alternates with the data."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mapdiffuse._base.geometry import rounded_up
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._models.blur import Blur
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.learned import Learned
from mapdiffuse._models.schedule import ScheduleStep, converging, falling

RUN = 4
ALONE = 1, 0
RUNS = ALONE, ALONE, (RUN, 1), (RUN, 3)
"""For each step: how many planes are cleaned together, and where such a run begins."""
_LAST_NOISE = 2.0  # times the real one, which a strong blur makes the data step magnify
_LEFT = 0.25  # of the developed picture's noise: what counts as left after the sensor's network


@dataclass(frozen=True, eq=False)
class Deconvolution:
    """It ``converges`` to the minimiser of an energy if the weight is stated."""

    blur: Blur
    noise: NoiseProfile
    converges: bool
    schedule: list[ScheduleStep]
    margin: int
    """What it adds to that of the model."""


def deconvolution_of(blur: Blur, denoiser: Denoiser, noise: NoiseProfile) -> Deconvolution:
    if converges := denoiser.recipe.weight is not None and denoiser.model.has_energy:
        schedule = converging(denoiser)
    else:
        end = 1 + (_LAST_NOISE - 1) * blur.loss**4
        schedule = falling(denoiser, noise, len(RUNS), 1, end, blur.loss**2)
    more = max(schedule[0].denoiser.model_margin - denoiser.model_margin, 0)
    margin = more + (6 if blur.is_streak else 3) * max(blur.extents[1:])
    return Deconvolution(blur, noise, converges, schedule, margin)


def after_the_sensor(denoiser: Denoiser) -> Denoiser:
    """What sharpens a RAW file once its sensor's data are clean."""
    left = denoiser.noise.changed(lambda x: replace(x, sigma=_LEFT * x.sigma, total=0 * x.total))
    return replace(denoiser, model=Learned(), noise=left)


def depth_margin(blur: Blur) -> int:
    """The planes on each side of a slab that are solved with it."""
    return rounded_up(2 * blur.extents[0] + 6, RUN) if blur.extents[0] else 0
