"""The models W, which say how to smooth. Each is one module and one entry here."""

from mapdiffuse._models.base import Model
from mapdiffuse._models.tv import TotalVariation

MODELS: dict[str, Model] = {"tv": TotalVariation()}
DEFAULT_MODEL = "tv"
