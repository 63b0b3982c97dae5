"""Training the luminance and the chroma diffusion."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from diffusion import Diffusion, Told
from examples import CROP, Example
from numpy.random import Generator
from numpy.typing import NDArray
from optimiser import Soap
from torch import Tensor

from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.noise_profile import DIRECTIONS
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.condition import LENGTHS, USUAL_EXCESS, Condition

_PATCH, _BATCH, _BORDER = 80, 4, 3
_RATE = 1.3e-3
_CHECKPOINT = 250
_EARLIER_STAGES = 0.01  # their say in the loss: enough to make each iterate look sensible
_UNDERSTATED = 0.07  # the share of patches that are told of far too little noise
# Real noise of these kinds is read lower than simulated noise, since it is less tidy.
_USUAL_SHORTFALL = {
    "camera": 0.1,
    "grain": 0.06,
    "speckle": 0.12,
    "reconstructed": 0.08,
    "counts": 0.02,
}
_FALSE_DETAIL = 4.0  # the price of lines in flat areas; under white noise, a sixth of it
# The stage of the first release's networks from which each stage starts.
_ORIGINS = {"luma": (0, 1, None, None, 2, 3, 4), "chroma": (0, 1, 2, 3, 4)}


def network_from(name: str, first: dict[str, Tensor]) -> Diffusion:
    network = Diffusion(design.NETWORKS[name], 1 if name == "luma" else 2, LENGTHS[name])
    for step, origin in zip(network.steps, _ORIGINS[name], strict=True):
        if origin is not None:
            step.adopt({k[2:]: v for k, v in first.items() if k.startswith(f"{origin}.")})
    return network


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


def _turned(
    planes: Floats, conditions: list[Condition], random: Generator
) -> tuple[Floats, list[Condition]]:
    order = np.arange(DIRECTIONS)
    if random.random() < 0.5:
        planes, order = planes.swapaxes(1, 2), order[DIRECTIONS // 2 - np.arange(DIRECTIONS)]
    for axis in (1, 2):
        if random.random() < 0.5:
            planes, order = np.flip(planes, axis), order[-np.arange(DIRECTIONS)]
    return planes, [replace(each, directions=each.directions[:, order]) for each in conditions]


def _inputs(case: Example, random: Generator | None, chroma: bool) -> list[NDArray[np.float32]]:
    """Target, noisy and the parts of ``Told``. With ``random``, a patch with a misjudged noise."""
    channels = slice(1, 3) if chroma else slice(0, 1)
    conditions, factors, grain = case.conditions[channels], np.ones(len(case.sigma)), 0.0
    luma = case.planes[0, :1] if case.guide is None else case.guide
    planes: Floats = np.concatenate([*case.planes[:, channels], luma])
    if random is not None:
        top, left = random.integers(CROP - _PATCH + 1, size=2)
        planes = planes[:, top : top + _PATCH, left : left + _PATCH]
        planes, conditions = _turned(planes, conditions, random)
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
    unit, mean = factors[channels, None, None], noisy.mean(axis=(1, 2), keepdims=True)
    condition = (
        Condition.of_chroma(conditions[0], conditions[1], sigma) if chroma else conditions[0]
    )
    guide = (guide - guide.mean()) * (case.sigma[0] / design.guide_unit(sigma) if chroma else 1)
    target = clean + grain * (noisy - clean)
    told_parts = guide, design.inverse_noise(level)[None], condition.vector, condition.powers
    parts = (target - mean) / unit, (noisy - mean) / unit, *told_parts
    return [np.asarray(each, np.float32) for each in parts]


def _batch(
    cases: list[Example], random: Generator | None, chroma: bool
) -> tuple[Tensor, Tensor, Told]:
    rows = [_inputs(case, random, chroma) for case in cases]
    target, noisy, *told = (torch.from_numpy(np.stack(each)) for each in zip(*rows, strict=True))
    return target, noisy, Told(*told)


def guided(examples: list[Example], luma: Diffusion) -> list[Example]:
    """The examples in colour, each with its cleaned luminance."""
    result = []
    with torch.no_grad(), torch.compiler.set_stance("force_eager"):
        for case in (each for each in examples if len(each.sigma) == 3):
            _, noisy, told = _batch([case], None, chroma=False)
            result.append(replace(case, guide=luma(noisy, told)[-1][0].numpy().astype(np.float16)))
    return result


def _loss(network: Diffusion, target: Tensor, noisy: Tensor, told: Told, price: Tensor) -> Tensor:
    inside = (..., slice(_BORDER, -_BORDER), slice(_BORDER, -_BORDER))
    iterates = network(noisy, told)
    errors = torch.stack(
        [(each - target)[inside].square().mean(dim=(1, 2, 3)) for each in iterates]
    )
    # Between PSNR, which would dwell on flat patches, and the plain error, which ignores them.
    losses = torch.log(errors + 0.08).mean(dim=1)
    false_detail = _false_detail(iterates[-1][inside], target[inside])
    return losses[-1] + _EARLIER_STAGES * losses[:-1].sum() + (price * false_detail).mean()


def _false_detail(result: Tensor, target: Tensor) -> Tensor:
    """Steps between pixels where the truth has none. A square error hardly notices faint lines."""

    def steps(planes: Tensor) -> Tensor:
        down, across = planes.diff(dim=2)[..., 1:], planes.diff(dim=3)[:, :, 1:]
        return (down.square() + across.square() + 0.02**2).sqrt()

    busy = torch.nn.functional.avg_pool2d(steps(target), 5, 1, 2)
    return (steps(result - target) / (1 + (busy / 0.07) ** 2)).mean(dim=(1, 2, 3))


def fit(network: Diffusion, cases: list[Example], steps: int, seed: int, checkpoint: Path) -> None:
    """Train ``network`` in place. A run that was stopped goes on from ``checkpoint``, unchanged."""
    chroma, optimiser = cases[0].guide is not None, Soap(network.parameters(), _RATE, steps)
    if checkpoint.exists():
        weights, state = torch.load(checkpoint)
        network.load_state_dict(weights)
        optimiser.restore(state)
    history, start = [], time.monotonic()
    for step in range(optimiser.count, steps):
        if step % 25 == 0:
            for each in network.steps:
                each.renew_passed()
        random = np.random.default_rng([seed, step])
        chosen = [cases[index] for index in random.integers(len(cases), size=_BATCH)]
        price = torch.tensor([_FALSE_DETAIL / (6 if x.kind == "white" else 1) for x in chosen])
        loss = _loss(network, *_batch(chosen, random, chroma), price)
        optimiser.step(loss)
        history.append(loss.item())
        if optimiser.count % _CHECKPOINT == 0 or optimiser.count == steps:
            mean, elapsed = np.mean(history[-_CHECKPOINT:]), time.monotonic() - start
            print(f"{checkpoint.stem} {optimiser.count}: {mean:.4f}, {elapsed:.0f} s", flush=True)
            torch.save((network.state_dict(), optimiser.state()), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    for each in network.steps:
        each.renew_passed()
