"""tifffile's description, which states a shape and may hold a script's own notes."""

from __future__ import annotations

import json
from typing import Any

_LAYOUT = ("shape", "axes", "truncated")


def parts(page: Any) -> tuple[str, str]:
    """A page's description in words, and the notes as JSON. tifffile gives each a tag."""
    words, notes = "", {}
    for text in (page.description, page.description1):
        if text != page.shaped_description:
            words = words or text
        elif text.startswith("{"):
            try:
                notes = {key: x for key, x in json.loads(text).items() if key not in _LAYOUT}
            except ValueError:
                words = words or text
    return words, json.dumps(notes) if notes else ""
