"""The plots of m, m′ and convergence, or in their place what is measured."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from PySide6.QtWidgets import QWidget

from mapdiffuse._live import Probe, Report
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.plots.convergence import ConvergencePlot, StepSlider
from mapdiffuse_app.plots.handle_plot import HandlePlot
from mapdiffuse_app.plots.handles import handles_of
from mapdiffuse_app.plots.plot import GREY, NEUTRAL, Plot, channel_colours
from mapdiffuse_app.plots.tone_handles import COLOURS, gamma_through, tone_handles
from mapdiffuse_app.tones.curve import Tones
from mapdiffuse_app.widgets.controls import as_widget, hbox, vbox

_SELECTED = "#00c8dc"


class Plots(QWidget):
    def __init__(self, measurements: QWidget) -> None:
        super().__init__()
        self.mapping = HandlePlot(
            "Mapping m: steep where values matter",
            "Drag the dots to set black, gamma and white, over the picture's histogram.\n"
            "With a selection, solid curves are its running sum and the dashed one is the tone.\n"
            "Speckle is cleaned as its logarithm, which is undone before the export.",
            "m",
        )
        self.slope = HandlePlot(
            "Slope m′: how much each value is cleaned",
            "How strongly each value is cleaned, over the picture's histogram.\n"
            "A colour shows at its brightness. Drag the dots to move or widen the selection.\n"
            "With a tone curve alone, it is the curve's slope: how much the noise is magnified.\n"
            "For speckle, it is the slope of the logarithm, which evens out the noise.",
            "m′",
        )
        self.convergence = ConvergencePlot()
        self.steps, self._measurements = StepSlider(), measurements
        self._report: Report | None = None
        self._channels, self._values = channel_colours(""), ""
        self._handles_drawn_for: tuple[Report, int | None] | None = None
        self._tones_drawn_for: object = None
        self._steps_column = as_widget(vbox((self.convergence, 1), self.steps, spacing=0))
        plots = (self.mapping, 4), (self.slope, 4), (self._steps_column, 3)
        self.setLayout(hbox(*plots, (measurements, 11), spacing=4))
        measurements.hide()
        self.setMinimumHeight(150)

    def show_measuring(self, measuring: bool) -> None:
        for widget in (self.mapping, self.slope, self._steps_column):
            widget.setVisible(not measuring)
        self._measurements.setVisible(measuring)

    @property
    def _lines(self) -> Sequence[str]:
        apart = self._report is not None and len(self._report.curves.slope) > 1
        return self._channels if apart else (NEUTRAL,)

    def show_report(self, report: Report, colour: str) -> None:
        """``show_tones`` completes the plot of m."""
        self._report, curves = report, report.curves
        self._channels = channels = channel_colours(colour)
        self.mapping.draw("bars", curves.edges, curves.overall, channels)
        plain = curves.cleaned is None
        self.slope.draw("bars", curves.edges, curves.histogram, channels if plain else (GREY,))
        self.slope.draw("part", curves.edges, curves.cleaned, (_SELECTED,))
        self.slope.draw("line", curves.values, curves.slope, self._lines)
        name, unit = "brightness" if colour in ("rgb", "cmyk") else "value", report.quantity.unit
        self._values = f"{name} ({unit})" if unit else name
        self.slope.label(self._values, _slope_note(report))
        for plot in (self.mapping, self.slope):
            plot.span(float(curves.values.min()), float(curves.values.max()))

    def show_tones(self, tones: Tones | None, only_on_screen: bool) -> None:
        """Drawn from the three numbers, so that the curve never lags behind its dots."""
        report, plot = self._report, self.mapping
        if report is None or self._tones_drawn_for == (report, tones, only_on_screen):
            return
        self._tones_drawn_for, curves = (report, tones, only_on_screen), report.curves
        steering = _steering(report)
        tone = curves.mapping if curves.tone is None else curves.tone[None]
        if tones is not None:
            tone = tones.curve(curves.values)[None]
        solid = curves.mapping if steering else None if only_on_screen else tone
        plot.draw("line", curves.values, solid, self._lines)
        plot.draw("dashes", curves.values, None if solid is tone else tone, (NEUTRAL,))
        note = "stretch, on screen only" if only_on_screen else "tone curve"
        plot.label(self._values, f"{steering}; dashed: {note}" if steering else note)
        if tones is None:
            plot.forget()
        else:
            plot.elsewhere = partial(gamma_through, tones)
            plot.show_handles(tone_handles(tones, plot.ends, report.value_range), COLOURS)

    def forget(self) -> None:
        """Another image has opened, to which the handles do not belong."""
        self._report = None
        self.mapping.forget()
        self.slope.forget()

    def clear(self) -> None:
        """There is nothing to plot, and what is drawn may be of another picture."""
        self.forget()
        for plot in (self.mapping, self.slope, self.convergence):
            plot.clear()

    def show_handles(self, selected: int | None) -> None:
        if self._report is not None and self._handles_drawn_for != (self._report, selected):
            self._handles_drawn_for = self._report, selected
            handles, lines = handles_of(self._report, selected), self._lines
            self.slope.show_handles(
                handles, [x.swatch or lines[(x.channel or 0) % len(lines)] for x in handles]
            )

    def mark(self, probe: Probe) -> None:
        """Show where a pixel's values lie on the curves."""
        self.mapping.mark(probe.before[:6], self._channels)
        if (
            probe.before
            and self._report
            and self._report.curves.cleaned is not None
            and len(self._lines) == 1
        ):
            self.slope.mark([fmean(probe.before)], (GREY,))
        else:
            self.slope.mark(probe.before[:6], self._channels)

    def release(self) -> None:
        """Free the plot items while Qt is still whole."""
        for plot in self.findChildren(Plot):
            plot.item.clear()


def _steering(report: Report) -> str:
    """What m stands for, if that is more than the tone curve."""
    recipe = report.recipe
    if recipe.samples or recipe.threshold or recipe.segments:
        return "selection"
    return "logarithm" if report.cleaned_as == "logarithm" else ""


def _slope_note(report: Report) -> str:
    if report.curves.cleaned is not None:
        return "tinted: what is cleaned"
    if _steering(report) == "logarithm":
        return "the inverse of the noise"
    return "slope of the tone curve" * (has_tone_curve(report.recipe) and not _steering(report))
