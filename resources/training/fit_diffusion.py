"""Training the luminance and the chroma diffusion."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from diffusion import Diffusion
from examples import CROP, Example
from numpy.typing import NDArray
from optimiser import Soap
from torch import Tensor

from mapdiffuse._models.learned import design

_PATCH, _BATCH, _BORDER = 64, 6, 2
_RATE = 3e-3
_CHECKPOINT = 500
_EARLIER_STAGES = 0.02  # their say in the loss: enough to make each iterate look sensible


@dataclass
class _Case:
    """``planes`` is clean, noisy and noise level for each channel, and then any guide."""

    planes: NDArray[np.float16]
    guide: NDArray[np.float16] | None
    spectra: NDArray[np.float64]
    sigma: NDArray[np.float64]
    doubt: float


def luma_network() -> Diffusion:
    return Diffusion(design.LUMA, 1, 4)


def chroma_network() -> Diffusion:
    return Diffusion(design.CHROMA, 2, 5)


def _cases(examples: list[Example]) -> list[_Case]:
    cases = []
    for each in examples:
        sigma = np.array([noise.typical(noise.effective) for noise in each.truth])
        if each.planes is not None and sigma[0] > 1 / 255:
            spectra = np.array([noise.spectrum for noise in each.truth])
            doubt = 0.04 if each.kind in ("white", "photons") else 0.14
            cases.append(_Case(each.planes, None, spectra, np.maximum(sigma, 1e-4), doubt))
    return cases


def _inputs(
    case: _Case, random: np.random.Generator | None, chroma: bool
) -> list[NDArray[np.float32]]:
    """Clean, noisy, guide, calm and condition. With ``random``, a patch with a misjudged noise."""
    channels = slice(1, 3) if chroma else slice(0, 1)
    sigma, spectra = case.sigma, case.spectra
    luma = case.planes[0, :1] if case.guide is None else case.guide
    planes = np.concatenate([*case.planes[:, channels], luma])
    if random is not None:
        top, left = random.integers(CROP - _PATCH + 1, size=2)
        planes = np.rot90(
            planes[:, top : top + _PATCH, left : left + _PATCH], int(random.integers(4)), (1, 2)
        )
        planes = planes[:, ::-1] if random.random() < 0.5 else planes
        sigma = sigma * np.exp(random.normal(0, case.doubt, len(sigma)))
        spectra = spectra + random.normal(0, case.doubt, spectra.shape)
    count = len(sigma[channels])
    clean, noisy, level, guide = np.split(planes.astype(np.float32), [count, 2 * count, 3 * count])
    unit, mean = sigma[channels, None, None], noisy.mean(axis=(1, 2), keepdims=True)
    inverse_noise = design.inverse_noise(
        (level / case.sigma[channels, None, None]).astype(np.float32)
    )[None]
    condition = design.chroma_condition(spectra, sigma) if chroma else spectra[0]
    guide = (guide - guide.mean()) / (design.guide_unit(sigma) if chroma else 1)
    parts = (clean - mean) / unit, (noisy - mean) / unit, guide, inverse_noise, condition
    return [each.astype(np.float32) for each in parts]


def _batch(cases: list[_Case], random: np.random.Generator | None, chroma: bool) -> list[Tensor]:
    rows = [_inputs(case, random, chroma) for case in cases]
    return [torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True)]


def _add_guides(cases: list[_Case], luma: Diffusion) -> None:
    with torch.no_grad(), torch.compiler.set_stance("force_eager"):
        for case in cases:
            _, noisy, _, inverse_noise, condition = _batch([case], None, chroma=False)
            cleaned = luma(noisy, None, inverse_noise, condition)[-1][0].numpy()
            case.guide = (cleaned * case.sigma[0]).astype(np.float16)


def fit(
    examples: list[Example], steps: int, seed: int, checkpoint: Path, luma: Diffusion | None = None
) -> Diffusion:
    """Train the luminance, or the chroma if given the ``luma`` network that guides it."""
    torch.manual_seed(seed)
    random, chroma = np.random.default_rng(seed), luma is not None
    network, cases = chroma_network() if chroma else luma_network(), _cases(examples)
    if luma is not None:
        cases = [case for case in cases if len(case.sigma) == 3][:2500]
        _add_guides(cases, luma)

    def loss_of(
        clean: Tensor, noisy: Tensor, guide: Tensor, inverse_noise: Tensor, condition: Tensor
    ) -> Tensor:
        inside = (..., slice(_BORDER, -_BORDER), slice(_BORDER, -_BORDER))
        iterates = network(noisy, guide if chroma else None, inverse_noise, condition)
        errors = torch.stack(
            [(each - clean)[inside].square().mean(dim=(1, 2, 3)) for each in iterates]
        )
        # Between PSNR, which would dwell on flat patches, and the plain error, which ignores them.
        losses = torch.log(errors + 0.12).mean(dim=1)
        return losses[-1] + _EARLIER_STAGES * losses[:-1].sum()

    optimiser = Soap(network.parameters(), _RATE, steps)
    history, start = [], time.monotonic()
    for step in range(1, steps + 1):
        chosen = [cases[index] for index in random.integers(len(cases), size=_BATCH)]
        loss = loss_of(*_batch(chosen, random, chroma))
        optimiser.step(loss)
        history.append(loss.item())
        if step % _CHECKPOINT == 0 or step == steps:
            elapsed = time.monotonic() - start
            print(
                f"{checkpoint.stem} {step}: {np.mean(history[-_CHECKPOINT:]):.4f}, {elapsed:.0f} s",
                flush=True,
            )
            torch.save(network.state_dict(), checkpoint.with_suffix(f".{step}.pt"))
    return network
