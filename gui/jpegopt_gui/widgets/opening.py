"""Every way that an image comes in: a dialog, a drop, a paste, the recent files or the sample."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QMimeData, QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage, QImageWriter

from jpegopt import InputError
from jpegopt_gui.model.batch import Batch, Row
from jpegopt_gui.model.options import DEFAULT_GOAL, OutputOptions
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.dialogs import Dialogs

_MOST_RECENT = 8
_PASTED_NAME = "pasted.png"


class Opener(QObject):
    opening_image = Signal()
    opening_batch = Signal()

    def __init__(
        self, session: Session, batch: Batch, actions: Actions, dialogs: Dialogs, failed: Event[str]
    ) -> None:
        super().__init__()
        self.recent: list[Path] = []
        self._session = session
        self._batch = batch
        self._menu = actions.recent
        self._failed = failed
        actions.open.triggered.connect(
            lambda: dialogs.ask_for_images("Open", self.open_paths, fronts=True)
        )
        actions.add_files.triggered.connect(
            lambda: dialogs.ask_for_images("Add to the batch", self.add_to_batch, fronts=False)
        )
        actions.add_folder.triggered.connect(
            lambda: dialogs.ask_for_folder(
                "Add to the batch", lambda path: self.add_to_batch([path])
            )
        )
        actions.sample.triggered.connect(lambda: self._open(SourceImage.sample))
        actions.paste.triggered.connect(self._paste)
        session.opened.connect(self._remember_document)

    def open_paths(self, paths: list[Path]) -> None:
        """One image or front goes to the main view. A folder or several files go to the batch."""
        if len(paths) > 1 or paths[0].is_dir():
            self.add_to_batch(paths)
        elif paths[0].suffix.lower() == ".json":
            self.opening_image.emit()
            self._session.open_front(paths[0])
            self.remember(paths[0])
        else:
            self._open(partial(SourceImage.of_file, paths[0]))

    def open_row(self, row: Row) -> None:
        """The JPEG that the batch made or, if there is none, its input."""
        # A mirror's plain copy is an output too, but has no score.
        if row.outcome is None or row.outcome.psnr is None:
            self._open(partial(SourceImage.of_file, Path(row.input)))
            return
        used = self._batch.options
        output = OutputOptions(
            background=used.background or OutputOptions.background,
            extras=used.extras,
            max_edge=used.max_edge,
            energy=used.energy or OutputOptions.energy,
            minimise=used.minimise or OutputOptions.minimise,
            shrink=bool(used.shrink),
        )
        self.opening_image.emit()
        self._session.open_written(row.outcome, used.goal or DEFAULT_GOAL, output)

    def add_to_batch(self, paths: list[Path]) -> None:
        self.opening_batch.emit()
        self._batch.add(paths)

    def receive(self, content: QMimeData, *, for_batch: bool = False) -> None:
        """Open what was dropped or pasted."""
        if paths := _paths_in(content):
            (self.add_to_batch if for_batch else self.open_paths)(paths)
        elif content.hasFormat("image/png"):
            # As bytes, it keeps its colour profile and need not be decoded on this thread.
            data = bytes(content.data("image/png").data())
            self._open(partial(SourceImage.of_bytes, _PASTED_NAME, data))
        elif content.hasImage():
            self._open(partial(_as_png, QImage(content.imageData())))
        else:
            self._failed.emit("There is no image there. Copy an image or its file, then paste.")

    def remember(self, path: Path) -> None:
        path = path.absolute()
        self.show_recent([path, *(other for other in self.recent if other != path)])

    def show_recent(self, paths: list[Path]) -> None:
        self.recent = paths[:_MOST_RECENT]
        # The action that led here may still be running, so Qt deletes it later.
        for action in self._menu.actions():
            self._menu.removeAction(action)
            action.deleteLater()
        self._menu.setEnabled(bool(paths))
        for path in self.recent:
            action = self._menu.addAction(str(path).replace("&", "&&").replace("\t", " "))
            action.triggered.connect(lambda _=False, path=path: self.open_paths([path]))

    def _open(self, load: Callable[[], SourceImage]) -> None:
        self.opening_image.emit()
        self._session.open(load)

    def _paste(self) -> None:
        self.receive(QGuiApplication.clipboard().mimeData() or QMimeData())

    def _remember_document(self) -> None:
        document = self._session.document
        if document is not None and document.source.path is not None:
            self.remember(document.source.path)


def can_receive(content: QMimeData) -> bool:
    return bool(_paths_in(content)) or content.hasImage() or content.hasFormat("image/png")


def _paths_in(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]


def _as_png(image: QImage) -> SourceImage:
    buffer = QBuffer()
    if not QImageWriter(buffer, b"png").write(image):
        raise InputError("The pasted image cannot be read.")
    return SourceImage.of_bytes(_PASTED_NAME, bytes(buffer.data().data()))
