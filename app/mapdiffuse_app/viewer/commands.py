"""The commands for the tool in hand, for zooming and for comparing."""

from __future__ import annotations

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from mapdiffuse_app.widgets import command, exclusive

_OVERLAYS = {
    "": "&None",
    "selected": "&What Will Be Cleaned",
    "mapping": "&Mapping Image m′(u(x))",
    "segments": "&Segment Borders",
    "orientation": "Tensor &Orientation",
}
_TOOLS = {
    "rectangle": ("&Rectangle", "R", ""),
    "freehand": ("&Freehand", "F", ""),
    "pan": ("&Pan", "H", "Move the picture. The middle button always does"),
    "measure": ("M&easure", "M", "Compare the values on a line or in a box"),
    "brush": ("Dust &Brush", "B", "Paint over dust and scratches"),
}
_LAYOUTS = {
    "side": ("&Side by Side", "S", "The original beside the result"),
    "wipe": ("&Wipe", "W", "One picture, split by a line that you drag"),
    "removed": ("What Was Remove&d", "D", "Show what was taken out"),
}


class ViewerCommands:
    """The caller gives the ``overlay_menu`` its place."""

    def __init__(self, select: QMenu, view: QMenu, compare: QMenu) -> None:
        self.tools, self.layouts = _choice(select, _TOOLS), _choice(compare, _LAYOUTS)
        self.fit = command(view, "&Fit", "Ctrl+0", tip="Fit the picture in the window")
        tip = "One image pixel to each screen pixel"
        self.actual_size = command(view, "&100%", "Ctrl+1", tip=tip)
        self.zoom_in = command(view, "Zoom &In", "Ctrl++", "Ctrl+=")
        self.zoom_out = command(view, "Zoom &Out", "Ctrl+-")
        self.overlay_menu = menu = QMenu("O&verlay", view)
        self.overlays = exclusive({key: command(menu, text) for key, text in _OVERLAYS.items()})
        compare.addSeparator()
        tip = "Hold this, or the key O, for the original"
        self.peek = command(compare, "Show the &Original\tHold O", checkable=True, tip=tip)
        tip = "Keep this result, to compare others with"
        self.pin = command(compare, "&Pin This Result", "P", checkable=True, tip=tip)


def _choice(menu: QMenu, entries: dict[str, tuple[str, str, str]]) -> QActionGroup:
    return exclusive({x: command(menu, *words, tip=tip) for x, (*words, tip) in entries.items()})
