"""Make all the weights: of the learned diffusion, the noise estimate and the pass over stacks.

    python resources/training/train.py DATA_FOLDER WALLPAPER_FOLDER WORK_FOLDER

Run it in a clone, since the noise estimate starts from the first release's. Examples and
checkpoints are kept in WORK_FOLDER, so a run that was stopped goes on where it was. The weights
replace the package's.
"""

from __future__ import annotations

import argparse
import io
import pickle
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import TypeVar

import cv2
import examples
import fit_diffusion
import fit_neighbours
import fit_noise
import fit_noise_map
import numpy as np
import readings
import stack_examples
import torch
from diffusion import Diffusion
from fit_diffusion import TrainingRun
from sources import Sources
from storing import WEIGHTS, save

from mapdiffuse._models.learned.design import NETWORKS, Stage
from mapdiffuse._models.learned.weights import Network, shipped

SEED = 0
STEPS = {"noise": 3000, "noise_map": 5000, "neighbours": 30000}
RUNS = {
    "wide": TrainingRun(68000, 1.6e-3, SEED, left_out=16000),
    "pruned": TrainingRun(24000, 7e-4, SEED + 1),
    "first_chroma": TrainingRun(16000, 1.6e-3, SEED),
    "luma": TrainingRun(26000, 7e-4, SEED + 3),
    "large_luma": TrainingRun(38000, 1e-3, SEED + 2),
    "large_chroma": TrainingRun(24000, 1.2e-3, SEED + 2),
    "chroma": TrainingRun(12000, 8e-4, SEED + 3),
}
LAST_RUNS = {
    "luma": [TrainingRun(3500, 3e-4, SEED + 4)],
    "chroma": [TrainingRun(4000, 6e-4, SEED + 4)],
    "large_luma": [TrainingRun(30000, 6e-4, SEED + 4), TrainingRun(1500, 6e-5, SEED + 5, leak=100)],
    "large_chroma": [
        TrainingRun(14000, 7e-4, SEED + 4),
        TrainingRun(24000, 5e-4, SEED + 5, guide="large_luma"),
    ],
}
# The luminance network is cut from a larger one.
WIDE = replace(
    NETWORKS["luma"],
    stages=(
        Stage(0, 4, 64, context=1),
        Stage(1, 4, 64, context=2, shown=False),
        Stage(2, 3, 32, context=1, shown=False),
        Stage(1, 3, 32),
        Stage(0, 4, 64, context=2),
        Stage(0, 4, 64, context=2),
        Stage(0, 3, 48, context=1),
    ),
)
DESIGNS = NETWORKS | {"wide": WIDE, "pruned": NETWORKS["luma"], "first_chroma": NETWORKS["chroma"]}
# The network that each one starts from, and the stages of it.
ORIGINS: dict[str, tuple[str, Sequence[int]]] = {
    "pruned": ("wide", (0, 1, 2, 3, 4, 6)),
    "luma": ("pruned", range(6)),
    "chroma": ("first_chroma", range(5)),
    "large_luma": ("wide", (0, 1, 2, 3, 4, 1, 4, 5, 6, 6)),
    "large_chroma": ("first_chroma", (0, 1, 2, 3, 3, 4)),
}
TEACHERS = {"luma": "wide", "chroma": "large_chroma"}
CROPS, WHITE_CROPS, STACKS, _PART = 14000, 8000, 2600, 50
FIRST_RELEASE = "7e25bb0"

_Made = TypeVar("_Made")


class Work:
    def __init__(self, data: Path, wallpapers: Path, folder: Path) -> None:
        self.folder, self._sources = folder, cache(partial(Sources, data, wallpapers))
        folder.mkdir(parents=True, exist_ok=True)

    def once(self, name: str, make: Callable[[], _Made]) -> _Made:
        path = self.folder / f"{name}.pickle"
        if not path.exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").replace(path)
        return pickle.loads(path.read_bytes())

    def drawn(
        self,
        name: str,
        numbers: range,
        draw: Callable[[np.random.Generator, Sources], _Made | None],
    ) -> list[_Made]:
        made = (draw(np.random.default_rng([SEED, number]), self._sources()) for number in numbers)
        return self.once(name, lambda: [each for each in made if each is not None])


def first_release(part: str) -> dict[str, torch.Tensor]:
    command = ["git", "show", f"{FIRST_RELEASE}:./{part}.npz"]
    stored = subprocess.run(command, cwd=WEIGHTS, capture_output=True, check=True).stdout
    return {name: torch.from_numpy(value) for name, value in np.load(io.BytesIO(stored)).items()}


def _network(name: str) -> Diffusion:
    return Diffusion(DESIGNS[name], np.random.default_rng(SEED))


