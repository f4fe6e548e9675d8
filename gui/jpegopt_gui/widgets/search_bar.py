"""Choose an algorithm and run it, with the finer options under a fold."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSpinBox, QWidget

from jpegopt_gui.model.options import (
    ALGORITHMS,
    EFFORTS,
    EXTRAS_TIP,
    KEEP_EXTRAS,
    METHODS,
    METRICS,
    STARTS,
    SearchOptions,
)
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.parts import (
    STRETCH,
    Choices,
    action_button,
    button,
    column,
    frame,
    label,
    plain_tip,
    row,
)
from jpegopt_gui.widgets.theme import art

_TIPS = {
    "Metric": "The score that the search makes as high as it can.",
    "Effort": "More effort takes longer and gives smaller files.",
    "Weights": "Two numbers, S,Q. The point that minimises S × size ratio + Q × 100 / PSNR is "
    "chosen in place of the knee. EnMOGA, EnMOPSO, EnMODE, EnMOES and EnMOPS also search for it "
    "alone.",
    "Scans": "Progressive files load in passes. They are a little smaller, but slower to decode.",
    "Extras": EXTRAS_TIP,
    "Start": "Where an optimizer begins. The papers begin with random tables.",
    "Budget": "How many candidates an optimizer may try.",
    "Seed": "The same image, options and seed give the same files.",
}
_OPTIMIZER_FIELDS = ("Start", "Budget", "Seed")
_LARGEST = 2**31 - 1


class SearchBar(QWidget):
    def __init__(self, session: Session, search: QAction) -> None:
        super().__init__()
        self._session = session
        self._algorithm = Choices(
            "Algorithm", {key: f"{name} ({METHODS[key]})" for key, name in ALGORITHMS.items()}
        )
        self._algorithm.setMinimumWidth(140)
        self.fold = button("Options", "flat")
        self.fold.setCheckable(True)
        self._metric = Choices("Metric", METRICS)
        self._effort = Choices("Effort", EFFORTS)
        self._weights = QLineEdit(placeholderText="none, or e.g. 0.5,0.5")
        self._progressive = QCheckBox("Progressive")
        self._extras = QCheckBox(KEEP_EXTRAS)
        self._start = Choices("Start", STARTS)
        self._budget = QSpinBox(minimum=1, maximum=_LARGEST, singleStep=100, suffix=" candidates")
        self._seed = QSpinBox(maximum=_LARGEST)
        self._fields: dict[str, QWidget] = {
            "Metric": self._metric,
            "Effort": self._effort,
            "Weights": self._weights,
            "Scans": self._progressive,
            "Start": self._start,
            "Budget": self._budget,
            "Seed": self._seed,
            "Extras": self._extras,
        }
        self._options = frame(self._grid())
        self._options.hide()
        heading = label("Algorithm", "quiet")
        top = row(heading, self._algorithm, action_button(search), self.fold, STRETCH, spacing=8)
        self.setLayout(column(top, self._options, margins=(12, 8), spacing=8))

        self.show_options(session.options)
        self._unfold(False)
        self.fold.toggled.connect(self._unfold)
        for choices in (self._algorithm, self._metric, self._effort, self._start):
            choices.currentIndexChanged.connect(self._store)
        for number in (self._budget, self._seed):
            number.valueChanged.connect(self._store)
        self._weights.textChanged.connect(self._store)
        for box in (self._progressive, self._extras):
            box.toggled.connect(self._store)

    def show_options(self, options: SearchOptions) -> None:
        self._algorithm.key = options.algorithm
        self._metric.key = options.metric
        self._effort.key = options.effort
        self._start.key = options.start
        self._weights.setText(options.weights or "")
        self._progressive.setChecked(options.progressive)
        self._extras.setChecked(options.extras == "keep")
        self._budget.setValue(options.evaluations)
        self._seed.setValue(options.seed)
        self._store()

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 2)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(3)
        for gap in (2, 5):
            grid.setRowMinimumHeight(gap, 2)
        for index, (title, field) in enumerate(self._fields.items()):
            field.setAccessibleName(title)
            field.setToolTip(plain_tip(_TIPS[title]))
            # The hint takes the place after the optimizers' fields.
            line, place = divmod(index + (title == "Extras"), 4)
            grid.addWidget(label(title, "quiet"), 3 * line, place)
            grid.addWidget(field, 3 * line + 1, place, 1, 2 if title == "Extras" else 1)
            grid.setColumnStretch(place, 1)
        self._hint = label("← For the optimizers", "quiet")
        grid.addWidget(self._hint, 4, 3)
        return grid

    def _unfold(self, is_open: bool) -> None:
        self._options.setVisible(is_open)
        self.fold.setIcon(art("down" if is_open else "right"))

    def _store(self) -> None:
        is_optimizer = self._algorithm.key != "auto"
        self._hint.setVisible(not is_optimizer)
        for title in _OPTIMIZER_FIELDS:
            self._fields[title].setEnabled(is_optimizer)
        self._session.options = SearchOptions(
            algorithm=self._algorithm.key,
            metric=self._metric.key,
            weights=self._weights.text().strip() or None,
            evaluations=self._budget.value(),
            start=self._start.key,
            seed=self._seed.value(),
            effort=self._effort.key,
            progressive=self._progressive.isChecked(),
            extras="keep" if self._extras.isChecked() else None,
        )
