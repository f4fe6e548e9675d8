"""Write what is previewed: the JPEG, its tables, its front, the plot or a command that makes it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jpegopt
from jpegopt import Progress, wording
from jpegopt_gui.model.commands import command_line, compress_command
from jpegopt_gui.model.options import unusual
from jpegopt_gui.model.previews import Previewer
from jpegopt_gui.model.source import SourceImage
from jpegopt_gui.model.workers import BackgroundJob, Event, Workers

if TYPE_CHECKING:
    from jpegopt import Front, Point, Result


@dataclass(frozen=True)
class Snapshot:
    """The preview at one moment. A search may move on while a dialog asks for a name."""

    source: SourceImage
    front: "Front"
    point: "Point | None"
    """None for a file that a batch wrote."""
    result: "Result"
    keywords: dict[str, Any] | None
    """What `jpegopt.compress` may make the same file from. None unless a goal led to it."""

    @property
    def warning(self) -> str | None:
        """Why the user may not want to export it."""
        source = self.source
        if source.path is None or self.result.size <= source.size:
            return None
        ours, theirs = map(wording.format_size, (self.result.size, source.size))
        return f"This JPEG is larger than {source.name}: {ours} against {theirs}."


class Exporter:
    def __init__(self, previewer: Previewer, workers: Workers, data_folder: Path) -> None:
        self.saved: Event[Path] = Event()
        self.progressed: Event[[]] = Event()
        self._previewer = previewer
        self._executor = workers.create_executor()
        # Checking a command repeats a search, which must neither hold up a save nor outlive Quit.
        self._commands = workers.create_executor()
        self._commands.changed.connect(self.progressed.emit)
        self._data_folder = data_folder
        self._fronts: dict[Path, str] = {}
        """The digest of each front that the user has saved."""

    @property
    def progress(self) -> Progress | None:
        return Progress(0, "checking the command") if self._commands.busy else None

    def cancel(self) -> None:
        """Give up a command. Files that are being saved are finished."""
        self._commands.cancel()

    def snapshot(self) -> Snapshot | None:
        preview = self._previewer.preview
        if preview is None or preview.file is None:
            return None
        choice, result = preview.file
        front = choice.run.front if choice.point in choice.run.front else choice.front
        goal = preview.written.goal if preview.written else choice.goal
        options = unusual(choice.run.search) | unusual(choice.run.output)
        options.pop("weights", None)  # The goal takes their place.
        if "minimise" not in options and "max_energy" not in (goal or {}):
            options.pop("energy", None)  # Then the profile changes no byte.
        point = None if preview.written else choice.point
        return Snapshot(preview.document.source, front, point, result, goal and goal | options)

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

    def make_command(self, done: Callable[[str], object]) -> None:
        """A `compress` line if one makes the very file, or else an `export` line."""
        if (snapshot := self.snapshot()) is None:
            return

        def work(job: BackgroundJob) -> str:
            keywords = snapshot.keywords
            line = keywords and compress_command(snapshot.source, keywords, snapshot.result, job)
            return line or self._export_command(snapshot)

        self.cancel()
        self._commands.submit(work, done)

    def _export_command(self, snapshot: Snapshot) -> str:
        """It reads a saved front, so one goes to the data folder if the user has none."""
        if snapshot.point is None:
            raise jpegopt.JpegoptError(
                f"{snapshot.source.name}: only its batch makes that very file: "
                "choose a point on the plot, then copy its command"
            )
        digest = _digest(snapshot.front.to_json().encode())
        fronts = self._fronts.copy()  # A save may add to them meanwhile.
        saved = (path for path, held in fronts.items() if held == digest and path.exists())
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
