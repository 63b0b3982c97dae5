"""Running the local estimate. ``resources/training/local_network.py`` is its plain form."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.filtering import BLOCK, matrix_product
from mapdiffuse._base.simd import aligned, padded
from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.local import design
from mapdiffuse._models.local.design import FAINTEST, FILTERS, HEADS, USUAL
from mapdiffuse._models.local.kernels import logged_sizes, rectified, with_room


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


def cells_of(planes: Planes) -> Planes:
    """Each cell's features, from one or three planes along ``design.AXES``, of whole cells."""
    depth, rows, columns = planes.shape
    fine = with_room(rows // 4, columns // 4, FILTERS[0].number + FILTERS[1].number)
    coarse = np.empty((rows // 8, columns // 8, FILTERS[2].number), np.float32)
    for scale, (out, first) in enumerate([(fine, 0), (fine, FILTERS[0].number), (coarse, 0)]):
        bank, pooled = _filters(scale, depth), 1 if scale else 2
        source = _bordered(planes.swapaxes(0, 1), FILTERS[scale].side // 2 - 1, across=2)
        pairs, sums = source.reshape(len(source) * depth, -1, 2), _sums(columns // 2, bank)
        logged_sizes(pairs, bank, pooled, USUAL / 2**scale, sums, out, first)
        planes = halved(planes)
    values = planes.transpose(1, 2, 0)
    bright = values[..., :1].clip(0, 2)
    colour = 6 * values[..., 1:].clip(-1, 1) if depth > 1 else np.zeros_like(bright).repeat(2, 2)
    levels = 2 * bright - 1, np.log(bright + 0.02) / 2 + 0.5, colour
    halves = _rectified("fine", fine.reshape(len(fine), columns // 8, -1), stride=2)
    joined = _layer("joined", np.concatenate([halves, coarse, *levels], axis=2))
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
    """One that keeps the sides."""
    return _rectified(name, _bordered(values, len(_bank(name)) // 2, across=1), more=more)


def _rectified(name: str, source: Planes, stride: int = 1, more: Floats | float = 0) -> Planes:
    """A cell of ``source`` holds ``stride`` columns."""
    bank, bias = _bank(name), np.asarray(_weights(name)[1] + more, np.float32)
    lost = len(bank) - stride
    rows, columns = (len(source) - lost) // stride, source.shape[1] - lost
    out = np.empty((rows, columns, len(bias)), np.float32)
    rectified(source, bank, bias, stride, _sums(columns, bank), out)
    return out


def _sums(columns: int, bank: Planes) -> Planes:
    return aligned(columns + BLOCK, bank.shape[2])


def _bordered(values: Planes, width: int, across: int) -> Planes:
    """A copy whose edges are repeated, along the first axis and the one that runs ``across``."""
    result = with_room(*(n + 2 * width * (k in (0, across)) for k, n in enumerate(values.shape)))
    out, values = result.swapaxes(1, across), values.swapaxes(1, across)
    bottom, right = len(values) + width, values.shape[1] + width
    out[width:bottom, width:right] = values
    out[width:bottom, :width], out[width:bottom, right:] = values[:, :1], values[:, -1:]
    out[:width], out[bottom:] = out[width], out[bottom - 1]
    return result


@cache
def _bank(name: str) -> Planes:
    weight = _weights(name)[0]
    return padded(weight.transpose(2, 3, 1, 0).reshape(weight.shape[2], -1, len(weight)))


@cache
def _filters(scale: int, depth: int) -> Planes:
    filters = trained("local")[f"filters.{scale}"][:, :depth]
    filters = filters - filters.mean(axis=(2, 3), keepdims=True)
    return padded(filters.transpose(2, 1, 3, 0).reshape(-1, filters.shape[3], len(filters)))
