"""Every way to choose a point: the plot, the slider and a typed goal."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from jpegopt_gui.model.document import Run
from jpegopt_gui.model.options import METRICS
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.front_plot import COSTS, FrontPlot
from jpegopt_gui.widgets.goal_editor import GoalEditor
from jpegopt_gui.widgets.parts import STRETCH, Choices, button, column, label, row


class Picker(QWidget):
    def __init__(self, session: Session, failed: Event[str]) -> None:
        super().__init__()
        self._session = session
        self._latest_run: Run | None = None
        self._metric = Choices("Quality axis", METRICS, "The score that the plot shows upwards")
        self.cost = Choices(
            "Cost axis",
            COSTS,
            "What the plot shows across. Energy is an estimate for one download and decode.",
        )
        self.plot = FrontPlot(session)
        self._slider = QSlider(Qt.Orientation.Horizontal)
        self._slider.setPageStep(5)
        self._slider.setAccessibleName("Size and quality")
        self.goal = GoalEditor("Exact goal", failed)
        self._find = button("Find")
        self._find.setToolTip("Search between the points for the file that meets this goal")

        layout = column(
            row(self._metric, label("against", "quiet"), self.cost, STRETCH),
            self.plot,
            row(label("Smaller", "quiet"), self._slider, label("Better", "quiet"), spacing=8),
            row(self.goal, self._find),
        )
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)

        for axis in (self._metric, self.cost):
            axis.currentIndexChanged.connect(self._turn_axes)
        self._slider.valueChanged.connect(session.choose_place)
        self._find.clicked.connect(self.goal.submit)
        self.goal.submitted.connect(session.find_exactly)
        session.changed.connect(self._refresh)

    def _turn_axes(self) -> None:
        self.plot.set_axes(self.cost.key, self._metric.key)

    def _refresh(self) -> None:
        document, choice = self._session.document, self._session.choice
        if document is not None and document.runs[-1] is not self._latest_run:
            self._latest_run = document.runs[-1]
            self._metric.key = self._latest_run.front.metric
        for control in (self._slider, self.goal, self._find):
            control.setEnabled(choice is not None)
        with QSignalBlocker(self._slider):
            self._slider.setMaximum(len(choice.run.front) - 1 if choice else 0)
            self._slider.setValue(choice.place if choice else 0)
