"""What every pane draws over the picture: the wipe, a cut and the scale bar."""

from __future__ import annotations

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

SHADOW = QColor(0, 0, 0, 170)
AMBER = QColor("#ffd45e")
GAP = 6
_LONGEST_BAR = 130  # logical pixels


def paint_row_marker(painter: QPainter, y: float, width: float, line: bool) -> None:
    """A pointer at each side, and between them a dashed ``line`` if it would hide nothing vital."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for colour, style in ((SHADOW, Qt.PenStyle.SolidLine), (AMBER, Qt.PenStyle.DashLine)) * line:
        painter.setPen(QPen(colour, 1, style))
        painter.drawLine(QLineF(0, y, width, y))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(SHADOW, 1))
    painter.setBrush(AMBER)
    for x, way in ((0, 1), (width, -1)):
        tips = QPointF(x, y - 6), QPointF(x + 10 * way, y), QPointF(x, y + 6)
        painter.drawPolygon(QPolygonF(tips))


def paint_wipe(painter: QPainter, x: float, height: float) -> None:
    for pen in (QPen(SHADOW, 3), QPen(QColor("white"), 1)):
        painter.setPen(pen)
        painter.drawLine(QLineF(x, 0, x, height))
    middle = QPointF(x + 0.5, height / 2)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(SHADOW)
    painter.drawEllipse(middle, 12, 12)
    painter.setBrush(QColor("white"))
    for way in (-1, 1):
        tips = QPointF(8 * way, 0), QPointF(4 * way, -3), QPointF(4 * way, 3)
        painter.drawPolygon(QPolygonF([middle + each for each in tips]))


def paint_scale(painter: QPainter, area: QRectF, per_pixel: float, unit: str) -> None:
    """In the lower left corner of ``area``. One pixel of the pane is ``per_pixel`` long."""
    most = min(_LONGEST_BAR, area.width() / 3) * per_pixel
    if not (area.width() > 60 and 1e-30 < most < 1e30):
        return
    length = round_length(most)
    text, metrics = f"{length:g} {unit}", painter.fontMetrics()
    bar = QRectF(area.left() + 2 * GAP, area.bottom() - 2 * GAP - 3, length / per_pixel, 3)
    width = max(bar.width(), metrics.horizontalAdvance(text))
    label = QRectF(bar.left(), bar.top() - metrics.height(), width, metrics.height())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillRect((bar | label).adjusted(-4, 0, 4, 4), SHADOW)
    painter.fillRect(bar, QColor("white"))
    painter.setPen(QColor("white"))
    painter.drawText(label, Qt.AlignmentFlag.AlignLeft, text)


def round_length(most: float) -> float:
    """The longest 1, 2 or 5 times a power of ten that fits."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(power * each for each in (1, 2, 5) if power * each <= most * (1 + 1e-9))
