"""Everything in an output but its image data: the segments before, and the trailer after."""

from dataclasses import dataclass, field

from jpegopt.codec.syntax import APP1, APP2, APP15, MAX_PAYLOAD, Segment
from jpegopt.overhead import Overhead
from jpegopt.source.colour import icc
from jpegopt.source.extras.carrying import Carried
from jpegopt.source.markers import JpegFile, join
from jpegopt.source.metadata import xmp
from jpegopt.system.forking import cached_property

_SEGMENT_HEADER = 4


@dataclass(frozen=True)
class Container:
    header: tuple[Segment, ...]
    """JFIF's segment, or whichever ones say how to read the components."""
    annotations: tuple[Segment, ...] = field(repr=False)
    trailer: Carried = field(default_factory=Carried)

    @cached_property
    def overhead(self) -> Overhead:
        profile = self._size_of(APP2, icc.SIGNATURE)
        # A depth map may lie in extended XMP.
        has_pointers = xmp.mentions(list(self.annotations), xmp.EXTRAS)
        embedded = self._size_of(APP1, xmp.EXTENSION_SIGNATURE) if has_pointers else 0
        metadata = len(join(self.annotations)) - profile - embedded
        extras = embedded + len(join(self.trailer.segments)) + len(self.trailer.data)
        return Overhead(profile, metadata, extras)

    def around(self, image: JpegFile) -> JpegFile:
        """The whole file for this image data."""
        segments = join([*self.header, *self.annotations, *self.trailer.segments])
        return JpegFile.parse(self.trailer.after(JpegFile.parse(image.with_annotations(segments))))

    def for_encoder(self) -> bytes:
        """Segments that give the encoder's files, with their own JFIF, the length of whole ones.

        The encoder writes nothing after a picture, so blank segments stand in for a trailer. Each
        size that a search or a front sees is then that of the finished file.
        """
        if not self.trailer.data:
            return join([*self.annotations, *self.trailer.segments])
        size = sum(self.overhead)
        count = -(-size // (_SEGMENT_HEADER + MAX_PAYLOAD))
        each, spare = divmod(size - count * _SEGMENT_HEADER, count)
        return join(Segment(APP15, bytes(each + (place < spare))) for place in range(count))

    def _size_of(self, marker: int, signature: bytes) -> int:
        return len(join(each for each in self.annotations if each.matches(marker, signature)))
