"""The principal components of a sample of repeats, if few of them hold the scene."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._analysis.repeats.sample import RepeatedBlocks
from mapdiffuse._analysis.repeats.unshared import finest_share, noise_edge
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._recipe.components import PRIVATE, SPECTRAL, Components

_MOST, _MOST_IN_FILM = 32, 16  # components; a film with more is one of motion
_LEAST_SIDE = 8
_PLAIN = 3  # directions that stand for the noise
_LEEWAY = 1.7  # on the variance that noise can reach in one direction
_OWN = 1.2  # times the noise that is likely, beyond which a repeat shows detail of its own
_USELESS = 0.8  # the rank of a block, as a share of the repeats, at which they are no help
# How much of the scene must be still. Slices are only repeats if they are a film in all but name.
_STILL, _STILL_IN_DEPTH = 0.15, 0.95
_AT_REST = 0.75  # the stillness of the best fifth of a film, below which all of it moves
_DRIFT = 0.1  # of the changes; fine texture that drifts looks like shared noise, but is shifted
_OF_A_DRIFT = 6  # components: the scene, its slopes and its curvatures
_FOCUS = 30  # the power of a block's stillness, by which it counts in a film
_MISTAKEN = 0.8  # Even such a film is helped if less than this share of its grain is noise.
_SHOWN = 0.05  # of the variance of its noise, from which a band is not blank


def measured(
    sample: Planes, axis: str, of_volumes: bool, start: int, channel: int
) -> Components | None:
    """Of a `Series.sample` with one channel or those of a colour. The sample is used up."""
    is_data = np.isfinite(sample[0]).all(axis=0)
    kept = is_data.mean(axis=(1, 2)) >= 1 / 4
    if min(is_data.shape[1:]) < _LEAST_SIDE or is_data[kept].sum() < 8 * len(sample):
        return None
    blocks = RepeatedBlocks(sample if kept.all() else sample[:, :, kept], is_data[kept])
    if (unshared := blocks.unshared()) is None:
        return None
    scales, units = unshared
    scales = _without_own_detail(blocks, scales, units, axis)
    blocks.divide(scales, units)
    if axis == SPECTRAL:  # Each band is noisiest in other places, and the quiet ones count most.
        weights = blocks.fine_power(_plain(_principal(blocks.products().sum(axis=0))[1])) ** -0.5
        if (again := blocks.unshared(weights)) is None:
            return None
        more = np.minimum(again[0], _OWN)
        more /= np.median(more)
        blocks.divide(more, np.ones(1))
        scales = scales * more
    if (found := _directions(blocks, axis, of_volumes)) is None:
        return None
    noise, own = blocks.noise(found.plain), [blocks.noise(each[None]) for each in found.basis]
    if not (sigma := _by_scale(noise)).all() or _are_noise(own, noise, found.drifts):
        return None
    # The estimate tells the noise's shape. Its size is known better where it varies by place.
    variances = blocks.mean(blocks.fine_power(found.plain)) / found.grain
    sigma *= (np.sqrt(variances) / [x.typical(x.per_pixel) for x in noise] * units)[:, None]
    if found.moves:
        typical = np.eye(len(scales))[np.argsort(blocks.offsets[:, 0])[len(scales) // 2], None]
        apparent = _by_scale(blocks.noise(typical))[0] * units[0]
        if np.mean(sigma[0] / np.maximum(apparent, sigma[0])) > _MISTAKEN:
            return None
    return Components(
        start=start,
        channel=channel,
        offsets=tuple(blocks.offsets),
        scales=tuple(scales),
        basis=tuple(found.basis),
        sigma=tuple(sigma),
        directions=tuple(x.directions for x in noise),
        totals=tuple([x.total for x in each] * units[:, None] for each in own),
        grain=tuple(found.grain),
        skew=tuple(found.skew * units),
        unlike=found.unlike,
    )


class _Directions(NamedTuple):
    """Those that hold the scene, and ``plain`` ones that hold noise with this ``grain``."""

    basis: Floats
    plain: Floats
    grain: Floats
    skew: Floats
    unlike: float
    moves: bool
    drifts: bool


def _directions(blocks: RepeatedBlocks, axis: str, of_volumes: bool) -> _Directions | None:
    """Every pixel counts by its noise, and every block by how still it is."""
    plain = _plain(_principal(blocks.products().sum(axis=0))[1])
    if not (sigma := _by_scale(blocks.noise(plain))).all():
        return None
    grain = finest_share(sigma)
    share = grain.mean() ** 2  # Neighbouring pixels that share their noise count as fewer.
    levels = blocks.fine_power(plain)
    levels /= grain[:, None, None, None]
    products, count = blocks.products(levels), plain.shape[1]
    weights = _stillness(products, blocks.counts, share, blocks.power(plain, levels).mean(axis=0))
    mean = blocks.power(np.full((1, count), count**-0.5), levels, fine=True).mean(axis=0)
    detail = np.clip(mean - 1, 0, 1) + 0.05  # Any film is still where it is blank.
    if np.average(weights, weights=detail) < (_STILL_IN_DEPTH if axis == "Z" else _STILL):
        return None

    def principal(weights: Floats) -> tuple[Floats, Floats, Floats]:
        """The directions that stand out from the noise, by how much they do, and plain ones."""
        powers, vectors = _principal(np.tensordot(weights, products, 1))
        pixels = (weights @ blocks.counts) ** 2 / (np.square(weights) @ blocks.counts)
        powers = powers / np.median(powers)
        rank = np.clip(
            np.count_nonzero(powers > noise_edge(count, share * pixels) + 0.015), 1, _MOST
        )
        return vectors[:rank], powers[:rank] - 1, _plain(vectors)

    basis, signals, plain = principal(weights)
    if axis == SPECTRAL and _are_unrelated(basis, signals):
        return None
    shifted = blocks.shifted_share(basis[:6], levels) if len(basis) > 1 else 0
    # A jerky film has as little order as a series of contrasts, but needs more components.
    may_be_unlike = of_volumes or 3 * len(basis) <= count
    unlike = 1 if axis == SPECTRAL else may_be_unlike * _unlikeness(basis[:6], shifted)
    is_film, order = unlike < 0.5, np.argsort(weights)
    best = weights[order][np.searchsorted(np.cumsum(detail[order]), 0.8 * detail.sum())]
    stirs = best <= _AT_REST and len(basis) > 1
    if axis != SPECTRAL and stirs and _has_fixed_pattern(blocks, count, levels):
        return None
    if is_film and best > _AT_REST:
        # What moves would take most components, and spread the still parts over all of them.
        basis, _, plain = principal(weights := np.minimum(weights / best, 1) ** _FOCUS)
    fine, whole = (blocks.power(plain, levels, each) @ weights for each in (True, False))
    explained = np.square(basis).sum(axis=0)
    residual = (np.eye(count) - basis.T @ basis)[np.argsort(explained)[count // 2]]
    skew = blocks.skew(residual, levels) / max((residual**3).sum() / (residual**2).sum(), 0.2)
    grain = np.maximum(fine / whole, 1e-3)
    moves = is_film and (stirs or len(basis) > _MOST_IN_FILM)
    return _Directions(basis, plain, grain, skew, unlike, moves, shifted > _DRIFT)


def _has_fixed_pattern(blocks: RepeatedBlocks, count: int, levels: Planes) -> bool:
    """Whether the mean has the same grain all over, though the scene changes everywhere."""
    power = blocks.fine_power(np.full((1, count), 1 / count))
    return bool(blocks.least(power) > max(blocks.mean(power)[0], blocks.mean(levels)[0]) / 3)


def _unlikeness(basis: Floats, shifted: float) -> float:
    """From 0 to 1: whether the repeats change in no order, and not by shaking."""
    rank, repeats = basis.shape
    if rank < 2 or repeats < 6:  # too few to have an order
        return 0
    # In a random order the steps are 2. No components change more gently than cosines.
    gentlest = 2 - 2 * np.cos(np.pi * np.arange(1, rank) / repeats)
    steps = np.square(np.diff(basis[1:])).sum(axis=1) - gentlest
    disorder = np.interp((steps[0] + steps.mean()) / 2, (0.4, 0.65), (0, 1))
    return float(disorder * np.interp(shifted, (0.35, 0.55), (1, 0)))


def _without_own_detail(blocks: RepeatedBlocks, scales: Floats, units: Floats, axis: str) -> Floats:
    """The ``scales``, where they have not taken a repeat's own detail for noise.

    No other repeat explains the detail of an odd one, such as the volume without a gradient. A band
    has no more noise than it seems to. A frame has about that of the frames around it, unless what
    they leave of it is plainly noise.
    """
    if axis == SPECTRAL:
        apparent = (_by_scale(blocks.noise(each[None])) for each in np.eye(len(scales)))
        finest = np.array([each[0, -2:].max() for each in apparent]) / units[0]
        return np.where(finest > 0, np.minimum(scales, _OWN * finest), scales)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(scales, 2, "reflect"), 5)
    likely = np.median(around, axis=1)
    if (odd := np.flatnonzero(scales > _OWN * likely)).size:
        scales, residuals = scales.copy(), np.linalg.pinv(blocks.products().sum(axis=0))
        for repeat in odd:
            if not _is_noise(blocks.noise(residuals[repeat, None] / residuals[repeat, repeat])):
                scales[repeat] = likely[repeat]
    return scales


def _stillness(products: Floats, counts: Floats, share: float, plain: Floats) -> Floats:
    """From 0 to 1 for each block: few directions stand out, and the ``plain`` ones are noise."""
    repeats = products.shape[1]
    edges = np.array([_LEEWAY * noise_edge(repeats, share * x) * x for x in counts])
    ranks = (np.linalg.eigvalsh(products) > edges[:, None]).sum(axis=1)
    few = np.clip(1 - (ranks - 1) / (_USELESS * repeats), 0, 1)
    return np.asarray(np.square(few) * np.interp(plain, (1.05, 1.35), (1, 0)))


def _principal(products: Floats) -> tuple[Floats, Floats]:
    """The powers and the directions, the strongest first and each with a sign that repeats."""
    powers, vectors = np.linalg.eigh(products)
    vectors = vectors.T[::-1]
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    return powers[::-1], vectors * np.sign(largest)


def _plain(vectors: Floats) -> Floats:
    """Directions that hold only noise, and neither much nor little of it by chance."""
    return vectors[(len(vectors) + 1) // 2 :][:_PLAIN]


def _by_scale(noise: NoiseProfile) -> Floats:
    return np.array([[each.typical(band) for band in each.sigma] for each in noise])


def _are_unrelated(basis: Floats, signals: Floats) -> bool:
    """Whether bands show things of their own, as stains do, and not mixtures of a few spectra."""
    leverages, shown = np.square(basis).sum(axis=0), signals @ np.square(basis) > _SHOWN
    shared = np.count_nonzero(shown & (leverages < PRIVATE))
    return bool(shared < max(2 * np.count_nonzero(leverages >= PRIVATE), basis.shape[1] / 3))


def _are_noise(components: list[NoiseProfile], plain: NoiseProfile, drifts: bool) -> bool:
    """Whether they stand out only because the repeats share their noise.

    Most do if frames were averaged. If they were doubled, even the last is far above the rest.
    """
    unit = np.linalg.norm(_by_scale(plain)[0])
    sizes = [_is_noise(x) * np.linalg.norm(_by_scale(x)[0]) / unit for x in components[1:]]
    if drifts and len(components) <= _OF_A_DRIFT:
        return False
    are_most = sum(each > 1.2 for each in sizes) >= max(len(components) / 2, 2)
    return bool(are_most or (len(sizes) > 1 and min(sizes[-2:]) > 2))


def _is_noise(image: NoiseProfile) -> bool:
    return bool(np.linalg.norm(image[0].total) < 1.25 * np.linalg.norm(_by_scale(image)[0]))
