"""The main window: it makes the model and the pages, joins them, and remembers their state."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar

from jpegopt_gui.model.batch import Batch
from jpegopt_gui.model.exports import Exporter
from jpegopt_gui.model.preferences import Preferences
from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Workers
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.batch_page import BatchPage
from jpegopt_gui.widgets.dialogs import Dialogs, show_help
from jpegopt_gui.widgets.exporting import connect_exports
from jpegopt_gui.widgets.messages import ErrorBanner, StatusBar
from jpegopt_gui.widgets.opening import Opener, can_receive
from jpegopt_gui.widgets.parts import action_button, column, frame, invitation
from jpegopt_gui.widgets.theme import apply_theme, art
from jpegopt_gui.widgets.workspace import Workspace

_IMAGE_TAB, _BATCH_TAB = range(2)
_FIRST_SIZE = QSize(1440, 880)


class Window(QMainWindow):
    _posted = Signal(object)

    def __init__(self, settings: QSettings, data_folder: Path) -> None:
        # A page that is built unstyled keeps Qt's wider smallest sizes until it is first shown.
        apply_theme("system")
        super().__init__()
        self._settings = settings
        self._posted.connect(lambda call: call(), Qt.ConnectionType.QueuedConnection)
        self.workers = workers = Workers(self._posted.emit)
        self.session = Session(workers)
        self.batch = Batch(workers)
        self.previewer = Previewer(self.session, workers)
        self._exporter = Exporter(self.previewer, workers, data_folder)

        self.menus = Actions(self)
        self.dialogs = Dialogs(self)
        self._lay_out()
        self.opener = Opener(self.session, self.batch, self.menus, self.dialogs, workers.failed)
        connect_exports(self._exporter, self.menus, self.dialogs, self._status.announce)
        self._connect_model()
        self._connect_menus()

        self.setWindowIcon(art("icon"))
        self.setAcceptDrops(True)
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize()))
        self.opener.show_recent([])
        self._restore_preferences()
        self._apply_theme()
        self._refresh()
        self._welcome.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if can_receive(event.mimeData()):
            # A move, which some file managers propose, would delete the original.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.receive(event.mimeData(), for_batch=self._shows_batch)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Searches stop. Files that are being saved are finished by `workers.join`."""
        # Leaving a field may start a search, which must happen before they are stopped.
        if (field := self.focusWidget()) is not None:
            field.clearFocus()
        self.session.close()
        self.previewer.close()
        self.batch.cancel()
        self._exporter.cancel()
        self._store_preferences()

    @property
    def _shows_batch(self) -> bool:
        return self._tabs.currentIndex() == _BATCH_TAB

    def _lay_out(self) -> None:
        menus = self.menus
        failed = self.workers.failed
        self._tabs = QTabBar(drawBase=False)
        self._tabs.setAccessibleName("Page")
        self._tabs.addTab("Image")
        self._tabs.addTab("Batch")
        self._welcome = invitation(
            "Drop an image here",
            "See every good JPEG of it, compare them by eye, and keep the one you like.",
            [action_button(menus.open, "primary"), action_button(menus.sample)],
            "You can also paste an image, or drop a folder to compress everything in it.",
        )
        self.workspace = Workspace(self.session, self.previewer, menus, self.dialogs, failed)
        self.batch_page = BatchPage(self.batch, menus, self.dialogs, failed)
        self._pages = QStackedWidget()
        for page in (self._welcome, self.workspace, self.batch_page):
            self._pages.addWidget(page)
        self._banner = ErrorBanner()
        self._status = StatusBar(menus.cancel)
        layout = column(self._banner, self._pages, spacing=0)
        layout.setStretchFactor(self._pages, 1)
        # A menu bar at the top of the screen, as on macOS, has no corner to lend.
        if self.menuBar().isNativeMenuBar():
            layout.insertWidget(0, self._tabs, alignment=Qt.AlignmentFlag.AlignHCenter)
        else:
            self.menuBar().setCornerWidget(self._tabs)
        self.setCentralWidget(frame(layout))
        self.setStatusBar(self._status)

    def _connect_model(self) -> None:
        session = self.session
        self.workers.failed.connect(self._banner.report)
        for event in (session.changed, self.previewer.changed):
            event.connect(self._refresh)
        for event in (session.progressed, self.batch.progressed, self._exporter.progressed):
            event.connect(self._show_progress)
        session.opened.connect(self._show_document)
        self._exporter.saved.connect(self._after_saving)
        self._tabs.currentChanged.connect(self._refresh)
        self.opener.opening_image.connect(lambda: self._tabs.setCurrentIndex(_IMAGE_TAB))
        self.opener.opening_batch.connect(lambda: self._tabs.setCurrentIndex(_BATCH_TAB))
        self.batch_page.opening.connect(self.opener.open_row)
        session.needs_background.connect(self._banner.offer_backgrounds)
        self._banner.use_black.clicked.connect(lambda: self._retry_over("black"))
        ask_for_colour = self.dialogs.ask_for_colour
        self._banner.choose_colour.clicked.connect(lambda: ask_for_colour(self._retry_over))
        # An error is about the last attempt, so it goes when the user makes another.
        for attempt in (
            self.opener.opening_image,
            self.opener.opening_batch,
            self.menus.search.triggered,
            self.workspace.picker.goal.submitted,
            self.batch_page.goal.submitted,
        ):
            attempt.connect(self._banner.hide)

    def _connect_menus(self) -> None:
        menus = self.menus
        menus.quit.triggered.connect(self.close)
        menus.search.triggered.connect(self.session.add_run)
        menus.cancel.triggered.connect(self._cancel)
        menus.remove_run.triggered.connect(self._remove_run)
        menus.show_image.triggered.connect(lambda: self._tabs.setCurrentIndex(_IMAGE_TAB))
        menus.show_batch.triggered.connect(lambda: self._tabs.setCurrentIndex(_BATCH_TAB))
        menus.help.triggered.connect(lambda: show_help(self))
        for action in menus.themes.values():
            action.triggered.connect(self._apply_theme)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def _cancel(self) -> None:
        if self._shows_batch:
            self.batch.cancel()
        elif self._exporter.progress is not None:
            self._exporter.cancel()
        else:
            self.session.cancel()

    def _retry_over(self, background: str) -> None:
        self._banner.hide()
        self._tabs.setCurrentIndex(_IMAGE_TAB)
        self.session.retry_over(background)

    def _remove_run(self) -> None:
        if self.session.choice is not None:
            self.session.remove(self.session.choice.run)

    def _apply_theme(self) -> None:
        apply_theme(self.menus.theme)
        self.workspace.runs.refresh()

    def _after_saving(self, path: Path) -> None:
        self._banner.hide()
        if path.suffix.lower() == ".json":
            self.opener.remember(path)

    def _show_document(self) -> None:
        self._banner.hide()
        self._refresh()
        # Whoever has just changed an option is likely to change the next.
        if not self.workspace.drawer.isAncestorOf(self.focusWidget()):
            self.workspace.picker.plot.setFocus()

    def _show_progress(self) -> None:
        of_image = self._exporter.progress or self.session.progress
        progress = self.batch.progress if self._shows_batch else of_image
        self._status.show_progress(progress)
        self.menus.cancel.setEnabled(progress is not None)

    def _refresh(self) -> None:
        document = self.session.document
        menus = self.menus
        preview = self.previewer.preview
        image_page = self._welcome if document is None else self.workspace
        page = self.batch_page if self._shows_batch else image_page
        self._pages.setCurrentWidget(page)
        shown = document if page is self.workspace else None
        has_file = preview is not None and preview.file is not None
        menus.enable(
            image=shown is not None,
            # While other options are on their way, the preview is no longer what the user wants.
            file=shown is not None and has_file and shown.output == self.session.output,
            several_runs=shown is not None and len(shown.runs) > 1,
        )
        # Qt reads [*] in a title as the place for a mark, unless it is doubled.
        title = "jpegopt" if shown is None else f"{shown.source.name} – jpegopt"
        self.setWindowTitle(title.replace("[*]", "[*][*]"))
        facts = "" if shown is None else shown.description(self.session.choice)
        if facts and preview is not None and preview.written is not None:
            facts = f"{preview.written.description} · {facts}"
        self._status.describe(facts)
        self._show_progress()

    def _store_preferences(self) -> None:
        workspace = self.workspace
        preferences = Preferences(
            theme=self.menus.theme,
            mode=self.menus.mode,
            against_libjpeg=self.menus.against_libjpeg.isChecked(),
            cost=workspace.picker.cost.key,
            drawer=workspace.drawer.key,
            unfolded=workspace.search_bar.fold.isChecked(),
            search=self.session.options,
            output=self.session.preferred,
            batch_goal_kind=self.batch_page.goal.kind.key,
            batch_goal=self.batch_page.goal.value.text(),
            recent=[str(path) for path in self.opener.recent],
            folder=str(self.dialogs.folder),
        )
        self._settings.setValue("geometry", self.saveGeometry())
        self._settings.setValue("splitter", self.workspace.saveState())
        self._settings.setValue("choices", preferences.to_json())
        self._settings.sync()

    def _restore_preferences(self) -> None:
        """Whatever is missing or damaged keeps its default."""
        if isinstance(geometry := self._settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        if isinstance(splitter := self._settings.value("splitter"), QByteArray):
            self.workspace.restoreState(splitter)
        stored = Preferences.from_json(str(self._settings.value("choices")))
        self.opener.show_recent([Path(name) for name in stored.recent])
        self.dialogs.folder = Path(stored.folder).absolute()
        for choices, key in ((self.menus.themes, stored.theme), (self.menus.modes, stored.mode)):
            if key in choices:
                choices[key].setChecked(True)
        self.menus.against_libjpeg.setChecked(stored.against_libjpeg)
        self.workspace.picker.cost.key = stored.cost
        self.workspace.drawer.open(stored.drawer)
        self.workspace.search_bar.fold.setChecked(stored.unfolded)
        self.workspace.search_bar.show_options(stored.search)
        self.session.preferred = stored.output
        self.batch_page.goal.kind.key = stored.batch_goal_kind
        self.batch_page.goal.value.setText(stored.batch_goal)
