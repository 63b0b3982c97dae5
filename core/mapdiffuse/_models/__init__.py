"""The models W, which say how to smooth. Each is one class and one entry here."""

from mapdiffuse._models.anisotropic import ExtendedAnisotropic, Weickert
from mapdiffuse._models.base import Model
from mapdiffuse._models.getv import GradientEnergy, PaperGradientEnergy
from mapdiffuse._models.learned import LargeLearned, Learned
from mapdiffuse._models.p_norm import Isotropic, PNorm
from mapdiffuse._models.perona_malik import PeronaMalik
from mapdiffuse._models.tv import TotalVariation

MODELS: dict[str, type[Model]] = {
    "learned": Learned,
    "learned-large": LargeLearned,
    "getv": GradientEnergy,
    "tv": TotalVariation,
    "iso": Isotropic,
    "pnorm": PNorm,
    "perona-malik": PeronaMalik,
    "weickert": Weickert,
    "ead": ExtendedAnisotropic,
    "getv-paper": PaperGradientEnergy,
}
