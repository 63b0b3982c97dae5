"""The diffusion's operations with their gradients, on the kernels of :mod:`bfloat16`.

PyTorch spends most of its time between operations this small. It still holds the parameters.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bfloat16
import numpy as np
from scipy.sparse import coo_array

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.simd import aligned, aligned_zeros


@dataclass(eq=False, slots=True)
class Node:
    """Features in bfloat16, or planes and vectors in floats."""

    value: Any
    gradient: Any = None
    is_constant: bool = False

    def receive(self, gradient: Any) -> None:
        """The array may be shared with other nodes, so it is never written to."""
        if self.gradient is None:
            self.gradient = gradient
        elif gradient.dtype == np.uint16:
            bfloat16.add(self.gradient, gradient, 1.0, total := bfloat16.empty(*gradient.shape))
            self.gradient = total
        else:
            self.gradient = self.gradient + gradient


class Bank:
    """A convolution's weights ``(out, in, side, side)``, packed for both directions."""

    def __init__(self, weight: Planes) -> None:
        self.side = weight.shape[2]
        narrow = bfloat16.narrowed(np.ascontiguousarray(weight))
        self.forward = _packed(narrow.transpose(2, 3, 1, 0))
        self.backward = _packed(narrow[..., ::-1, ::-1].transpose(2, 3, 0, 1))
        self.sums = aligned_zeros(self.side, self.side * weight.shape[1], len(weight))

    def gradient(self) -> Planes:
        by_tap = self.sums.reshape(self.side, self.side, -1, self.sums.shape[2])
        return by_tap.transpose(3, 2, 0, 1)


def _packed(weight: Any) -> Any:
    """``(rows, words, out)``, where a word holds two inputs."""
    pairs = weight.reshape(len(weight), -1, 2, weight.shape[3])
    out = aligned(*pairs.shape[:2], pairs.shape[3]).view(np.uint32)
    return np.bitwise_or(pairs[:, :, 0], pairs[:, :, 1].astype(np.uint32) << 16, out=out)


def _row(features: Any) -> Any:
    return features.reshape(-1, features.shape[2])


def _bordered(features: Any, side: int) -> Any:
    if side == 1:
        return features
    out = np.zeros((len(features) + 2, features.shape[1] + 2, features.shape[2]), np.uint16)
    out[1:-1, 1:-1] = features
    return out


def _regrouped(features: Any, shape: tuple[int, ...], result: tuple[int, ...]) -> Any:
    return np.ascontiguousarray(features.reshape(shape).swapaxes(1, 2)).reshape(result)


