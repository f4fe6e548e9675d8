"""The picture, with the controls for comparing and zooming above it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from jpegopt_gui.model.previews import RIVALS, Previewer
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.canvas import Canvas
from jpegopt_gui.widgets.parts import STRETCH, Choices, action_button, column, label, row


class Viewer(QWidget):
    def __init__(self, session: Session, previewer: Previewer, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._previewer = previewer
        self._actions = actions
        self._shown: tuple[SourceImage, int, int] | None = None
        self._rival = Choices("Compare with", RIVALS)
        self._zoom = label(role="quiet")
        self._zoom.setAccessibleDescription("Zoom")
        self._zoom.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._zoom.setMinimumWidth(self._zoom.fontMetrics().horizontalAdvance("3200%"))
        self.canvas = canvas = Canvas(previewer)
        tools = row(
            *(action_button(action, "flat") for action in actions.modes.values()),
            row(label("against", "quiet"), self._rival, margins=(8, 0)),
            STRETCH,
            action_button(actions.zoom_out, "flat", "−"),
            self._zoom,
            action_button(actions.zoom_in, "flat", "+"),
            action_button(actions.fit, "flat"),
            action_button(actions.actual_size, "flat", "1:1"),
            margins=(8, 6),
            spacing=2,
        )
        layout = column(tools, canvas, spacing=0)
        layout.setStretchFactor(canvas, 1)
        self.setLayout(layout)

        for action in (*actions.modes.values(), actions.against_libjpeg):
            action.toggled.connect(self._compare)
        self._rival.currentIndexChanged.connect(
            lambda: actions.against_libjpeg.setChecked(self._rival.key == "libjpeg")
        )
        actions.zoom_in.triggered.connect(lambda: canvas.zoom_step(True))
        actions.zoom_out.triggered.connect(lambda: canvas.zoom_step(False))
        actions.fit.triggered.connect(canvas.fit)
        actions.actual_size.triggered.connect(lambda: canvas.zoom_to(1))
        canvas.zoomed.connect(lambda: self._zoom.setText(f"{canvas.viewport.zoom:.0%}"))
        session.opened.connect(self._start_over)

    def _compare(self) -> None:
        self._rival.key = "libjpeg" if self._actions.against_libjpeg.isChecked() else "original"
        self._previewer.compare(self._actions.mode, self._rival.key)

    def _start_over(self) -> None:
        if (document := self._session.document) is not None:
            height, width = document.pixels.shape[:2]
            # After a change of options, the user wants to see the same spot.
            if (document.source, width, height) != self._shown:
                self._shown = document.source, width, height
                self.canvas.start_over(width, height)
