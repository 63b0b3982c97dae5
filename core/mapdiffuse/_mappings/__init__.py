"""The mappings m, which say which values matter. Each is one module and one entry here."""

from mapdiffuse._mappings.base import Selection, ToneCurve
from mapdiffuse._mappings.gamma import Gamma
from mapdiffuse._mappings.samples import Samples

TONE_CURVES: tuple[type[ToneCurve], ...] = (Gamma,)
SELECTIONS: tuple[type[Selection], ...] = (Samples,)
