"""A JPEG input's own image data, for the times when recoding it would not help."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from jpegopt.codec.syntax import APP0
from jpegopt.errors import InputError
from jpegopt.options import Options
from jpegopt.source import density, mark
from jpegopt.source.colour import icc
from jpegopt.source.container import Container
from jpegopt.source.decoded import Decoded
from jpegopt.source.extras import gain_map
from jpegopt.source.markers import JpegFile, join
from jpegopt.source.metadata import policy
from jpegopt.source.metadata.description import Description
from jpegopt.source.packing import drops_previews, lost_extras, pack
from jpegopt.system.forking import cached_property


@dataclass(frozen=True)
class Original:
    file: JpegFile
    container: Container
    """What the image data needs to look right, and the metadata and extras that are kept."""
    is_own: bool
    untouched: bool
    """Whether the options leave the file exactly as it is."""
    may_stay: bool
    """Whether the file holds no position or extra that the options ask to remove."""

    @classmethod
    def of(cls, file: JpegFile, decoded: Decoded, options: Options) -> "Original":
        """`decoded` has had its profile vetted, but is not yet converted or turned."""
        embedded = icc.from_segments(file.annotations)
        output = Description(
            orientation=decoded.orientation,
            is_adobe_rgb=not embedded and decoded.profile is not None,
        )
        stated = decoded.density
        if stated and stated.per_inch and stated != density.from_jfif(file.annotations):
            output = replace(output, exif_dpi=(stated.across, stated.down))
        same_map = partial(gain_map.stripped, metadata=options.metadata)
        kept, carried, _ = pack(decoded, options, output, same_map)
        kept += icc.to_segments(embedded if decoded.profile else None)
        if is_own := mark.is_own(file):
            kept.append(mark.segment(decoded.is_in_place))
        # JFIF must come first, and EXIF straight after it.
        jfif = [each for each in file.colour_segments() if each.marker == APP0]
        kept += [each for each in file.colour_segments() if each.marker != APP0]
        container = Container(tuple(jfif), tuple(kept), carried)

        loses_extras = drops_previews(decoded, options) or bool(lost_extras(decoded, options))
        keeps_all = options.metadata == "all"
        may_stay = not loses_extras and (keeps_all or not policy.has_position(decoded.annotations))
        return cls(file, container, is_own, keeps_all and not loses_extras, may_stay)

    @cached_property
    def kept(self) -> JpegFile:
        """The same image data, in a file that is no larger than the input if that can be."""
        if self.untouched:
            return self.file
        file = self.container.around(self.file)
        # An input can be the shorter if it lacks its end marker or the bare essentials.
        return self.file if self.may_stay and len(self.file.data) < len(file.data) else file

    def as_progressive(self) -> JpegFile | None:
        """The same levels in mozjpeg's progressive scans, if the pixels prove equal."""
        import mozjpeg_lossless_optimization

        def repack(file: JpegFile) -> JpegFile:
            bare = file.with_annotations(join(file.colour_segments()))
            return JpegFile.parse(mozjpeg_lossless_optimization.optimize(bare))

        return self._repacked(repack)

    def as_baseline(self) -> JpegFile | None:
        """The same in one baseline scan."""
        # Its kernels load LLVM, which a file that is only kept does not need.
        from jpegopt.source.entropy.transcoding import as_baseline

        return self._repacked(as_baseline)

    def _repacked(self, repack: Callable[[JpegFile], JpegFile | None]) -> JpegFile | None:
        try:
            packed = repack(self.file)
            candidate = packed and self.container.around(packed)
            is_same = candidate and candidate.decode().tobytes() == self.file.decode().tobytes()
        except (ValueError, OSError, InputError):
            return None
        return candidate if is_same else None
