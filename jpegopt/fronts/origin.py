"""The image behind a front, which is read only when a file has to be made."""

from dataclasses import dataclass, field
from pathlib import Path

from jpegopt.encoding.encoder import Encoder
from jpegopt.energy import Profile
from jpegopt.errors import InputError
from jpegopt.metrics import METRICS, SSIMULACRA2, Metric
from jpegopt.options import Options
from jpegopt.search.resolutions import Resolutions
from jpegopt.search.variants import Variants
from jpegopt.source import Picture, Source, read_picture
from jpegopt.system.forking import ProcessLock


@dataclass(eq=False)
class Origin:
    name: str
    path: Path | None
    sha256: str
    width: int
    height: int
    options: Options
    energy: Profile
    source: Source | None = field(default=None, repr=False)
    """Where to read the image, if not at `path`."""
    _opened: Resolutions | None = field(default=None, repr=False)
    _lock: ProcessLock = field(default_factory=ProcessLock, repr=False)

    @classmethod
    def of(cls, picture: Picture, options: Options, energy: Profile) -> "Origin":
        width, height = picture.size
        path = picture.path and picture.path.absolute()
        origin = cls(picture.name, path, picture.sha256, width, height, options, energy)
        origin._opened = Resolutions(picture, energy)
        return origin

    @property
    def picture(self) -> Picture:
        return self.resolutions.whole.picture

    @property
    def encoder(self) -> Encoder:
        return self.resolutions.whole.encoder

    @property
    def metrics(self) -> tuple[Metric, ...]:
        """Every point gets SSIMULACRA2 too, whatever the front's own metric."""
        return SSIMULACRA2, METRICS[self.options.metric]

    @property
    def variants(self) -> Variants:
        return Variants(self.resolutions, self.options)

    @property
    def resolutions(self) -> Resolutions:
        with self._lock:
            if self._opened is None:
                self._opened = Resolutions(self._read(), self.energy)
            return self._opened

    def _read(self) -> Picture:
        source = self.path if self.source is None else self.source
        if source is None:
            raise InputError(
                f"{self.name}: this front was not made from a file, so give its source"
            )
        picture = read_picture(source, self.options, size=(self.width, self.height))
        if picture.sha256 != self.sha256:
            raise InputError(
                f"{picture.name}: the image has changed since its front was found: find it again"
            )
        return picture
