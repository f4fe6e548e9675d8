"""A JPEG input's own image data, for the times when recoding it would not help."""

from dataclasses import dataclass

from jpegopt.codec.syntax import APP0
from jpegopt.errors import InputError
from jpegopt.source import mark
from jpegopt.source.colour import icc
from jpegopt.source.decoded import Decoded
from jpegopt.source.formats.jpeg import decode_image
from jpegopt.source.markers import JpegFile, join
from jpegopt.source.metadata import exif, policy


@dataclass(frozen=True)
class Original:
    file: JpegFile
    annotations: bytes
    """What the image data needs to look right, and the metadata that the policy keeps."""
    is_own: bool
    untouched: bool
    """Whether the policy leaves the file exactly as it is."""

    @classmethod
    def of(cls, file: JpegFile, decoded: Decoded, metadata: str) -> "Original":
        """`decoded` has had its profile vetted, but is not yet converted or turned."""
        embedded = icc.from_segments(file.annotations)
        kept, _ = policy.carry(decoded.annotations, metadata)
        adobe_rgb = not embedded and decoded.profile is not None
        shown = policy.orientation(kept), adobe_rgb and exif.says_adobe_rgb(kept)
        if shown != (decoded.orientation, adobe_rgb):
            kept = exif.essentials(decoded.orientation, adobe_rgb) + kept
        kept += icc.to_segments(embedded if decoded.profile else None)
        if is_own := mark.is_own(file):
            kept.append(mark.SEGMENT)
        # JFIF must come first, and EXIF straight after it.
        segments = sorted(kept + file.colour_segments(), key=lambda each: each.marker != APP0)
        return cls(file, join(segments), is_own, metadata == "all" and not decoded.extras)

    def kept(self) -> bytes:
        """The same image data, in a file that is no larger than the input."""
        if self.untouched:
            return self.file.data
        # Only an input with less metadata than the bare essentials can be the shorter.
        return min(self.file.with_annotations(self.annotations), self.file.data, key=len)

    def repacked(self) -> bytes | None:
        """The same coefficients in mozjpeg's progressive scans, if the pixels prove equal."""
        import mozjpeg_lossless_optimization

        colour = join(self.file.colour_segments())
        try:
            packed = mozjpeg_lossless_optimization.optimize(self.file.with_annotations(colour))
            candidate = JpegFile.parse(JpegFile.parse(packed).with_annotations(self.annotations))
            same = decode_image(candidate).tobytes() == decode_image(self.file).tobytes()
        except (ValueError, OSError, InputError):
            return None
        return candidate.data if same else None
