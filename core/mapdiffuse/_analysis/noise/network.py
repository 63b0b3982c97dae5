"""A small trained network that tells noise from texture in the evidence.

Each group of blocks is judged beside all the others, which gives it a trust and a correction.
Each brightness then takes the trusted groups near it. ``resources/training`` makes the weights.
"""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.noise.blocks import Array
from mapdiffuse._analysis.noise.features import Features
from mapdiffuse._base.trained import trained
from mapdiffuse._image.noise_profile import BANDS, KNOTS

REACHES = (0.15, 0.6)
"""How far in brightness a group's say reaches, in each of the two means that are taken."""
ATTENTION = len(REACHES)
MEMBERS = 4
"""Networks whose answers are averaged. One alone is too sure of itself on an unfamiliar image."""


def weigh(evidence: Features) -> Array:
    """σ as ``(channels, BANDS, KNOTS)``."""
    return np.mean([_answer(evidence, member) for member in range(MEMBERS)], axis=0)


def _answer(evidence: Features, member: int) -> Array:
    each = _layers(f"{member}.group", evidence.features)
    whole = np.concatenate([each.mean(axis=1), each.max(axis=1)], axis=1)
    whole = whole[:, None].repeat(each.shape[1], axis=1)
    informed = _layers(f"{member}.informed", np.concatenate([each, whole], axis=2))
    trust, correction, notes = np.split(informed, [ATTENTION, ATTENTION + BANDS], axis=2)
    knots = np.linspace(0, 1, KNOTS)
    offset = evidence.places - knots[:, None, None]
    trust = np.exp(trust - trust.max(axis=1, keepdims=True)).transpose(0, 2, 1)
    say = trust[:, None] / (1 + (offset / np.array(REACHES)[:, None]) ** 2) ** 2
    say /= say.sum(axis=3, keepdims=True)  # channels, knots, reaches, groups
    values = say @ np.concatenate([evidence.readings + 0.3 * correction, notes], axis=2)[:, None]
    heard = np.concatenate([values, 4 * (say * offset).sum(axis=3, keepdims=True)], axis=3)
    places = np.broadcast_to(knots[:, None], (len(heard), KNOTS, 1))
    query = np.concatenate([heard.reshape(len(heard), KNOTS, -1), places], axis=2)
    logs = heard[:, :, 0, :BANDS] + 0.3 * _layers(f"{member}.knot", query)
    # On a kind of image that it has never seen, it may not claim much more than was ever read.
    logs = np.minimum(logs, evidence.readings.max(axis=1, keepdims=True) + 0.5)
    return np.exp(logs + evidence.reference[:, None, None]).transpose(0, 2, 1)


def _layers(name: str, values: Array) -> Array:
    weights = trained("noise")
    hidden = np.maximum(values @ weights[f"{name}.0.weight"].T + weights[f"{name}.0.bias"], 0)
    return np.asarray(hidden @ weights[f"{name}.2.weight"].T + weights[f"{name}.2.bias"], float)
