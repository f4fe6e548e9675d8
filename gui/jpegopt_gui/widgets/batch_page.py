"""The page for many files: one goal, one destination, and a row for each."""

from pathlib import Path

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QStackedWidget

from jpegopt_gui.model.batch import Batch
from jpegopt_gui.model.options import EXTRAS_TIP, KEEP_EXTRAS
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.batch_table import BatchTable
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.goal_editor import GoalEditor
from jpegopt_gui.widgets.parts import (
    STRETCH,
    Choices,
    ShortLabel,
    action_button,
    button,
    column,
    frame,
    invitation,
    label,
    plain_tip,
    row,
)

_DESTINATIONS = {"beside": "Beside each, as name.min.jpg", "choose": "In a folder…"}


class BatchPage(QStackedWidget):
    opening = Signal(object)
    """The user wants this file in the main view."""

    def __init__(
        self, batch: Batch, actions: Actions, dialogs: Dialogs, failed: Event[str]
    ) -> None:
        super().__init__()
        self._batch = batch
        self._dialogs = dialogs
        self.goal = GoalEditor("Batch goal", failed)
        self.goal.kind.key = "ssimulacra2"
        self.goal.value.setText("80")
        self.goal.value.setMaximumWidth(110)
        self._destination = Choices("Destination", _DESTINATIONS)
        self._extras = QCheckBox(KEEP_EXTRAS)
        self._extras.setAccessibleName("Batch extras")
        self._extras.setToolTip(plain_tip(EXTRAS_TIP))
        self._start = button("Compress all", "primary")
        self._clear = button("Clear list")
        self._table = BatchTable(batch)
        self._summary = ShortLabel("figure")
        self._summary.setAccessibleDescription("Batch summary")

        hint = ShortLabel("quiet")
        hint.setText("Double-click a row to see its front")
        tools = row(
            *(label("Goal", "quiet"), self.goal),
            row(label("Save", "quiet"), self._destination, margins=(10, 0)),
            *(self._extras, self._start, STRETCH, hint),
            margins=(12, 8),
        )
        foot = row(
            *(self._summary, STRETCH),
            action_button(actions.add_folder, text="Add folder…"),
            action_button(actions.add_files, text="Add files…"),
            self._clear,
            margins=(12, 8),
        )
        self.addWidget(self._invitation(actions))
        self.addWidget(frame(column(tools, self._table, foot, spacing=0)))

        self._destination.activated.connect(self._choose_destination)
        self._extras.toggled.connect(self._choose_extras)
        self._start.clicked.connect(self.goal.submit)
        self.goal.submitted.connect(batch.start)
        self._clear.clicked.connect(batch.clear)
        self._table.activated.connect(self._open)
        batch.listed.connect(self._summarise)
        batch.row_changed.connect(self._note_outcome)
        batch.progressed.connect(self._enable)

    @staticmethod
    def _invitation(actions: Actions) -> QFrame:
        return invitation(
            "Drop a folder here",
            "Give every image in it one goal, such as a score or a size.",
            [
                action_button(actions.add_folder, "primary", "Choose folder…"),
                action_button(actions.add_files, text="Choose files…"),
            ],
            "Nothing is written until you press Compress all, and originals are never changed.",
        )

    def _summarise(self) -> None:
        self.setCurrentIndex(bool(self._batch.rows))
        self._summary.setText(self._batch.summary())

    def _note_outcome(self, index: int) -> None:
        if self._batch.rows[index].outcome is not None:
            self._summarise()

    def _enable(self) -> None:
        for control in (self.goal, self._destination, self._extras, self._start):
            control.setEnabled(self._batch.progress is None)

    def _choose_extras(self, keep: bool) -> None:
        self._batch.keeps_extras = keep

    def _choose_destination(self) -> None:
        wanted = self._destination.key
        # Until a folder has been chosen, the list goes on showing where files really go.
        self._destination.key = "folder" if self._batch.output else "beside"
        if wanted == "choose":
            self._dialogs.ask_for_folder("Save the JPEGs in", self._set_output)
        elif wanted == "beside":
            self._set_output(None)

    def _set_output(self, folder: Path | None) -> None:
        self._batch.output = folder
        choices = self._destination
        choices.removeItem(choices.findData("folder"))
        if folder is not None:
            choices.addItem(f"In {folder.name or folder}", "folder")
        choices.setMaxVisibleItems(choices.count())
        choices.setToolTip(plain_tip(str(folder or "")))
        choices.key = "folder" if folder else "beside"

    def _open(self, index: QModelIndex) -> None:
        self.opening.emit(Path(self._batch.rows[index.row()].input))
