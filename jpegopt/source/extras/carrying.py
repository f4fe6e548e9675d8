"""Make an output's trailer from the input's.

The input's bytes are copied, known or not. Only a gain map is ever replaced, and only a preview or
padding is ever left out. Whatever points into the trailer is then made true again.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from jpegopt.codec.syntax import Segment
from jpegopt.source.extras import directory, mpf, pointers
from jpegopt.source.extras.pointers import Pointer
from jpegopt.source.extras.spans import is_padding, moved, splice
from jpegopt.source.extras.trailer import Trailer
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata import policy


@dataclass(frozen=True)
class Carried:
    """A trailer that is ready to follow any first picture that holds `segments`."""

    data: bytes = field(default=b"", repr=False)
    segments: tuple[Segment, ...] = ()
    index: mpf.Index | None = None
    pointers: tuple[Pointer, ...] = ()

    def after(self, first: JpegFile) -> bytes:
        """The whole file."""
        head = self.index.written_into(first) if self.index else first.data
        return head + pointers.written_into(self.data, self.pointers, len(head))


def carry(
    trailer: Trailer,
    annotations: list[Segment],
    new_map: Callable[[JpegFile], bytes],
    *,
    drops_nothing: bool,
) -> tuple[Carried, list[Segment]]:
    """The output's trailer, and the input's annotations with XMP that is true of it."""
    if trailer.damage:
        raise trailer.damage
    replacements = {span: new_map(file) for span, file in trailer.gain_maps.items()}
    if not drops_nothing:
        replacements |= dict.fromkeys(trailer.previews, b"")
    data = splice(trailer.data, replacements)
    if is_padding(data) and not drops_nothing:
        return Carried(), annotations

    index = trailer.index and trailer.index.after(replacements)
    if index and not index.spans:
        index = None
    segments = [each for each in annotations if each.matches(*policy.ISO_GAIN_MAP)]
    if index:
        segments.append(index.segment)
    kept_pointers = tuple(
        Pointer(moved(at, replacements), moved(target, replacements), layout)
        for at, target, layout in pointers.find(trailer.data, trailer.start)
        if not any(span.start < at + 4 and at < span.stop for span in replacements)
    )
    restated = directory.restate(annotations, len(trailer.data), replacements)
    return Carried(data, tuple(segments), index, kept_pointers), restated
