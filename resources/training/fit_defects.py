"""Training the network that finds hot and dead pixels."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from defect_examples import Example, SharpSources, example
from numpy.random import Generator
from optimiser import Soap
from scipy.special import expit
from torch import Tensor, nn

from mapdiffuse._analysis.inspection.defects import FEATURES, WINDOWS, odds, suspects
from mapdiffuse._base.arrays import Mask, Planes

_BATCH, _RATE = 1024, 3e-3
_JUDGED, _TAKEN = 1500, 150  # of a picture's suspects
_FEW = 150  # a picture with more suspects than this counts little more for it


def cases(given: Example, random: Generator, weights: dict[str, Planes] | None) -> Planes:
    """For some suspects: the features, whether it is a defect, and how much it counts.

    Those that a network of these ``weights`` gets wrong are the most likely to be taken.
    """
    sound, spoilt = (
        np.moveaxis(x, 2, 0).astype("f4", order="C") for x in (given.sound, given.spoilt)
    )
    parts = list(suspects(spoilt, given.quantum, len(spoilt) == 3, given.period))
    found = []
    for part, each in parts:
        height = (each.planes[0] - each.medians[0])[each.indices]
        is_defect = (spoilt - sound)[part][each.indices] / height > 0.5
        # Those that stand out most do the most harm, whichever way they are mistaken.
        harm = np.minimum(np.abs(height) / (10 * each.usual[each.indices] + 0.02), 1)
        harm *= np.clip(np.abs(height) / 0.15, 0.3, 1)
        taken, chance = _drawn(harm, _JUDGED / len(parts), random)
        if taken.any():
            features = each.features(*(x[taken] for x in each.indices))
            found.append(np.column_stack([features, is_defect[taken], harm[taken] / chance]))
    if not found:
        return np.zeros((0, FEATURES + 2), np.float16)
    table = np.vstack(found).astype(np.float32)
    table[:, -1] /= (1 + table[:, -1].sum() / _FEW) ** 0.75
    belief = 0.5 if weights is None else expit(odds(table[:, :-2], weights))
    taken, chance = _drawn(table[:, -1] * (np.abs(belief - table[:, -2]) + 0.02), _TAKEN, random)
    table[taken, -1] /= chance
    return table[taken].astype(np.float16)


def _drawn(worth: Planes, count: float, random: Generator) -> tuple[Mask, Planes]:
    """Up to about ``count`` by their ``worth``, and the chance that each of them had."""
    chance = np.minimum(worth * count / (worth.sum() + 1e-9), 1)
    taken = random.random(len(worth)) < chance
    return taken, chance[taken]


def _turns() -> Tensor:
    """The order of the features in each of the eight ways to turn and mirror a picture."""
    windows = [first + np.arange(x * x).reshape(x, x) for first, x in WINDOWS]
    orders = np.tile(np.arange(FEATURES), (8, 1))
    for k, order in enumerate(orders):
        order[:99] = np.concatenate([np.rot90(x.T if k > 3 else x, k).ravel() for x in windows])
    return torch.from_numpy(orders)


def fit(table: Planes, steps: int) -> dict[str, Planes]:
    torch.manual_seed(0)
    network = nn.Sequential(
        *(nn.Linear(FEATURES, 160), nn.ReLU(), nn.Linear(160, 64), nn.ReLU()),
        *(nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, 1)),
    )
    optimiser = Soap(network.parameters(), _RATE, steps, 0.02)
    rows, turns = torch.from_numpy(table), _turns()
    for step in range(steps):
        batch = rows[torch.randint(len(rows), (_BATCH,))].float()
        answers = network(batch[:, turns[step % 8]])[:, 0]
        loss = nn.functional.binary_cross_entropy_with_logits(answers, batch[:, -2], batch[:, -1])
        optimiser.step(loss)
    return {name: each.numpy() for name, each in network.state_dict().items()}


def fit_in_rounds(data: Path, rounds: Iterable[int]) -> dict[str, Planes]:
    """Each round takes so many pictures and steps, and dwells on the mistakes of the one before."""
    sources, random = SharpSources(data), np.random.default_rng(0)
    weights: dict[str, Planes] = {}
    for count in rounds:
        tables = [cases(example(sources, random), random, weights or None) for _ in range(count)]
        weights = fit(np.vstack(tables), count)
    return weights
