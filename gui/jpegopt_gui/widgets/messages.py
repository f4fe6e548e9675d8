"""How the window speaks: errors in a banner, and progress in the status bar."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QStatusBar

from jpegopt import Progress
from jpegopt_gui.widgets.parts import ShortLabel, action_button, button, frame, label, row

_NEWS_MILLISECONDS = 6000
_PACE_MILLISECONDS = 100
_LONGEST_ERROR = 600


class ErrorBanner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "error")
        self.setAccessibleName("Error")
        self._text = label()
        self._text.setWordWrap(True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        dismiss = button("Dismiss", "flat")
        dismiss.clicked.connect(self.hide)
        self.use_black = button("Use black")
        self.choose_colour = button("Choose a background…")
        self._backgrounds = frame(row(self.use_black, self.choose_colour))
        layout = row(self._text, self._backgrounds, dismiss, margins=(12, 4))
        layout.setStretchFactor(self._text, 1)
        self.setLayout(layout)
        self.hide()

    def report(self, message: str) -> None:
        if len(message) > _LONGEST_ERROR:
            message = f"{message[: _LONGEST_ERROR // 2]} … {message[-_LONGEST_ERROR // 2 :]}"
        self._text.setText(message)
        self.setAccessibleDescription(message)
        self._backgrounds.hide()
        self.show()

    def offer_backgrounds(self, message: str) -> None:
        self.report(message)
        self._backgrounds.show()


class StatusBar(QStatusBar):
    def __init__(self, cancel: QAction) -> None:
        super().__init__(sizeGripEnabled=False)
        self._standing_text = ""
        self._text = ShortLabel("quiet")
        self._stage = ShortLabel()
        self._text.setAccessibleDescription("Status")
        self._stage.setAccessibleDescription("Stage")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedWidth(160)
        self._work = frame(row(self._stage, self._bar, action_button(cancel, "flat"), spacing=10))
        # Moving the bar repaints the window there and then, which is too dear for every report.
        self._percent = 0
        self._pace = QTimer(self, singleShot=True, interval=_PACE_MILLISECONDS)
        self._pace.timeout.connect(self._move_bar)
        self._news = QTimer(self, singleShot=True, interval=_NEWS_MILLISECONDS)
        self._news.timeout.connect(lambda: self._text.setText(self._standing_text))
        self.addWidget(frame(row(self._text, margins=(10, 0))), 1)
        self.addPermanentWidget(self._work)
        # The picture must not jump when the progress comes and goes.
        self.setFixedHeight(self.fontMetrics().height() + 18)
        self._work.hide()

    def describe(self, text: str) -> None:
        self._standing_text = text
        if not self._news.isActive():
            self._text.setText(text)

    def announce(self, news: str) -> None:
        """Say something for a few seconds."""
        self._text.setText(news)
        self._news.start()

    def show_progress(self, progress: Progress | None) -> None:
        self._work.setVisible(progress is not None)
        if progress is not None:
            self._stage.setText(f"{progress.stage.capitalize()}…")
            self._percent = round(100 * progress.fraction)
            if self._percent == 0:
                self._move_bar()
            elif not self._pace.isActive():
                self._pace.start()

    def _move_bar(self) -> None:
        # With no maximum, the bar says only that something is happening.
        self._bar.setMaximum(100 if self._percent else 0)
        self._bar.setValue(self._percent)
