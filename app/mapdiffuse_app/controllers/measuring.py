from PySide6.QtCore import QObject

from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.views.window import Window


class Measuring(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
