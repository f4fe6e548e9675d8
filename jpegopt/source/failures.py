"""Why an input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from jpegopt.errors import InputError

CUT_OFF = "the file is cut off: copy or download it again"
# The format allows 65,535, but libjpeg and so most readers stop here.
_LONGEST_SIDE = 65_500


class UnusableError(InputError):
    """An input cannot be compressed. Readers give the cause, and `naming` adds the input's name."""


class NotAnImageError(UnusableError):
    """The input is in no image format that jpegopt reads."""


class AnimationError(UnusableError):
    """The input is animated."""

    def __init__(
        self, message: str = "it is animated, and a JPEG would keep only one frame"
    ) -> None:
        super().__init__(message)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before the cause of any refusal."""
    try:
        yield
    except UnusableError as error:
        error.args = (f"{name}: {error}",)
        raise


def check_size(size: tuple[int, ...], max_pixels: int) -> None:
    """Refuse an image that is empty or too large. Readers call this before they decode."""
    width, height = size
    if not (width and height):
        raise UnusableError(f"it has no pixels: its size is {width}×{height}")
    if width * height > max_pixels:
        raise UnusableError(
            f"{width}×{height} is {width * height:,} pixels, over the limit of {max_pixels:,}: "
            "raise max-pixels to allow it"
        )
    if max(width, height) > _LONGEST_SIDE:
        raise UnusableError(
            f"{width}×{height} is too large: a JPEG has at most {_LONGEST_SIDE:,} pixels on a side"
        )
