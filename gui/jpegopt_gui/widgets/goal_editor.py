"""A goal as the user types it: what kind, and how much."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from jpegopt import OptionError
from jpegopt_gui.model.options import GOALS_WITHOUT_VALUE, Goal, typed_goal
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.fields import Field
from jpegopt_gui.widgets.parts import Choices, row

_EXAMPLES = {
    "max_size": "150 KB",
    "max_energy": "40 mJ",
    "ssimulacra2": "80",
    "psnr": "38 dB",
    "quality": "75",
}


class GoalEditor(QWidget):
    submitted = Signal(dict)

    def __init__(self, name: str, kinds: Mapping[str, str], failed: Event[str]) -> None:
        super().__init__()
        self.kind = Choices(f"{name} kind", kinds)
        self.value = Field(name)
        self._failed = failed
        self.setLayout(row(self.kind, self.value))
        self.kind.currentIndexChanged.connect(self._suggest)
        self.value.editingFinished.connect(self._text)
        self.value.returnPressed.connect(self.submit)
        self._suggest()

    def submit(self) -> None:
        try:
            goal = self._goal()
        except OptionError as error:
            self.value.setFocus()
            self._failed.emit(str(error))
        else:
            self.submitted.emit(goal)

    def _goal(self) -> Goal:
        kind = self.kind.key
        if kind in GOALS_WITHOUT_VALUE:
            return GOALS_WITHOUT_VALUE[kind]
        if not (text := self._text()):
            raise OptionError(f"Type a goal first, such as {_EXAMPLES[kind]}.")
        return typed_goal(kind, text)

    def _text(self) -> str:
        return self.value.as_size() if self.kind.key == "max_size" else self.value.text().strip()

    def _suggest(self) -> None:
        example = _EXAMPLES.get(self.kind.key)
        self.value.clear()
        self.value.setHidden(example is None)
        self.value.setPlaceholderText(f"e.g. {example}" if example else "")
