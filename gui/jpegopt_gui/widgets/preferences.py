"""What the window remembers from one start to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSettings

from jpegopt_gui.model.options import SearchOptions

if TYPE_CHECKING:
    from jpegopt_gui.widgets.window import Window


def store(window: "Window", settings: QSettings) -> None:
    menus, workspace, goal = window.menus, window.workspace, window.batch_page.goal
    choices = {
        "theme": menus.theme,
        "mode": menus.mode,
        "against_libjpeg": menus.against_libjpeg.isChecked(),
        "cost": workspace.picker.cost.key,
        "unfolded": workspace.search_bar.fold.isChecked(),
        # Weights may be half typed, and would then keep the next start from opening any image.
        "options": asdict(replace(window.session.options, weights=None)),
        "batch_goal": [goal.kind.key, goal.value.text()],
        "recent": [str(path) for path in window.opener.recent],
        "folder": str(window.dialogs.folder),
    }
    settings.setValue("geometry", window.saveGeometry())
    settings.setValue("splitter", workspace.saveState())
    settings.setValue("choices", json.dumps(choices))
    settings.sync()


def restore(window: "Window", settings: QSettings) -> None:
    """Whatever is missing or damaged keeps its default."""
    menus, workspace, goal = window.menus, window.workspace, window.batch_page.goal
    if isinstance(geometry := settings.value("geometry"), QByteArray):
        window.restoreGeometry(geometry)
    if isinstance(splitter := settings.value("splitter"), QByteArray):
        workspace.restoreState(splitter)
    with suppress(KeyError, OverflowError, TypeError, ValueError):
        choices = json.loads(str(settings.value("choices")))
        window.opener.show_recent([Path(name) for name in choices["recent"]])
        window.dialogs.folder = Path(choices["folder"])
        menus.themes[choices["theme"]].setChecked(True)
        menus.modes[choices["mode"]].setChecked(True)
        menus.against_libjpeg.setChecked(choices["against_libjpeg"])
        workspace.picker.cost.key = choices["cost"]
        workspace.search_bar.fold.setChecked(choices["unfolded"])
        workspace.search_bar.show_options(SearchOptions(**choices["options"]))
        goal.kind.key, text = choices["batch_goal"]
        goal.value.setText(text)
