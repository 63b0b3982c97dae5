"""The errors a user can cause. Each message is one line with the cause and the remedy."""


class MapdiffuseError(Exception):
    """Base of every error whose message is meant for the user."""


class RecipeError(MapdiffuseError, ValueError):
    """A setting is invalid, or does not suit the image."""


class ImageError(MapdiffuseError, ValueError):
    """An array cannot be treated as an image."""


class FileError(MapdiffuseError, OSError):
    """A file cannot be read or written."""


class Cancelled(Exception):
    """Raised from a progress callback to abandon the work. An outcome, not a failure."""
