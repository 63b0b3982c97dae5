"""The mappings m, which say which values matter. Each is one module and one entry here."""

from mapdiffuse._mappings.base import Selection, ToneCurve
from mapdiffuse._mappings.gamma import Gamma
from mapdiffuse._mappings.samples import Samples
from mapdiffuse._mappings.segments import Segments
from mapdiffuse._mappings.threshold import Threshold
from mapdiffuse._mappings.window import Window

TONE_CURVES: tuple[type[ToneCurve], ...] = (Gamma, Window)
SELECTIONS: tuple[type[Selection], ...] = (Samples, Threshold, Segments)
