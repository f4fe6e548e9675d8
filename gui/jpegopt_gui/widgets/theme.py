"""The light and dark looks."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

THEMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}
_ART = Path(__file__).parent.parent / "art"


@dataclass(frozen=True, kw_only=True)
class Colours:
    window: str
    panel: str
    stage: str
    """Behind the image: a pure grey, which does not shift how its colours look."""
    line: str
    hover: str
    text: str
    quiet: str
    faint: str
    accent: str
    tint: str
    alarm: str
    alarm_ground: str
    runs: tuple[str, ...]

    def of_run(self, number: int) -> str:
        return self.runs[(number - 1) % len(self.runs)]


_LIGHT = Colours(
    window="#f4f5f7",
    panel="#ffffff",
    stage="#dcdcdc",
    line="#d5d9e0",
    hover="#e9ecf1",
    text="#1b1f27",
    quiet="#5c6573",
    faint="#9aa2ae",
    accent="#1f6feb",
    tint="#d7e6fd",
    alarm="#c4262e",
    alarm_ground="#fdebec",
    runs=("#1f6feb", "#d9670b", "#12915b", "#b23bc4", "#0e93a8", "#c4262e"),
)
_DARK = Colours(
    window="#1b1d22",
    panel="#23262d",
    stage="#121212",
    line="#3a3f4a",
    hover="#30343d",
    text="#e8eaee",
    quiet="#a0a8b5",
    faint="#6b7380",
    accent="#5b9dff",
    tint="#27406a",
    alarm="#ff858a",
    alarm_ground="#452327",
    runs=("#5b9dff", "#ffa24d", "#46cf93", "#dd8af0", "#4fd0e3", "#ff858a"),
)


def colours() -> Colours:
    """Those of the theme that is in force."""
    return _DARK if QGuiApplication.palette().window().color().lightness() < 128 else _LIGHT


def art(name: str) -> QIcon:
    return QIcon(str(_ART / f"{name}.svg"))


def apply_theme(name: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = _DARK if name == "dark" or (name == "system" and system_is_dark) else _LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setPalette(_palette(chosen))
    template = Template((_ART / "style.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(asdict(chosen), art=_ART.as_posix())
    if sheet != application.styleSheet():  # Restyling every widget takes a tenth of a second.
        application.setStyleSheet(sheet)


def _palette(chosen: Colours) -> QPalette:
    palette = QPalette(QColor(chosen.panel), QColor(chosen.window))
    role = QPalette.ColorRole
    for each in (role.Base, role.AlternateBase):
        palette.setColor(each, QColor(chosen.panel))
    for each in (role.Highlight, role.Accent):
        palette.setColor(each, QColor(_LIGHT.accent))
    palette.setColor(role.HighlightedText, QColor("white"))
    palette.setColor(role.PlaceholderText, QColor(chosen.faint))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(each, QColor(chosen.text))
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.faint))
    return palette
