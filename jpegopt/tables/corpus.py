"""The images that tables are fitted to, and those that are held out to test them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from jpegopt.batch.discover.inputs import Input, Place, find_inputs
from jpegopt.errors import InputError
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.source import NotAnImageError, read_picture
from jpegopt.source.picture import Picture
from jpegopt.wording import counted

_MOST_IMAGES = 64
"""More would take longer, and tell 128 numbers little that is new."""


@dataclass(frozen=True)
class CorpusImage:
    """An image that is read whenever it is needed, so that only one at a time is in memory."""

    entry: Input
    options: Options = field(repr=False)
    sha256: str

    def pixels(self) -> np.ndarray:
        picture = _read(self.entry, self.options)
        if picture.sha256 != self.sha256:
            raise InputError(f"{self.entry.name}: the image changed meanwhile: try again")
        return picture.pixels


@dataclass(frozen=True)
class Corpus:
    fitted: list[CorpusImage]
    held_out: list[CorpusImage]
    notices: list[str]


def gather(places: Iterable[Place], options: Options, hold_out: float, monitor: Monitor) -> Corpus:
    """A file that was named must be usable. Other bad files are left out, with a notice."""
    places = list(places)
    entries, notices = [], []
    for entry in find_inputs(places):
        if isinstance(entry, Input):
            entries.append(entry)
        elif entry.status == "failed":
            raise InputError(entry.message)
        else:
            notices.append(entry.message)

    # By content, so that a copy of a fitted image cannot pass for an unseen one.
    images: dict[str, CorpusImage] = {}
    for position, entry in enumerate(_scattered(entries)):
        if len(images) == _MOST_IMAGES:
            left = counted(len(entries) - position, "other file")
            notices.append(f"{_MOST_IMAGES} images are enough, so {left} went unread")
            break
        monitor.report(0.0, "reading")
        try:
            sha256 = _read(entry, options).sha256
        except InputError as error:
            if entry.named:
                raise
            if not isinstance(error, NotAnImageError):
                notices.append(f"{error}; it is left out")
        else:
            images.setdefault(sha256, CorpusImage(entry, options, sha256))
    if not images:
        names = ", ".join(map(str, places)) or "the inputs"
        raise InputError("; ".join([f"{names}: no usable image was found", *notices[:1]]))

    # Hashes shuffle the images, whatever their names or order.
    shuffled = [images[sha256] for sha256 in sorted(images)]
    wanted = max(round(hold_out * len(shuffled)), 1) if hold_out else 0
    count = min(wanted, len(shuffled) - 1)
    return Corpus(shuffled[count:], shuffled[:count], notices)


def _scattered(entries: list[Input]) -> list[Input]:
    """In an order whose beginning comes from all over a large set."""
    if len(entries) <= _MOST_IMAGES:
        return entries
    return [entries[index] for index in np.random.default_rng(0).permutation(len(entries))]


def _read(entry: Input, options: Options) -> Picture:
    try:
        with entry.open() as file:
            return read_picture(file, options)
    except OSError as error:
        raise entry.unreadable(error) from error
