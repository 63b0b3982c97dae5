"""Taking a sensor's data from LibRaw, with all that is needed to develop them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Floats, Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._files.formats.raw import dng
from mapdiffuse._files.formats.raw.frame import Frame
from mapdiffuse._files.metadata.ifd import Directory
from mapdiffuse._files.metadata.orientation import turned, turned_point
from mapdiffuse._image.lattice import Colours, repeated
from mapdiffuse._image.raw import WHITE, Balance, Photosites

_PROBE = 24  # a whole number of periods of any pattern that LibRaw knows
_AGREEMENT = 0.003  # of white, between our light and that in LibRaw's picture


def sensor_of(
    raw: Any, tags: Directory, crop: Box, orientation: int
) -> tuple[Photosites, Frame] | None:
    """Of an unpacked file with these DNG ``tags``. Its matrix is left to :func:`verified`."""
    sizes, values = raw.sizes, raw.raw_image
    if raw.num_colors != 3 or raw.color_desc != b"RGBG" or sizes.pixel_aspect != 1:
        return None
    visible = Box(sizes.left_margin, sizes.top_margin, sizes.width, sizes.height)
    if values[visible.slices].shape[:2] != (sizes.height, sizes.width) or min(visible[2:]) < 16:
        return None
    codes = np.arange(3).reshape(1, 1, 3) if values.ndim == 3 else _pattern(raw, visible)
    if codes is None:
        return None
    values = np.atleast_3d(values)[..., :3]
    filters = np.where(codes == 3, 1, codes).astype(np.uint8)
    black = np.array(raw.black_level_per_channel, np.float32)[codes]
    if tags:
        frame = Frame.of_dng(values, visible, orientation, tags, black, raw.white_level)
    else:
        frame = Frame.of_other(
            values[visible.slices], orientation, filters, black, raw.white_level, crop
        )
    filters, black = (_upright(each, visible, orientation) for each in (filters, black))
    sites = Photosites(
        turned(frame.values[frame.visible.slices], orientation),
        filters,
        black,
        raw.white_level - float(black.min()),
        _upright_box(crop, visible, orientation),
        np.eye(3),
        dng.stated_noise(tags),
    )
    return (sites, frame) if sites.span > 0 else None


def _pattern(raw: Any, visible: Box) -> Colours | None:
    """LibRaw's colours, in which 3 is the second green, if they are Bayer's or those of X-Trans."""
    probe = Box(0, 0, _PROBE, _PROBE)
    places = np.ndindex(_PROBE, _PROBE)
    codes = np.array([raw.raw_color(visible.y + y, visible.x + x) for y, x in places], np.uint8)
    codes = codes.reshape(_PROBE, _PROBE, 1)
    green = codes[..., 0] % 2 == 1
    is_bayer = green[0, 0] == green[1, 1] != green[0, 1] == green[1, 0]
    is_x_trans = green[:6, :6].sum() == 20 and np.array_equal(codes[:6, :6], codes[3:9, 3:9])
    for period, is_kind in ((2, is_bayer), (6, is_x_trans)):
        pattern = codes[:period, :period]
        if (
            is_kind
            and {0, 2} <= set(pattern.flat)
            and np.array_equal(repeated(pattern, probe), codes)
        ):
            return pattern
    return None


def _upright(pattern: Any, visible: Box, orientation: int) -> Any:
    period = len(pattern)
    alike = Box(0, 0, *(size % period + period for size in visible[2:]))
    return np.ascontiguousarray(turned(repeated(pattern, alike), orientation)[:period, :period])


def _upright_box(box: Box, visible: Box, orientation: int) -> Box:
    size = np.array(visible[2:])
    corners = np.array([box[:2], np.add(box[:2], box[2:])]) / size
    moved = np.array([turned_point(x, y, orientation) for x, y in corners])
    moved = np.rint(moved * (size[::-1] if orientation >= 5 else size)).astype(int)
    return Box(*moved.min(axis=0).tolist(), *np.ptp(moved, axis=0).tolist())


def matrices_of(raw: Any, is_dng: bool) -> list[Floats]:
    """Those from the camera to sRGB that LibRaw may use, the likeliest first."""
    found = [raw.color_matrix[:, :3].astype(float)]
    from_srgb = raw.rgb_xyz_matrix[:3] @ np.linalg.inv(dng.XYZ_TO_SRGB)
    if np.all(from_srgb.sum(axis=1) > 1e-6):
        found.insert(is_dng, np.linalg.pinv(from_srgb / from_srgb.sum(axis=1, keepdims=True)))
    return [
        each
        for each in (*found, np.eye(3))
        if np.isfinite(each).all() and np.linalg.det(each) > 1e-3
    ]


def verified(
    sites: Photosites, matrices: list[Floats], pixels: Pixels, balance: Balance
) -> Photosites | None:
    """With the matrix under which LibRaw's ``pixels`` show their light, or None if none does.

    LibRaw corrects some cameras' data in ways of its own, and only this tells of all of them.
    """
    if pixels.shape != (sites.crop.height, sites.crop.width, 3):
        return None
    rows = [
        Box(0, y, sites.crop.width, 1) for y in range(7, len(pixels) - 7, len(pixels) // 96 * 6 + 5)
    ]
    shown = np.concatenate([pixels[each.slices] for each in rows], axis=1)
    light = np.concatenate([sites.light(sites.under(each)) for each in rows], axis=1)
    colours = np.concatenate([sites.colours(sites.under(each)) for each in rows], axis=1)
    uncut = (shown.min(axis=2) > 0) & (shown.max(axis=2) < WHITE)
    uncut &= np.all((light > 0) & (light * np.array(balance)[colours] < 1), axis=2)
    candidates = [replace(sites, to_srgb=each) for each in matrices]
    if not uncut.any():
        return candidates[0]
    errors = [
        np.quantile(np.abs(each.undeveloped(shown, colours, balance) - light)[uncut], 0.8)
        for each in candidates
    ]
    # A grey scene suits every matrix.
    best = int(np.argmax(np.array(errors) < min(errors) + _AGREEMENT / 20))
    return candidates[best] if errors[best] < _AGREEMENT else None
