"""The runs that make the diffusions for Bayer's mosaic and for X-Trans."""

from __future__ import annotations

from collections.abc import Callable

import fast_form
import fit_diffusion
import numpy as np
import plain_form
import sensor_examples
from chance import Picture
from diffusion import Diffusion
from fit_diffusion import TrainingRun
from numpy.random import Generator
from patch import Patch
from scenes import Scenes
from sensor import BAYER, X_TRANS
from work import SEED, Work

from mapdiffuse._models.learned.design import NETWORKS

RUNS = {"bayer": TrainingRun(60000, 1.6e-3, SEED), "x_trans": TrainingRun(20000, 1e-3, SEED + 1)}
_SCENES, _TOGETHER = 20000, 1000


def _filters(name: str, random: Generator) -> Picture:
    """Bayer's pattern always starts with red. That of X-Trans may start anywhere."""
    if name == "bayer":
        return BAYER
    return np.roll(np.rot90(X_TRANS, int(random.integers(4))), random.integers(6, size=2), (0, 1))


def drawn_scenes(work: Work) -> list[Picture]:
    scenes, size = Scenes(work.sources, work.data), work.amount(_TOGETHER, 8)
    return [
        each
        for first in range(200000, 200000 + work.amount(_SCENES, 8), size)
        for each in work.drawn(
            f"sensor-{first}",
            range(first, first + size),
            lambda random, _: sensor_examples.scene(random, scenes),
        )
    ]


def _patches(name: str, scenes: list[Picture]) -> Callable[[Generator], Patch]:
    def draw(random: Generator) -> Patch:
        scene = scenes[random.integers(len(scenes))]
        return sensor_examples.patch(random, scene, _filters(name, random))

    return draw


def train_sensor(work: Work) -> None:
    """The network for X-Trans goes on from that for Bayer's mosaic."""
    scenes = drawn_scenes(work)
    network = Diffusion(NETWORKS["bayer"], np.random.default_rng(SEED))
    network.move_to(work.device or "cpu")
    learn = plain_form.learn if work.device else fast_form.learn
    for name, run in RUNS.items():
        run, checkpoint = run._replace(steps=work.amount(run.steps, 2)), work.folder / f"{name}.pt"
        fit_diffusion.descend(network, _patches(name, scenes), run, checkpoint, learn)
        work.save(network.arrays(), name)
