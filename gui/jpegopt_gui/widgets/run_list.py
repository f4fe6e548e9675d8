"""The document's runs, side by side in figures, and then those that wait."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from jpegopt_gui.model import glossary, savings
from jpegopt_gui.model.document import Run
from jpegopt_gui.model.options import METRICS
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.parts import plain_tip
from jpegopt_gui.widgets.theme import colours

_COLUMNS = {
    "Run": "Click a run to choose from its points. Delete removes it.",
    "Against default": "The mean size of its files against the default search's, at equal scores "
    "by the run's own metric.",
    "Points": "How many files it found that none of its others beats.",
    "Hypervolume": glossary.HYPERVOLUME,
}
_NOTHING = "–"
_ROWS_SHOWN = 4


class RunList(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._current: Run | None = None
        self.setAccessibleName("Run list")
        self.setRootIsDecorated(False)
        self.setHeaderLabels(list(_COLUMNS))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for index, tip in enumerate(_COLUMNS.values()):
            self.headerItem().setToolTip(index, plain_tip(tip))
        self.currentItemChanged.connect(self._choose)
        self.itemClicked.connect(self._choose)
        session.changed.connect(self.refresh)

    def sizeHint(self) -> QSize:
        return QSize(0, (_ROWS_SHOWN + 1) * self.header().sizeHint().height())

    def refresh(self) -> None:
        runs, queue = self._session.runs, self._session.queue
        with QSignalBlocker(self):
            while self.topLevelItemCount() > len(runs) + len(queue):
                self.takeTopLevelItem(self.topLevelItemCount() - 1)
            for index, run in enumerate(runs):
                self._fill(index, self._texts(run), colours().of_run(run.number))
            for index, options in enumerate(queue, len(runs)):
                self._fill(index, [options.title, "Queued", "", ""], colours().line)
            # Only a change of run moves the cursor, which may be on a row that is to be removed.
            choice = self._session.choice
            if choice is not None and choice.run is not self._current and choice.run in runs:
                self._current = choice.run
                self.setCurrentIndex(self.model().index(runs.index(choice.run), 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index = self.currentIndex().row()
        runs = self._session.runs
        if event.key() not in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) or index < 0:
            super().keyPressEvent(event)
            return
        self._current = None
        if index < len(runs):
            self._session.remove(runs[index])
        else:
            self._session.unqueue(index - len(runs))

    def _texts(self, run: Run) -> list[str]:
        title = run.title if run.is_whole else f"{run.title} ({run.state})"
        volume = f"{run.front.hypervolume:.4f}" if run.front else _NOTHING
        return [title, self._saving(run), str(len(run.front)), volume]

    def _saving(self, run: Run) -> str:
        assert self._session.document is not None
        reference = self._session.document.reference
        if run is reference:
            return "Reference"
        metric = run.front.metric
        percent = savings.mean_saving(reference.front, run.front, metric)
        if percent is None:
            return "No equal score" if run.front else _NOTHING
        words = savings.in_words(percent)
        return words if metric == reference.front.metric else f"{words} by {METRICS[metric]}"

    def _fill(self, index: int, texts: list[str], colour: str) -> None:
        item = self.topLevelItem(index) or QTreeWidgetItem(self)
        for place, text in enumerate(texts):
            item.setText(place, text)
        swatch = QPixmap(10, 10)
        swatch.fill(QColor(colour))
        icon = QIcon(swatch)
        icon.addPixmap(swatch, QIcon.Mode.Selected)  # Qt would tint it.
        item.setIcon(0, icon)
        item.setToolTip(0, plain_tip(texts[0]))

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        index = -1 if item is None else self.indexOfTopLevelItem(item)
        choice = self._session.choice
        runs = self._session.runs
        if 0 <= index < len(runs) and choice is not None and runs[index] is not choice.run:
            self._session.chooser.choose_run(runs[index])
