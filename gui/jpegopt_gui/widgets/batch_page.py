"""The page for many files: what to do with them, and a row for each."""

import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QProcess, Qt, QUrl, Signal
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QStackedWidget

from jpegopt_gui.model.batch import Batch
from jpegopt_gui.model.options import Goal
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.batch_form import BatchForm
from jpegopt_gui.widgets.batch_table import BatchTable
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.parts import (
    STRETCH,
    ShortLabel,
    action_button,
    button,
    column,
    frame,
    invitation,
    row,
)

_IN_PLACE_WARNING = (
    "Each JPEG in the list that can be made smaller will be replaced. This cannot be undone."
)
_SELECTORS = {"darwin": ("open", "-R"), "win32": ("explorer", "/select,")}


class BatchPage(QStackedWidget):
    opening = Signal(object)
    """The user wants this row in the main view."""

    def __init__(
        self, batch: Batch, actions: Actions, dialogs: Dialogs, failed: Event[str]
    ) -> None:
        super().__init__()
        self._batch = batch
        self._dialogs = dialogs
        self._failed = failed
        self._form = BatchForm(dialogs, failed)
        self.goal = self._form.goal
        self._start = button("Compress all", "primary")
        self._clear = button("Clear list")
        self._table = BatchTable(batch)
        self._summary = ShortLabel("figure")
        self._summary.setAccessibleDescription("Batch summary")
        self._view = self._row_action("View", "Show the file that was written, or its source")
        self._reveal = self._row_action("Show in folder", "Show it in the file manager")
        self._remove = self._row_action("Remove", "Take it off the list. It stays on the disk")
        self._remove.setShortcuts([QKeySequence("Del"), QKeySequence("Backspace")])

        foot = row(
            action_button(actions.add_folder, text="Add folder…"),
            action_button(actions.add_files, text="Add files…"),
            self._clear,
            row(*map(action_button, self._table.actions()), margins=(14, 0)),
            STRETCH,
            self._start,
        )
        top = column(self._form, margins=(12, 8))
        bottom = column(self._summary, foot, margins=(12, 8), spacing=8)
        welcome = invitation(
            "Drop a folder here",
            "Compress its images as jpegopt.toml says, or give them all one goal.",
            [
                action_button(actions.add_folder, "primary", "Choose folder…"),
                action_button(actions.add_files, text="Choose files…"),
            ],
            "Nothing is written until you press Compress all.",
        )
        self.addWidget(welcome)
        self.addWidget(frame(column(top, self._table, bottom, spacing=0)))

        self._start.clicked.connect(self.goal.submit)
        self.goal.submitted.connect(self._compress)
        self._clear.clicked.connect(batch.clear)
        self._table.activated.connect(self._open)
        self._table.selectionModel().selectionChanged.connect(self._enable)
        self._view.triggered.connect(self._open)
        self._reveal.triggered.connect(self._show_in_folder)
        self._remove.triggered.connect(lambda: batch.remove(self._table.selected_rows()))
        batch.listed.connect(self._summarise)
        batch.listed.connect(self._enable)
        batch.row_changed.connect(self._note_outcome)
        batch.progressed.connect(self._enable)

    def _row_action(self, title: str, tip: str) -> QAction:
        action = QAction(title, self._table, toolTip=tip)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._table.addAction(action)
        return action

    def _compress(self, goal: Goal) -> None:
        options = self._form.read(goal)
        start = partial(self._batch.start, options)
        if options.in_place:
            self._dialogs.confirm(_IN_PLACE_WARNING, "Replace originals", start)
        else:
            start()

    def _summarise(self) -> None:
        self.setCurrentIndex(bool(self._batch.rows))
        self._summary.setText(self._batch.summary())

    def _note_outcome(self, index: int) -> None:
        if self._batch.rows[index].outcome is not None:
            self._summarise()

    def _enable(self) -> None:
        is_idle = self._batch.progress is None
        has_selection = self._table.selectionModel().hasSelection()
        self._form.setEnabled(is_idle)
        self._start.setEnabled(is_idle)
        self._view.setEnabled(has_selection)
        self._reveal.setEnabled(has_selection)
        self._remove.setEnabled(has_selection and is_idle)

    def _open(self) -> None:
        if (current := self._table.current_row()) is not None:
            self.opening.emit(current)

    def _show_in_folder(self) -> None:
        if (current := self._table.current_row()) is not None:
            path = Path((current.outcome and current.outcome.output) or current.input)
            if not _reveal(path):
                self._failed.emit(f"{path}: no file manager could be opened for it")


def _reveal(path: Path) -> bool:
    """Select it in the file manager where there is a way, or open its folder. False on failure."""
    if sys.platform in _SELECTORS and path.exists():
        program, flag = _SELECTORS[sys.platform]
        return QProcess.startDetached(program, [flag, str(path)])[0]
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.parent)))
