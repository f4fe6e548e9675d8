"""The page for one image: the picture on the left, and the choice on the right."""

from PySide6.QtWidgets import QSplitter

from jpegopt_gui.model import glossary
from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.actions import Actions
from jpegopt_gui.widgets.charts import ConvergenceChart
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.drawer import Drawer
from jpegopt_gui.widgets.figures import FiguresPanel
from jpegopt_gui.widgets.output_panel import OutputPanel
from jpegopt_gui.widgets.parts import action_button, column, frame, label, plain_tip, row
from jpegopt_gui.widgets.picker import Picker
from jpegopt_gui.widgets.run_list import RunList
from jpegopt_gui.widgets.search_bar import SearchBar
from jpegopt_gui.widgets.tables import Tables
from jpegopt_gui.widgets.viewer import Viewer


class Workspace(QSplitter):
    def __init__(
        self,
        session: Session,
        previewer: Previewer,
        actions: Actions,
        dialogs: Dialogs,
        failed: Event[str],
    ) -> None:
        super().__init__(childrenCollapsible=False, handleWidth=1)
        self.viewer = Viewer(session, previewer, actions)
        self.search_bar = SearchBar(session, actions.search)
        self.runs = RunList(session)
        caption = label("Hypervolume against candidates tried", "quiet")
        caption.setToolTip(plain_tip(glossary.HYPERVOLUME))
        convergence = column(caption, ConvergenceChart(session), margins=(12, 6), spacing=0)
        panels = {
            "output": OutputPanel(session, dialogs),
            "runs": frame(column(self.search_bar, self.runs, spacing=0)),
            "convergence": frame(convergence),
            "tables": Tables(previewer),
        }
        self.drawer = Drawer(panels, actions.panels)
        self.drawer.note.setAccessibleDescription("Output summary")
        left = column(self.viewer, self.drawer, spacing=0)
        left.setStretchFactor(self.viewer, 1)

        self.picker = Picker(session, actions, failed)
        exports = row(action_button(actions.copy_command), action_button(actions.export, "primary"))
        figures = FiguresPanel(session, previewer)
        right = column(self.picker, figures, exports, margins=(14, 8))
        right.setStretchFactor(self.picker, 1)

        self.addWidget(frame(left))
        self.addWidget(frame(right, "panel"))
        self.setSizes([6000, 4000])

        actions.smaller.triggered.connect(lambda: session.chooser.step(-1))
        actions.better.triggered.connect(lambda: session.chooser.step(1))
        actions.knee.triggered.connect(session.chooser.choose_knee)
        actions.type_goal.triggered.connect(self._focus_goal)
        actions.search.triggered.connect(lambda: self.drawer.open("runs"))
        session.changed.connect(lambda: self.drawer.note.setText(session.output.summary))

    def _focus_goal(self) -> None:
        self.picker.goal.value.setFocus()
        self.picker.goal.value.selectAll()
