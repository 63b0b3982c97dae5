"""What is on screen, as far as an export must know it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mapdiffuse import Recipe
from mapdiffuse._live import Report, is_photograph
from mapdiffuse._settings import Group, Output, has_tone_curve, without
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.stacks import tints_of, windows_of
from mapdiffuse_app.tones.curve import Stretch, is_stretched, stretch_of


@dataclass(frozen=True)
class OnScreen:
    """A ``stretch`` of None leaves it to the export, which chooses as the window does."""

    plane: tuple[int, ...]
    stretch: Stretch | None
    stretched: bool
    toned: bool
    raw: bool
    is_measurement: bool = False
    windows: tuple[tuple[float, float] | None, ...] = ()
    composite: tuple[tuple[int, int, int] | None, ...] = ()

    def output(self, plane: bool) -> Output:
        """For the picture as shown, of one ``plane`` or of all."""
        return Output(
            shown=True,
            stretch=self.stretch,
            plane=self.plane if plane else None,
            windows=self.windows,
            composite=self.composite,
        )


def whats_on_screen(document: Document, report: Report | None) -> OnScreen:
    state = document.view_state
    by_channel = state.stretch and bool(state.channels)
    is_raw = document.picture.format == "RAW"  # whose stretch is always the automatic one
    return OnScreen(
        plane=document.index,
        is_measurement=not is_photograph(document.picture),
        stretch=stretch_of(state, report) if report and not (by_channel or is_raw) else None,
        windows=windows_of(state),
        composite=tints_of(state),
        stretched=report is not None and is_stretched(state, report),
        toned=has_tone_curve(document.recipe),
        raw=is_raw,
    )


def for_export(recipe: Recipe, output: Output) -> Recipe:
    """Data keep their own units, so only the picture as shown takes the tone curve."""
    recipe = recipe if output.shown else without(recipe, Group.TONES)
    return replace(recipe, output=None if output == Output() else output)
