"""Write what is previewed: the JPEG, its tables, its front, the plot or a command that makes it."""

import hashlib
import re
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import jpegopt
from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import Event, Workers

_BARE_IN_POWERSHELL = re.compile(r"[\w:\\/.-]+", re.ASCII)
_POWERSHELL_QUOTE = re.compile("['\u2018-\u201b]")
_RAW_BYTE = re.compile("[\udc80-\udcff]")
if TYPE_CHECKING:
    from jpegopt import Front, Point, Result


@dataclass(frozen=True)
class Snapshot:
    """The preview at one moment. A search may move on while a dialog asks for a name."""

    source: SourceImage
    front: "Front"
    point: "Point"
    result: "Result"


class Exporter:
    def __init__(self, previewer: Previewer, workers: Workers, data_folder: Path) -> None:
        self.saved: Event[Path] = Event()
        self._previewer = previewer
        self._executor = workers.create_executor()
        self._data_folder = data_folder
        self._fronts: dict[Path, str] = {}
        """The digest of each front that the user has saved."""

    def snapshot(self) -> Snapshot | None:
        preview = self._previewer.preview
        if preview is None or preview.file is None:
            return None
        choice, result = preview.file
        front = choice.run.front if choice.point in choice.run.front else choice.front
        return Snapshot(preview.document.source, front, choice.point, result)

    def save_jpeg(self, snapshot: Snapshot, path: Path) -> None:
        self._save(snapshot, path, snapshot.result.save)

    def save_tables(self, snapshot: Snapshot, path: Path) -> None:
        self._save(snapshot, path, snapshot.result.save_tables)

    def save_plot(self, snapshot: Snapshot, path: Path) -> None:
        self._save(snapshot, path, snapshot.front.plot)

    def save_front(self, snapshot: Snapshot, path: Path) -> None:
        def write(path: Path) -> None:
            if path.suffix.lower() == ".csv":
                snapshot.front.save(path)
            else:
                _write_front(snapshot, path)
                self._fronts[path] = _digest(snapshot.front.to_json().encode())

        self._save(snapshot, path, write)

    def make_command(self, snapshot: Snapshot, done: Callable[[str], object]) -> None:
        """The command reads a saved front, so one goes to the data folder if the user has none."""
        self._executor.submit(lambda _: self._command(snapshot), done)

    def _command(self, snapshot: Snapshot) -> str:
        digest = _digest(snapshot.front.to_json().encode())
        saved = (path for path, held in self._fronts.items() if held == digest and path.exists())
        path = next(saved, None)
        if path is None:
            path = self._data_folder / "fronts" / f"{digest}.json"
            _write_front(snapshot, path)
        index = snapshot.front.index(snapshot.point)
        output = snapshot.source.sibling(".min.jpg")
        return command_line(
            ["jpegopt", "export", str(path), "--pick", str(index), "-o", str(output)]
        )

    def _save(self, snapshot: Snapshot, path: Path, write: Callable[[Path], None]) -> None:
        def work(_: object) -> Path:
            for source in (snapshot.source.path, snapshot.front.source_path):
                if source and source.exists() and path.exists() and path.samefile(source):
                    raise jpegopt.OutputError(
                        f"{path}: that is the original, so it was left alone: choose another name"
                    )
            write(path)
            return path

        self._executor.submit(work, self.saved.emit)


def _write_front(snapshot: Snapshot, path: Path) -> None:
    """A front is of no use without its image, so an image that has no file is saved beside it."""
    snapshot.front.save(path)
    if snapshot.front.source_path is None:
        source = snapshot.source
        image = path.with_name(Path(source.name).stem + f"-{_digest(source.data)}.png")
        image.write_bytes(source.data)
        jpegopt.load_front(path, image).save(path)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def command_line(words: list[str], platform: str = sys.platform) -> str:
    """Quoted so that a shell reads back the same words: PowerShell on Windows, or else POSIX."""
    return " ".join(map(_for_powershell if platform == "win32" else _for_posix, words))


def _for_powershell(word: str) -> str:
    if _BARE_IN_POWERSHELL.fullmatch(word):
        return word
    return "'" + _POWERSHELL_QUOTE.sub(lambda quote: quote[0] * 2, word) + "'"


def _for_posix(word: str) -> str:
    # The clipboard holds only text, and a file's name may hold bytes that are none.
    return _RAW_BYTE.sub(
        lambda byte: f"'\"$(printf '\\{ord(byte[0]) & 0xFF:o}')\"'", shlex.quote(word)
    )
