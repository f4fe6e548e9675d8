"""The page for one image: the picture on the left, and the choice on the right."""

from PySide6.QtWidgets import QSplitter, QTabWidget

from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.charts import ConvergenceChart
from jpegopt_gui.widgets.figures import FiguresPanel
from jpegopt_gui.widgets.parts import action_button, column, frame, label, row
from jpegopt_gui.widgets.picker import Picker
from jpegopt_gui.widgets.run_list import RunList
from jpegopt_gui.widgets.search_bar import SearchBar
from jpegopt_gui.widgets.tables import Tables
from jpegopt_gui.widgets.viewer import Viewer


class Workspace(QSplitter):
    def __init__(
        self, session: Session, previewer: Previewer, actions: Actions, failed: Event[str]
    ) -> None:
        super().__init__(childrenCollapsible=False, handleWidth=1)
        self._session = session
        self._run_count = 0
        self.viewer = Viewer(session, previewer, actions)
        self.search_bar = SearchBar(session, actions.search)
        left = column(self.viewer, self.search_bar, spacing=0)
        left.setStretchFactor(self.viewer, 1)

        self.picker = Picker(session, failed)
        self.runs = RunList(session)
        self._tabs = QTabWidget()
        self._tabs.tabBar().setAccessibleName("Details")
        self._tabs.addTab(Tables(previewer), "Tables")
        self._tabs.addTab(self.runs, "Runs")
        caption = label("Hypervolume against candidates tried", "quiet")
        convergence = column(caption, ConvergenceChart(session), spacing=0)
        convergence.setContentsMargins(0, 6, 0, 0)
        self._tabs.addTab(frame(convergence), "Convergence")
        exports = row(action_button(actions.copy_command), action_button(actions.export, "primary"))
        right = column(
            self.picker,
            FiguresPanel(session, previewer),
            self._tabs,
            exports,
            margins=(14, 8),
            spacing=8,
        )
        right.setStretchFactor(self.picker, 2)
        right.setStretchFactor(self._tabs, 1)

        self.addWidget(frame(left))
        self.addWidget(frame(right, "panel"))
        self.setSizes([8400, 4400])

        actions.smaller.triggered.connect(lambda: session.step(-1))
        actions.better.triggered.connect(lambda: session.step(1))
        actions.knee.triggered.connect(session.choose_knee)
        actions.type_goal.triggered.connect(self._focus_goal)
        session.changed.connect(self._reveal_runs)

    def _focus_goal(self) -> None:
        self.picker.goal.value.setFocus()
        self.picker.goal.value.selectAll()

    def _reveal_runs(self) -> None:
        """A second run is there to be compared, so its figures come to the front."""
        count = len(self._session.runs)
        if (self._run_count, count) == (1, 2):
            self._tabs.setCurrentWidget(self.runs)
        self._run_count = count
