"""The base of the panels that belong under Expert, but must not hide a setting that is in use."""

from __future__ import annotations

from mapdiffuse import Recipe
from mapdiffuse_app.widgets.panel import Panel


class FoldedPanel(Panel):
    """While it is folded, it shows only the settings that are in use.

    One that is switched off stays until the next fold or image, so that it does not vanish from
    under the pointer.
    """

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._folded = True
        self._recipe = Recipe()
        self._used: set[str] = set()

    def applies(self, setting: str, recipe: Recipe) -> bool:
        return True

    def forget_use(self) -> None:
        self._used.clear()

    def set_folded(self, folded: bool) -> None:
        self._folded = folded
        self.forget_use()
        self._reveal_rows()

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self._recipe = recipe
        self._reveal_rows()

    def _reveal_rows(self) -> None:
        recipe, settings = self._recipe, self._rows.keys()
        self._used |= {each for each in settings if getattr(recipe, each) != getattr(Recipe, each)}
        shown = self._used | {
            each for each in settings if not self._folded and self.applies(each, recipe)
        }
        for each in settings:
            self.reveal(each, each in shown)
        self.setVisible(bool(shown))
