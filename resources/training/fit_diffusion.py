"""Training the luminance and the chroma diffusion."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from checkpoints import load_checkpoint, save_checkpoint
from diffusion import Diffusion
from examples import CROP, Example
from numpy.random import Generator
from numpy.typing import NDArray
from optimiser import Soap
from patch import Patch

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.condition import USUAL_EXCESS, Condition
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.learned.turns import Turn, averaged
from mapdiffuse._models.learned.weights import Network

_PATCH, _BATCH = 96, 4
_DECAY = 0.01
_CHECKPOINT = 1000
_SHARPENED, _SHAPED = 0.3, 0.2  # shares of those under white noise
_SHIFT_BLUR, _CHANCE_SHIFT = 10.0, 0.08
_TEACHERS_TURNS, _TEACHERS_SAY = 2, 0.85
_UNDERSTATED = 0.07  # the share of patches that are told of far too little noise
# Real noise of these kinds is read lower than simulated noise, since it is less tidy.
_USUAL_SHORTFALL = {
    "camera": 0.1,
    "grain": 0.06,
    "speckle": 0.12,
    "reconstructed": 0.08,
    "counts": 0.02,
}

Learn = Callable[[Diffusion, Sequence[Patch], float], float]
"""The ``learn`` of :mod:`fast_form` or of :mod:`plain_form`."""


class TrainingRun(NamedTuple):
    """The rate would reach zero in the steps that are ``left_out``.

    ``leak`` is the price of light that passes the patch's border. ``guide`` names a finished
    luminance network whose results are to guide the chroma.
    """

    steps: int
    rate: float
    seed: int
    left_out: int = 0
    leak: float = 0
    guide: str = ""


def _misjudged(condition: Condition, factor: float, error: float, random: Generator) -> Condition:
    """As the analysis might report it, if it took the noise for ``factor`` times what it is."""
    shift, floor = random.normal(0, error, 4), USUAL_EXCESS
    shift[0] -= error * random.random()  # the coarsest noise is the hardest to tell from the scene
    above = condition.excess + floor
    if (choice := random.random()) < 0.25:  # a busy part of a picture that is mostly smooth
        above = 0.5 * np.log1p(np.expm1(2 * above) * random.uniform(0.1, 1))
    above = np.maximum(above - np.log(factor) - shift + random.normal(0, 0.02, 4), 0)
    excess = (above - floor) * (choice < 0.94)
    return replace(condition, spectrum=condition.spectrum + shift, excess=excess)


def _sharpening(clean: Planes, random: Generator) -> Planes:
    """As cameras and picture libraries do."""
    return random.uniform(0.3, 1.3) * (clean - blurred(clean, random.uniform(0.6, 1.2)))


def _sharp_shapes(random: Generator) -> Planes:
    """Ones on zeros. Photographs have few changes of colour from one pixel to the next."""
    mask = np.zeros((_PATCH, _PATCH), np.uint8)
    for _ in range(random.integers(1, 5)):
        corners = random.integers(-20, _PATCH + 20, (3, 2))
        if random.random() < 0.6:
            cv2.rectangle(mask, corners[0].tolist(), corners[1].tolist(), 1, -1)
        else:
            cv2.fillPoly(mask, [corners.astype(np.int32)], 1)
    return mask[None].astype(np.float32)


def _with_clippings_shift(clean: Planes, noisy: Planes) -> Planes:
    """Clipping has moved the mean. A network that is to undo that pushes light to the border."""
    shift = blurred(noisy - clean, _SHIFT_BLUR)
    return np.asarray(clean + shift**3 / (shift**2 + np.float32(_CHANCE_SHIFT**2)))


def _channels(chroma: bool) -> slice:
    return slice(1, 3) if chroma else slice(0, 1)


def _patch(case: Example, random: Generator | None, chroma: bool) -> Patch:
    """The whole example, or with ``random`` a part of it with a misjudged noise."""
    channels = _channels(chroma)
    conditions, factors, grain = case.conditions[channels], np.ones(len(case.sigma)), 0.0
    luma = case.planes[0, :1] if case.guide is None else case.guide
    planes: Floats = np.concatenate([*case.planes[:, channels], luma])
    if random is not None:
        top, left = random.integers(CROP - _PATCH + 1, size=2)
        planes = planes[:, top : top + _PATCH, left : left + _PATCH]
        turn = Turn(*map(bool, random.integers(2, size=3)))
        planes, conditions = turn.of(planes), list(map(turn.of_condition, conditions))
        error = 0.035 if case.kind == "white" else 0.12
        factors = np.exp(random.normal(-_USUAL_SHORTFALL.get(case.kind, 0), error, len(factors)))
        if random.random() < _UNDERSTATED:
            # The noise that it is not told of should stay as even grain, and not turn into lines.
            factors *= (told := random.uniform(0.5, 0.85))
            grain = max(1 - (told / 0.8) ** 2, 0)
        conditions = [
            _misjudged(each, factor, 0.7 * error, random)
            for each, factor in zip(conditions, factors[channels], strict=True)
        ]
    count, sigma = len(conditions), case.sigma * factors
    clean, noisy, level, guide = np.split(planes.astype(np.float32), [count, 2 * count, 3 * count])
    if random is not None and case.kind == "white":
        if chroma and random.random() < _SHAPED:
            steps = _sharp_shapes(random) * random.normal(0, 5, (3, 1, 1)).astype(np.float32)
            clean, noisy, guide = clean + steps[1:], noisy + steps[1:], guide + steps[0]
        if not (chroma or case.is_taught) and random.random() < _SHARPENED:
            detail = _sharpening(clean, random)
            clean, noisy = clean + detail, noisy + detail
        clean = _with_clippings_shift(clean, noisy)
    unit, mean = factors[channels, None, None], noisy.mean(axis=(1, 2), keepdims=True)
    condition = (
        Condition.of_chroma(conditions[0], conditions[1], sigma) if chroma else conditions[0]
    )
    guide = (guide - guide.mean()) * (case.sigma[0] / design.guide_unit(sigma) if chroma else 1)
    target = clean + grain * (noisy - clean)
    target, noisy, guide = (
        np.ascontiguousarray(each, np.float32)
        for each in ((target - mean) / unit, (noisy - mean) / unit, guide)
    )
    return Patch(noisy, guide, design.inverse_noise(level), condition, target, case.kind)


def _cleaned(case: Example, network: Network, turns: int) -> NDArray[np.float16]:
    """The network's channels, in the form of the example's planes."""
    is_chroma = network.design.channels > 1
    noisy, guide, inverse_noise, condition, *_ = _patch(case, None, is_chroma)
    *_, moved = averaged(turns, network, noisy, guide, halved(inverse_noise[None])[0], condition)
    return np.asarray(case.planes[1, _channels(is_chroma)] + moved, np.float16)


def guided(examples: list[Example], luma: Network) -> list[Example]:
    """The examples in colour, each with its cleaned luminance."""
    return [replace(x, guide=_cleaned(x, luma, 1)) for x in examples if len(x.sigma) == 3]


def taught(examples: list[Example], teacher: Network) -> list[Example]:
    """With a larger network's result for the truth, which lacks what no network could know.

    The gradients are then far less noisy.
    """
    result, channels = [], _channels(teacher.design.channels > 1)
    for case in examples:
        planes, cleaned = case.planes.copy(), _cleaned(case, teacher, _TEACHERS_TURNS)
        planes[0, channels] += _TEACHERS_SAY * (cleaned - planes[0, channels])
        result.append(replace(case, planes=planes, is_taught=True))
    return result


def fit(
    network: Diffusion, cases: list[Example], run: TrainingRun, checkpoint: Path, learn: Learn
) -> None:
    def draw(random: Generator, count: int) -> list[Patch]:
        chosen = [cases[index] for index in random.integers(len(cases), size=count)]
        return [_patch(each, random, network.design.channels > 1) for each in chosen]

    descend(network, draw, run, checkpoint, learn)


def descend(
    network: Diffusion,
    draw: Callable[[Generator, int], list[Patch]],
    run: TrainingRun,
    checkpoint: Path,
    learn: Learn,
) -> None:
    """Train ``network`` in place. A run that was stopped goes on from ``checkpoint``, unchanged."""
    name, (steps, rate, seed, left_out, leak, _) = checkpoint.stem, run
    optimiser = Soap(network.parameters.values(), rate, steps + left_out, _DECAY)
    if checkpoint.exists():
        weights, state = load_checkpoint(checkpoint)
        network.restore(weights)
        optimiser.restore(state)
    history, start = [], time.monotonic()
    for step in range(optimiser.count, steps):
        if step % 25 == 0:
            network.renew_passed()
        random = np.random.default_rng([seed, step])
        history.append(learn(network, draw(random, _BATCH), leak))
        optimiser.step()
        if optimiser.count % _CHECKPOINT == 0 or optimiser.count == steps:
            mean, elapsed = np.mean(history[-_CHECKPOINT:]), time.monotonic() - start
            print(f"{name} {optimiser.count}: {mean:.4f}, {elapsed:.0f} s", flush=True)
            save_checkpoint(checkpoint, network.parameters, optimiser.state())
