"""Why an input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from jpegopt.errors import InputError

CUT_OFF = "the file is cut off: copy or download it again"


class UnusableError(InputError):
    """An input cannot be compressed. Readers give the cause, and `naming` adds the input's name."""


class NotAnImageError(UnusableError):
    """The input is in no image format that jpegopt reads."""


class AnimationError(UnusableError):
    """The input is animated, and a JPEG would keep only one frame."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the input's name before the cause of any refusal."""
    try:
        yield
    except UnusableError as error:
        error.args = (f"{name}: {error}",)
        raise
