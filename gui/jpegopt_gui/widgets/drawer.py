"""The panels under the picture, of which at most one is open."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QWidget

from jpegopt_gui.widgets.parts import STRETCH, ShortLabel, action_button, column, frame, row


class Drawer(QWidget):
    def __init__(self, panels: Mapping[str, QWidget], actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.note = ShortLabel("quiet")
        """For what must be known even while every panel is shut."""
        self._actions = actions
        self._panels = {key: frame(column(panel), "drawer") for key, panel in panels.items()}
        tabs = [action_button(action, "flat") for action in actions.values()]
        bar = row(*tabs, STRETCH, row(self.note, margins=(6, 0)), margins=(8, 5), spacing=2)
        # Under the panels, the buttons stay where they are when one opens.
        self.setLayout(column(*self._panels.values(), bar, spacing=0))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        for key, action in actions.items():
            action.triggered.connect(partial(self._toggle, key))
        self.open("")

    @property
    def key(self) -> str:
        """That of the open panel, or empty."""
        return next((key for key, panel in self._panels.items() if not panel.isHidden()), "")

    def open(self, key: str) -> None:
        # Two at once, even for a moment, would make a small window grow.
        for other in sorted(self._panels, key=key.__eq__):
            self._panels[other].setVisible(other == key)
            self._actions[other].setChecked(other == key)

    def _toggle(self, key: str, *_: object) -> None:
        self.open("" if key == self.key else key)
