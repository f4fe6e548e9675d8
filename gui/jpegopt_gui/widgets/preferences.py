"""What the window remembers from one start to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QMainWindow

from jpegopt_gui.model.options import SearchOptions
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.goal_editor import GoalEditor
from jpegopt_gui.widgets.opening import Opener
from jpegopt_gui.widgets.workspace import Workspace


@dataclass
class Preferences:
    settings: QSettings
    window: QMainWindow
    session: Session
    menus: Actions
    dialogs: Dialogs
    opener: Opener
    workspace: Workspace
    batch_goal: GoalEditor

    def store(self) -> None:
        choices = {
            "theme": self.menus.theme,
            "mode": self.menus.mode,
            "against_libjpeg": self.menus.against_libjpeg.isChecked(),
            "cost": self.workspace.picker.cost.key,
            "unfolded": self.workspace.search_bar.fold.isChecked(),
            # Weights may be half typed, and would then keep the next start from opening any image.
            "options": asdict(replace(self.session.options, weights=None)),
            "batch_goal": [self.batch_goal.kind.key, self.batch_goal.value.text()],
            "recent": [str(path) for path in self.opener.recent],
            "folder": str(self.dialogs.folder),
        }
        self.settings.setValue("geometry", self.window.saveGeometry())
        self.settings.setValue("splitter", self.workspace.saveState())
        self.settings.setValue("choices", json.dumps(choices))
        self.settings.sync()

    def restore(self) -> None:
        """Whatever is missing or damaged keeps its default."""
        if isinstance(geometry := self.settings.value("geometry"), QByteArray):
            self.window.restoreGeometry(geometry)
        if isinstance(splitter := self.settings.value("splitter"), QByteArray):
            self.workspace.restoreState(splitter)
        with suppress(KeyError, OverflowError, TypeError, ValueError):
            choices = json.loads(str(self.settings.value("choices")))
            self.opener.show_recent([Path(name) for name in choices["recent"]])
            self.dialogs.folder = Path(choices["folder"])
            self.menus.themes[choices["theme"]].setChecked(True)
            self.menus.modes[choices["mode"]].setChecked(True)
            self.menus.against_libjpeg.setChecked(choices["against_libjpeg"])
            self.workspace.picker.cost.key = choices["cost"]
            self.workspace.search_bar.fold.setChecked(choices["unfolded"])
            self.workspace.search_bar.show_options(SearchOptions(**choices["options"]))
            self.batch_goal.kind.key, text = choices["batch_goal"]
            self.batch_goal.value.setText(text)
