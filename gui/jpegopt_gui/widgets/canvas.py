"""The large picture: one image over or beside another, zoomed and panned together."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from jpegopt_gui.model.pictures import Pyramid
from jpegopt_gui.model.previews import Pane, Previewer
from jpegopt_gui.model.viewport import Viewport
from jpegopt_gui.widgets import overlays
from jpegopt_gui.widgets.parts import draw_focus
from jpegopt_gui.widgets.theme import colours

_GRIP = 14
_GUTTER = 2
_WHEEL_NOTCH = 120
_KEY_PAN = 80
_PATIENCE_MILLISECONDS = 300
_PANS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class Canvas(QWidget):
    zoomed = Signal()

    def __init__(self, previewer: Previewer) -> None:
        super().__init__()
        self.viewport = Viewport()
        self.split = 0.5
        """Where the divider is, as a share of the width."""
        self._previewer = previewer
        self._held: np.ndarray | None = None
        self._holds_divider = False
        self._wheel = 0
        self.setAccessibleName("Preview")
        self.setAccessibleDescription("Arrow keys pan. With Shift they move the divider.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(320, 180)
        # A quick preview needs no notice, which would only flicker.
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MILLISECONDS)
        self._patience.timeout.connect(self.update)
        self._was_behind = False
        previewer.changed.connect(self._follow_previewer)

    def start_over(self, width: int, height: int) -> None:
        self.viewport = Viewport((width, height))
        self.split = 0.5
        self._refresh()

    def fit(self) -> None:
        self.viewport.fit()
        self._refresh()

    def zoom_to(self, zoom: float, anchor: np.ndarray | None = None) -> None:
        self.viewport.zoom_to(zoom, anchor)
        self._refresh()

    def zoom_step(self, closer: bool, anchor: np.ndarray | None = None) -> None:
        self.viewport.zoom_step(closer, anchor)
        self._refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._measure()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().stage))
            areas = list(zip(self._panes, self._areas(), strict=False))
            for pane, area in areas:
                self._draw(painter, pane.picture, area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._has_divider:
                overlays.draw_divider(painter, self.split * self.width(), self.height())
            for index, (pane, area) in enumerate(areas):
                overlays.draw_caption(painter, pane.caption, area, right=index > 0)
            if (preview := self._previewer.preview) is not None and preview.is_heat:
                overlays.draw_heat_scale(painter, QRectF(self.rect()))
            if self._previewer.is_behind and not self._patience.isActive():
                overlays.draw_notice(painter, "Updating the preview…", QRectF(self.rect()))
            draw_focus(painter, self, self.rect())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._holds_divider = self._is_on_divider(event.position())
            self._held = self._in_device_pixels(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            shapes = Qt.CursorShape
            on_divider = self._is_on_divider(event.position())
            self.setCursor(shapes.SplitHCursor if on_divider else shapes.OpenHandCursor)
        elif self._holds_divider:
            self._move_divider(event.position().x() / self.width())
        else:
            place = self._in_device_pixels(event.position())
            self.viewport.pan(place - self._held)
            self._held = place
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.viewport.fits:
            zoom = 1 if self.viewport.zoom < 1 else 2 * self.viewport.zoom
            self.zoom_to(zoom, self._in_pane(event.position()))
        else:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # A touchpad sends many small turns where a wheel sends one notch.
        self._wheel += event.angleDelta().y()
        if abs(self._wheel) >= _WHEEL_NOTCH:
            self.zoom_step(self._wheel > 0, self._in_pane(event.position()))
            self._wheel = 0

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (direction := _PANS.get(event.key())) is None:
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._move_divider(self.split - 0.05 * direction[0])
        else:
            self.viewport.pan(_KEY_PAN * self.devicePixelRatioF() * np.array(direction))
            self.update()

    @property
    def _panes(self) -> tuple[Pane, ...]:
        return () if self._previewer.preview is None else self._previewer.preview.panes

    @property
    def _is_side_by_side(self) -> bool:
        return len(self._panes) == 2 and self._previewer.mode == "side"

    @property
    def _has_divider(self) -> bool:
        return len(self._panes) == 2 and not self._is_side_by_side

    def _areas(self) -> list[QRectF]:
        """The part of the widget that each pane covers."""
        width, height = self.width(), self.height()
        if self._is_side_by_side:
            half = (width - _GUTTER) // 2
            return [QRectF(0, 0, half, height), QRectF(width - half, 0, half, height)]
        edge = round(self.split * width) if self._has_divider else width
        return [QRectF(0, 0, edge, height), QRectF(edge, 0, width - edge, height)]

    def _measure(self) -> None:
        width = self._areas()[0].width() if self._is_side_by_side else self.width()
        self.viewport.pane = self._in_device_pixels(QPointF(width, self.height()))

    def _follow_previewer(self) -> None:
        if self._previewer.is_behind and not self._was_behind:
            self._patience.start()
        self._was_behind = self._previewer.is_behind
        self._refresh()

    def _refresh(self) -> None:
        self._measure()
        self.zoomed.emit()
        self.update()

    def _move_divider(self, split: float) -> None:
        self.split = min(max(split, 0.0), 1.0)
        self.update()

    def _is_on_divider(self, place: QPointF) -> bool:
        return self._has_divider and abs(place.x() - self.split * self.width()) <= _GRIP

    def _in_device_pixels(self, place: QPointF) -> np.ndarray:
        return np.array([place.x(), place.y()]) * self.devicePixelRatioF()

    def _in_pane(self, place: QPointF) -> np.ndarray:
        second = self._areas()[1]
        if self._is_side_by_side and second.contains(place):
            place = place - second.topLeft()
        return self._in_device_pixels(place)

    def _draw(self, painter: QPainter, picture: Pyramid, area: QRectF) -> None:
        zoom = self.viewport.zoom
        ratio = self.devicePixelRatioF()
        level = min(max(math.floor(-math.log2(zoom)), 0), len(picture.levels) - 1)
        pixels = picture.levels[level]
        scale = zoom * 2**level
        height, width = pixels.shape[:2]

        # Qt gets only the part in view, however large the level is.
        corner = self.viewport.corner
        left, top = np.maximum(-corner // scale, 0).astype(int).tolist()
        right, bottom = np.ceil((self.viewport.pane - corner) / scale).astype(int).tolist()
        part = QRectF(left, top, min(right + 1, width) - left, min(bottom + 1, height) - top)
        image = QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888)

        painter.save()
        painter.setClipRect(area)
        painter.scale(1 / ratio, 1 / ratio)
        # At a fractional screen scale, the widget itself may begin between two device pixels.
        device = painter.deviceTransform()
        painter.translate(-(device.dx() % 1), -(device.dy() % 1))
        painter.translate(round(area.left() * ratio) if self._is_side_by_side else 0, 0)
        painter.translate(*corner.tolist())
        painter.scale(scale, scale)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, scale < 1)
        painter.drawImage(part, image, part)
        painter.restore()
