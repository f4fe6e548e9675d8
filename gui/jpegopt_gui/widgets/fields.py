"""Inputs that several panels share, and the grid that they sit in."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QRegularExpression, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QMouseEvent, QRegularExpressionValidator
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from jpegopt_gui.model.options import with_unit
from jpegopt_gui.widgets.parts import Choices, label, plain_tip

_OTHER = "?"


class Field(QLineEdit):
    """A short value. The click that enters it selects it all, so typing replaces it at once."""

    def __init__(self, name: str, placeholder: str = "", tip: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self._is_entering = False
        self.setAccessibleName(name)
        self.setToolTip(plain_tip(tip))

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self._is_entering = event.reason() == Qt.FocusReason.MouseFocusReason

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._is_entering and not self.hasSelectedText():
            self.selectAll()
        self._is_entering = False

    def as_size(self) -> str:
        """The text, with the unit that a bare number is taken to have. The field shows it too."""
        self.setText(with_unit(self.text().strip()))
        return self.text()


class NumberField(Field):
    """A whole number, or nothing."""

    def __init__(self, name: str, placeholder: str = "", tip: str = "") -> None:
        super().__init__(name, placeholder, tip)
        self.setValidator(QRegularExpressionValidator(QRegularExpression("[0-9]{0,9}"), self))

    @property
    def number(self) -> int | None:
        return int(self.text()) if self.text() else None

    @number.setter
    def number(self, number: int | None) -> None:
        self.setText("" if number is None else str(number))


class OpenChoices(Choices):
    """A drop-down list whose last item asks for a value that it does not have."""

    chosen = Signal(str)

    def __init__(
        self,
        name: str,
        titles: Mapping[str, str],
        tip: str,
        other: str,
        ask: Callable[[Callable[[str | Path], None]], object],
        title_of: Callable[[str], str] = str,
    ) -> None:
        super().__init__(name, {**titles, _OTHER: other}, tip)
        self._ask = ask
        self._title_of = title_of
        self._shown = self.key
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.activated.connect(self._activate)

    def show_key(self, key: str) -> None:
        with QSignalBlocker(self):
            if self.findData(key) < 0:
                self.insertItem(self.count() - 1, self._title_of(key), key)
                self.setItemData(self.count() - 2, plain_tip(key), Qt.ItemDataRole.ToolTipRole)
                self.setMaxVisibleItems(self.count())
            self.key = self._shown = key

    def _activate(self) -> None:
        if self.key == _OTHER:
            # Until there is an answer, the list goes on showing what is in force.
            self.show_key(self._shown)
            self._ask(lambda answer: self._choose(str(answer)))
        else:
            self._choose(self.key)

    def _choose(self, key: str) -> None:
        self.show_key(key)
        self.chosen.emit(key)


def check_box(text: str, name: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setAccessibleName(name)
    box.setToolTip(plain_tip(tip))
    return box


def form(fields: Mapping[str, QWidget], *, across: int) -> QGridLayout:
    """Each field under its title, in columns of one width."""
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(8)
    grid.setVerticalSpacing(3)
    for index, (title, field) in enumerate(fields.items()):
        line, place = divmod(index, across)
        heading = label(title, "quiet")
        heading.setToolTip(field.toolTip())
        field.setMinimumWidth(60)
        grid.addWidget(heading, 2 * line, place)
        grid.addWidget(field, 2 * line + 1, place)
        grid.setColumnStretch(place, 1)
    return grid
