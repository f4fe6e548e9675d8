"""Choose an algorithm and run it, with the finer options under a fold."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from jpegopt_gui.model import glossary
from jpegopt_gui.model.options import ALGORITHMS, EFFORTS, METRICS, STARTS, SearchOptions
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.fields import Field, NumberField, form
from jpegopt_gui.widgets.parts import (
    STRETCH,
    Choices,
    action_button,
    button,
    column,
    frame,
    label,
    row,
)
from jpegopt_gui.widgets.theme import art

_METRIC_TIP = f"The score that the search makes as high as it can. {glossary.SCORE}"
_EFFORT_TIP = "More effort takes longer and gives smaller files."
_WEIGHTS_TIP = (
    "Two numbers, such as 0.5,0.5. Choosing the run then chooses the point that minimises "
    "S × size ratio + Q × 100 / PSNR. EnMOGA, EnMOPSO, EnMODE, EnMOES and EnMOPS also search for "
    "it alone."
)
_START_TIP = "Where an optimizer begins. The papers begin with random tables."
_BUDGET_TIP = "How many candidates an optimizer may try."
_SEED_TIP = "For an optimizer: the same image, options and seed give the same files."


class SearchBar(QWidget):
    def __init__(self, session: Session, search: QAction) -> None:
        super().__init__()
        self._session = session
        titles = {key: f"{name} ({method})" for key, (name, method) in ALGORITHMS.items()}
        self._algorithm = Choices("Algorithm", titles)
        self._algorithm.setMinimumWidth(140)
        self.fold = button("Options", "flat")
        self.fold.setCheckable(True)
        self._metric = Choices("Metric", METRICS, _METRIC_TIP)
        self._effort = Choices("Effort", EFFORTS, _EFFORT_TIP)
        self._weights = Field("Weights", "none", _WEIGHTS_TIP)
        self._start = Choices("Start", STARTS, _START_TIP)
        self._budget = NumberField("Budget", str(SearchOptions.evaluations), _BUDGET_TIP)
        self._seed = NumberField("Seed", str(SearchOptions.seed), _SEED_TIP)
        self._for_optimizers = self._start, self._budget, self._seed
        fields = self._metric, self._effort, self._weights, *self._for_optimizers
        grid = form({field.accessibleName(): field for field in fields}, across=len(fields))
        for place, stretch in enumerate((13, 10, 8, 14, 7, 6)):  # As wide as their values.
            grid.setColumnStretch(place, stretch)
        self._options = frame(grid)
        heading = label("Algorithm", "quiet")
        top = row(heading, self._algorithm, action_button(search), self.fold, STRETCH, spacing=8)
        self.setLayout(column(top, self._options, margins=(12, 8)))

        self.show_options(session.options)
        self._unfold(False)
        self.fold.toggled.connect(self._unfold)
        for choices in (self._algorithm, self._metric, self._effort, self._start):
            choices.currentIndexChanged.connect(self._store)
        for field in (self._weights, self._budget, self._seed):
            field.textChanged.connect(self._store)

    def show_options(self, options: SearchOptions) -> None:
        self._algorithm.key = options.algorithm
        self._metric.key = options.metric
        self._effort.key = options.effort
        self._start.key = options.start
        self._weights.setText(options.weights or "")
        self._budget.number = options.evaluations
        self._seed.number = options.seed
        self._store()

    def _unfold(self, is_open: bool) -> None:
        self._options.setVisible(is_open)
        self.fold.setIcon(art("down" if is_open else "right"))

    def _store(self) -> None:
        for field in self._for_optimizers:
            field.setEnabled(self._algorithm.key != "auto")
        self._session.options = SearchOptions(
            algorithm=self._algorithm.key,
            metric=self._metric.key,
            weights=self._weights.text().strip() or None,
            evaluations=self._budget.number or SearchOptions.evaluations,
            start=self._start.key,
            seed=self._seed.number or SearchOptions.seed,
            effort=self._effort.key,
        )
