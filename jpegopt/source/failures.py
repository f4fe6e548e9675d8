"""Why an input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from jpegopt.errors import InputError
from jpegopt.options import Options
from jpegopt.source.sizing import framing_for
from jpegopt.system.memory import require_memory

CUT_OFF = "the file is cut off: copy or download it again"
CORRUPT_SCAN = "the JPEG is damaged: its image data is corrupt, so look for another copy"
SHORT_SCAN = "the JPEG is damaged or cut off: its image data ends early, so look for another copy"
# The format allows 65,535, but libjpeg and so most readers stop here.
LONGEST_SIDE = 65_500


class UnusableError(InputError):
    """An input cannot be compressed. Readers give the cause, and `naming` adds the input's name."""


class NotAnImageError(UnusableError):
    """The input is in no image format that jpegopt reads."""


class MissingReaderError(NotAnImageError):
    """The input is an image, but its format's reader is not installed."""


class CameraRawError(NotAnImageError):
    """The input holds a sensor's data, which only a raw converter makes a picture of."""

    def __init__(self, message: str = "it is a camera raw file: develop it first") -> None:
        super().__init__(message)


class ImpostorError(UnusableError):
    """The input is named like an image, and is none."""


class AnimationError(UnusableError):
    """The input is animated."""

    def __init__(
        self, message: str = "it is animated, and a JPEG would keep only one frame"
    ) -> None:
        super().__init__(message)


class ErasureError(UnusableError):
    """The picture would vanish into the background."""


class ExtrasError(UnusableError):
    """The picture is sound, but what goes with it cannot be carried safely."""


class DamagedExtrasError(ExtrasError):
    """An extra, or what points at it, is corrupt."""

    @classmethod
    def of(cls, part: str) -> "DamagedExtrasError":
        return cls(f"its {part} is damaged: --extras drop compresses the picture alone")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before the cause of any refusal."""
    try:
        yield
    except UnusableError as error:
        error.args = (f"{name}: {error}",)
        raise


def check_size(size: tuple[int, ...], options: Options, *, is_colour: bool = False) -> None:
    """Refuse an image that is empty or too large. Readers call this before they decode."""
    width, height = size
    max_pixels = options.max_pixels
    if not (width and height):
        raise UnusableError(f"it has no pixels: its size is {width}×{height}")
    if width * height > max_pixels:
        raise UnusableError(
            f"{width}×{height} is {width * height:,} pixels, over the limit of {max_pixels:,}: "
            "raise max-pixels to allow it"
        )
    # Which way up the picture is shown is not yet known.
    fitted_width, fitted_height = max(
        framing_for((width, height), options).size,
        framing_for((height, width), options).size,
        key=max,
    )
    if max(fitted_width, fitted_height) > LONGEST_SIDE:
        raise UnusableError(
            f"{width}×{height} is too large: a JPEG has at most {LONGEST_SIDE:,} pixels on a side, "
            "so shrink it with --max-edge"
        )
    # Pillow holds a colour pixel in four bytes, and hands over three by way of a second copy.
    decoded = width * height * (4 if is_colour else 1)
    copied = fitted_width * fitted_height * (6 if is_colour else 2)
    require_memory(decoded + copied)
