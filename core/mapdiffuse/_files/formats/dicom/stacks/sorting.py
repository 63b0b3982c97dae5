"""Sorting the slices of a folder, or the frames of a file, into volumes and films."""

from __future__ import annotations

import hashlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path

from mapdiffuse._base.errors import FileError
from mapdiffuse._files.formats.dicom import geometry, reading
from mapdiffuse._files.formats.dicom.stacks.slices import Slice
from mapdiffuse._image.placement import Placement, evenly

_SAME_PLACE = 1e-3  # millimetres, or a tenth of a pixel if that is more
_SAME_DIRECTION = 2e-3
_SAME_SIZE = 1e-3
_SAME_FIELD = 0.1  # of its width
_SAME_INTERVAL = 0.1  # of the repetition time; the clocks in headers jitter
_SHORTEST_VOLUME = 0.1  # seconds; a shorter repetition time is that of a line


@dataclass(frozen=True)
class Stack:
    """Slices in the order of their planes. `copies` names the slice that each duplicate repeats."""

    slices: tuple[Slice, ...]
    shape: tuple[int, ...] = ()
    axes: str = ""
    placement: Placement = field(default_factory=Placement)
    copies: dict[Path, Slice] = field(default_factory=dict)

    @property
    def is_diffusion(self) -> bool:
        return "T" in self.axes and any(each.weighting.is_diffusion for each in self.slices)


def stacks(slices: Iterable[Slice]) -> Iterator[Stack]:
    """Each slice is in one of them, if only on its own or as a copy."""
    for group in _grouped(slices, lambda each: each.series or each.path):
        for alike in _alike(group):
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


def images(frames: list[Slice]) -> list[Stack]:
    """Those of one file, in the order in which it begins them."""
    found = (each for alike in _alike(frames) for each in _arranged(alike))
    return sorted(found, key=lambda stack: min(each.number for each in stack.slices))


def _alike(slices: list[Slice]) -> Iterator[list[Slice]]:
    """The groups within which slices differ only in their depth and time."""
    for group in _grouped(slices, lambda each: each.kind):
        for parallel in _clustered(group, _is_parallel):
            places = _clustered(parallel, _coincides) if group[0].corners else _stations(parallel)
            for place in places:
                yield from _contrasts(place)


def _coincides(group: list[Slice], volume: Slice) -> bool:
    return math.dist(group[0].position, volume.position) < _near(volume) and all(
        abs(a - b) < _near(volume)
        for a, b in zip(*(_depths(x, volume.directions) for x in (group[0], volume)), strict=True)
    )


def _depths(volume: Slice, directions: geometry.Vector) -> list[float]:
    return sorted(geometry.depth(each, directions) for each in volume.corners)


def _contrasts(slices: list[Slice]) -> list[list[Slice]]:
    """Apart by each parameter that differs at one position. A trace is no further direction."""
    if not slices[0].position:
        return [slices]
    varying = {
        number
        for place in _by_place(slices)
        for number, values in enumerate(zip(*(each.contrast for each in place), strict=True))
        if len(set(values)) > 1
    }
    has_directions = any(x.weighting.is_diffusion and not x.weighting.is_trace for x in slices)
    return _grouped(
        slices,
        lambda x: (has_directions and x.weighting.is_trace, *(x.contrast[n] for n in varying)),
    )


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
        with one.original.reopened("DICOM") as source:
            return hashlib.blake2b(reading.frames(source).data).digest(), one.rescales
    except FileError:  # It is reported when its image is read.
        return one.path


def _arranged(slices: list[Slice]) -> Iterator[Stack]:
    """Positions that repeat make a time axis, and an unfinished volume a stack of its own."""
    slices = sorted(slices, key=lambda each: (each.number, _natural(each.path.name)))
    if not slices[0].position:
        yield Stack(tuple(slices), *_axes({"I": len(slices)}), _placement([slices[:1]]))
        return
    depths = _in_step(_by_place(slices))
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
    near = _near(slices[0])
    locations: list[list[Slice]] = []
    for each in sorted(slices, key=depths.__getitem__):
        if locations and depths[each] - depths[locations[-1][0]] < near:
            locations[-1].append(each)
        else:
            locations.append([each])
    return [sorted(x, key=lambda each: (each.order, _natural(each.path.name))) for x in locations]


def _near(one: Slice) -> float:
    return max(_SAME_PLACE, min(one.pixel or (0,)) / 10)


def _in_step(places: list[list[Slice]]) -> list[list[Slice]]:
    """With one gradient or label in each volume, though Philips may number its files at random."""
    wanted, found = [each.weighting for each in places[0]], []
    for place in places:
        queues = {x[0].weighting: iter(x) for x in _grouped(place, lambda each: each.weighting)}
        fits = Counter(each.weighting for each in place) == Counter(wanted)
        found.append([next(queues[each]) for each in wanted] if fits else place)
    return found


def _axes(sizes: dict[str, int]) -> tuple[tuple[int, ...], str]:
    kept = {axis: size for axis, size in sizes.items() if size > 1}
    return tuple(kept.values()), "".join(kept)


def _placement(volumes: list[list[Slice]]) -> Placement:
    first = volumes[0][0]
    if not first.position:
        return Placement(first.pixel, unit="mm" if first.pixel else "")
    corners = [each.position for each in volumes[0]]
    depths = tuple(geometry.depth(each, first.directions) for each in corners)
    times = _times([volume[0] for volume in volumes]) if len(volumes) > 1 else ()
    return Placement(first.pixel, depths, "mm", times, geometry.tilt(corners, first.directions))


def _times(frames: list[Slice]) -> tuple[float, ...]:
    """By the repetition time, unless a clock says otherwise."""
    times, step = _clocked(frames), frames[0].repetition
    agree = all(abs(b - a - step) < _SAME_INTERVAL * step for a, b in pairwise(times))
    return evenly(step, len(frames)) if agree and step >= _SHORTEST_VOLUME else times


def _clocked(frames: list[Slice]) -> tuple[float, ...]:
    """From the first clock that runs throughout."""
    for readings in zip(*(each.clocks for each in frames), strict=True):
        known = [each for each in readings if each is not None]
        if len(known) == len(frames) and all(a < b for a, b in pairwise(known)):
            return tuple(round(each - known[0], 4) for each in known)
    return ()
