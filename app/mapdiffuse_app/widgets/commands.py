"""Making the entries of menus."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from mapdiffuse_app.formatting import printable

_NEEDS_IMAGE = "needs_image"
_LONGEST_ENTRY = 70


def command(
    menu: QMenu, text: str, *keys: str, always: bool = False, checkable: bool = False, tip: str = ""
) -> QAction:
    """At the end of ``menu``. Unless it works ``always``, it waits for `enable_for_image`."""
    action = menu.addAction(text)
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.setCheckable(checkable)
    action.setEnabled(always)
    action.setProperty(_NEEDS_IMAGE, not always)
    shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip((tip or action.iconText()) + (f" ({shortcut})" if keys else ""))
    return action


def enable_for_image(bar: QMenuBar) -> None:
    for action in bar.findChildren(QAction):
        if action.property(_NEEDS_IMAGE):
            action.setEnabled(True)


def exclusive(actions: dict[str, QAction]) -> QActionGroup:
    """Radio items, with the first chosen. Each holds its key as its data."""
    first = next(iter(actions.values()))
    group = QActionGroup(first)
    for key, action in actions.items():
        action.setCheckable(True)
        group.addAction(action).setData(key)
    first.setChecked(True)
    return group


def remove_actions(menu: QMenu, actions: Iterable[QAction]) -> None:
    for action in actions:
        menu.removeAction(action)
        action.deleteLater()  # one of them may be the sender


def choose(group: QActionGroup, key: str) -> None:
    """Show ``key`` as the chosen one, without triggering it."""
    for action in group.actions():
        if action.data() == key:
            action.setChecked(True)


def literal_action(menu: QMenu, text: str, data: object, prefix: str = "") -> QAction:
    """An entry for ``menu`` that shows a user's words as they are. The caller inserts it."""
    text = printable(text)
    if len(text) > _LONGEST_ENTRY:
        text = f"{text[: _LONGEST_ENTRY // 2]}…{text[-_LONGEST_ENTRY // 2 :]}"
    action = QAction(prefix + text.replace("&", "&&"), menu)
    action.setMenuRole(QAction.MenuRole.NoRole)  # macOS would move an entry named "About…"
    action.setData(data)
    return action
