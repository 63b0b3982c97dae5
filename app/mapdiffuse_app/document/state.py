"""The frozen parts of a document: its image, and how that is shown."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import MeasuredRegion
from mapdiffuse._output import Scale


@dataclass(frozen=True, eq=False)
class Image:
    """A picture and where it came from. One that was not read from a file has no ``path``.

    ``siblings`` counts the numbered files, this one included, that could be opened as a stack.
    ``plane`` is the one to open on, if its pixels were looked at.
    """

    picture: Picture
    name: str
    path: Path | None = None
    scale: Scale | None = None
    remarks: tuple[str, ...] = ()
    siblings: int = 0
    plane: tuple[int, ...] = ()


@dataclass(frozen=True)
class ChannelState:
    """Its colour in the composite, whether it is part of that, and its own `ViewState.window`."""

    tint: tuple[int, int, int]
    shown: bool = True
    window: tuple[float, float] | None = None


@dataclass(frozen=True)
class ViewState:
    """How the image is shown and worked on. None of it enters the result, or the undo history.

    Attributes
    ----------
    layout
        ``side``, ``wipe`` or ``removed``.
    wipe
        Where the wipe stands, as a share of the pane's width.
    peeking
        The original replaces the result while a key is held.
    pinned
        The settings whose result takes the original's place.
    stretch, window
        Whether deep data are stretched on screen, and over which values if not automatically.
        A tone curve takes their place.
    toned_original
        The original is shown through the tone curve too.
    clipping
        The result's pure black and white are marked.
    paused
        The preview solves nothing until the next edit.
    replayed
        The iterate that a replay has reached.
    tool
        What a drag does: ``rectangle``, ``freehand``, ``pan``, ``measure``, ``brush`` for dust,
        ``paint`` or ``outline`` for a place, or ``grey`` for the white balance.
    brush, paint_width
        The widths of the two brushes, in pixels of the image. The second starts from its size.
    without_shades
        The user has turned shades off, so a first pick leaves them off.
    picking
        Picked colours were asked for, though there may be none yet.
    set_aside
        The settings whose picks were put out of use by choosing the whole image.
    selected
        The index of the sample that the handles and Delete act on.
    shaping
        A gesture is changing the selection, which shows meanwhile.
    playing
        The stack runs as a film.
    row
        Where the side view cuts the stack, if it is shown.
    composite, channels
        Whether a stack's channels are shown together, and how each is.
    region, measures_line
        What the tool ``measure`` reads, and whether it draws a line or a box.
    """

    layout: str = "side"
    wipe: float = 0.5
    peeking: bool = False
    pinned: Recipe | None = None
    reference: Image | None = None
    stretch: bool = True
    window: tuple[float, float] | None = None
    toned_original: bool = True
    clipping: bool = False
    paused: bool = False
    replayed: int | None = None
    overlay: str = ""
    tool: str = "rectangle"
    brush: int = 9
    paint_width: int | None = None
    without_shades: bool = False
    picking: bool = False
    set_aside: Recipe | None = None
    selected: int | None = None
    shaping: bool = False
    playing: bool = False
    row: int | None = None
    composite: bool = False
    channels: tuple[ChannelState, ...] = ()
    region: MeasuredRegion | None = None
    measures_line: bool = True
    scale_bar: bool = True

    @property
    def is_placing(self) -> bool:
        return self.tool in ("paint", "outline")
