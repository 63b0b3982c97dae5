"""Hot pixels, dead pixels and cosmic rays.

Optics spread light along both axes, so a star lifts a neighbour in its row and one in its column.
A pixel that stands far out from its surroundings without doing so was made in the sensor.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mapdiffuse._analysis.inspection.rays import are_drawn, tracks
from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.gaps import with_stand_ins
from mapdiffuse._image.lattice import by_sub_grid

REACH = 16
"""How far a pixel has a say in whether another is an outlier."""

_SUSPECT, _SURE = 3.0, 4.5  # in local standard deviations
_SPREAD = 0.12  # of its height: the least that a star gives its neighbours
_ROOT_PER_SIGMA = 0.978  # the mean root of the step between two pixels of unit Gaussian noise
_MOST_READ = 6000
_CELL = 32
_MOST_DEFECTS = 0.055  # of the pixels, all on one side


@dataclass(frozen=True, eq=False)
class _Spikes:
    """Pixels above both neighbours along an axis: by how much, and the noise around each."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    lead: Floats
    noise: Floats
    thin: Mask
    attached: Mask
    in_line: Mask


def kind_of_outliers(planes: Planes, quantum: float) -> str:
    """``none``, ``pixels`` or ``rays``. Values lie on steps of ``quantum``, if that is above 0."""
    kinds = set()
    for plane, unread in _channels(planes, REACH):
        noise = _local_noise(plane, unread)
        bright, dark = (_kind(x, noise, 1 - unread.mean(), quantum) for x in (plane, -plane))
        if bright == "rays":
            bright = _kind_of_clumps(plane, noise, quantum)
        kinds |= {bright, "none" if dark == "rays" else dark}
    return next((kind for kind in ("rays", "pixels") if kind in kinds), "none")


def _channels(planes: Planes, least: int) -> Iterable[tuple[Planes, Mask]]:
    """Each with stand-ins, beside its gaps. None if a side is shorter than ``least``."""
    fits = min(planes.shape[1:]) >= least
    return zip(with_stand_ins(planes), np.isnan(planes), strict=True) if fits else ()


def _kind(plane: Planes, noise: Planes, valid: float, quantum: float) -> str:
    lead = _lead(plane)
    suspect = lead > _SUSPECT * np.maximum(noise, quantum)
    heights = lead[suspect] / np.maximum(noise[suspect], quantum + 1e-20)
    # The tail of any noise falls off quickly, and a population of defects does not.
    for height in (5, 8, 16):
        count = np.count_nonzero(heights > height)
        if count >= 4 and 3 * count > np.count_nonzero(heights > 0.6 * height):
            break
    else:
        return "none"
    spikes = _spikes(plane, lead, noise, lead > height * np.maximum(noise, quantum), _MOST_READ)
    thin = spikes.thin & (spikes.noise > 0)  # without noise they are a drawing's dots, or photons
    if thin.sum() < max(4, 0.1 * len(thin)):
        return "none"
    # Photons and glints are more common where the picture is bright or busy, and hide in it.
    usual = np.median(spikes.lead[thin])
    strong = lead >= usual
    as_strong = _spikes(plane, lead, noise, strong, _MOST_READ).thin.mean() * strong.sum()
    if as_strong > 2 * count * np.mean(thin & (spikes.lead >= usual)):
        return "none"
    is_track = spikes.attached[thin].mean() > 0.4
    if _are_photons(plane, strong, suspect.mean() / valid, noise, is_track):
        return "none"
    if not _are_scattered(spikes.rows[thin], spikes.columns[thin], plane.size * valid, is_track):
        return "none"
    return "rays" if is_track else "pixels"


def _are_photons(
    plane: Planes, strong: Mask, suspects: float, noise: Planes, in_tracks: bool
) -> bool:
    """Behind a multiplier, each photon is a spike. They are many, or follow the brightness."""
    if suspects - np.mean(_lead(-plane) > _SUSPECT * noise) > _MOST_DEFECTS:
        return True
    return not in_tracks and _follow_brightness(plane, strong)  # a track is bright itself


def shows_photons(planes: Planes, quantum: float) -> bool:
    """Whether the spikes of some channel are more common where it is bright. Gaps are NaN."""
    for plane, unread in _channels(planes, REACH):
        lead = _lead(plane)
        spikes = lead[lead > _SURE * np.maximum(_local_noise(plane, unread), quantum)]
        if spikes.size and _follow_brightness(plane, lead >= np.median(spikes)):
            return True
    return False


def _follow_brightness(plane: Planes, strong: Mask) -> bool:
    side = _CELL // 2
    counts = block_means(strong.astype(np.float32), side).ravel() * side**2
    brightness = block_means(np.where(strong, _background(plane), plane), side).ravel()
    dark, _, bright = (counts[each].sum() for each in np.array_split(np.argsort(brightness), 3))
    return bool(bright - 1.3 * dark > 3 * np.sqrt(bright + dark))


