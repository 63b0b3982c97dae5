"""A stack whose planes are made only when they are asked for."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.lru_cache import LruCache

CACHE_BYTES = 2**26
_FACTS = 16

Index = tuple[int, ...]
_Fact = TypeVar("_Fact")


def moved(index: Index, axis: int, by: int) -> Index:
    return (*index[:axis], index[axis] + by, *index[axis + 1 :])


class LazyPlanes:
    """Stands in for an array of the shape ``(*stack, rows, columns, channels)``.

    ``load`` gives the plane at an index of the ``stack_dims`` leading axes. Any thread may index
    the stack. ``load`` runs on that thread, for different planes at once but never for the same.
    The latest planes are kept, up to ``cache_bytes`` and at least one, and are read-only.

    Integers, slices and an ellipsis index it as they do an array. A choice of whole planes stays
    lazy, and parts of planes are gathered into an array, one plane at a time.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: DTypeLike,
        stack_dims: int,
        load: Callable[[Index], Pixels],
        *,
        cache_bytes: int | None = None,
    ) -> None:
        if len(shape) != stack_dims + 3:
            raise ValueError(f"{shape} is not {stack_dims} stack axes, rows, columns and channels")
        self.shape = tuple(map(int, shape))
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.stack_dims = stack_dims
        self.ndim, self.size = len(shape), math.prod(self.shape)
        self.itemsize = self.dtype.itemsize
        self.nbytes = self.size * self.itemsize
        self._load = load
        room = CACHE_BYTES if cache_bytes is None else cache_bytes
        plane_bytes = max(math.prod(self.shape[-3:]) * self.itemsize, 1)
        self._planes: LruCache[Index, Pixels] = LruCache(max(room // plane_bytes, 1))
        self._facts: LruCache[Hashable, Any] = LruCache(_FACTS)

    def as_pixels(self) -> NDArray[Any]:
        """Itself, under the type that ``Picture.pixels`` has for scripts."""
        return cast(NDArray[Any], self)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a streamed stack becomes an array only as a copy")
        whole = np.empty(self.shape, self.dtype if dtype is None else dtype)
        for index in np.ndindex(self.shape[:-3]):
            whole[index] = self._plane(index)
        return whole

    def __getitem__(self, key: Any) -> Any:
        parts = self._spelt_out(key)
        chosen = [range(size)[part] for size, part in zip(self.shape[:-3], parts, strict=False)]
        within = parts[self.stack_dims :]
        whole = all(part == slice(None) for part in within)
        stack = tuple(len(each) for each in chosen if isinstance(each, range))
        if not stack:
            plane = self._plane(tuple(chosen))
            return plane if whole else plane[within]
        if whole:

            def load(index: Index) -> Pixels:
                positions = iter(index)
                return self._plane(
                    tuple(x[next(positions)] if isinstance(x, range) else x for x in chosen)
                )

            shape = (*stack, *self.shape[-3:])
            return LazyPlanes(shape, self.dtype, len(stack), load, cache_bytes=0)
        part_shape = np.broadcast_to(0, self.shape[-3:])[within].shape
        gathered = np.empty((math.prod(stack), *part_shape), self.dtype)
        indices = itertools.product(*(x if isinstance(x, range) else (x,) for x in chosen))
        for number, index in enumerate(indices):
            gathered[number] = self._plane(index)[within]
        return gathered.reshape(*stack, *part_shape)

    def _spelt_out(self, key: Any) -> tuple[Any, ...]:
        """An integer or a slice for every axis."""
        given = key if isinstance(key, tuple) else (key,)
        parts = [x if x is ... or isinstance(x, slice) else operator.index(x) for x in given]
        at = parts.index(...) if ... in parts else len(parts)
        before, after = parts[:at], parts[at + 1 :]
        spare = self.ndim - len(before) - len(after)
        if spare < 0 or ... in after:
            raise IndexError(f"{key!r} is no index into the shape {self.shape}")
        return (*before, *[slice(None)] * spare, *after)

    def _plane(self, index: Index) -> Pixels:
        return self._planes.get(index, self._loaded)

    def _loaded(self, index: Index) -> Pixels:
        plane = self._load(index).view()
        if (plane.shape, plane.dtype) != (self.shape[-3:], self.dtype):
            raise ValueError(
                f"plane {index} is {plane.dtype} {plane.shape}, not {self.dtype} {self.shape[-3:]}"
            )
        plane.flags.writeable = False
        return plane


def is_lazy(pixels: object) -> bool:
    return isinstance(pixels, LazyPlanes)


def remembered(pixels: object, key: Hashable, find: Callable[[], _Fact]) -> _Fact:
    """What ``find`` learns from a pass over the planes, which a lazy stack pays for only once."""
    if isinstance(pixels, LazyPlanes):
        return pixels._facts.get(key, lambda _: find())
    return find()
