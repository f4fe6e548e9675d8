"""Who made a picture and on what terms it may be used, in each kind of metadata."""

import re

from PIL.ExifTags import Base

from jpegopt.codec.syntax import COM, Segment
from jpegopt.source.metadata import exif, ifd, photoshop, xmp

_SOURCE_TYPE = r"Iptc4xmpExt:DigitalSource(?:File)?Type"
_AI_SYSTEM = r"Iptc4xmpExt:AISystem(?:Version)?Used"
PROPERTIES = (
    r"dc:(?:creator|rights)|dcterms:(?:license|rightsHolder)|x(?:mp|ap)Rights:\w+|cc:\w+"
    r"|photoshop:Credit|plus:(?:Licensor|CopyrightOwner|ImageCreator)|tiff:(?:Artist|Copyright)"
    r"|Iptc4xmpCore:CreatorContactInfo|plus:(?:DataMining|OtherConstraints)|tdm:\w+"
    rf"|{_SOURCE_TYPE}|{_AI_SYSTEM}"
)
# IPTC's source types for pictures that a program made, wholly or in part.
_GENERATED = re.compile(rb"(?i)algorithmicMedia|compositeSynthetic")
_BYTE = 1
_EXIF_TAGS = {Base.Artist: ifd.ASCII, Base.Copyright: ifd.ASCII, Base.XPAuthor: _BYTE}
_LONGEST_EXIF_VALUE = 20_000
_CHARACTER_SET, _VERSION = (1, 90), (2, 0)
_BYLINE, _CREDIT, _COPYRIGHT, _CONTACT = (2, 80), (2, 110), (2, 116), (2, 118)
_DATASETS = _BYLINE, _CREDIT, _COPYRIGHT, _CONTACT
# A PNG's notes have become comments that begin with their keywords.
_COPYRIGHT_COMMENT = b"Copyright"
_COMMENTS = (b"Author: ", _COPYRIGHT_COMMENT)


def exif_values(annotations: list[Segment]) -> dict[ifd.Key, ifd.Value]:
    texts = {tag: exif.root_value(annotations, tag) for tag in _EXIF_TAGS}
    return {
        (ifd.ROOT, tag): ifd.Value(_EXIF_TAGS[tag], text)
        for tag, text in texts.items()
        if _says_something(text) and len(text) <= _LONGEST_EXIF_VALUE
    }


def iptc(annotations: list[Segment]) -> list[Segment]:
    datasets = photoshop.datasets(annotations)
    if not any(each.number in _DATASETS for each in datasets):
        return []
    wanted = _CHARACTER_SET, _VERSION, *_DATASETS
    return photoshop.from_datasets(each for each in datasets if each.number in wanted)


def comments(annotations: list[Segment]) -> list[Segment]:
    return [each for each in annotations if any(each.matches(COM, word) for word in _COMMENTS)]


def has_copyright(annotations: list[Segment]) -> bool:
    texts = [each.value for each in photoshop.datasets(annotations) if each.number == _COPYRIGHT]
    texts.append(exif.root_value(annotations, Base.Copyright))
    return (
        any(map(_says_something, texts))
        or any(xmp.texts(annotations, "dc:rights"))
        or any(each.matches(COM, _COPYRIGHT_COMMENT) for each in annotations)
    )


def has_ai_label(annotations: list[Segment]) -> bool:
    source_types = xmp.texts(annotations, _SOURCE_TYPE)
    return any(map(_GENERATED.search, source_types)) or any(xmp.texts(annotations, _AI_SYSTEM))


def _says_something(text: bytes) -> bool:
    """Cameras fill the tags with blanks until their owner sets them."""
    return bool(text.strip(b"\0 "))
