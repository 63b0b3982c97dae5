"""The base of the menus."""

from __future__ import annotations

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu


class Commands:
    """Makes actions, and keeps those that need an image disabled until there is one."""

    def __init__(self) -> None:
        self._need_image: list[QAction] = []

    def enable_for_image(self) -> None:
        while self._need_image:
            self._need_image.pop().setEnabled(True)

    def add(
        self, menu: QMenu, text: str, *keys: str, always: bool = False, tip: str = ""
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setEnabled(always)
        if not always:
            self._need_image.append(action)
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip((tip or action.iconText()) + (f" ({shortcut})" if keys else ""))
        return action

    @staticmethod
    def exclusive(actions: dict[str, QAction]) -> QActionGroup:
        """Radio items, with the first chosen. Each holds its key as its data."""
        first = next(iter(actions.values()))
        group = QActionGroup(first)
        for key, action in actions.items():
            action.setCheckable(True)
            action.setData(key)
            group.addAction(action)
        first.setChecked(True)
        return group


def choose(group: QActionGroup, key: str) -> None:
    """Show ``key`` as the chosen one, without triggering it."""
    for action in group.actions():
        if action.data() == key:
            action.setChecked(True)
