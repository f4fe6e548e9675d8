"""Ask for files and folders, without an event loop of their own."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

_IMAGES = "*.png *.jpg *.jpeg *.webp *.avif *.heic *.heif *.tif *.tiff *.bmp *.gif *.ppm *.pgm"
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
