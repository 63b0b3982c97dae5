"""Running the local estimate. ``resources/training/local_network.py`` is its plain form."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.filtering import matrix_product
from mapdiffuse._base.simd import padded
from mapdiffuse._base.trained import trained
from mapdiffuse._models.local import design
from mapdiffuse._models.local.design import FAINTEST, FILTERS, HEADS, USUAL
from mapdiffuse._models.local.kernels import logged_sizes, rectified, with_border


class Answers(NamedTuple):
    """About a whole picture. Pairs are for the brightness and the colour, along ``design.AXES``.

    Attributes
    ----------
    told
        The white noise against which the learned diffusion cleans it best.
    noise
        The standard deviation of a pixel.
    in_light
        The log odds that the picture's mean is better kept in light.
    doubt
        The log odds that the result would be worse than the picture, if the noise is read too high.
    preference
        The log odds that this estimate does better than that of the blocks.
    """

    told: Floats
    noise: Floats
    in_light: float
    doubt: float
    preference: float


def cells_of(values: Planes) -> Planes:
    """Each cell's features, from one or three ``design.AXES`` last. Sides are whole cells."""
    import cv2

    sizes = []
    for scale, (side, count) in enumerate(FILTERS):
        (rows, columns, depth), pooled = values.shape, 1 if scale else 2
        shape = rows // (2 * pooled), columns // (2 * pooled), count
        sizes.append(size := np.empty(shape, np.float32))
        source = with_border(values, side // 2 - 1, 2)
        logged_sizes(source, _filters(scale, depth), pooled, USUAL / 2**scale, size)
        half = cv2.resize(values, (columns // 2, rows // 2), interpolation=cv2.INTER_AREA)
        values = np.asarray(half, np.float32).reshape(rows // 2, columns // 2, depth)
    bright = values[..., :1].clip(0, 2)
    colour = 6 * values[..., 1:].clip(-1, 1) if depth > 1 else np.zeros_like(bright).repeat(2, 2)
    levels = 2 * bright - 1, np.log(bright + 0.02) / 2 + 0.5, colour
    fine = _layer("fine", np.concatenate(sizes[:2], axis=2))
    joined = _layer("joined", np.concatenate([fine, sizes[2], *levels], axis=2))
    return joined + _layer("around", joined)


def judged(cells: Planes, stated: Floats, bands: Floats, has_map: bool) -> Answers:
    """From ``(cells, features)``, what ``design.stated`` gives, and what the blocks have read.

    Their ``bands`` are ``(1 or 2, BANDS)``.
    """
    surveyed = np.zeros((2, bands.shape[1]))
    surveyed[: len(bands)] = design.logged(bands)
    said = _linear("testimony", _layer("witness", cells[None])[0]).astype(np.float64)
    say = np.exp(design.SAY * np.tanh(said[:, :HEADS]))
    plain, weighed = np.split(said[:, HEADS:], 2, axis=1)
    means = np.einsum("ch,cf->hf", say / say.sum(axis=0), weighed)
    whole = np.maximum(
        _dense(
            "whole", plain.mean(axis=0), means.ravel(), stated, np.append(surveyed, has_map) / 2
        ),
        0,
    )
    whole += np.maximum(_dense("deeper", whole), 0)
    answers = _dense("answers", whole)
    told, noise = (USUAL * np.exp(answers[x].clip(-6, 4)) for x in (design.TOLD, design.NOISE))
    in_light, doubt = answers[[design.IN_LIGHT, design.DOUBT]].tolist()
    surveyed[: len(bands)] -= answers[design.NOISE][: len(bands), None]
    compared = _dense("compared", whole, np.append(surveyed.clip(-2, 2), has_map))
    (preference,) = _dense("choice", np.maximum(compared, 0)).tolist()
    return Answers(told, np.maximum(noise - FAINTEST, 0), in_light, doubt, preference)


def by_place(cells: Planes, told: Floats) -> Planes:
    """``(rows, columns, 2)``: each cell's factors on what is ``told`` of the whole picture."""
    hidden = _layer("wider", cells, _dense("informed", np.log(told / USUAL)))
    logs = _linear("local", hidden.reshape(-1, hidden.shape[2]))
    return np.exp(design.FURTHEST * np.tanh(logs)).reshape(*cells.shape[:2], 2)


def _weights(name: str) -> tuple[Planes, Planes]:
    weights = trained("local")
    return weights[f"{name}.weight"], weights[f"{name}.bias"]


def _dense(name: str, *inputs: Floats) -> Floats:
    weight, bias = _weights(name)
    return np.asarray(np.einsum("oi,i->o", weight, np.concatenate(inputs)) + bias, float)


def _linear(name: str, cells: Planes) -> Planes:
    weight, bias = _weights(name)
    return matrix_product(cells, weight[..., 0, 0].T) + bias


def _layer(name: str, values: Planes, more: Floats | float = 0) -> Planes:
    """One of 2×2 taps halves the sides. The others keep them."""
    bank, bias = _bank(name), np.asarray(_weights(name)[1] + more, np.float32)
    stride, border = (2, 0) if len(bank) == 2 else (1, len(bank) // 2)
    out = np.empty((len(values) // stride, values.shape[1] // stride, len(bias)), np.float32)
    rectified(with_border(np.ascontiguousarray(values), border, stride), bank, bias, stride, out)
    return out


@cache
def _bank(name: str) -> Planes:
    return _as_bank(_weights(name)[0])


@cache
def _filters(scale: int, depth: int) -> Planes:
    filters = trained("local")[f"filters.{scale}"][:, :depth]
    return _as_bank(filters - filters.mean(axis=(2, 3), keepdims=True))


def _as_bank(weight: Planes) -> Planes:
    return padded(weight.transpose(2, 3, 1, 0).reshape(weight.shape[2], -1, len(weight)))
