"""Make the weights of the learned diffusion and of the noise estimate.

    python resources/training/train.py KODAK_FOLDER WALLPAPER_FOLDER WORK_FOLDER [PART...]

The examples and the checkpoints are kept in WORK_FOLDER, and the weights replace the package's.
"""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

import fit_diffusion
import fit_noise
import numpy as np
import torch
from examples import examples

SEED = 0
STEPS = {"noise": 2500, "luma": 30000, "chroma": 16000}
GUIDE_STEP = 3000
"""The checkpoint of the luminance that guides the chroma, so that both can train side by side."""

WEIGHTS = Path(__file__).parents[1] / "mapdiffuse_resources" / "weights"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for folder in ("kodak", "wallpapers", "work"):
        parser.add_argument(folder, type=Path)
    parser.add_argument("parts", nargs="*", help="some of " + ", ".join(STEPS) + "; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(STEPS):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(STEPS)}")
    work = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # more gain little on networks this small, and change the rounding
    torch._dynamo.config.recompile_limit = 64
    examples_of = partial(examples, work, arguments.kodak, arguments.wallpapers, SEED)
    data = examples_of(doubtful=False)
    for part in arguments.parts or STEPS:
        if part == "noise":
            arrays = fit_noise.fit(
                data + examples_of(doubtful=True), STEPS[part], SEED
            ).state_dict()
        else:
            guide = None
            if part == "chroma":
                guide = fit_diffusion.luma_network()
                guide.load_state_dict(torch.load(work / f"luma.{GUIDE_STEP}.pt"))
            arrays = fit_diffusion.fit(data, STEPS[part], SEED, work / part, guide).arrays()
        save(arrays, part)


def save(arrays: dict[str, torch.Tensor], part: str) -> None:
    WEIGHTS.mkdir(exist_ok=True)
    plain = {name: value.detach().numpy() for name, value in arrays.items()}
    np.savez_compressed(WEIGHTS / f"{part}.npz", allow_pickle=False, **plain)


if __name__ == "__main__":
    main()
