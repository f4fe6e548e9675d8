"""One input, with all that was decided about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from jpegopt.batch.discover.inputs import STREAM, Input
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.settings.names import Naming
from jpegopt.energy import Profile
from jpegopt.errors import InputError, JpegoptError
from jpegopt.options import Options


class BetterLeftError(InputError):
    """The file is better off in its own format, or would lose a part if it were replaced."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    input: Input
    output: Path | BinaryIO
    """With `naming`, a path whose unknown fields are still in their braces."""
    options: Options
    energy: Profile
    in_place: bool
    root: Path | None = None
    """The folder in which jpegopt chose the output's name. None if the user named the very file."""
    backup: Path | None = None
    """The folder for the original, if it is replaced."""
    naming: Naming | None = None
    widths: tuple[int, ...] = ()
    convert: str = "always"
    copy: Path | None = None
    """In a mirror, where the input goes if it is not compressed."""
    keep_dates: bool = False
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """The options that the user set for this input, by flag or in settings."""
    budget_digest: bytes = b""
    """A digest of the budget that the task shares, and of those that it shares it with."""
    region_side: int = 0
    """The size of its comparisons in a report, or 0 for none."""
    size: tuple[int, int] = (0, 0)
    """From the header, once the file is known to need work. So is `is_jpeg`."""
    is_jpeg: bool = False

    @property
    def pixels(self) -> int:
        return self.size[0] * self.size[1]

    @property
    def must_be_suitable(self) -> bool:
        return self.convert == "suitable" and not self.is_jpeg

    @property
    def stays_if_left(self) -> bool:
        """Whether the input is among the run's results even if it is not compressed."""
        return self.in_place or self.copy is not None

    @property
    def output_name(self) -> str:
        return str(self.output) if isinstance(self.output, Path) else STREAM

    @property
    def output_folder(self) -> Path:
        """A pattern may add folders below it."""
        return self.naming.folder if self.naming else Path(self.output_name).parent

    def name_of(self, width: int | None, height: int | None, sha256: str) -> str:
        """What the JPEG with these properties is called."""
        return str(self.naming.path(width, height, sha256)) if self.naming else self.output_name

    @property
    def signature(self) -> object:
        """What decides the outcome besides the input. A forced run's work counts as done too."""
        files = self.widths, self.convert, self.copy is not None, self.keep_dates
        return replace(self.options, force=False), self.energy, files, self.budget_digest

    def refusal(self, error: JpegoptError | MemoryError) -> Outcome:
        """Folders hold all kinds of files, but one that the user named is expected to work."""
        name, message = self.input.name, str(error)
        if isinstance(error, MemoryError):
            return self.input.failed(f"{name}: not enough memory")
        from jpegopt import source

        is_mirrored = self.copy is not None
        is_animation = isinstance(error, source.AnimationError)
        is_stray = is_animation or isinstance(error, source.NotAnImageError)
        if is_stray and (is_mirrored or not self.input.named):
            is_unreadable = isinstance(error, source.CameraRawError | source.MissingReaderError)
            return replace(self.input.skipped(message), is_image=is_animation or is_unreadable)
        if (
            isinstance(error, BetterLeftError)
            or (self.in_place and isinstance(error, source.ExtrasError))
            or (is_mirrored and isinstance(error, source.ErasureError))
        ):
            return self.input.skipped(message)
        return self.input.failed(message if message.startswith(name) else f"{name}: {message}")