def _trained(name: str, work: Work) -> Diffusion:
    network = _network(name)
    network.restore(torch.load(work.folder / f"{name}.pt", weights_only=False)[0])
    return network


def _fixed(name: str, work: Work) -> Network:
    network = _trained(name, work)
    return Network(network.design, network.arrays())


def _drawn_crops(start: int, count: int, kind: str, work: Work) -> list[examples.Example]:
    draw = partial(examples.example, kind=kind)
    return [
        crop
        for first in range(start, start + count, 500)
        for crop in work.drawn(f"crops-{first}", range(first, first + 500), draw)
    ]


def _crops(name: str, work: Work, is_last: bool = False) -> list[examples.Example]:
    crops = _drawn_crops(40000, CROPS, "", work)
    # Fine texture under white noise has the most to gain from a large network.
    if name.startswith("large") and is_last:
        crops += _drawn_crops(60000, WHITE_CROPS, "white", work)
    elif name.startswith("large"):
        crops += [x for x in crops if x.kind == "white"]
    if DESIGNS[name].channels > 1:
        crops = fit_diffusion.guided(crops, _fixed("pruned", work))
    return crops


def train_network(name: str, work: Work) -> None:
    """The one that it starts from is trained already."""
    network, crops = _network(name), _crops(name, work)
    if name in TEACHERS:
        crops = crops[::3] + fit_diffusion.taught(crops, _fixed(TEACHERS[name], work))
    if name in ORIGINS:
        origin, stages = ORIGINS[name]
        network.adopt(_trained(origin, work), stages)
    fit_diffusion.fit(network, crops, RUNS[name], work.folder / f"{name}.pt")


def finish_network(name: str, work: Work) -> None:
    network, crops = _trained(name, work), _crops(name, work, is_last=True)
    for number, run in enumerate(LAST_RUNS[name]):
        if run.guide:
            crops = fit_diffusion.guided(crops, shipped(run.guide))
        fit_diffusion.fit(network, crops, run, work.folder / f"{name}-last{number}.pt")
    save(network.arrays(), name)


def train_diffusion(work: Work) -> None:
    for name in RUNS:
        train_network(name, work)
    for name in LAST_RUNS:
        finish_network(name, work)


def train_estimate(work: Work) -> None:
    read = work.drawn("readings", range(10000, 24000), readings.readings)
    noise = work.once(
        "noise", partial(fit_noise.fit, read, first_release("noise"), STEPS["noise"], SEED)
    )
    save(noise, "noise")
    estimator = {name: value.numpy() for name, value in noise.items()}
    fit = partial(fit_noise_map.fit, read, estimator, STEPS["noise_map"], SEED)
    save(work.once("noise_map", fit), "noise_map")


def _stacks_in_parts(half: int, work: Work) -> Iterator[list[list[stack_examples.StackExample]]]:
    """Pickling takes three times the memory of what it stores, so the parts are small."""
    for first in range(30000 + half * _PART, 30000 + STACKS, 2 * _PART):
        yield work.drawn(f"stacks-{first}", range(first, first + _PART), stack_examples.examples)


def draw_stacks(half: int, work: Work) -> list[stack_examples.StackExample]:
    return list(chain.from_iterable(chain.from_iterable(_stacks_in_parts(half, work))))


def prepare_stacks(half: int, work: Work) -> None:
    for _ in _stacks_in_parts(half, work):
        pass


def train_neighbours(work: Work) -> None:
    cases, checkpoint = draw_stacks(0, work) + draw_stacks(1, work), work.folder / "neighbours.pt"
    save(fit_neighbours.fit(cases, STEPS["neighbours"], SEED, checkpoint), "neighbours")


def _run(folders: tuple[Path, Path, Path], part: Callable[[Work], None]) -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)  # more gain little on networks this small, and change the rounding
    torch.set_flush_denormal(True)
    torch._dynamo.config.recompile_limit = 64
    part(Work(*folders))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for folder in ("data", "wallpapers", "work"):
        parser.add_argument(folder, type=Path)
    parser.add_argument("--only", choices=["diffusion", "stacks"], help="keep the other weights")
    arguments = parser.parse_args()
    folders = arguments.data, arguments.wallpapers, arguments.work
    rounds: list[list[Callable[[Work], None]]] = [
        [train_estimate, train_diffusion],
        [partial(prepare_stacks, half) for half in (0, 1)],
        [train_neighbours],
    ]
    if arguments.only:
        rounds = rounds[1:] if arguments.only == "stacks" else [[train_diffusion]]
    for parts in rounds:
        with ProcessPoolExecutor(2) as pool:  # new processes read the weights that were just made
            list(pool.map(partial(_run, folders), parts))


if __name__ == "__main__":
    main()
