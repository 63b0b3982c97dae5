"""The open image, its recipe with its history, and how it is shown."""

from mapdiffuse_app.document.document import Document, Edits
from mapdiffuse_app.document.state import Image, ViewState

__all__ = ["Document", "Edits", "Image", "ViewState"]
