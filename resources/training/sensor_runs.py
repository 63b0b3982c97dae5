"""The runs that make the diffusions for Bayer's mosaic and for X-Trans.

The shipped weights met windows in the dark, and were allowed to change the mean, only from the
9,000th step of their own runs on. These runs do both from the start.
"""

from __future__ import annotations

from collections.abc import Callable

import fast_form
import fit_diffusion
import numpy as np
import plain_form
import sensor_examples
from chance import Picture
from checkpoints import load_checkpoint
from diffusion import Diffusion
from fit_diffusion import TrainingRun
from numpy.random import Generator
from patch import Patch
from scenes import Scenes
from sensor import BAYER, X_TRANS
from work import SEED, Work

from mapdiffuse._models.learned.design import NETWORKS

FIRST = "first_bayer"
RUNS = {
    FIRST: TrainingRun(27000, 1.6e-3, SEED, left_out=33000),
    "bayer": TrainingRun(48000, 1.2e-3, SEED + 1),
    "x_trans": TrainingRun(48000, 1.2e-3, SEED + 2),
}
_LAST_X_TRANS, _MORE_PATTERNS = TrainingRun(13000, 8e-4, SEED + 3), 3
_SCENES, _PATTERNS, _TOGETHER = range(200000, 220000), range(300000, 303000), 1000


def _filters(name: str, random: Generator) -> Picture:
    """Bayer's pattern always starts with red. That of X-Trans may start anywhere."""
    if name != "x_trans":
        return BAYER
    return np.roll(np.rot90(X_TRANS, int(random.integers(4))), random.integers(6, size=2), (0, 1))


def _drawn(
    numbers: range, draw: Callable[[Generator, Scenes], Picture], work: Work
) -> list[Picture]:
    scenes, numbers = Scenes(work.sources, work.data), numbers[: work.amount(len(numbers), 4)]
    parts = (numbers[first : first + _TOGETHER] for first in range(0, len(numbers), _TOGETHER))
    return [
        each
        for part in parts
        for each in work.drawn(f"sensor-{part[0]}", part, lambda random, _: draw(random, scenes))
    ]


def train_sensor(name: str, work: Work) -> None:
    """The other two go on from the first, and also learn from fine patterns."""
    network = Diffusion(NETWORKS["bayer"], np.random.default_rng(SEED))
    scenes = _drawn(_SCENES, sensor_examples.scene, work)
    patterns = _drawn(_PATTERNS, sensor_examples.fine_pattern, work)
    if name != FIRST:
        network.restore(load_checkpoint(work.folder / f"{FIRST}.pt")[0])
        scenes += patterns

    def patch(random: Generator) -> Patch:
        scene = scenes[random.integers(len(scenes))]
        return sensor_examples.patch(random, scene, _filters(name, random))

    def draw(random: Generator, count: int) -> list[Patch]:
        return [patch(random) for _ in range(count)]

    network.move_to(work.device or "cpu")
    learn = plain_form.learn if work.device else fast_form.learn

    def descend(run: TrainingRun, label: str) -> None:
        run = run._replace(steps=work.amount(run.steps, 2))
        fit_diffusion.descend(network, draw, run, work.folder / f"{label}.pt", learn)

    descend(RUNS[name], name)
    if name == "x_trans":
        scenes += _MORE_PATTERNS * patterns
        descend(_LAST_X_TRANS, f"{name}-last")
    if name != FIRST:
        work.save(network.arrays(), name)
