"""The stored weights as the kernels take them: in integers, and tuned to a kind of noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.int16 import IntegerLayer
from mapdiffuse._base.quantising import (
    NOTHING,
    as_bank,
    as_filters,
    as_layer,
    unit_for,
    without_mean,
)
from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.condition import LEAST_POWER, Condition, passed_by
from mapdiffuse._models.learned.context import transformed
from mapdiffuse._models.learned.design import NETWORKS, Design
from mapdiffuse._models.learned.kernels import ENERGY, FLUX, HIDDEN, Weights

_ABSENT = IntegerLayer(np.zeros((1, 1, 0), np.int32), NOTHING, NOTHING)


@dataclass(frozen=True, eq=False)
class Network:
    design: Design
    arrays: dict[str, Planes]


@cache
def shipped(name: str) -> Network:
    return Network(NETWORKS[name], trained(name))


def stored(network: Network, number: int) -> dict[str, Planes]:
    """A stage's filters, and its other layers as ``(outputs, inputs, rows, columns)``."""
    prefix = f"{number}."
    return {k.removeprefix(prefix): v for k, v in network.arrays.items() if k.startswith(prefix)}


def vectors(network: Network, condition: Condition) -> list[dict[str, Floats]]:
    """Each stage's scales and biases."""
    arrays, stages, first = network.arrays, [], 0
    hidden = np.maximum(arrays["told.weight"] @ condition.vector + arrays["told.bias"], 0)
    values = np.einsum("vh,h->v", arrays["tune.weight"], hidden) + arrays["tune.bias"]
    even, seen = np.log(condition.powers @ _passed(network) + LEAST_POWER)
    noise = arrays["by_band"] * even + arrays["by_direction"] * (seen - even)
    for slices in network.design.slices:
        stage = {key: values[part] for key, part in slices.items()}
        stage["scale"] = stage["scale"] - noise[first : (first := first + len(stage["scale"]))]
        stages.append({k: np.exp(v) if k.endswith("scale") else v for k, v in stage.items()})
    return stages


@cache
def _passed(network: Network) -> Floats:
    stages = enumerate(network.design.stages)
    return np.hstack(
        [passed_by(stored(network, n)["analysis"], stage.scale) for n, stage in stages]
    )


@lru_cache(maxsize=32)
def tuned(network: Network, condition: Condition) -> list[Weights]:
    return [
        _tuned(network, number, each) for number, each in enumerate(vectors(network, condition))
    ]


def _tuned(network: Network, number: int, tuning: dict[str, Floats]) -> Weights:
    layers = _layers(network, number)

    def layer(key: str, vector: str | None = None, factor: float = HIDDEN) -> IntegerLayer:
        if key not in layers:
            return _ABSENT
        bias = np.resize(tuning[vector or key] * factor, len(layers[key].unit))
        return layers[key]._replace(bias=bias.astype(np.float32))

    return Weights(
        analysis=layer("analysis", "scale", 1),
        guides=layer("guides", "guide_scale", 1),
        mix=layer("mix"),
        down=layer("down"),
        context=(layer("context0"), layer("context1")),
        up=(layer("upper", "up"), layer("lower", "up")),
        gate=layer("gate", factor=1),
        direct=(tuning["direct"] / ENERGY).astype(np.float32),
        synthesis=layers["synthesis"],
        depth=network.design.stages[number].context,
        kept=1 - float(tuning["reaction"][0]),
    )


@cache
def _layers(network: Network, number: int) -> dict[str, IntegerLayer]:
    """All that does not depend on the noise."""
    arrays, stage = stored(network, number), network.design.stages[number]
    layers: dict[str, IntegerLayer] = {
        key: as_filters(arrays[key], 2**stage.scale)
        for key in ("analysis", "guides")
        if key in arrays
    }
    layers["synthesis"] = _synthesis(arrays["synthesis"], network.design.keeps_mean)
    mix = np.concatenate([arrays[key] for key in ("mix", "guide_mix") if key in arrays], axis=1)
    layers["mix"] = as_layer(mix[..., 0, 0].T[None], HIDDEN / ENERGY)
    layers["gate"] = as_layer(arrays["gate"][..., 0, 0].T[None], 1 / HIDDEN)
    if "up" in arrays:
        for key, half in zip(("upper", "lower"), np.split(arrays["up"][..., 0, 0], 2), strict=True):
            layers[key] = as_layer(half.T[None])
    if "down" in arrays:
        layers["down"] = as_layer(arrays["down"][..., 0, 0].T.reshape(2, -1, len(arrays["down"])))
    for key in (f"context{layer}" for layer in range(stage.context)):
        layers[key] = as_layer(transformed(arrays[key]), apart=True)
    return layers


def _synthesis(filters: Planes, keeps_mean: bool) -> IntegerLayer:
    """Its outputs are rows of cells, each filled up to whole vectors. They share one unit."""
    count, channels, side, _ = filters.shape
    unit, taps = unit_for(filters.reshape(count, -1)).max(keepdims=True), side // 2
    whole = without_mean(filters / unit) if keeps_mean else np.rint(filters / unit)
    split = whole.reshape(count, channels, taps, 2, taps, 2)
    rows = split.transpose(0, 2, 4, 1, 3, 5).reshape(count, taps, -1)
    rows = np.pad(rows, [(0, 0), (0, 0), (0, -rows.shape[2] % 16)])
    return IntegerLayer(
        as_bank(rows.reshape(1, count // 2, 2, -1)), (unit / FLUX).astype(np.float32), NOTHING
    )