def _kind_of_clumps(plane: Planes, noise: Planes, quantum: float) -> str:
    """Spikes that touch may also be pairs of hot pixels, or the scene's own thin lines."""
    if not _may_be_rays(plane, noise, quantum):
        return "none"
    noise, lead = np.maximum(noise, quantum), _lead(plane)
    ridges = lead > 8 * noise
    if _spikes(plane, lead, noise, ridges, _MOST_READ).in_line.mean() < 0.1:
        return "pixels"
    bright, dark = (tracks(each, noise, np.zeros_like(ridges)).sum() for each in (plane, -plane))
    return "none" if dark > 0.2 * bright or are_drawn(ridges, lead) else "rays"


def are_rays_in_mosaic(planes: Planes, quantum: float, period: int) -> bool:
    """Behind one filter, a small star looks like a ray. Its other pixels show what it is."""
    planes = with_stand_ins(planes, period)
    backgrounds = by_sub_grid(lambda part: _background(part[0])[None], planes, period)
    return kind_of_outliers(planes - backgrounds, quantum) == "rays"


def _may_be_rays(plane: Planes, noise: Planes, quantum: float) -> bool:
    """Rays add light to a noisy frame. The thin lines of a scene or a drawing are dark as well."""
    least = 8 * np.maximum(noise, quantum)
    bright, dark = (np.count_nonzero(_lead(each) > least) for each in (plane, -plane))
    return bool(bright > 10 * (dark + 1) and np.median(noise[::4, ::4]) > quantum)


def _are_scattered(
    rows: NDArray[np.intp], columns: NDArray[np.intp], area: float, in_tracks: bool
) -> bool:
    """Whether they touch about as many parts of the picture as chance would have it."""
    cells = area / _CELL**2
    touched = len(np.unique(rows // _CELL * 2**20 + columns // _CELL))
    return bool(touched > 0.6 * cells * -np.expm1(-len(rows) / (4 if in_tracks else 1) / cells))


def find_outliers(planes: Planes, quantum: float, rays: bool) -> Mask:
    """Gaps are NaN. With ``rays``, tracks count too."""
    marks = np.zeros(planes.shape, bool)
    for (plane, unread), marked in zip(_channels(planes, 3), marks, strict=False):
        rest = level = plane
        for is_last in (False, True):  # a strong one hides weak ones beside it, and so does a slope
            noise = np.maximum(_local_noise(level, unread), quantum)
            for signed in (rest, -rest):
                lead = _lead(signed)
                spikes = _spikes(signed, lead, noise, lead > _SURE * noise + 1e-7)
                chosen = spikes.thin & (rays | ~spikes.in_line)
                marked[spikes.rows[chosen], spikes.columns[chosen]] = True
            if is_last:
                break
            rest = np.where(marked, background := _background(plane), plane)
            level = rest - background
        if rays:
            marked |= tracks(plane, noise, marked)
    return marks & ~np.isnan(planes)


def _background(plane: Planes) -> Planes:
    import cv2

    return np.asarray(cv2.medianBlur(np.ascontiguousarray(plane), 5), np.float32)


def _local_noise(plane: Planes, gaps: Mask) -> Planes:
    """From the roots of the steps between neighbours, on which an outlier has little hold."""
    import cv2

    wide = cv2.copyMakeBorder(plane, 0, 1, 0, 1, cv2.BORDER_REFLECT_101)
    down, across = (cv2.sqrt(cv2.absdiff(plane, x)) for x in (wide[1:, :-1], wide[:-1, 1:]))
    roots = down + across
    mean = cv2.blur(roots, (7, 7))
    if gaps.any():
        mean = cv2.blur(roots * ~gaps, (7, 7)) / (cv2.blur(np.float32(1) - gaps, (7, 7)) + 1e-6)
        mean[gaps] = 1e15
    return np.square(mean * np.float32(0.5 / _ROOT_PER_SIGMA))


def _lead(plane: Planes) -> Planes:
    import cv2

    wide = cv2.copyMakeBorder(plane, 1, 1, 1, 1, cv2.BORDER_REFLECT_101)
    along = np.maximum(wide[1:-1, 2:], wide[1:-1, :-2])
    return plane - np.minimum(along, np.maximum(wide[2:, 1:-1], wide[:-2, 1:-1]), out=along)


def _spikes(
    plane: Planes, lead: Planes, noise: Planes, chosen: Mask, most: int | None = None
) -> _Spikes:
    indices = np.flatnonzero(chosen)
    rows, columns = np.divmod(indices[:: len(indices) // most + 1 if most else 1], plane.shape[1])
    windows = sliding_window_view(np.pad(plane, 2, "reflect"), (5, 5))[rows, columns]
    background = np.partition(windows.reshape(-1, 25), 12, axis=1)[:, 12]
    around = windows[:, 1:4, 1:4].reshape(-1, 9) - background[:, None]
    height, lead, noise = around[:, 4], lead[rows, columns], noise[rows, columns]
    # Noise or a slope may lift a neighbour along both axes too, but a star lifts all four.
    beside = np.median(around[:, 1::2], axis=1)
    thin = (height - lead < _SPREAD * height + 0.5 * noise) | (beside < _SPREAD * height)
    thin &= height > 0.5 * lead
    lifted = around > (0.2 * height + 2 * noise)[:, None]
    in_line = (lifted[:, :4] & lifted[:, :4:-1]).sum(axis=1) > 0
    return _Spikes(rows, columns, lead, noise, thin, lifted.sum(axis=1) > 1, in_line)
