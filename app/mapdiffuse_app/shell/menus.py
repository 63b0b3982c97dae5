"""Every command of the window, with its place in the menus and its keys."""

from __future__ import annotations

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar

from mapdiffuse_app.shell.file_menus import FileMenus
from mapdiffuse_app.widgets.commands import Commands

_OVERLAYS = {
    "": "&None",
    "selected": "&What Will Be Cleaned",
    "mapping": "&Mapping Image m′(u(x))",
    "segments": "&Segment Borders",
    "orientation": "Tensor &Orientation",
}


class Menus(Commands):
    def __init__(self, bar: QMenuBar) -> None:
        super().__init__()
        titles = "&File", "&Edit", "&Select", "&View", "&Compare", "Stac&k", "&Presets", "&Help"
        file, edit, select, view, compare, stack, presets, help_menu = map(bar.addMenu, titles)
        self._fill_edit(edit)
        self._fill_select(select)
        self._fill_view(view)
        self._fill_compare(compare)
        self._fill_stack(stack)
        self.files = FileMenus(file, edit, view, presets, help_menu)
        self.set_noun("colour")

    def set_noun(self, noun: str) -> None:
        """``colour``, or ``value`` for grey data."""
        rectangle, freehand, *_ = self.tools.actions()
        rectangle.setToolTip(f"Pick a {noun} by dragging a box (R)")
        freehand.setToolTip(f"Pick a {noun} by drawing around it (F)")
        self.protect.setText(f"Pro&tect This {noun.title()}")

    def offer_channels(self, count: int) -> None:
        self.composite.setVisible(count > 0)
        for action in self.channels.actions():
            action.setVisible(action.data() < count)

    def enable_for_image(self) -> None:
        super().enable_for_image()
        self.files.enable_for_image()

    def offer_stack(self, axes: int, has_film: bool) -> None:
        """For an image with so many ``axes`` of several planes. A hidden command has no key."""
        self._stack.menuAction().setVisible(axes > 0)
        for action in self.pages.actions():
            action.setVisible(action.data()[0] < axes)
        for action in (self.film, self.side_view):
            action.setVisible(has_film)

    def _fill_stack(self, menu: QMenu) -> None:
        self._stack, self.pages = menu, QActionGroup(menu)
        for text, key, rank, by in (
            ("&Next Plane", "PgDown", 0, 1),
            ("&Previous Plane", "PgUp", 0, -1),
            ("N&ext Along the Second Axis", "Shift+PgDown", 1, 1),
            ("P&revious Along the Second Axis", "Shift+PgUp", 1, -1),
        ):
            self.pages.addAction(self.add(menu, text, key)).setData((rank, by))
        menu.addSeparator()
        self.film = self.add(menu, "Play as a &Film", "L", tip="Play the cleaned planes in a loop")
        self.side_view = self.add(menu, "&Side View", "X", tip="Show one row of every plane")
        for action in (self.film, self.side_view):
            action.setCheckable(True)
            action.setIconVisibleInMenu(False)
        menu.addSeparator()
        self.composite, self.channels = self.add(menu, "&Composite", "C"), QActionGroup(menu)
        self.composite.setCheckable(True)
        for number in range(1, 10):
            action = self.add(menu, f"Channel &{number}", str(number))
            self.channels.addAction(action).setData(number - 1)
        self.offer_stack(0, has_film=False)
        self.offer_channels(0)

    def _fill_edit(self, menu: QMenu) -> None:
        self.undo = self.add(menu, "&Undo", "Ctrl+Z")
        self.redo = self.add(menu, "&Redo", "Ctrl+Shift+Z", "Ctrl+Y")
        self.reset = self.add(menu, "Reset &All Settings", "Ctrl+R")
        menu.addSeparator()
        self.auto_tone = self.add(menu, "Auto &Tone", "Ctrl+G")
        self.no_tone = self.add(menu, "&No Tone Curve", "Ctrl+Shift+G")

    def _fill_select(self, menu: QMenu) -> None:
        add = self.add
        self.tools = self.exclusive(
            {
                "rectangle": add(menu, "&Rectangle", "R"),
                "freehand": add(menu, "&Freehand", "F"),
                "pan": add(
                    menu, "&Pan", "H", tip="Move the picture. The middle button always does"
                ),
                "measure": add(
                    menu, "M&easure", "M", tip="Compare the values on a line or in a box"
                ),
                "brush": add(menu, "Dust &Brush", "B", tip="Paint over dust and scratches"),
            }
        )
        menu.addSeparator()
        self.line_or_box = add(menu, "Measure a &Line or a Box", "Shift+M")
        self.copy_numbers = add(menu, "&Copy the Numbers", "Ctrl+Shift+M")
        menu.addSeparator()
        self.whole = add(menu, "&Whole Image", "Ctrl+Shift+A")
        self.suggest = add(menu, "&Suggest a Flat Patch", "Ctrl+F")
        self.sample_middle = add(menu, "Sample the &Middle of the View", "Ctrl+M")
        self.invert = add(menu, "&Invert", "Ctrl+I")
        self.invert.setCheckable(True)
        menu.addSeparator()
        self.next_sample = add(menu, "&Next Sample", "N")
        self.protect = add(menu, "", "Ctrl+T")
        self.protect.setCheckable(True)
        self.delete_sample = add(menu, "&Delete Sample", "Del", "Backspace")

    def _fill_view(self, menu: QMenu) -> None:
        add = self.add
        self.fit = add(menu, "&Fit", "Ctrl+0", tip="Fit the picture in the window")
        self.actual_size = add(menu, "&100%", "Ctrl+1", tip="One image pixel to each screen pixel")
        self.zoom_in = add(menu, "Zoom &In", "Ctrl++", "Ctrl+=")
        self.zoom_out = add(menu, "Zoom &Out", "Ctrl+-")
        menu.addSeparator()
        self.stretch = add(menu, "&Stretch the Values (Screen Only)")
        self.toned_original = add(menu, "Tone Curve on the Ori&ginal Too")
        self.clipping = add(menu, "Show &Clipping", "J")
        self.scale_bar = add(menu, "Scale &Bar")
        self.scale_bar.setVisible(False)
        for action in (self.stretch, self.toned_original, self.clipping, self.scale_bar):
            action.setCheckable(True)
            action.setChecked(action is not self.clipping)
        overlays = menu.addMenu("O&verlay")
        self.overlays = self.exclusive(
            {key: add(overlays, text) for key, text in _OVERLAYS.items()}
        )

    def _fill_compare(self, menu: QMenu) -> None:
        add = self.add
        self.layouts = self.exclusive(
            {
                "side": add(menu, "&Side by Side", "S", tip="The original beside the result"),
                "wipe": add(menu, "&Wipe", "W", tip="One picture, split by a line that you drag"),
                "removed": add(menu, "What Was Remove&d", "D", tip="Show what was taken out"),
            }
        )
        menu.addSeparator()
        self.peek = add(
            menu, "Show the &Original\tHold O", tip="Hold this, or the key O, for the original"
        )
        self.pin = add(
            menu, "&Pin This Result", "P", tip="Keep this result, to compare others with"
        )
        for action in (self.peek, self.pin):
            action.setCheckable(True)
        menu.addSeparator()
        self.play = add(menu, "P&ause or Resume", "K")
        self.step_back = add(menu, "&Earlier Step", ",")
        self.step_on = add(menu, "&Later Step", ".")
        menu.addSeparator()
        self.load_reference = add(menu, "Load a Clean &Reference…")
        self.drop_reference = add(menu, "&Forget the Reference")
