"""Some settings by name, such as those in which one channel differs."""

from typing import Any


class Overrides(dict[str, Any]):
    """It is never changed, so that it can be part of a recipe or of a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))
