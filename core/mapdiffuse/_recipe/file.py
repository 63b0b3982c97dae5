"""Recipe files."""

from pathlib import Path

from mapdiffuse._base.errors import FileError, RecipeError
from mapdiffuse._recipe.recipe import Recipe

_LARGEST = 2**27  # bytes; anything larger is some other kind of file


def load(path: Path) -> Recipe:
    try:
        with path.open("rb") as file:
            text = file.read(_LARGEST)
    except OSError as error:
        raise FileError(
            f"{path}: cannot read the recipe ({error.strerror}); check the path"
        ) from None
    try:
        return Recipe.from_json(text)
    except RecipeError as error:
        raise RecipeError(f"recipe {path}: {error}") from None
