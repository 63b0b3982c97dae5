"""Presets: the built-in ones, and the user's, each of which is a recipe file."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._settings import Scope, for_all, load_recipe, part_of, without
from mapdiffuse_app.formatting import printable
from mapdiffuse_app.storage.disk import write_text

LONGEST_NAME = 60  # at four bytes a character, the file's name still fits in 255
# What some file system forbids, hides or takes for a device.
_UNSAFE = re.compile(r'[<>:"/\\|?*%]|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$)).', re.I)


@dataclass(frozen=True)
class Preset:
    """One of the user's has a ``path``, and a ``problem`` if that cannot be read."""

    name: str
    recipe: Recipe
    purpose: str = ""
    path: Path | None = None
    problem: str = ""

    def holds_for(self, recipe: Recipe) -> bool:
        """Whether applying it would change nothing. Most differ at a glance."""
        is_alike = part_of(self.recipe, Scope.PRESET) == part_of(recipe, Scope.PRESET)
        return is_alike and not self.problem and self.applied_to(recipe) == recipe

    def applied_to(self, recipe: Recipe) -> Recipe:
        """A built-in preset sets the smoothing, and leaves the picked colours and tones alone."""
        if self.path is not None:
            balance = self.recipe.white_balance or recipe.white_balance
            return replace(self.recipe, white_balance=balance, **part_of(recipe, Scope.DRAWN))
        return for_all(recipe, **part_of(self.recipe, Scope.PRESET))


BUILT_IN = (
    Preset("Standard", Recipe(), "Removes the noise that was measured"),
    Preset("Gentle", Recipe(strength=0.65), "Leaves some noise, and with it the faintest detail"),
    Preset("Strong", Recipe(strength=1.5, colour=1.3), "For smooth skies and blotchy shadows"),
    Preset("Keep Grain", Recipe(grain=0.4), "Cleans fully, then puts some colourless grain back"),
    Preset("Colour Noise Only", Recipe(luminance=0), "Leaves brightness, and grey images, alone"),
    Preset(
        "Keep Sums",
        Recipe(keep_sums=True),
        "For measuring: keeps the sum over any small area, such as a faint star's light",
    ),
    Preset(
        "Total Variation",
        Recipe(model="tv", keep_sums=True),
        "For measuring: keeps edges and sums, and uses nothing learned from other images",
    ),
)


def tidy_name(name: str) -> str:
    """On one line, and without characters that cannot be shown."""
    return " ".join(printable(name).split())


def own_presets(folder: Path) -> list[Preset]:
    try:
        paths = [each for each in folder.glob("[!.]*.json") if each.is_file()]
    except OSError:
        return []
    return sorted(map(_read, paths), key=lambda preset: preset.name.casefold())


def _read(path: Path) -> Preset:
    name = tidy_name(unquote(path.stem))
    try:
        return Preset(name, replace(load_recipe(path), output=None), path=path)
    except MapdiffuseError as error:
        return Preset(name, Recipe(), path=path, problem=str(error))


def preset_path(folder: Path, name: str) -> Path:
    return folder / (_UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name) + ".json")


def save_preset(path: Path, recipe: Recipe) -> None:
    try:  # what was measured or brushed on one image would be wrong for the next
        general = without(replace(recipe, white_balance=None), Scope.MEASURED, Scope.DRAWN)
        write_text(path, general.to_json())
    except MapdiffuseError:
        raise
    except OSError as error:
        raise MapdiffuseError(_refused("save", path, error)) from error


def delete_preset(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise MapdiffuseError(_refused("delete", path, error)) from error


def _refused(verb: str, path: Path, error: OSError) -> str:
    return f"Cannot {verb} the preset ({error.strerror}). Allow writing to {path.parent}."
