"""What dragging on the tone curve does to black, white and gamma."""

from __future__ import annotations

import math

from mapdiffuse._settings import SETTINGS
from mapdiffuse_app.plots.handles import Changes, Handle
from mapdiffuse_app.tones.curve import Tones

Span = tuple[float, float]

COLOURS = "#000000", "#8c8c8c", "#ffffff"


def tone_handles(tones: Tones, plotted: Span, value_range: Span) -> list[Handle]:
    """Black, gamma and white. The two ends may be dragged out of the plot, up to the range."""
    black, white = tones.black, tones.white
    decimals = 3 - math.ceil(math.log10(plotted[1] - plotted[0]))
    reach = min(plotted[0], value_range[0]), max(plotted[1], value_range[1])
    gap = math.copysign(2 * 10.0**-decimals, white - black)
    darker, lighter = (min, max) if black < white else (max, min)

    def rounded(x: float) -> float:
        return x if x in value_range else round(x, decimals)

    def black_at(x: float, alone: bool) -> Changes:
        return {"black": darker(rounded(x), white - gap)}

    def white_at(x: float, alone: bool) -> Changes:
        return {"white": lighter(rounded(x), black + gap)}

    return [
        Handle(black, 0, None, black_at, reach),
        Handle(tones.middle, 0.5, None, lambda x, alone: gamma_through(tones, x, 0.5)),
        Handle(white, 1, None, white_at, reach),
    ]


def gamma_through(tones: Tones, value: float, toned: float) -> Changes:
    """The gamma whose curve passes through a point of the plot."""
    share = (value - tones.black) / (tones.white - tones.black)
    share, toned = (min(max(each, 0.005), 0.995) for each in (share, toned))
    gamma = math.log(share) / math.log(toned)
    least, most = SETTINGS["gamma"].kind.limits
    return {"gamma": round(min(max(gamma, least), most), 2)}
