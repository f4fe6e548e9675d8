"""What the previewed file costs and how good it is."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from jpegopt import wording
from jpegopt_gui.model import glossary, savings
from jpegopt_gui.model.options import METRICS
from jpegopt_gui.model.previews import Preview, Previewer
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.parts import ShortLabel, column, label, plain_tip, row

if TYPE_CHECKING:
    from jpegopt import Point, Result

_NOTHING = "–"
_EXPLANATIONS = {
    "Against source": "This file's size against that of the file you opened.",
    "Against libjpeg": "This file's size against what libjpeg needs for the same score, read off "
    "its curve.",
    "Energy": "An estimate for one download and one decode, by the profile under Output.",
    "SSIMULACRA2": f"{glossary.SCORE} In SSIMULACRA2, 50 is medium, 70 high, 80 very high and 90 "
    "visually lossless.",
    "PSNR": "How close the RGB values are to the original's. Higher is closer.",
    "Coding": "How finely colour is stored, and whether the file loads in passes.",
}
_SUBSAMPLINGS = {"444": "4:4:4", "422": "4:2:2", "420": "4:2:0", "grey": "Grey", "other": "Other"}


class FiguresPanel(QWidget):
    def __init__(self, session: Session, previewer: Previewer) -> None:
        super().__init__()
        self._previewer = previewer
        self._size = label(role="headline")
        self._bytes = ShortLabel("quiet")
        self._size.setAccessibleDescription("File size")
        self._bytes.setAccessibleDescription("File details")
        self._bytes.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._values = {title: ShortLabel("figure") for title in _EXPLANATIONS}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setRowMinimumHeight(2, 7)
        for index, (title, value) in enumerate(self._values.items()):
            line, place = divmod(index, 3)
            heading = label(title, "quiet")
            heading.setToolTip(plain_tip(_EXPLANATIONS[title]))
            value.setAccessibleDescription(title)
            grid.addWidget(heading, 3 * line, place)
            grid.addWidget(value, 3 * line + 1, place)
            grid.setColumnStretch(place, 1)
        self._battery = ShortLabel("quiet")
        self._battery.setAccessibleDescription("Battery")
        headline = row(self._size, self._bytes)
        self.setLayout(column(headline, grid, self._battery, margins=(0, 3), spacing=4))
        previewer.changed.connect(self._refresh)
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        preview = self._previewer.preview
        texts = {} if preview is None else _texts(preview)
        for title, value in self._values.items():
            value.setText(texts.get(title, _NOTHING))
            value.setToolTip(plain_tip(f"{value.text()}\n{_EXPLANATIONS[title]}"))
        self._values["Against source"].set_alarm(texts.get("Against source", "").endswith("larger"))
        self._size.setText(texts.get("Size", _NOTHING))
        self._bytes.setText(texts.get("Bytes", ""))
        self._battery.setText(texts.get("Battery", ""))


def _texts(preview: Preview) -> dict[str, str]:
    if preview.file is None:
        return {}
    (choice, result) = preview.file
    document = preview.document
    written = preview.written
    metric = "psnr" if result.ssimulacra2 is None else choice.front.metric
    if written and written.is_in_place:
        against_libjpeg = _NOTHING  # Its scores are against an original that is gone.
    elif rival := savings.size_at(document.libjpeg, result, metric):
        against_libjpeg = wording.saving(rival, result.size)
    else:
        against_libjpeg = "Off its curve" if document.libjpeg else "Measuring…"
    score = result.ssimulacra2
    verdict = "" if score is None else f" · {_verdict(score)} quality"
    is_shrunk = (result.height, result.width) != document.pixels.shape[:2]
    # A narrow window has no room for both, and half a dimension would mislead.
    remark = f" · shrunk to {result.width} × {result.height}" if is_shrunk else verdict
    source_size = written.source_size if written else document.source.size
    return {
        "Size": wording.format_size(result.size),
        "Bytes": f"{result.size:,} bytes{remark}",
        "Against source": wording.saving(source_size, result.size),
        "Against libjpeg": against_libjpeg,
        "Energy": f"≈ {wording.round_energy(result.energy_mj)} a view",
        METRICS["ssimulacra2"]: "Not measured" if score is None else f"{score:.1f}",
        METRICS["psnr"]: f"{result.psnr:.2f} dB",
        "Coding": coding(result),
        "Battery": f"≈ {wording.battery_share(result.energy_mj)}",
    }


def coding(file: "Point | Result") -> str:
    return f"{_SUBSAMPLINGS[file.subsampling]} {'progressive' if file.progressive else 'baseline'}"


def _verdict(ssimulacra2: float) -> str:
    """The grades that the metric's authors give to its scores."""
    grades = {90: "visually lossless", 80: "very high", 70: "high", 50: "medium", 30: "low"}
    return next((grade for least, grade in grades.items() if ssimulacra2 >= least), "very low")
