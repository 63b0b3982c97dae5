"""What is drawn over the picture: samples and their hints, the wipe, a cut and gauges."""

from __future__ import annotations

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from mapdiffuse import Sample
from mapdiffuse._live import Box
from mapdiffuse_app.measure.units import round_length
from mapdiffuse_app.viewer.viewport import Viewport

_SHADOW = QColor(0, 0, 0, 170)
_PROTECTED = QColor("#5fd7ff")
_WARNING = QColor("#ffd45e")
_MEASURING = QColor("#ffe600")
_GAP = 6
_LONGEST_BAR = 130  # logical pixels


def paint_sample(painter: QPainter, viewport: Viewport, sample: Sample, selected: bool) -> None:
    assert sample.box is not None
    rect, path = viewport.to_pane(Box(*sample.box)), QPainterPath()
    if sample.outline is None:
        path.addRect(rect)
    else:
        corners = QPolygonF([QPointF(x + 0.5, y + 0.5) for x, y in sample.outline])
        path.addPolygon(viewport.transform().map(corners))
        path.closeSubpath()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, sample.outline is not None)
    # Light over dark shows on any picture.
    painter.strokePath(path, QPen(_SHADOW, 3))
    dashed = QPen(_PROTECTED, 1, Qt.PenStyle.DashLine)
    painter.strokePath(path, dashed if sample.protect else QPen(QColor("white"), 1))
    if selected:
        painter.setPen(QPen(QColor("black"), 1))
        painter.setBrush(QColor("white"))
        for corner in (rect.topLeft(), rect.topRight(), rect.bottomLeft(), rect.bottomRight()):
            painter.drawRect(QRectF(corner.x() - 3, corner.y() - 3, 6, 6))


def paint_hint(painter: QPainter, text: str, beside: QRectF, pane: QRectF) -> None:
    """Below the sample if there is room, and else above it."""
    if not pane.intersects(beside):
        return
    size = painter.fontMetrics().size(0, text)
    rect = QRectF(0, 0, size.width() + 2 * _GAP, size.height() + _GAP)
    below = beside.bottom() + _GAP
    top = below if below + rect.height() <= pane.bottom() else beside.top() - _GAP - rect.height()
    rect.moveTo(max(min(beside.left(), pane.right() - rect.width()), 0), max(top, 0))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_WARNING)
    painter.drawRoundedRect(rect, 3, 3)
    painter.setPen(QColor("black"))
    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)


def paint_level(painter: QPainter, y: float, width: float, line: bool) -> None:
    """A pointer at each side, and between them a dashed ``line`` if it would hide nothing vital."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for colour, style in (
        (_SHADOW, Qt.PenStyle.SolidLine),
        (_WARNING, Qt.PenStyle.DashLine),
    ) * line:
        painter.setPen(QPen(colour, 1, style))
        painter.drawLine(QLineF(0, y, width, y))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(_SHADOW, 1))
    painter.setBrush(_WARNING)
    for x, way in ((0, 1), (width, -1)):
        tips = QPointF(x, y - 6), QPointF(x + 10 * way, y), QPointF(x, y + 6)
        painter.drawPolygon(QPolygonF(tips))


def paint_wipe(painter: QPainter, x: float, height: float) -> None:
    for pen in (QPen(_SHADOW, 3), QPen(QColor("white"), 1)):
        painter.setPen(pen)
        painter.drawLine(QLineF(x, 0, x, height))
    middle = QPointF(x + 0.5, height / 2)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(_SHADOW)
    painter.drawEllipse(middle, 12, 12)
    painter.setBrush(QColor("white"))
    for way in (-1, 1):
        tips = QPointF(8 * way, 0), QPointF(4 * way, -3), QPointF(4 * way, 3)
        painter.drawPolygon(QPolygonF([middle + each for each in tips]))


def _paint_region(painter: QPainter, line: QLineF, box: QRectF | None) -> None:
    """With a handle at each end, and on a line one in the middle that moves it."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, box is None)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (QPen(_SHADOW, 3), QPen(_MEASURING, 1)):
        painter.setPen(pen)
        painter.drawLine(line) if box is None else painter.drawRect(box)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor("black"), 1))
    painter.setBrush(_MEASURING)
    painter.drawRect(QRectF(line.x1() - 3.5, line.y1() - 3.5, 7, 7))
    for position, radius in ((line.p2(), 4), (line.center(), 2.5 * (box is None))):
        painter.drawEllipse(position, radius, radius)


def paint_scale(painter: QPainter, area: QRectF, per_pixel: float, unit: str) -> None:
    """In the lower left corner of ``area``. One pixel of the pane is ``per_pixel`` long."""
    most = min(_LONGEST_BAR, area.width() / 3) * per_pixel
    if not (area.width() > 60 and 1e-30 < most < 1e30):
        return
    length = round_length(most)
    text, metrics = f"{length:g} {unit}", painter.fontMetrics()
    bar = QRectF(area.left() + 2 * _GAP, area.bottom() - 2 * _GAP - 3, length / per_pixel, 3)
    width = max(bar.width(), metrics.horizontalAdvance(text))
    label = QRectF(bar.left(), bar.top() - metrics.height(), width, metrics.height())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillRect((bar | label).adjusted(-4, 0, 4, 4), _SHADOW)
    painter.fillRect(bar, QColor("white"))
    painter.setPen(QColor("white"))
    painter.drawText(label, Qt.AlignmentFlag.AlignLeft, text)
