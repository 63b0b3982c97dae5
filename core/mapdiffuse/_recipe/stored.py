"""Settings as versioned JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable
from dataclasses import fields
from typing import Any

from mapdiffuse._base.errors import KeywordError, RecipeError
from mapdiffuse._recipe.suggestions import suggestion

VERSION = 3
_MEANT = {2: {"mean": "values", "repeats": "off"}}
_MEANT[1] = _MEANT[2] | {"planes": "apart"}
"""What the older formats meant, where the default of a newer setting means something else."""


def encode(settings: dict[str, Any]) -> str:
    """One setting to a line. All are written, so that a later change of default changes nothing."""
    settings = {"version": VERSION, **settings}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in settings.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def decode(text: str | bytes) -> tuple[int, dict[str, Any]]:
    """The version and the settings. Bytes may be UTF-8, -16 or -32, with or without a BOM."""
    try:
        settings = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise RecipeError(_why_invalid(error)) from None
    except RecipeError:
        raise
    except (ValueError, RecursionError):
        raise RecipeError("it is not JSON text; save the recipe as UTF-8") from None
    if not isinstance(settings, dict):
        raise RecipeError('it must be a JSON object, such as {"version": 3, "strength": 1.5}')
    version = settings.pop("version", VERSION)
    if isinstance(version, str) and re.fullmatch(r"\s*\d{1,9}\s*", version):
        version = int(version)
    _check_version(version)
    return int(version), _MEANT.get(int(version), {}) | settings


def _why_invalid(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "it is empty; save the recipe again"
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    remedy = "correct it there"
    if rest.startswith(("/", "#")):
        remedy = "remove the comment, which JSON does not allow"
    # From Python 3.13 on, the position is that of the comma and not of the bracket.
    elif re.match(r".?,\s*[]}]", before[-1:] + rest):
        remedy = "remove the comma after the last item"
    place = f"line {error.lineno}, column {error.colno}"
    return f"it is not valid JSON ({error.msg} at {place}); {remedy}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in pairs:
        if key in settings:
            raise RecipeError(f"{key!r} is given twice; remove one")
        settings[key] = value
    return settings


def _check_version(version: object) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise RecipeError(f"version must be a number from 1 to {VERSION}, not {version!r}")
    if version not in range(1, VERSION + 1):
        raise RecipeError(
            f"it has version {version}, and this release reads up to {VERSION}; update mapdiffuse"
        )


def check_keys(settings: dict[str, Any], kind: type, noun: str) -> None:
    known = [field.name for field in fields(kind)]
    for key in settings:
        if key not in known:
            raise RecipeError(_unknown(key, known, noun, "use " + ", ".join(known)))


def check_keywords(given: Iterable[str], known: Collection[str], function: str) -> None:
    for key in given:
        if key not in known:
            remedy = "leave it out, or see help(Recipe) for the settings"
            raise KeywordError(_unknown(key, known, f"keyword of {function}", remedy))


def _unknown(key: str, known: Collection[str], noun: str, remedy: str) -> str:
    meant = suggestion(key, known)
    return f"{key!r} is not a {noun}; " + (f"did you mean {meant!r}?" if meant else remedy)