def _joined(features: Any) -> Any:
    rows, columns = (size // 2 for size in features.shape[:2])
    return _regrouped(features, (rows, 2, columns, -1), (rows, columns, -1))


def _parted(features: Any) -> Any:
    rows, columns = features.shape[:2]
    return _regrouped(features, (rows, columns, 2, -1), (2 * rows, 2 * columns, -1))


class Tape:
    """Records the operations on one picture."""

    def __init__(self) -> None:
        self._steps: list[tuple[Node, Callable[[Any], None]]] = []

    def _made(self, value: Any, back: Callable[[Any], None]) -> Node:
        node = Node(value)
        self._steps.append((node, back))
        return node

    def backward(self) -> None:
        while self._steps:
            node, back = self._steps.pop()
            if node.gradient is not None:
                back(node.gradient)

    def product(self, x: Node, bank: Bank, onto: Node | None = None, share: float = 1.0) -> Node:
        """The convolution, and a ``share`` of ``onto``."""
        source = _bordered(x.value, bank.side)
        out = bfloat16.empty(*x.value.shape[:2], bank.forward.shape[2])
        bfloat16.product(source, bank.forward, onto.value if onto else out, share * bool(onto), out)

        def back(given: Any) -> None:
            bfloat16.correlate(source, given, bank.sums)
            if not x.is_constant:
                before, x.gradient = x.gradient, bfloat16.empty(*x.value.shape)
                earlier = (x.gradient, 0.0) if before is None else (before, 1.0)
                bfloat16.product(_bordered(given, bank.side), bank.backward, *earlier, x.gradient)
            if onto and share != 1:
                bfloat16.add(given, given, share - 1, given := bfloat16.empty(*given.shape))
            if onto:
                onto.receive(given)

        return self._made(out, back)

    def sum(self, first: Node, second: Node) -> Node:
        bfloat16.add(first.value, second.value, 1.0, out := bfloat16.empty(*first.value.shape))

        def back(given: Any) -> None:
            first.receive(given)
            second.receive(given)

        return self._made(out, back)

    def rectified(self, x: Node, bias: Node) -> Node:
        bfloat16.rectify(_row(x.value), bias.value, _row(out := bfloat16.empty(*x.value.shape)))

        def back(given: Any) -> None:
            found = bfloat16.empty(*out.shape)
            bfloat16.rectify_back(_row(given), _row(out), _row(found), bias.gradient)
            x.receive(found)

        return self._made(out, back)

    def joined(self, x: Node) -> Node:
        """Each 2×2 cells as one."""
        return self._made(_joined(x.value), lambda given: x.receive(_parted(given)))

    def parted(self, x: Node) -> Node:
        return self._made(_parted(x.value), lambda given: x.receive(_joined(given)))

    def energy(self, response: Node, scale: Node, local: Planes) -> Node:
        inputs = _row(response.value), scale.value, local.reshape(-1)
        bfloat16.energy(*inputs, _row(out := bfloat16.empty(*response.value.shape)))

        def back(given: Any) -> None:
            if response.gradient is None:
                response.gradient = np.zeros_like(out)
            bfloat16.energy_back(_row(given), *inputs, _row(response.gradient), scale.gradient)

        return self._made(out, back)

    def flux(self, response: Node, opening: Node, energy: Node, bias: Node, direct: Node) -> Node:
        nodes, vectors = (response, opening, energy), (bias.value, direct.value)
        inputs = tuple(_row(each.value) for each in nodes)
        bfloat16.flux(*inputs, *vectors, _row(out := bfloat16.empty(*response.value.shape)))

        def back(given: Any) -> None:
            found = [bfloat16.empty(*out.shape) for _ in nodes]
            to_vectors = bias.gradient, direct.gradient
            bfloat16.flux_back(_row(given), inputs, vectors, tuple(map(_row, found)), to_vectors)
            for node, each in zip(nodes, found, strict=True):
                node.receive(each)

        return self._made(out, back)

    def resampled(self, planes: Node, matrix: coo_array) -> Node:
        """Along both axes."""
        (to, origin), weights, (new, old) = matrix.coords, matrix.data, matrix.shape
        out = bfloat16.resampled(planes.value, new, to, origin, weights)
        if planes.is_constant:
            return Node(out, is_constant=True)
        return self._made(
            out, lambda given: planes.receive(bfloat16.resampled(given, old, origin, to, weights))
        )

    def cut(self, planes: Node, taps: int) -> Node:
        """A patch at every second pixel, less its own level, which would only cost precision."""
        out = _cut(planes.value, taps, levelled=True)
        if planes.is_constant:
            return Node(out, is_constant=True)
        return self._made(out, lambda x: planes.receive(_pasted(x, taps, len(planes.value))))

    def pasted(self, patches: Node, taps: int, channels: int) -> Node:
        out = _pasted(patches.value, taps, channels)
        return self._made(out, lambda given: patches.receive(_cut(given, taps, levelled=False)))

    def linear(self, *terms: tuple[float, Node]) -> Node:
        """A sum of planes."""

        def back(given: Planes) -> None:
            for factor, node in terms:
                node.receive(factor * given)

        return self._made(sum(factor * node.value for factor, node in terms), back)

    def scaled(self, planes: Node, factor: Node) -> Node:
        def back(given: Planes) -> None:
            planes.receive(factor.value * given)
            factor.gradient += np.vdot(given, planes.value)

        return self._made(factor.value * planes.value, back)


def as_patches(filters: Any) -> Any:
    """``(filters, channels, side, side)`` in a patch's order, with zeros where it is filled."""
    count, channels, side, _ = filters.shape
    split = filters.reshape(count, channels, side // 2, 2, side // 2, 2)
    rows = split.transpose(0, 2, 4, 1, 3, 5).reshape(count, side // 2, -1)
    out = np.zeros((count, side // 2, _run(side // 2, channels)), filters.dtype)
    out[..., : rows.shape[2]] = rows
    return out.reshape(count, -1)


def as_filters(patches: Any, channels: int, side: int) -> Any:
    rows = patches.reshape(len(patches), side // 2, -1)[..., : 2 * side * channels]
    split = rows.reshape(len(patches), side // 2, side // 2, channels, 2, 2)
    return split.transpose(0, 3, 1, 4, 2, 5).reshape(len(patches), channels, side, side)


def _run(taps: int, channels: int) -> int:
    return -(-taps * channels // 4) * 16


def _cut(planes: Planes, taps: int, levelled: bool) -> Any:
    rows, columns = (each // 2 - taps + 1 for each in planes.shape[1:])
    patches = bfloat16.empty(rows, columns, taps * _run(taps, len(planes)))
    bfloat16.gather(planes, taps, levelled, patches)
    return patches


def _pasted(patches: Any, taps: int, channels: int) -> Planes:
    planes = np.empty((channels, *(2 * (x + taps - 1) for x in patches.shape[:2])), np.float32)
    bfloat16.scatter(patches, taps, planes)
    return planes
