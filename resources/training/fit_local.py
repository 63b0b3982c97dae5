"""Training the local estimate on the error that the diffusion leaves when it is told that noise."""

from __future__ import annotations

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from local_examples import Example
from local_network import LocalNetwork
from local_pictures import SIDE
from numpy.random import Generator
from optimiser import Soap
from torch import Tensor
from torch.nn import functional

from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.light import lost_to_the_curve
from mapdiffuse._models.learned.turns import Turn
from mapdiffuse._models.local import design
from mapdiffuse._models.local.design import CELL, USUAL

_BATCH, _RATE, _DECAY, _CHECKPOINT = 12, 2e-3, 0.05, 500
_SIDES = 128, 128, 176
_UNSEEN = (0.6 / 255) ** 2  # an error that counts for nothing, in one channel
_HARM = 1.5  # the extra price of leaving a picture worse than it was
_SLIGHT = 0.07  # a logarithm of the error, about 0.3 dB
_FAINT = 5 / 255  # Less noise loses next to nothing in a tone curve.
# Real cameras' pictures are cleanest when told of this much more than our simulated ones.
# The factor was chosen on every second real shot of the benchmarks, which they call seen.
_BOLDER = np.array([[1.25], [1]])
_CAMERAS = "finished", "developed", "compressed", "blotched"


class Batch(NamedTuple):
    """Sizes are logarithms over ``USUAL``. A grey picture has no error in its colour.

    ``lead`` is by how much the local estimate must win to be preferred, and ``light`` is what the
    mean in light gains. Both are logarithms of the error. What was ``surveyed`` is not always
    ``heard``, so that the network learns to judge by the pixels. A whole frame's noise differs from
    that of any part, so the cells start from a size that is ``misled`` by some logarithm.
    """

    planes: Tensor
    stated: Tensor
    sizes: Tensor
    errors: Tensor
    floor: Tensor
    noise: Tensor
    surveyed: Tensor
    heard: Tensor
    misled: Tensor
    surveyed_error: Tensor
    lead: Tensor
    light: Tensor


def light_gain(case: Example) -> float:
    """Only a picture straight from a sensor has all the noise that went through its curve."""
    if case.kind != "developed" or case.noise[0] < _FAINT:
        return -0.1
    noisy, cleaned = (x / np.float32(255) for x in (case.pixels.transpose(2, 0, 1), case.cleaned))
    found = block_means(lost_to_the_curve(cleaned, noisy), CELL)
    rest = case.errors.mean(axis=(2, 3)).min(axis=1).sum() / 3
    before, after = (rest + np.mean(np.square(case.shift - x)) for x in (0, found))
    # Our tone curves differ more from sRGB's than real ones do, so a loss here is not believed.
    return float(np.clip(np.log(before / after), 0.06, 0.3))


