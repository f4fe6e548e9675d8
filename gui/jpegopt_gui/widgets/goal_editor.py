"""A goal as the user types it: what kind, and how much."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from jpegopt import OptionError
from jpegopt_gui.model.options import GOALS, typed_goal
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.parts import Choices, row

_EXAMPLES = {"max_size": "150 KB", "ssimulacra2": "80", "psnr": "38 dB", "quality": "75"}


class GoalEditor(QWidget):
    submitted = Signal(dict)

    def __init__(self, name: str, failed: Event[str]) -> None:
        super().__init__()
        self.kind = Choices(f"{name} kind", GOALS)
        self.value = QLineEdit()
        self.value.setAccessibleName(name)
        self._failed = failed
        self.setLayout(row(self.kind, self.value))
        self.kind.currentIndexChanged.connect(self._suggest)
        self.value.returnPressed.connect(self.submit)
        self._suggest()

    def submit(self) -> None:
        text = self.value.text().strip()
        if not text:
            self.value.setFocus()
            self._failed.emit(f"Type a goal first, such as {_EXAMPLES[self.kind.key]}.")
            return
        try:
            self.submitted.emit(typed_goal(self.kind.key, text))
        except OptionError as error:
            self._failed.emit(str(error))

    def _suggest(self) -> None:
        self.value.clear()
        self.value.setPlaceholderText(f"e.g. {_EXAMPLES[self.kind.key]}")
