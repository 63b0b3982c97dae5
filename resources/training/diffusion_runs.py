"""The runs that make the four diffusions, and which network each one starts or learns from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import examples
import fast_form
import fit_diffusion
import numpy as np
import plain_form
from checkpoints import load_checkpoint
from diffusion import Diffusion
from fit_diffusion import TrainingRun
from work import SEED, Work

from mapdiffuse._models.learned.design import NETWORKS, Stage
from mapdiffuse._models.learned.weights import Network, shipped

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
CROPS, WHITE_CROPS, _TOGETHER = 14000, 8000, 500


def _network(name: str) -> Diffusion:
    return Diffusion(DESIGNS[name], np.random.default_rng(SEED))


def _trained(name: str, work: Work) -> Diffusion:
    network = _network(name)
    network.restore(load_checkpoint(work.folder / f"{name}.pt")[0])
    return network


def _fixed(name: str, work: Work) -> Network:
    network = _trained(name, work)
    return Network(network.design, network.arrays())


def _drawn_crops(start: int, count: int, kind: str, work: Work) -> list[examples.Example]:
    draw, numbers = (
        partial(examples.example, kind=kind),
        range(start, start + work.amount(count, 6)),
    )
    parts = (numbers[first : first + _TOGETHER] for first in range(0, len(numbers), _TOGETHER))
    return [crop for part in parts for crop in work.drawn(f"crops-{part[0]}", part, draw)]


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


def _fit(
    network: Diffusion, crops: list[examples.Example], run: TrainingRun, name: str, work: Work
) -> None:
    network.move_to(work.device or "cpu")
    learn = plain_form.learn if work.device else fast_form.learn
    run = run._replace(steps=work.amount(run.steps, 2))
    fit_diffusion.fit(network, crops, run, work.folder / f"{name}.pt", learn)


def train_network(name: str, work: Work) -> None:
    """The one that it starts from is trained already."""
    network, crops = _network(name), _crops(name, work)
    if name in TEACHERS:
        crops = crops[::3] + fit_diffusion.taught(crops, _fixed(TEACHERS[name], work))
    if name in ORIGINS:
        origin, stages = ORIGINS[name]
        network.adopt(_trained(origin, work), stages)
    _fit(network, crops, RUNS[name], name, work)


def finish_network(name: str, work: Work) -> None:
    network, crops = _trained(name, work), _crops(name, work, is_last=True)
    for number, run in enumerate(LAST_RUNS[name]):
        if run.guide:
            crops = fit_diffusion.guided(crops, shipped(run.guide))
        _fit(network, crops, run, f"{name}-last{number}", work)
    work.save(network.arrays(), name)


def train_diffusion(work: Work) -> None:
    for name in RUNS:
        train_network(name, work)
    for name in LAST_RUNS:
        finish_network(name, work)
