"""The previewed file's two quantisation tables, as heat maps."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.widgets.parts import column, label, plain_tip, row
from jpegopt_gui.widgets.theme import colours

_EXPLANATION = (
    "The rounding step for each frequency, from coarse shapes at the top left to fine detail at "
    "the bottom right. A larger step, in a stronger colour, keeps less."
)
_STRONGEST = QColor("#1a5fcc")


class TableMap(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.steps: tuple[int, ...] = ()
        self.setAccessibleName(f"{name} table")
        self.setToolTip(plain_tip(_EXPLANATION))
        self.setMinimumSize(8 * 20, 8 * 17)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_steps(self, steps: tuple[int, ...]) -> None:
        if steps != self.steps:
            self.steps = steps
            self.setAccessibleDescription(" ".join(map(str, steps)))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.width() // 8
        height = self.height() // 8
        theme = colours()
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(min(height - 4, width * 4 // 9, 13))
            painter.setFont(font)
            for index in range(64):
                cell = QRectF(index % 8 * width, index // 8 * height, width - 1, height - 1)
                painter.fillRect(cell, QColor(theme.window))
                if self.steps:
                    # One scale for every table, so that colours compare between points.
                    strength = (math.log(self.steps[index]) / math.log(255)) ** 1.5
                    painter.setOpacity(strength)
                    painter.fillRect(cell, _STRONGEST)
                    painter.setOpacity(1)
                    painter.setPen(QColor("white" if strength > 0.72 else theme.text))
                    painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, str(self.steps[index]))


class Tables(QWidget):
    def __init__(self, previewer: Previewer) -> None:
        super().__init__()
        self._previewer = previewer
        self._maps = {name: TableMap(name) for name in ("Luminance", "Chrominance")}
        halves = [column(label(n, "quiet"), each, spacing=3) for n, each in self._maps.items()]
        self.setLayout(row(*halves, margins=(12, 6), spacing=12))
        previewer.changed.connect(self._refresh)

    def _refresh(self) -> None:
        preview = self._previewer.preview
        tables: tuple[tuple[int, ...], ...] = (), ()
        if preview is not None and preview.file is not None:
            result = preview.file[1]
            tables = (result.tables[0], ()) if result.subsampling == "grey" else result.tables
        for table_map, steps in zip(self._maps.values(), tables, strict=True):
            table_map.show_steps(steps)
