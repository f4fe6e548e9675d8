"""The window's dialogs. None runs an event loop of its own."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QColorDialog, QFileDialog, QMessageBox, QWidget

from jpegopt_gui.model import glossary
from jpegopt_gui.model.source import SAMPLE_CREDIT
from jpegopt_gui.widgets.theme import art

_HELP = f"""\
Each dot on the plot is a real JPEG of your image. Higher is better, and further left is smaller. \
The dashed line is libjpeg's quality slider.

{glossary.SCORE}

{glossary.FRONT} {glossary.KNEE} {glossary.HYPERVOLUME}

Choose one: click a dot, press the arrow keys, drag the slider, or type a size or a score.

Judge it: drag the divider, turn the wheel to zoom and drag to pan. In the picture, arrow keys \
pan, and with Shift they move the divider. The plot zooms and pans too, and double-click resets it.

Shape it: Output resizes it, and sets its background and metadata. Runs tries other searches.

Keep it: Export JPEG saves the very bytes that you see. The menus show every shortcut."""
_IMAGES = (
    "*.png *.jpg *.jpeg *.webp *.avif *.heic *.heif *.jxl *.tif *.tiff *.bmp *.gif *.ppm *.pgm"
)
_ALL = "All files (*)"


class Dialogs:
    def __init__(self, window: QWidget) -> None:
        self.folder = Path.cwd()
        """Where the user last was."""
        self._window = window

    def ask_for_images(
        self, title: str, chosen: Callable[[list[Path]], object], *, fronts: bool
    ) -> None:
        dialog = self._dialog(title, chosen)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        kinds = f"Images and fronts ({_IMAGES} *.json)" if fronts else f"Images ({_IMAGES})"
        dialog.setNameFilters([kinds, _ALL])
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.open()

    def ask_for_folder(self, title: str, chosen: Callable[[Path], object]) -> None:
        dialog = self._dialog(title, lambda paths: chosen(paths[0]))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.open()

    def ask_for_profile(self, chosen: Callable[[Path], object]) -> None:
        dialog = self._dialog("Energy profile", lambda paths: chosen(paths[0]))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setNameFilters(["Energy profiles (*.toml)", _ALL])
        dialog.open()

    def ask_for_colour(self, chosen: Callable[[str], object]) -> None:
        dialog = QColorDialog(self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Background")
        dialog.colorSelected.connect(lambda colour: chosen(colour.name()))
        dialog.open()

    def confirm(self, warning: str, verb: str, confirmed: Callable[[], object]) -> None:
        """Enter and Esc both decline."""
        box = QMessageBox(QMessageBox.Icon.Warning, "jpegopt", "", parent=self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(warning)
        go_on = box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.finished.connect(lambda: box.clickedButton() is go_on and confirmed())
        box.open()

    def ask_to_save(
        self, title: str, suggestion: Path, kinds: dict[str, str], chosen: Callable[[Path], object]
    ) -> None:
        """`kinds` gives each kind of file its suffix."""
        suffixes = {f"{kind} (*.{suffix})": suffix for kind, suffix in kinds.items()}
        dialog = self._dialog(title, lambda paths: chosen(paths[0]))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilters(list(suffixes))
        dialog.setDefaultSuffix(next(iter(kinds.values())))
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(suffixes[kind]))
        dialog.setDirectory(str((self.folder / suggestion).parent))
        dialog.selectFile(suggestion.name)
        dialog.open()

    def _dialog(self, title: str, chosen: Callable[[list[Path]], object]) -> QFileDialog:
        dialog = QFileDialog(self._window, title, str(self.folder))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.resize(820, 500)

        def accept() -> None:
            paths = [Path(name) for name in dialog.selectedFiles()]
            self.folder = paths[0].parent
            chosen(paths)

        dialog.accepted.connect(accept)
        return dialog


def show_help(window: QWidget) -> None:
    box = QMessageBox(window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("How to use jpegopt")
    box.setIconPixmap(art("icon").pixmap(56, 56))
    box.setText(f"{_HELP}\n\njpegopt {version('jpegopt')}. {SAMPLE_CREDIT}")
    box.open()
