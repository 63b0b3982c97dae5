"""Making the weights of the second pass, behind the first pass that the package has now.

The shipped weights were trained behind a luminance network that is not in the package, so this
makes other weights. The examples take 7.5 GB, in memory and in the work folder.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import fit_neighbours
import stack_examples
from stack_examples import StackExample
from work import SEED, Work

from mapdiffuse._base.trained import trained

STACKS, STEPS = 2600, 30000
FIRST_PASS = "noise", "luma", "chroma"
"""The weights that the examples depend on."""
_FIRST, _TOGETHER = 30000, 50


def _behind() -> str:
    """Part of each file's name, so that no work is taken up that was done behind other weights."""
    digest = hashlib.sha256()
    for name in FIRST_PASS:
        for values in trained(name).values():
            digest.update(values.tobytes())
    return digest.hexdigest()[:8]


def _half(half: int, work: Work) -> Iterator[StackExample]:
    """Pickling takes three times the memory of what it stores, so each file has only a few."""
    together, behind = work.amount(_TOGETHER, 3), _behind()
    for first in range(_FIRST + half * together, _FIRST + work.amount(STACKS, 6), 2 * together):
        numbers = range(first, first + together)
        for stack in work.drawn(f"stacks-{behind}-{first}", numbers, stack_examples.examples):
            yield from stack


def prepare_stacks(half: int, work: Work) -> None:
    for _ in _half(half, work):
        pass


def train_neighbours(work: Work) -> None:
    cases, steps = [*_half(0, work), *_half(1, work)], work.amount(STEPS, 2)
    checkpoint = work.folder / f"neighbours-{_behind()}.pt"
    weights = fit_neighbours.fit(cases, steps, SEED, checkpoint, work.device or "cpu")
    work.save(weights, "neighbours")
