"""Trained weights as the whole numbers that the products of ``int16.py`` take."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.int16 import IntegerLayer, Words
from mapdiffuse._base.simd import aligned

NOTHING = np.zeros(0, np.float32)


def unit_for(weights: Floats) -> Floats:
    """For each output along the last axis, the finest step at which no sum can overflow."""
    sizes = np.abs(weights).reshape(-1, weights.shape[-1])
    return np.maximum(sizes.sum(axis=0) / 64_000, sizes.max(axis=0) / 32_000) + 1e-30


def as_bank(whole: Floats) -> Words:
    """From whole numbers ``(outer, inner, 2, outputs)``. The outputs come in sixteens."""
    bank = aligned(*whole.shape[:2], whole.shape[3]).view(np.int32)
    bank.view(np.int16).reshape(*bank.shape, 2)[...] = whole.swapaxes(2, 3)
    return bank


def as_layer(weights: Floats, factor: float = 1, apart: bool = False) -> IntegerLayer:
    """From ``(rows, inputs, outputs)``. The rows make one sum, unless they are used ``apart``."""
    unit = np.max([unit_for(each) for each in (weights if apart else [weights])], axis=0)
    whole = np.rint(weights / unit).reshape(len(weights), -1, 2, len(unit))
    return IntegerLayer(as_bank(whole), (unit * factor).astype(np.float32), NOTHING)


def as_filters(filters: Planes, factor: float) -> IntegerLayer:
    """From ``(outputs, channels, rows, columns)``, for planes whose rows take turns."""
    count, channels, side, _ = filters.shape
    unit = unit_for(filters.T)
    pairs = without_mean(filters / unit[:, None, None, None]).reshape(count, channels, side, -1, 2)
    whole = pairs.transpose(3, 2, 1, 4, 0).reshape(side // 2, -1, 2, count)
    return IntegerLayer(as_bank(whole), (unit * factor).astype(np.float32), NOTHING)


def without_mean(filters: Floats) -> Floats:
    """Whole numbers whose sum over each channel is exactly zero, so that the mean is kept."""
    flat = filters.reshape(*filters.shape[:2], -1).astype(np.float64)
    flat -= flat.mean(axis=2, keepdims=True)
    whole = np.floor(flat)
    rank = (whole - flat).argsort(axis=2).argsort(axis=2)
    return np.reshape(whole + (rank < -whole.sum(axis=2, keepdims=True)), filters.shape)
