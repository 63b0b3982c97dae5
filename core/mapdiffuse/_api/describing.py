"""What a script is told of an image, before anything is cleaned."""

from __future__ import annotations

from functools import cached_property
from html import escape
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mapdiffuse._analysis.planes import analyse, middle_plane
from mapdiffuse._api.dimensions import ChannelAxis
from mapdiffuse._api.keywords import Settings, taking_settings
from mapdiffuse._api.request import Request
from mapdiffuse._image.picture import Picture
from mapdiffuse._pipeline.picture import selection_map, trial
from mapdiffuse._pipeline.resolving import decisions, resolved, resolved_for_all
from mapdiffuse._planning.census import census_of
from mapdiffuse._planning.curves import curves_of
from mapdiffuse._planning.planner import plan_for
from mapdiffuse._recipe.parts import has_selection, has_tone_curve
from mapdiffuse._recipe.recipe import Recipe

_POINTS = 2048
_Values = NDArray[np.float64]


class Description:
    """What :func:`describe` has found. It prints as text, and shows as a table in a notebook.

    Attributes
    ----------
    noise
        The standard deviation of a typical pixel's noise, in the image's own units.
    summary
        One line on what was found, and on how the image will be cleaned.
    decisions
        For each setting that can be "auto", the word that it comes to. They are valid keywords.
    warnings
        Why the result may be wrong, with what to try.
    advice
        Settings that may improve it.
    """

    def __init__(self, request: Request) -> None:
        self._layout = request.given.layout
        analysis = analyse(request.picture, request.recipe)
        self._recipe = resolved_for_all(analysis, request.recipe)
        doubts = *request.given.doubts(), *request.about_planes(analysis)
        if not analysis.rough_noise:  # A stack may begin with a blank plane.
            analysis = middle_plane(analysis)
        self._analysis = analysis
        recipe, verdict = resolved(analysis, self._recipe), trial(analysis, self._recipe)
        notices = *doubts, *request.worth_telling(verdict.warnings)
        self.noise: float = analysis.pixel_noise(recipe) * analysis.source.unit
        self.summary: str = verdict.line
        self.decisions: dict[str, Any] = decisions(recipe, analysis)
        self.warnings: list[str] = [each.with_keyword() for each in notices]
        self.advice: list[str] = [each.with_keyword() for each in verdict.offers]

    @cached_property
    def selection(self) -> NDArray[np.float32]:
        """How much each pixel is cleaned, from 0 to 1, in the image's shape without its channels.

        It is made from the image when it is first asked for, which can take as long as cleaning.
        """
        return self._layout.without_channels(selection_map(self._analysis, self._recipe))

    @cached_property
    def curves(self) -> tuple[_Values, _Values, _Values]:
        """The values u in own units, the mapping m(u) on the 0-1 scale, and m′(u) scaled to 1.

        They are those of the window's plots. Where channels differ, m and m′ have a column each.
        """
        analysis = self._analysis
        plan, bounds = plan_for(analysis, resolved(analysis, self._recipe)), analysis.source.bounds
        centre = bounds.width // 2, bounds.height // 2
        found = curves_of(plan, analysis, (0, 1), centre, census_of(plan, analysis), _POINTS)
        mapping, slope = (np.array(x.T, np.float64).squeeze() for x in (found.mapping, found.slope))
        return np.array(found.values, np.float64), mapping, slope

    def _rows(self) -> list[tuple[str, str]]:
        decided = ", ".join(f"{name}={word!r}" for name, word in self.decisions.items())
        rows = [("summary", self.summary), ("noise", f"{self.noise:.4g}"), ("decisions", decided)]
        return rows + [("warning", x) for x in self.warnings] + [("advice", x) for x in self.advice]

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':10} {text}" for name, text in self._rows())

    def _repr_html_(self) -> str:
        rows = [(name, escape(text)) for name, text in self._rows()]
        if has_selection(self._recipe) or has_tone_curve(self._recipe):
            rows.append(("curves", _plot(*self.curves)))
        left = ' style="text-align:left"'
        cells = (f"<tr><th{left}>{name}</th><td{left}>{cell}</td></tr>" for name, cell in rows)
        return f"<table>{''.join(cells)}</table>"


def _plot(values: _Values, mapping: _Values, slope: _Values) -> str:
    across, parts = np.linspace(1, 321, len(values))[::4], []
    for name, curve, colour, top in (("m", mapping, "#1f77b4", 12), ("m′", slope, "#e8710a", 28)):
        for column in curve.reshape(len(values), -1)[::4].T:
            places = zip(across, 101 - 100 * column.clip(0, 1), strict=True)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
        parts.append(f'<text x="328" y="{top}" fill="{colour}">{name}</text>')
    for x, anchor, value in ((1, "start", values[0]), (321, "end", values[-1])):
        parts.append(f'<text x="{x}" y="116" text-anchor="{anchor}">{value:.5g}</text>')
    return (
        f'<svg width="350" height="120" font-size="12" fill="currentColor">{"".join(parts)}</svg>'
    )


@taking_settings
def describe(
    image: ArrayLike | Picture,
    recipe: Recipe | None = None,
    *,
    axes: str | None = None,
    channel_axis: ChannelAxis = "auto",
    **settings: Unpack[Settings],
) -> Description:
    """Measure the noise, and say how :func:`denoise` would treat the image with these arguments.

    It tries a few tiles. Of a stack it describes the first plane, or the one that a sample names.
    """
    return Description(Request(describe, image, recipe, axes, channel_axis, settings))