def _inputs(case: Example, light: float, side: int, random: Generator | None) -> list[Floats]:
    pixels, errors, gain = case.pixels.transpose(2, 0, 1), case.errors, 1.0
    step, iso, is_colour = case.step, case.iso, len(pixels) == 3
    # The part of the picture is to the whole as it was under the blocks' estimate.
    whole = errors.mean(axis=(2, 3)).min(axis=1).sum() + _UNSEEN * len(pixels)
    behind = (case.surveyed_error + _UNSEEN * len(pixels)) / whole
    if random is not None:
        top, left = random.integers((SIDE - side) // CELL + 1, size=2)
        turn = Turn(*map(bool, random.integers(2, size=3)))
        errors = turn.of(errors[..., top:, left:][..., : side // CELL, : side // CELL])
        pixels = turn.of(pixels[:, CELL * top :, CELL * left :][:, :side, :side])
        step, iso = step * (random.random() < 0.6), iso * (random.random() < 0.5)
        if is_colour and random.random() < 0.3:
            pixels = pixels[::-1]
    planes, offset = np.zeros((3, side, side), np.float32), 0.0
    axes = design.AXES if is_colour else np.ones((1, 1), np.float32)
    planes[: len(pixels)] = (axes @ pixels.reshape(len(pixels), -1)).reshape(pixels.shape) / 255
    if random is not None and (choice := random.random()) < 0.5:
        gain, offset = float(np.exp(random.normal(0, 0.15))), random.uniform(-0.01, 0.04)
        if choice < 0.15:
            low, high = np.percentile(planes[0, ::4, ::4], (0.2, 99.8))
            gain = min(np.ptp(design.STRETCHED) / (high - low + 1e-6), 4)
            offset = design.STRETCHED[0] - gain * low
        gain = min(gain, 1 / (float(planes[0].max()) + 1e-3)) if choice >= 0.15 else gain
        planes *= gain
        planes[0] += offset
    both = np.arange(2) % len(errors)
    errors = errors[both] * np.array([1, is_colour])[:, None, None, None] * (gain / USUAL) ** 2
    floor = _UNSEEN * len(pixels) * (gain / USUAL) ** 2
    # In the working space, the brightness of a colour picture is √3 times as large.
    scale = gain / np.sqrt(len(pixels))
    surveyed = design.logged(case.surveyed[both] * scale) * [[1], [is_colour]]
    if random is not None and case.kind in _CAMERAS:  # Real cameras mislead it more than ours.
        surveyed[0] -= random.exponential(0.5) * (random.random() < 0.4)
    # A real camera is never quite like ours, so the network must allow for being off.
    sizes = case.sizes[both] * scale / USUAL * (_BOLDER if case.kind == "finished" else 1)
    misled = np.zeros(2)
    if random is not None and case.kind in _CAMERAS:
        sizes = sizes * np.exp(random.normal(0, [[0.12], [0.25]]))
        misled += random.normal(0, 0.45)
    lead = -9 if case.kind in _CAMERAS else 0.25 if case.kind == "measured" else 0.05
    return [
        planes,
        design.stated(is_colour, step * gain, iso),
        np.log(sizes),
        errors,
        np.array(floor),
        design.logged(case.noise[both] * scale),
        np.append(surveyed, case.has_map),
        np.array(random is None or random.random() < 0.8),
        misled,
        np.array(behind * (errors.mean(axis=(2, 3)).min(axis=1).sum() + floor)),
        np.array(lead),
        np.array(light),
    ]


def batch(cases: list[tuple[Example, float]], side: int, random: Generator | None) -> Batch:
    parts = zip(*(_inputs(*each, side, random) for each in cases), strict=True)
    return Batch(*(torch.from_numpy(np.stack(each).astype(np.float32)) for each in parts))


def _error(told: Tensor, given: Batch) -> Tensor:
    """``(pictures, 2)``, from the two tabulated sizes that each cell's ``told`` lies between."""
    sizes = given.sizes[..., None, None]
    told = told.expand(-1, -1, *given.errors.shape[3:])[:, :, None]
    before = ((told > sizes).sum(2, keepdim=True) - 1).clamp(0, sizes.shape[2] - 2)
    low, high = (sizes.expand_as(given.errors).gather(2, before + k) for k in (0, 1))
    share = ((told - low) / (high - low)).clamp(0, 1)
    first, second = ((given.errors.gather(2, before + k) + 1e-5).log() for k in (0, 1))
    return first.lerp(second, share).exp().mean((2, 3, 4))


def losses(network: LocalNetwork, given: Batch) -> dict[str, Tensor]:
    """Each for every picture. Errors are logarithms over that of the best even noise."""
    cells = network(given.planes.contiguous(memory_format=torch.channels_last))
    answers, whole = network.judged(cells, given.stated, given.surveyed * given.heard[:, None] / 2)
    told, noise = answers[:, design.TOLD], answers[:, design.NOISE]
    misled = told.detach() + given.misled
    factors = network.by_place(cells, misled) + given.misled[..., None, None]
    table, floor = given.errors.mean((3, 4)), given.floor
    lowest, present = table.amin(2), torch.stack([torch.ones_like(floor), given.stated[:, 0]], 1)

    def cost(error: Tensor) -> Tensor:
        return ((error.sum(1) + floor) / (lowest.sum(1) + floor)).log()

    errors = [_error(told[..., None, None] + each, given) for each in (0, factors)]
    even, local, untouched = *map(cost, errors), cost(table[:, :, 0])
    # Far from its best the error is level, and shows no way.
    relative = ((table + floor[:, None, None] / 2) / (lowest + floor[:, None] / 2)[..., None]).log()
    best = ((-relative / 0.03).softmax(2) * given.sizes).sum(2).clamp(min=-3)
    # The eye sees blotches of colour long before they count in the whole error.
    colour = ((errors[1][:, 1] + floor) / (lowest[:, 1] + floor)).log()
    surveyed = given.surveyed.clone()
    surveyed[:, :-1] -= noise.detach().repeat_interleave(surveyed.shape[1] // 2, 1)
    surveyed[:, :-1] *= present.repeat_interleave(surveyed.shape[1] // 2, 1)
    odds = network.preference(whole, surveyed.clamp(-2, 2))
    blocks = (given.surveyed_error / (lowest.sum(1) + floor)).log()
    gain = (blocks - local.detach() - given.lead).clamp(-0.3, 0.6)
    gain = torch.where(given.lead < 0, 0.12, gain)
    bolder = cost(_error(told[..., None, None] + factors + 0.3, given)).detach()
    return {
        "even": even,
        "local": local,
        "harm": (local - untouched).relu(),
        "colour": colour,
        "way": (functional.smooth_l1_loss(told, best, reduction="none", beta=0.5) * present).sum(1),
        "spread": factors.square().mean((1, 2, 3)),
        "noise": ((noise - given.noise).abs() * present).sum(1),
        "choice": _weighed(odds, gain),
        "light": _weighed(answers[:, design.IN_LIGHT], given.light),
        "doubt": _weighed(answers[:, design.DOUBT], (bolder - untouched - _SLIGHT).sign()),
        "chosen": torch.where(odds > 0, local, blocks),
        "blocks": blocks,
    }


def _weighed(odds: Tensor, gain: Tensor) -> Tensor:
    return gain.abs() * functional.softplus(-gain.sign() * odds)


_PRICES = {"even": 0.5, "local": 1, "harm": _HARM, "colour": 0.2, "way": 0.08, "spread": 0.02}
_PRICES |= {"noise": 0.15, "choice": 1, "light": 1, "doubt": 0.05}


def fit(cases: list[Example], steps: int, seed: int, checkpoint: Path) -> LocalNetwork:
    """A run that was stopped goes on from ``checkpoint``."""
    torch.manual_seed(seed)
    network, known = LocalNetwork(), [(each, light_gain(each)) for each in cases]
    optimiser = Soap(network.parameters(), _RATE, steps, _DECAY)
    if checkpoint.exists():
        weights, state = torch.load(checkpoint, weights_only=False)
        network.load_state_dict(weights)
        optimiser.restore(state)
    if steps > _CHECKPOINT:
        network.compile(dynamic=False)
    history, start = [], time.monotonic()
    for step in range(optimiser.count, steps):
        random = np.random.default_rng([seed, step])
        chosen = [known[index] for index in random.integers(len(known), size=_BATCH)]
        found = losses(network, batch(chosen, int(random.choice(_SIDES)), random))
        optimiser.step(torch.stack([x * found[name].mean() for name, x in _PRICES.items()]).sum())
        history.append([float(each.detach().mean()) for each in found.values()])
        if optimiser.count % _CHECKPOINT == 0 or optimiser.count == steps:
            means = zip(found, np.mean(history[-_CHECKPOINT:], axis=0), strict=True)
            report = ", ".join(f"{name} {mean:.3f}" for name, mean in means)
            print(
                f"local {optimiser.count}: {report}, {time.monotonic() - start:.0f} s", flush=True
            )
            torch.save((network.state_dict(), optimiser.state()), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    return network
