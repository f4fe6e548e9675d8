"""Keep the pictures on screen in step with the chosen point."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from jpegopt import wording
from jpegopt_gui.model import pictures
from jpegopt_gui.model.document import Choice, Document
from jpegopt_gui.model.pictures import Pyramid
from jpegopt_gui.model.session import Session
from jpegopt_gui.model.workers import Event, Workers
from jpegopt_gui.model.written import WrittenFile

if TYPE_CHECKING:
    from jpegopt import Result

MODES = {"split": "Split", "side": "Side by side", "heat": "Error map"}
RIVALS = {"original": "Original", "libjpeg": "libjpeg, same size"}


class Pane(NamedTuple):
    caption: str
    picture: Pyramid


@dataclass(frozen=True)
class Preview:
    """What is on screen. Figures and exports come from here too, so they cannot differ from it."""

    document: Document
    panes: tuple[Pane, ...]
    """One, or the rival's and then ours."""
    is_heat: bool = False
    file: "tuple[Choice, Result] | None" = None
    """None while there is only the original to show."""
    written: WrittenFile | None = None
    """If set, the result is this file's, and the choice only a point near it."""


class _Request(NamedTuple):
    document: Document
    choice: Choice | None
    written: WrittenFile | None
    rival: str
    is_heat: bool


class Previewer:
    def __init__(self, session: Session, workers: Workers) -> None:
        self.preview: Preview | None = None
        self.mode, self.rival = "split", "original"
        self.changed: Event[[]] = Event()
        self._session = session
        self._executor = workers.create_executor()
        self._asked: _Request | None = None
        self._renderer = _Renderer()
        session.opened.connect(self._start_over)
        session.changed.connect(self._refresh)
        self._executor.changed.connect(self.changed.emit)

    @property
    def is_behind(self) -> bool:
        return self._executor.busy

    def compare(self, mode: str, rival: str) -> None:
        self.mode, self.rival = mode, rival
        self._refresh()
        self.changed.emit()

    def close(self) -> None:
        self._executor.cancel()

    def _start_over(self) -> None:
        self.preview = None
        self._renderer = _Renderer()
        self._executor.cancel()

    def _refresh(self) -> None:
        document = self._session.document
        renderer = self._renderer
        if document is None:
            return
        chooser = self._session.chooser
        is_heat = self.mode == "heat"
        request = _Request(document, chooser.choice, chooser.written, self.rival, is_heat)
        if request != self._asked:
            self._asked = request
            # The running job may finish, so that dragging the slider shows pictures on the way.
            self._executor.skip_waiting()
            self._executor.submit(lambda _: renderer.render(request), self._show)

    def _show(self, preview: Preview) -> None:
        self.preview = preview
        self.changed.emit()
        # Not sooner, or it would take a core from the first preview.
        if preview.file is not None:
            self._session.measure_libjpeg()


class _Renderer:
    """Makes one document's previews, on the worker's thread."""

    def __init__(self) -> None:
        self._original: tuple[bytes | None, Pyramid] | None = None

    def render(self, request: _Request) -> Preview:
        document, choice = request.document, request.choice
        if choice is None:
            return Preview(document, (self._original_pane(document, None),))
        written = request.written
        result = written.result if written else choice.front.encode(choice.point)
        if written and written.is_in_place:
            # Its original is gone, so there is nothing to compare it with.
            alone, _ = _pane(written.path.name, result, request._replace(is_heat=False))
            return Preview(document, (alone,), False, (choice, result), written)
        ours, profile = _pane(written.path.name if written else "jpegopt", result, request)
        panes: tuple[Pane, ...]
        if request.rival == "libjpeg":
            panes = _pane("libjpeg", choice.front.libjpeg_file(result.size), request)[0], ours
        elif request.is_heat:
            panes = (ours,)
        else:
            panes = self._original_pane(document, profile), ours
        return Preview(document, panes, request.is_heat, (choice, result), written)

    def _original_pane(self, document: Document, profile: bytes | None) -> Pane:
        """The original's profile is the one that its JPEGs carry."""
        if self._original is None or self._original[0] != profile:
            self._original = profile, pictures.in_srgb(document.pixels, profile)
        return Pane(f"Original · {wording.format_size(document.source.size)}", self._original[1])


def _pane(maker: str, result: "Result", request: _Request) -> tuple[Pane, bytes | None]:
    pixels, profile = pictures.decode(result.data)
    score = wording.quality(result.ssimulacra2, result.psnr if result.ssimulacra2 is None else None)
    caption = f"{maker} · {wording.format_size(result.size)} · {score}"
    original = request.document.pixels
    if pixels.shape[:2] != original.shape[:2]:
        pixels = pictures.enlarged(pixels, original.shape)
    # A JPEG that a batch kept may hold grey pixels as RGB, and then its profile is not theirs.
    shared = profile if pixels.ndim == original.ndim else None
    if request.is_heat:
        return Pane(caption, pictures.heat_map(original, pixels)), shared
    return Pane(caption, pictures.in_srgb(pixels, profile)), shared
