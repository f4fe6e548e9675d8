"""What the start of a file says, without reading the rest."""

from typing import NamedTuple

from jpegopt.batch.inputs import Input


class Header(NamedTuple):
    pixels: int
    is_jpeg: bool


def read_header(entry: Input) -> Header:
    from PIL import Image, UnidentifiedImageError

    from jpegopt.source import NotAnImageError

    try:
        with entry.open() as file, Image.open(file) as image:
            return Header(image.width * image.height, image.format in ("JPEG", "MPO"))
    except UnidentifiedImageError as error:
        raise NotAnImageError(f"{entry.name}: not an image") from error
    except OSError as error:
        raise entry.unreadable(error) from error
