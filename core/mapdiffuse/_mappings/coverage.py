"""How the selections, the place and the rest share out the cleaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._mappings.area import Area
from mapdiffuse._mappings.base import Choice, Estimate, Selection, combined
from mapdiffuse._models.base import share_cleaned


class Shares(NamedTuple):
    """Each is None where it would be 1 throughout.

    Attributes
    ----------
    slope
        The m′ that the model is given.
    border
        The part of that whose edges stop the flux.
    blend
        How much of the model's result each pixel takes.
    selected
        How far each pixel is selected, which leaves out what it gets as part of the rest.
    """

    slope: Planes | None = None
    border: Planes | None = None
    blend: Planes | None = None
    selected: Planes | None = None

    @property
    def cleaned(self) -> Planes | None:
        """About how much of a whole cleaning each pixel gets."""
        return _product(None if self.slope is None else share_cleaned(self.slope), self.blend)

    def mean_cleaned(self, estimate: Estimate) -> Planes:
        """The same as one plane, for all channels."""
        if (cleaned := self.cleaned) is None:
            return np.ones(estimate.working.shape[1:], np.float32)
        return cleaned.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Coverage:
    """Under a ``rest`` the model works everywhere, and the selections only blend its result."""

    selections: tuple[Selection, ...] = ()
    area: Area | None = None
    rest: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.selections or self.area)

    @property
    def reach(self) -> int:
        """How far beyond its estimate a selection reads the picture."""
        return max((each.reach for each in self.selections), default=0)

    @property
    def is_by_value(self) -> bool:
        return all(each.by_value for each in self.selections)

    def only_by_value(self) -> Coverage:
        """The part that a reduced picture can show."""
        return replace(self, selections=tuple(x for x in self.selections if x.by_value))

    def place(self, box: Box, step: int = 1) -> Planes | None:
        return None if self.area is None else self.area.over(box, step)

    def choices(self, estimate: Estimate) -> list[Choice]:
        return [each.choice(estimate) for each in self.selections]

    def shares(self, choices: Sequence[Choice], place: Planes | None) -> Shares:
        paired = list(zip(self.selections, choices, strict=True))
        by_value = _product(*(choice.slope for each, choice in paired if each.by_value))
        others = _product(*(choice.slope for each, choice in paired if not each.by_value))
        selected = _product(None if by_value is None else share_cleaned(by_value), place)
        if not self.rest or selected is None:
            border = None if by_value is None else by_value.max(axis=0)
            return Shares(_product(by_value, others), border, place, selected)
        free = combined(1 - x.protection for x in choices if x.protection is not None)
        blend = selected + np.float32(self.rest) * np.maximum(free - selected, 0)
        return Shares(others, None, blend, selected)


def _product(*factors: Planes | None) -> Planes | None:
    given = [each for each in factors if each is not None]
    return combined(given) if len(given) > 1 else given[0] if given else None
