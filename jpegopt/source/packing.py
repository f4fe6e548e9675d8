"""Choose the metadata, profile and extras that go round an output's image data."""

from collections.abc import Callable
from dataclasses import replace

from jpegopt.codec.syntax import Segment
from jpegopt.options import Options
from jpegopt.source.decoded import Decoded
from jpegopt.source.extras.carrying import Carried, carry
from jpegopt.source.failures import DamagedExtrasError
from jpegopt.source.markers import JpegFile
from jpegopt.source.metadata import policy, xmp
from jpegopt.source.metadata.description import Description
from jpegopt.wording import listed


def pack(
    decoded: Decoded, options: Options, output: Description, new_map: Callable[[JpegFile], bytes]
) -> tuple[list[Segment], Carried, list[str]]:
    """An output's metadata and trailer, and notices of any loss."""
    annotations, carried = decoded.annotations, Carried()
    if decoded.trailer and options.keeps_extras:
        carried, annotations = carry(
            decoded.trailer, annotations, new_map, drops_nothing=options.lossless
        )
        output = replace(output, has_extras=bool(decoded.trailer.contents))
    output = replace(output, drops_extras=bool(lost_extras(decoded, options)))
    metadata, notices = policy.carry(annotations, options.metadata, output)
    needs_xmp = output.has_extras and xmp.mentions(annotations, xmp.EXTRAS)
    if needs_xmp and not xmp.mentions(metadata, xmp.EXTRAS):
        raise DamagedExtrasError.of("XMP")
    return metadata, carried, notices


def extras_notices(decoded: Decoded, options: Options) -> list[str]:
    """What the user should know of the extras, whether the image data is recoded or kept."""
    trailer, notices = decoded.trailer, []
    if lost := lost_extras(decoded, options):
        remedy = ": --extras keep would carry that" if trailer else ""
        notices.append(f"the input holds {listed(lost)}, which the output does not{remedy}")
    if trailer is None:
        return notices
    unread = list(trailer.opaque)
    if drops_previews(decoded, options):
        notices.append("the camera's embedded preview was dropped")
    elif trailer.previews:
        unread.append("a preview")
    if unread and options.keeps_extras and options.metadata != "all":
        notices.append(
            f"it keeps {listed(unread)}, which may hold a position: --extras drop removes that"
        )
    return notices


def lost_extras(decoded: Decoded, options: Options) -> list[str]:
    """Only a JPEG's extras can be carried."""
    if decoded.trailer is None:
        return decoded.extras
    return [] if options.keeps_extras else decoded.trailer.contents


def drops_previews(decoded: Decoded, options: Options) -> bool:
    has_previews = bool(decoded.trailer and decoded.trailer.previews)
    return has_previews and not (options.lossless and options.keeps_extras)
