"""Sorting the slices of a folder into volumes and films."""

from __future__ import annotations

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path

from mapdiffuse._base.errors import FileError
from mapdiffuse._files.formats.dicom import geometry, reading
from mapdiffuse._files.formats.dicom.slices import Slice
from mapdiffuse._image.placement import Placement

_SAME_PLACE = 1e-3  # millimetres, or a tenth of a pixel if that is more
_SAME_DIRECTION = 2e-3
_SAME_SIZE = 1e-3
_SAME_FIELD = 0.1  # of its width


@dataclass(frozen=True)
class Stack:
    """Slices in the order of their planes. `copies` names the slice that each duplicate repeats."""

    slices: tuple[Slice, ...]
    shape: tuple[int, ...] = ()
    axes: str = ""
    placement: Placement = field(default_factory=Placement)
    copies: dict[Path, Slice] = field(default_factory=dict)


def stacks(slices: Iterable[Slice]) -> Iterator[Stack]:
    """Each slice is in one of them, if only on its own or as a copy."""
    for group in _grouped(slices, lambda each: (each.series or each.path, each.kind)):
        for alike in (each for x in _clustered(group, _is_parallel) for each in _stations(x)):
            if _are_versions(alike):
                yield from (Stack((each,)) for each in alike)
                continue
            copies = _copies(alike)
            for found in _arranged([each for each in alike if each.path not in copies]):
                repeats = {path: of for path, of in copies.items() if of in found.slices}
                if found.shape:
                    found.copies.update(repeats)
                else:  # There is no stack for a copy to spoil.
                    yield from (Stack((each,)) for each in alike if each.path in repeats)
                yield found


def _grouped(slices: Iterable[Slice], key: Callable[[Slice], Hashable]) -> list[list[Slice]]:
    groups = defaultdict(list)
    for each in slices:
        groups[key(each)].append(each)
    return list(groups.values())


def _clustered(
    slices: list[Slice], joins: Callable[[list[Slice], Slice], bool]
) -> list[list[Slice]]:
    """Each slice goes to the first group that it ``joins``, or else begins another."""
    groups: list[list[Slice]] = []
    for each in slices:
        if group := next((x for x in groups if joins(x, each)), None):
            group.append(each)
        else:
            groups.append([each])
    return groups


def _is_parallel(group: list[Slice], b: Slice) -> bool:
    """Whether they share an orientation and a pixel size, as far as headers round them."""
    a = group[0]
    if (len(a.directions), len(a.position)) != (len(b.directions), len(b.position)):
        return False
    sizes = zip(a.pixel or (0, 0), b.pixel or (0, 0), strict=True)
    return math.dist(a.directions, b.directions) < _SAME_DIRECTION and all(
        math.isclose(*pair, rel_tol=_SAME_SIZE) for pair in sizes
    )


def _stations(slices: list[Slice]) -> list[list[Slice]]:
    """Parallel slices may lie side by side, as the stations of a whole-body scan do."""
    first = slices[0]
    if not first.position:
        return [slices]
    depths = {each: geometry.depth(each.position, first.directions) for each in slices}
    leeway = _SAME_FIELD * min(first.size) * min(first.pixel or (1,))

    def follows(last: Slice, one: Slice) -> bool:
        step = depths[one] - depths[last]  # A tilt moves a slice sideways by less than this.
        return math.dist(last.position, one.position) <= math.hypot(step, step + leeway)

    return _clustered(sorted(slices, key=depths.__getitem__), lambda x, one: follows(x[-1], one))


def _identity(one: Slice) -> Hashable:
    return one.instance, one.position, one.order


def _are_versions(slices: list[Slice]) -> bool:
    """Whether all are one image, as when it was saved with several compressions."""
    return bool(slices[0].position or slices[0].number) and len(set(map(_identity, slices))) == 1


def _copies(slices: list[Slice]) -> dict[Path, Slice]:
    """A UID alone is no proof, since careless programs give all slices the same."""
    copies: dict[Path, Slice] = {}
    for suspects in _grouped(slices, _identity):
        for same in _grouped(suspects, _content) if len(suspects) > 1 else ():
            first, *rest = sorted(same, key=lambda each: (len(each.path.name), each.path.name))
            copies |= {each.path: first for each in rest}
    return copies


def _content(one: Slice) -> Hashable:
    try:
        return hashlib.blake2b(reading.plane(one.original).data).digest(), one.rescale
    except FileError:  # It is reported when its image is read.
        return one.path


def _arranged(slices: list[Slice]) -> Iterator[Stack]:
    """Positions that repeat make a time axis, and an unfinished volume a stack of its own."""
    slices = sorted(slices, key=lambda each: (each.number, _natural(each.path.name)))
    if not slices[0].position:
        yield Stack(tuple(slices), *_axes({"I": len(slices)}), _placement([slices[:1]]))
        return
    depths = _by_place(slices)
    rounds = [[x[turn] for x in depths if turn < len(x)] for turn in range(max(map(len, depths)))]
    for size, group in groupby(rounds, len):
        volumes = list(group)
        ordered = tuple(each for volume in volumes for each in volume)
        yield Stack(ordered, *_axes({"T": len(volumes), "Z": size}), _placement(volumes))


def _natural(name: str) -> list[tuple[int, str]]:
    """Sorts IM2 before IM10."""
    return [(int(x), "") if x.isdecimal() else (-1, x) for x in re.split(r"(\d+)", name)]


def _by_place(slices: list[Slice]) -> list[list[Slice]]:
    """The slices of each position by time, and the positions along the perpendicular."""
    # One perpendicular for all, or its rounding would shift slices far from the origin.
    depths = {each: geometry.depth(each.position, slices[0].directions) for each in slices}
    near = max(_SAME_PLACE, min(slices[0].pixel or (0,)) / 10)
    locations: list[list[Slice]] = []
    for each in sorted(slices, key=depths.__getitem__):
        if locations and depths[each] - depths[locations[-1][0]] < near:
            locations[-1].append(each)
        else:
            locations.append([each])
    return [sorted(x, key=lambda each: (each.order, _natural(each.path.name))) for x in locations]


def _axes(sizes: dict[str, int]) -> tuple[tuple[int, ...], str]:
    kept = {axis: size for axis, size in sizes.items() if size > 1}
    return tuple(kept.values()), "".join(kept)


def _placement(volumes: list[list[Slice]]) -> Placement:
    first = volumes[0][0]
    if not first.position:
        return Placement(first.pixel, unit="mm" if first.pixel else "")
    corners = [each.position for each in volumes[0]]
    depths = tuple(geometry.depth(each, first.directions) for each in corners)
    times = _times([volume[0] for volume in volumes])
    return Placement(first.pixel, depths, "mm", times, geometry.tilt(corners, first.directions))


def _times(frames: list[Slice]) -> tuple[float, ...]:
    """From the first clock that runs throughout."""
    for readings in zip(*(each.clocks for each in frames), strict=True):
        known = [each for each in readings if each is not None]
        if len(known) == len(frames) and all(a < b for a, b in pairwise(known)):
            return tuple(round(each - known[0], 4) for each in known)
    return ()
