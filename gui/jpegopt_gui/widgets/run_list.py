"""The document's runs, side by side in figures."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from jpegopt_gui.model.document import Run
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.parts import plain_tip
from jpegopt_gui.widgets.theme import colours

_COLUMNS = {
    "Run": "Click a run to choose from its points. Delete removes it.",
    "Points": "How many files it found that none of its others beats.",
    "Hypervolume": "The area that its front dominates. Higher is better, among runs with the same "
    "metric.",
}


class RunList(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setAccessibleName("Runs")
        self.setRootIsDecorated(False)
        self.setHeaderLabels(list(_COLUMNS))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for index, tip in enumerate(_COLUMNS.values()):
            self.headerItem().setToolTip(index, plain_tip(tip))
        self.currentItemChanged.connect(self._choose)
        session.changed.connect(self.refresh)

    def refresh(self) -> None:
        runs = self._session.runs
        choice = self._session.choice
        with QSignalBlocker(self):
            while self.topLevelItemCount() > len(runs):
                self.takeTopLevelItem(0)
            for index, run in enumerate(runs):
                item = self.topLevelItem(index) or QTreeWidgetItem(self)
                self._describe(run, item)
                if choice is not None and run is choice.run:
                    self.setCurrentItem(item)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (
            event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
            and self.currentIndex().isValid()
        ):
            self._session.remove(self._session.runs[self.currentIndex().row()])
        else:
            super().keyPressEvent(event)

    def _describe(self, run: Run, item: QTreeWidgetItem) -> None:
        state = "searching" if self._session.is_searching(run) else "stopped"
        title = run.title if run.complete else f"{run.title} ({state})"
        volume = f"{run.front.hypervolume:.4f}" if run.front else "–"
        for index, text in enumerate((title, str(len(run.front)), volume)):
            item.setText(index, text)
        swatch = QPixmap(10, 10)
        swatch.fill(QColor(colours().of_run(run.number)))
        icon = QIcon(swatch)
        icon.addPixmap(swatch, QIcon.Mode.Selected)  # Qt would tint it.
        item.setIcon(0, icon)
        item.setToolTip(0, plain_tip(title))

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and (run := self._session.runs[self.indexOfTopLevelItem(item)]).front:
            self._session.choose(run.suggestion())
