"""Every way to choose a point: the plot, the slider and a typed goal."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from jpegopt_gui.model import glossary
from jpegopt_gui.model.options import GOALS, METRICS
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.front_plot import COSTS, FrontPlot
from jpegopt_gui.widgets.goal_editor import GoalEditor
from jpegopt_gui.widgets.parts import (
    STRETCH,
    Choices,
    action_button,
    button,
    column,
    label,
    plain_tip,
    row,
)


class Picker(QWidget):
    def __init__(self, session: Session, actions: Actions, failed: Event[str]) -> None:
        super().__init__()
        self._session = session
        self._savings = actions.savings
        self._followed: str | None = None
        self._followed_cost = "size"
        self._metric = Choices("Quality axis", METRICS, glossary.SCORE)
        self.cost = Choices(
            "Cost axis",
            COSTS,
            "What the plot shows across. Energy is an estimate for one download and decode. "
            "To search for files that save it, minimise it under Output.",
        )
        self.plot = FrontPlot(session)
        self._slider = QSlider(Qt.Orientation.Horizontal)
        self._slider.setPageStep(5)
        self._slider.setAccessibleName("Size and quality")
        self.goal = GoalEditor("Exact goal", GOALS, failed)
        self._find = button("Find")
        self._find.setToolTip("Search between the points for the file that meets this goal")

        heading = label("Front", "figure")
        heading.setToolTip(plain_tip(glossary.FRONT))
        ends = label("Smaller", "quiet"), label("Better", "quiet")
        layout = column(
            row(heading, self._metric, self.cost, STRETCH, action_button(actions.savings, "flat")),
            self.plot,
            row(ends[0], self._slider, ends[1], action_button(actions.knee, "flat"), spacing=8),
            row(self.goal, self._find),
        )
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)

        for axis in (self._metric, self.cost):
            axis.currentIndexChanged.connect(self._turn_axes)
        self._slider.valueChanged.connect(session.chooser.choose_place)
        self._find.clicked.connect(self.goal.submit)
        self.goal.submitted.connect(session.chooser.find_exactly)
        actions.savings.toggled.connect(self._turn_axes)
        session.changed.connect(self._refresh)

    def _turn_axes(self) -> None:
        self.plot.set_axes(self.cost.key, self._metric.key, savings=self._savings.isChecked())

    def _refresh(self) -> None:
        choice = self._session.choice
        written = self._session.chooser.written
        if len(self._session.runs) < 2:
            self._savings.setChecked(False)
        if choice is not None:
            has_only_psnr = written is not None and written.result.ssimulacra2 is None
            metric = "psnr" if has_only_psnr else choice.front.metric
            if metric != self._followed:
                self._metric.key = self._followed = metric
            if choice.run.cost != self._followed_cost:
                self.cost.key = self._followed_cost = choice.run.cost
        for control in (self._slider, self.goal, self._find):
            control.setEnabled(choice is not None)
        with QSignalBlocker(self._slider):
            self._slider.setMaximum(len(choice.run.stops) - 1 if choice else 0)
            self._slider.setValue(choice.place if choice else 0)
