"""A small trained network that tells noise from texture in the readings.

Each group of blocks is judged beside all the others, which gives it a trust and a correction.
Each brightness then takes the trusted groups near it. ``resources/training`` makes the weights.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from mapdiffuse._analysis.noise.blocks import Array
from mapdiffuse._analysis.noise.features import Features
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.trained import trained
from mapdiffuse._image.noise_profile import BANDS, KNOTS

REACHES = (0.15, 0.6)
"""How far in brightness a group's say reaches, in each of the two means that are taken."""
ATTENTION = len(REACHES)
MEMBERS = 4
"""Networks whose answers are averaged. One alone is too sure of itself on an unfamiliar image."""


def weigh(features: Features, weights: Mapping[str, Planes] | None = None) -> Array:
    """σ as ``(channels, BANDS, KNOTS)``. The ``weights`` default to the shipped ones."""
    layers = partial(_layers, weights or trained("noise"))
    return np.mean([_answer(features, layers, member) for member in range(MEMBERS)], axis=0)


def _answer(features: Features, layers: Callable[[str, Array], Array], member: int) -> Array:
    each = layers(f"{member}.group", features.values)
    whole = np.concatenate([each.mean(axis=1), each.max(axis=1)], axis=1)
    whole = whole[:, None].repeat(each.shape[1], axis=1)
    informed = layers(f"{member}.informed", np.concatenate([each, whole], axis=2))
    trust, correction, notes = np.split(informed, [ATTENTION, ATTENTION + BANDS], axis=2)
    knots = np.linspace(0, 1, KNOTS)
    offset = features.shades - knots[:, None, None]
    trust = np.exp(trust - trust.max(axis=1, keepdims=True)).transpose(0, 2, 1)
    say = trust[:, None] / (1 + (offset / np.array(REACHES)[:, None]) ** 2) ** 2
    say /= say.sum(axis=3, keepdims=True)  # channels, knots, reaches, groups
    values = say @ np.concatenate([features.readings + 0.3 * correction, notes], axis=2)[:, None]
    heard = np.concatenate([values, 4 * (say * offset).sum(axis=3, keepdims=True)], axis=3)
    shades = np.broadcast_to(knots[:, None], (len(heard), KNOTS, 1))
    query = np.concatenate([heard.reshape(len(heard), KNOTS, -1), shades], axis=2)
    logs = heard[:, :, 0, :BANDS] + 0.3 * layers(f"{member}.knot", query)
    # On a kind of image that it has never seen, it may not claim much more than was ever read.
    logs = np.minimum(logs, features.readings.max(axis=1, keepdims=True) + 0.5)
    return np.exp(logs + features.reference[:, None, None]).transpose(0, 2, 1)


def _layers(weights: Mapping[str, Planes], name: str, values: Array) -> Array:
    hidden = np.maximum(values @ weights[f"{name}.0.weight"].T + weights[f"{name}.0.bias"], 0)
    return np.asarray(hidden @ weights[f"{name}.2.weight"].T + weights[f"{name}.2.bias"], float)
