"""Diffusions with the shipped weights, and patches for them."""

import numpy as np
import torch
from diffusion import Diffusion
from patch import Patch
from skimage import data

from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import NETWORKS
from mapdiffuse._models.learned.weights import shipped
from mapdiffuse._models.sensor.inputs import SensorCondition


def untrained(name):
    """With no weight left at zero, which would keep a gradient from those before it."""
    random = np.random.default_rng(0)
    network = Diffusion(NETWORKS[name], random)
    for key in network._tunes:
        values = network.parameters[key].detach()
        values += torch.from_numpy(random.normal(0, 0.05, values.shape))
    return network


def with_shipped_weights(name):
    """The reverse of ``Diffusion.arrays``."""
    network = untrained(name)
    arrays = {key: torch.from_numpy(value) for key, value in shipped(name).arrays.items()}
    lengths = [len(network.parameters[key]) for key in network._tunes]
    tunes = (arrays.pop("tune.weight") / network._rates[:, None]).split(lengths)
    arrays |= dict(zip(network._tunes, tunes, strict=True))
    arrays["tune.bias"] = arrays["tune.bias"] / network._rates
    for key in ("by_band", "by_direction"):
        arrays[key] = torch.zeros_like(network._rates).masked_scatter(
            network._is_filter, arrays[key]
        )
    for key in network.layers:
        if key.endswith("synthesis"):
            arrays[key] = arrays[key] * arrays[key].shape[2] ** 2 / 4
    assert arrays.keys() == network.parameters.keys()
    network.restore(arrays)
    return network


def patches(channels, rows=96, columns=96, contrast=1.0):
    """Two, which differ in all that a patch can: scene, kind, condition and local noise."""
    random, found = np.random.default_rng(0), []
    for kind, top, sigma in (("white", 60, 25), ("camera", 300, 10)):
        picture = data.astronaut()[top : top + rows, 160 : 160 + columns].astype(np.float32) / sigma
        clean = SPACES["opponent"].forward(np.ascontiguousarray(picture.transpose(2, 0, 1)))
        clean = contrast * (clean - clean.mean(axis=(1, 2), keepdims=True))
        target = clean[1:] if channels == 2 else clean[:channels]
        waves = np.outer(np.sin(np.arange(rows) / 9), np.cos(np.arange(columns) / 14))
        level = (1 + 0.3 * waves).astype(np.float32)
        noisy = target + level * random.standard_normal(target.shape, np.float32)
        spectrum, excess = random.normal(0, 0.2, (2, 4))
        directions, guide = random.uniform(0.5, 1.5, (4, 8)), (0.3,) * (channels - 1)
        condition = Condition(spectrum, excess, random.uniform(0, 0.4, 2), directions, guide)
        patch = Patch(noisy, clean[:1], 1 / level, condition, target, kind)
        if channels == 3:
            condition = SensorCondition(
                directions=directions, traits=tuple(random.normal(0, 0.4, 8))
            )
            shown = random.normal(0, 0.5, (3, 3, 1, 1)).astype(np.float32) * level
            patch = patch._replace(condition=condition, kind="sensor", shown=shown)
        found.append(patch)
    return found


def leeway(name):
    """A stage that may add light also adds up its rounding, which in the others cancels."""
    return 1 if NETWORKS[name].keeps_mean else 3


def gradients(learn, network, given, leak=0):
    """The loss, and the gradient of each parameter."""
    for each in network.parameters.values():
        each.grad = None
    value = learn(network, given, leak)
    return value, {name: each.grad.numpy() for name, each in network.parameters.items()}


def difference(found, wanted):
    """As a share of the size of what is ``wanted``."""
    return float(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))
