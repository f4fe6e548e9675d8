"""What kind of file is wanted. A change takes effect at once."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from jpegopt_gui.model import options
from jpegopt_gui.model.options import OutputOptions
from jpegopt_gui.model.session import Session
from jpegopt_gui.widgets.dialogs import Dialogs
from jpegopt_gui.widgets.fields import NumberField, OpenChoices, check_box, form
from jpegopt_gui.widgets.parts import STRETCH, Choices, column, row

_METADATA_TIP = "What to keep of EXIF, XMP, IPTC and comments. Sizes include it."
_SUBSAMPLING_TIP = (
    "4:4:4 keeps colour at full resolution. 4:2:0 halves it each way, which saves bytes but blurs "
    "coloured text."
)
_PROGRESSIVE_TIP = "Loads in passes. It is a little smaller, but slower to decode."
_SRGB_TIP = "Convert the colours to sRGB, and drop the colour profile."


class OutputPanel(QWidget):
    def __init__(self, session: Session, dialogs: Dialogs) -> None:
        super().__init__()
        self._session = session
        self._shown: OutputOptions | None = None
        self._edge = NumberField("Resize", "full size", options.RESIZE_TIP)
        self._background = OpenChoices(
            "Background",
            options.BACKGROUNDS,
            options.BACKGROUND_TIP,
            "Other…",
            dialogs.ask_for_colour,
        )
        self._metadata = Choices("Metadata", options.METADATA, _METADATA_TIP)
        self._subsampling = Choices("Subsampling", options.SUBSAMPLINGS, _SUBSAMPLING_TIP)
        self._energy = OpenChoices(
            "Energy profile",
            options.ENERGY_PROFILES,
            options.ENERGY_TIP,
            "From a file…",
            dialogs.ask_for_profile,
            lambda file: Path(file).name,
        )
        self._minimise = Choices("Minimise", options.MINIMISED, options.MINIMISE_TIP)
        self._shrink = check_box(options.ALLOW_SHRINKING, "Shrink", options.SHRINK_TIP)
        self._progressive = check_box("Progressive", "Scans", _PROGRESSIVE_TIP)
        self._srgb = check_box("Convert to sRGB", "sRGB", _SRGB_TIP)
        self._extras = check_box(options.KEEP_EXTRAS, "Extras", options.EXTRAS_TIP)
        fields = {
            "Longest side, px": self._edge,
            "Background": self._background,
            "Metadata": self._metadata,
            "Subsampling": self._subsampling,
            "Energy profile": self._energy,
            "Minimise": self._minimise,
        }
        switches = row(
            self._progressive, self._srgb, self._extras, self._shrink, STRETCH, spacing=16
        )
        self.setLayout(column(form(fields, across=3), switches, margins=(12, 8), spacing=10))

        change = session.change_output
        self._edge.editingFinished.connect(self._resize)
        self._background.chosen.connect(lambda key: change(background=key))
        self._metadata.activated.connect(lambda: change(metadata=self._metadata.key))
        self._subsampling.activated.connect(lambda: change(subsampling=self._subsampling.key))
        self._energy.chosen.connect(lambda key: change(energy=key))
        self._minimise.activated.connect(lambda: change(minimise=self._minimise.key))
        self._shrink.clicked.connect(lambda is_on: change(shrink=is_on))
        self._progressive.clicked.connect(lambda is_on: change(progressive=is_on))
        self._srgb.clicked.connect(lambda is_on: change(srgb=is_on))
        self._extras.clicked.connect(lambda is_on: change(extras="keep" if is_on else None))
        session.changed.connect(self._refresh)

    def _resize(self) -> None:
        self._edge.number = self._edge.number or None
        self._session.change_output(max_edge=self._edge.number)

    def _refresh(self) -> None:
        output = self._session.output
        # A search's reports must not wipe out a number that is half typed.
        if output == self._shown:
            return
        self._shown = output
        self._edge.number = output.max_edge
        self._background.show_key(output.background)
        self._metadata.key = output.metadata
        self._subsampling.key = output.subsampling
        self._energy.show_key(output.energy)
        self._minimise.key = output.minimise
        self._shrink.setChecked(output.shrink)
        self._progressive.setChecked(output.progressive)
        self._srgb.setChecked(output.srgb)
        self._extras.setChecked(output.extras == "keep")
