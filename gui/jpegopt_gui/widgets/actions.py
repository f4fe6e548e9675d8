"""Everything that the menus offer: titles, shortcuts and order. The window says what each does."""

from collections.abc import Mapping

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from jpegopt_gui.model import glossary
from jpegopt_gui.model.previews import MODES
from jpegopt_gui.widgets.theme import THEMES

_Key = QKeySequence.StandardKey
_PANELS = {
    "output": ("O&utput", "Resize, background, metadata, subsampling and energy profile"),
    "runs": ("&Runs", "Try other searches, and compare them"),
    "convergence": ("&Convergence", "How each run improved as it went"),
    "tables": ("Tabl&es", "The file's quantisation tables"),
}


class Actions:
    def __init__(self, window: QMainWindow) -> None:
        bar = window.menuBar()

        menu = bar.addMenu("&File")
        self.open = _add(menu, "&Open…", _Key.Open, tip="Open an image or a saved front")
        self.recent = menu.addMenu("Open &recent")
        self.sample = _add(menu, "Try the sa&mple")
        menu.addSeparator()
        self.add_folder = _add(menu, "Add &folder to batch…", "Ctrl+Shift+O")
        self.add_files = _add(menu, "&Add files to batch…")
        menu.addSeparator()
        self.export = _add(menu, "&Export JPEG…", _Key.Save, "Ctrl+E", tip="Save the file shown")
        self.export_tables = _add(menu, "Export &tables…")
        self.export_plot = _add(menu, "Export &plot…")
        self.save_front = _add(menu, "&Save front…", "Ctrl+Shift+S")
        menu.addSeparator()
        self.quit = _add(menu, "&Quit", "Ctrl+Q", _Key.Close)
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)

        menu = bar.addMenu("&Edit")
        self.paste = _add(menu, "&Paste image", _Key.Paste)
        self.copy_command = _add(
            menu, "&Copy command", "Ctrl+Shift+C", tip="Copy a command that makes this very file"
        )

        menu = bar.addMenu("&Search")
        self.search = _add(
            menu, "&Add run", "Ctrl+R", tip="Queue a search with these options, for the same plot"
        )
        self.cancel = _add(menu, "&Cancel", "Esc", tip="Stop, and keep what is done")
        self.remove_run = _add(menu, "&Remove run")
        menu.addSeparator()
        self.smaller = _add(menu, "&Smaller file", "Ctrl+Left")
        self.better = _add(menu, "&Better file", "Ctrl+Right")
        self.knee = _add(menu, "&Knee", "Ctrl+K", tip=glossary.KNEE)
        self.type_goal = _add(menu, "&Find a size or score", _Key.Find)

        menu = bar.addMenu("&View")
        self.show_image = _add(menu, "&Image", "Ctrl+I")
        self.show_batch = _add(menu, "&Batch", "Ctrl+B")
        menu.addSeparator()
        self.modes = _add_choices(menu, MODES)
        for number, action in enumerate(self.modes.values(), 1):
            action.setShortcut(f"Alt+{number}")
        self.against_libjpeg = _add(menu, "Compare with &libjpeg", "Ctrl+L")
        self.against_libjpeg.setCheckable(True)
        menu.addSeparator()
        self.savings = _add(
            menu, "Sa&vings", "Ctrl+D", tip="Plot each run against the default at equal quality"
        )
        self.panels = {
            key: _add(menu, title, f"Alt+{number}", tip=tip)
            for number, (key, (title, tip)) in enumerate(_PANELS.items(), len(MODES) + 1)
        }
        for action in (self.savings, *self.panels.values()):
            action.setCheckable(True)
        menu.addSeparator()
        self.zoom_in = _add(menu, "&Zoom in", _Key.ZoomIn, "Ctrl+=")
        self.zoom_out = _add(menu, "Zoom &out", _Key.ZoomOut)
        self.fit = _add(menu, "&Fit", "Ctrl+0", tip="Show the whole image")
        self.actual_size = _add(
            menu, "&Actual pixels", "Ctrl+1", tip="One pixel of the image to one of the screen"
        )
        menu.addSeparator()
        self.themes = _add_choices(menu.addMenu("&Theme"), THEMES)

        menu = bar.addMenu("&Help")
        self.help = _add(menu, "&How to use jpegopt", _Key.HelpContents)

    @property
    def theme(self) -> str:
        return _checked(self.themes)

    @property
    def mode(self) -> str:
        return _checked(self.modes)

    def enable(self, *, image: bool, file: bool, several_runs: bool) -> None:
        """Offer only what there is something on screen for."""
        zooms = self.zoom_in, self.zoom_out, self.fit, self.actual_size
        views = *self.modes.values(), self.against_libjpeg, *self.panels.values()
        for action in (self.search, *views, *zooms):
            action.setEnabled(image)
        exports = self.export, self.export_tables, self.export_plot, self.save_front
        picks = self.smaller, self.better, self.knee, self.type_goal
        for action in (*exports, self.copy_command, *picks):
            action.setEnabled(file)
        self.remove_run.setEnabled(several_runs)
        self.savings.setEnabled(several_runs)


def _checked(choices: dict[str, QAction]) -> str:
    return next(key for key, action in choices.items() if action.isChecked())


def _add(menu: QMenu, title: str, *keys: QKeySequence.StandardKey | str, tip: str = "") -> QAction:
    action = menu.addAction(title)
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.setToolTip(tip)
    return action


def _add_choices(menu: QMenu, titles: Mapping[str, str]) -> dict[str, QAction]:
    group = QActionGroup(menu)
    actions = {key: group.addAction(_add(menu, title)) for key, title in titles.items()}
    for action in actions.values():
        action.setCheckable(True)
    next(iter(actions.values())).setChecked(True)
    return actions
