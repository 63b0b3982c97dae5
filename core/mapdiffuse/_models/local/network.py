"""Running the local estimate. ``resources/training/local_network.py`` is its plain form."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.filtering import matrix_product
from mapdiffuse._base.int16 import LARGEST, ROWS, Int16s, IntegerLayer
from mapdiffuse._base.quantising import as_filters, as_layer
from mapdiffuse._base.simd import aligned
from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.local import design
from mapdiffuse._models.local.design import FAINTEST, FILTERS, HEADS, USUAL
from mapdiffuse._models.local.kernels import ONE, logged_sizes, rectified, with_room

_STEP = design.BRIGHTEST / LARGEST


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


def cells_of(planes: Planes) -> Int16s:
    """Each cell's features, from one or three planes along ``design.AXES``, of whole cells."""
    depth, rows, columns = planes.shape
    fine = with_room(rows // 4, columns // 4, FILTERS[0].number + FILTERS[1].number)
    given = with_room(rows // 8, columns // 8, _weights("joined")[0].shape[1])
    halves, levels = np.cumsum([len(_bank("fine").unit), FILTERS[2].number]).tolist()
    for scale, (out, first) in enumerate([(fine, 0), (fine, FILTERS[0].number), (given, halves)]):
        filters, pooled = _filters(scale, depth), 1 if scale else 2
        source = _in_steps(planes, FILTERS[scale].side // 2 - 1)
        logged_sizes(source, filters, pooled, _sums(columns, filters), out, first)
        planes = halved(planes)
    bright = planes[:1].clip(0, 2)
    colour = 6 * planes[1:].clip(-1, 1) if depth > 1 else np.zeros_like(bright).repeat(2, 0)
    means = np.concatenate([2 * bright - 1, np.log(bright + 0.02) / 2 + 0.5, colour])
    given[..., levels:] = np.rint(ONE * means).transpose(1, 2, 0)
    given[..., :halves] = _layer("fine", fine, stride=2)
    joined = _layer("joined", given)
    return joined + _layer("around", joined)


def judged(cells: Int16s, stated: Floats, bands: Floats, has_map: bool) -> Answers:
    """From ``(cells, features)``, what ``design.stated`` gives, and what the blocks have read.

    Their ``bands`` are ``(1 or 2, BANDS)``.
    """
    surveyed = np.zeros((2, bands.shape[1]))
    surveyed[: len(bands)] = design.logged(bands)
    row = with_room(1, *cells.shape)
    row[0] = cells
    said = _linear("testimony", _layer("witness", row)[0]).astype(np.float64)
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


def by_place(cells: Int16s, told: Floats) -> Planes:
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


def _linear(name: str, cells: Int16s) -> Planes:
    weight, bias = _weights(name)
    return matrix_product(cells, weight[..., 0, 0].T / np.float32(ONE)) + bias


def _layer(name: str, values: Int16s, more: Floats | float = 0, stride: int = 1) -> Int16s:
    """With ``more`` added to its bias. Its border keeps the sides, but for the ``stride``."""
    layer, bias = _bank(name), ONE * (_weights(name)[1] + more)
    rows, columns, depth = values.shape
    if border := (len(layer.bank) - stride) // 2:
        inner, values = values, with_room(rows + 2 * border, columns + 2 * border, depth)
        values[border:-border, border:-border] = inner
        _repeat_edges(values, border)
    out = with_room(rows // stride, columns // stride, len(bias))
    layer, sums = layer._replace(bias=bias.astype(np.float32)), _sums(columns // stride, layer)
    rectified(values.reshape(len(values), -1), layer, stride, sums, out)
    return out


def _sums(cells: int, layer: IntegerLayer) -> Planes:
    return aligned((cells + ROWS) * len(layer.unit))


def _in_steps(planes: Planes, border: int) -> Int16s:
    """Whole numbers with a border, in which the planes' rows take turns."""
    import cv2

    depth, rows, columns = planes.shape
    result = with_room(rows + 2 * border, depth, columns + 2 * border)
    for plane, out in zip(planes, result[border:-border].swapaxes(0, 1), strict=True):
        cv2.addWeighted(plane, 1 / _STEP, plane, 0, 0, out[:, border:-border], cv2.CV_16S)
    _repeat_edges(result.swapaxes(1, 2), border)
    return result.reshape(-1, result.shape[2])


def _repeat_edges(values: Int16s, border: int) -> None:
    values[:, :border], values[:, -border:] = values[:, [border]], values[:, [-border - 1]]
    values[:border], values[-border:] = values[border], values[-border - 1]


@cache
def _bank(name: str) -> IntegerLayer:
    weight = _weights(name)[0]
    return as_layer(weight.transpose(2, 3, 1, 0).reshape(weight.shape[2], -1, len(weight)))


@cache
def _filters(scale: int, depth: int) -> IntegerLayer:
    filters = trained("local")[f"filters.{scale}"][:, :depth]
    return as_filters(filters - filters.mean(axis=(2, 3), keepdims=True), _STEP * 2**scale / USUAL)
