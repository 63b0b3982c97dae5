"""What every part of the training is given: pictures, a folder for its work, a scale, a device."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import storing
from sources import Sources

SEED = 0

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Work:
    """With a ``device``, the diffusion is trained there in its plain form."""

    data: Path
    wallpapers: Path
    folder: Path
    is_trial: bool = False
    device: str | None = None

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.data, self.wallpapers)

    def amount(self, full: int, trial: int) -> int:
        """Of steps or examples."""
        return trial if self.is_trial else full

    def once(self, name: str, make: Callable[[], _Made]) -> _Made:
        """Made at the first call, and from then on read from the folder."""
        path = self.folder / f"{name}.pickle"
        if not path.exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").replace(path)
        return pickle.loads(path.read_bytes())

    def drawn(
        self,
        name: str,
        numbers: range,
        draw: Callable[[np.random.Generator, Sources], _Made | None],
    ) -> list[_Made]:
        """An example for each number, which is its seed."""
        made = (draw(np.random.default_rng([SEED, number]), self.sources) for number in numbers)
        return self.once(name, lambda: [each for each in made if each is not None])

    @property
    def weights(self) -> Path:
        """The folder that gets the finished weights. A trial leaves the package's alone."""
        return self.folder / "weights" if self.is_trial else storing.WEIGHTS

    def save(self, arrays: Mapping[str, Any], name: str) -> None:
        self.weights.mkdir(exist_ok=True)
        storing.save(arrays, name, self.weights)
