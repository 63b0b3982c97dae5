"""The check's warnings and offers in the window's words, which name no flags."""

from __future__ import annotations

from mapdiffuse import Recipe
from mapdiffuse._output import Notice

ROUNDING = "rounding"
"""The topic of the warning that an export as float answers."""
NOT_FOUND = "not found"
"""The topic of the warning that next to nothing was selected."""

_ACTIONS = {
    "alpha": "Treat as Data",
    "hot_pixels": "Replace Hot Pixels",
    "noise_map": "Assume Even Noise",
    "shades": "Select Its Shades Too",
    "stripes": "Remove Stripes",
}
_REMOVALS = {
    "connected": "Select It Anywhere",
    "levels": "Remove the Levels",
    "mask": "Remove the Mask",
    "nodata": "Remove the No-Data Value",
    "noise": "Measure the Noise",
    "places": "Clear the Place",
    "threshold": "Remove the Threshold",
    "range": "Use the Picture's Range",
    "window": "Remove the Window",
}


def change_of(notice: Notice) -> dict[str, object]:
    """The edit of the recipe that the notice proposes, which may be none."""
    return {} if notice.setting is None or _is_about_depth(notice) else dict([notice.setting])


def is_followed(notice: Notice, recipe: Recipe) -> bool:
    return any(getattr(recipe, key) == value for key, value in change_of(notice).items())


def action_of(notice: Notice) -> str:
    """The name of that edit on a button."""
    for key, value in change_of(notice).items():
        parts = value if isinstance(value, tuple) else (value,)
        shown = " to ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in parts)
        name = "No Data" if key == "nodata" else key.replace("_", " ").title()
        plain = name if value is True else f"{name} {shown}"
        return (_REMOVALS if notice.removes else _ACTIONS).get(key, plain)
    return ""


def beside_button(notice: Notice) -> str:
    return f"{notice.text}." + " Export as 32-bit float instead." * _is_about_depth(notice)


def in_full(notice: Notice) -> str:
    """For a place that has no button."""
    action = action_of(notice)
    return beside_button(notice) + (f" Try “{action}”." if action else "")


def stopped_step(recipe: Recipe) -> str:
    """A reminder of what is easily forgotten, and would spoil an export."""
    if recipe.stop_at is None:
        return ""
    return f"The cleaning is stopped at step {recipe.stop_at}, and that step is exported."


def _is_about_depth(notice: Notice) -> bool:
    return notice.setting is not None and notice.setting[0] == "depth"
