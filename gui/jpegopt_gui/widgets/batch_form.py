"""What a batch is to do: its goal, its destination and the rest."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from jpegopt_gui.model import options
from jpegopt_gui.model.compressing import CONVERSIONS, BatchOptions
from jpegopt_gui.model.options import Goal
from jpegopt_gui.model.workers import Event
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.fields import Field, NumberField, OpenChoices, check_box, form
from jpegopt_gui.widgets.goal_editor import GoalEditor
from jpegopt_gui.widgets.parts import Choices, plain_tip

_DESTINATIONS = {"beside": "Beside each, as name.min.jpg", "in place": "In place, replacing JPEGs"}
_AS_SETTINGS = "As settings"
_GOAL_TIP = "With no goal here, each file follows its nearest jpegopt.toml, or gets SSIMULACRA2 80."
_CONVERT_TIP = (
    "Which other formats become JPEG. Unless the settings say, the suitable ones: those that are "
    "opaque, and smaller as JPEG."
)
_TOTAL_TIP = "One budget for all the outputs, shared so that the worst is as good as it can be."


class BatchForm(QWidget):
    def __init__(self, dialogs: Dialogs, failed: Event[str]) -> None:
        super().__init__()
        self.goal = GoalEditor("Batch goal", options.BATCH_GOALS, failed)
        self.goal.setToolTip(plain_tip(_GOAL_TIP))
        self._total = Field("Total budget", _AS_SETTINGS, _TOTAL_TIP)
        self._destination = OpenChoices(
            "Destination",
            _DESTINATIONS,
            "Where the JPEGs go.",
            "In a folder…",
            partial(dialogs.ask_for_folder, "Save the JPEGs in"),
            lambda folder: f"In {Path(folder).name or folder}",
        )
        self._convert = Choices("Convert", CONVERSIONS, _CONVERT_TIP)
        self._edge = NumberField("Batch resize", _AS_SETTINGS, options.RESIZE_TIP)
        self._background = OpenChoices(
            "Batch background",
            {"": _AS_SETTINGS, **options.BACKGROUNDS},
            options.BACKGROUND_TIP,
            "Other…",
            dialogs.ask_for_colour,
        )
        self._extras = check_box(options.KEEP_EXTRAS, "Batch extras", options.EXTRAS_TIP)
        self._minimise = Choices(
            "Batch minimise", {"": _AS_SETTINGS, **options.MINIMISED}, options.MINIMISE_TIP
        )
        self._energy = Choices(
            "Batch energy profile",
            {"": _AS_SETTINGS, **options.ENERGY_PROFILES},
            options.ENERGY_TIP,
        )
        self._shrink = check_box(options.ALLOW_SHRINKING, "Batch shrink", options.SHRINK_TIP)
        fields = {
            "Goal": self.goal,
            "Total budget": self._total,
            "Longest side, px": self._edge,
            "Resolution": self._shrink,
            "Extras": self._extras,
            "Save": self._destination,
            "Convert": self._convert,
            "Background": self._background,
            "Minimise": self._minimise,
            "Energy profile": self._energy,
        }
        grid = form(fields, across=5)
        grid.setColumnStretch(0, 2)
        self.setLayout(grid)
        self._total.editingFinished.connect(self._total.as_size)
        self._destination.chosen.connect(self._enable)
        self.goal.kind.currentIndexChanged.connect(self._enable)

    def read(self, goal: Goal) -> BatchOptions:
        destination = self._destination.key
        is_lossless = self.goal.kind.key == "lossless"
        return BatchOptions(
            goal=goal,
            folder=None if destination in _DESTINATIONS else Path(destination),
            in_place=destination == "in place",
            convert=self._convert.key or None,
            max_total=self._total.as_size() or None,
            max_edge=None if is_lossless else self._edge.number or None,
            background=self._background.key or None,
            extras="keep" if self._extras.isChecked() else None,
            energy=self._energy.key or None,
            minimise=self._minimise.key or None,
            shrink=(self._shrink.isChecked() and not is_lossless) or None,
        )

    def _enable(self) -> None:
        """Offer only what has an effect."""
        is_lossless = self.goal.kind.key == "lossless"
        converts = not is_lossless and self._destination.key != "in place"
        self._edge.setEnabled(not is_lossless)
        self._shrink.setEnabled(not is_lossless)
        self._convert.setEnabled(converts)
        self._background.setEnabled(converts)
